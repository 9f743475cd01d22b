"""Seeded actions, most of them before the one before has finished. Every save is compared with the Result pane.

The actions are always the same, but where they lead depends on which worker finishes first. So nothing is asserted of
that: each kind of save that must be covered is brought about on purpose, from wherever the actions have led.
"""

import random
from dataclasses import replace
from itertools import cycle

import numpy as np
import tifffile
from PIL import Image
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QDialog

from zoomstudio import methods
from zoomstudio.engine.jobs.recipe import Crop, Target
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.picture.printing import PrintSize
from zoomstudio.gui.lessons.files import built_in_lessons as lessons
from zoomstudio.gui.model.choices import Pane

LAYOUTS = ["single", "side", "wipe", "grid", "difference"]
VIEWS = ["zoom"] * 5 + ["spectrum", "lab", "fit", "actual", "closer", "further", "adjust", "explain"]
PANES = ["pane 0", "pane 1", "pane 2", "result", "result"]
STEPS = ["play", "back", "back", "next", "stop"]
TOOLS = ["undo", "undo", "redo", "reference", "line", "tune", "sweep", "crop", "uncrop", "input"]
COMMANDS = [*LAYOUTS, *VIEWS, *PANES, *STEPS, *TOOLS, "lesson on", "lesson end", "lesson end"]


def assert_alike(shown, exact, preview):
    """Of a large result, the part in view may be computed without its tiles."""
    np.testing.assert_allclose(shown, exact, rtol=0, atol=1 if preview.render.plan.is_draft else 0)


def assert_nothing_stale(app):
    app.studio.cropper.end()
    app.do("zoom")
    for pane in app.studio.shown_panes:
        preview = app.comparison.previews[pane]
        assert "internal" not in (preview.error or "")
        if preview.error is None:
            preview.go_to_the_end()
            job = app.studio.recipe(pane).job(app.studio.subject.load())
            assert_alike(preview.layer.pixels, job.run(preview.layer.region), preview)


def save_and_compare(app, path, runs_to_the_end):
    """Returns what kinds of save it was."""
    app.do("zoom")
    studio, preview = app.studio, app.comparison.previews[app.studio.result]
    step, before = studio.stepping.shown, preview.layer
    app.window.menus.actions["save"].trigger()
    app.window.save_sheet.step.select("end" if runs_to_the_end else "stop")
    path.unlink(missing_ok=True)
    app.confirm_sheet(path)
    app.settle()
    assert "Result" in [sheet.role for sheet in app.comparison.sheets()]
    if preview.error:
        assert (path.exists(), app.notices[-1][0]) == (False, "error")
        return ["refused"]
    saved = tifffile.imread(path)
    if len(studio.picture.frames) > 1 and not studio.subject.is_reduced:
        saved = saved.reshape(len(studio.picture.frames), *studio.subject.shape)[studio.frame]
    assert saved.shape[:2] == studio.subject.shape
    for layer in [preview.layer] + [before] * bool(step and not runs_to_the_end):
        assert_alike(layer.pixels, saved[layer.region.within(app.comparison.view.whole)], preview)
    kinds = {"step": step, "crop": studio.setup.crop, "lesson": studio.lesson, "moved": studio.result != 1}
    return ["saved", *(kind for kind, applies in kinds.items() if applies)]


def save_on_purpose(app, path, kind):
    studio = app.studio
    app.do("zoom")
    if kind == "lesson":
        app.do("lesson forming")
    else:
        studio.set_reference(False)
        setup = replace(studio.setup.sized(Target(2.0)), result=2 if kind == "moved" else studio.result)
        studio.change(setup.with_pane(setup.result, Pane("edge-forming")))  # which neither diverges nor lacks steps
        studio.make_result(setup.result)
        if kind == "crop":
            studio.cropper.set_crop(Crop(1, 0, 7, 7))
    app.settle()
    if kind == "step":
        app.comparison.active.seek(1)
    assert kind in save_and_compare(app, path, runs_to_the_end=False)
    if kind == "lesson":
        app.do("lesson end")


def test_random_actions(app, tmp_path):
    chance, photo = random.Random(6), photograph("astronaut")[80:110, 200:240]
    Image.fromarray(photo).save(tmp_path / "colour.jpg", dpi=(300, 300))
    Image.fromarray(np.dstack([photo, photo[..., 0]])).save(tmp_path / "alpha.png")
    Image.new("L", (9, 1), 80).save(tmp_path / "line.png")
    slices = np.moveaxis(photo, 2, 0).astype(np.float32)
    tifffile.imwrite(tmp_path / "stack.tif", slices, imagej=True, metadata={"axes": "ZYX"})
    (tmp_path / "broken.png").write_text("no")
    files = sorted(tmp_path.iterdir())

    def trigger(name):
        app.window.menus.actions[name].trigger()

    def slide():
        share, which = chance.random(), chance.random()
        if rows := [row for row in app.rows.values() if row.parameter.range]:
            row = rows[int(which * len(rows))]
            row.slider.setValue(int(share * row.slider.maximum()) // (8 if row.parameter.name == "iterations" else 1))

    def drag():
        canvas = app.window.canvas
        points = [QPoint(int(chance.random() * canvas.width()), int(chance.random() * canvas.height())) for _ in "ab"]
        app.drag(canvas, *points)

    def resize():
        if (factor := chance.choice([0.5, 1, 1.5, 2, 3, 4.3, None])) is None:
            app.studio.change(app.studio.setup.sized(PrintSize(1, 0.8, "cm")))
        else:
            app.size.factor.setValue(factor)
        app.studio.cropper.set_turn(chance.choice([0, 0, 0, 90, -7.5]))

    def cancel():
        app.window.auto_tune.cancel.click()
        for dialog in app.window.findChildren(QDialog):
            dialog.reject()

    def save():
        cancel()
        if chance.random() < 0.4:
            app.do("zoom")
            trigger("back")
        save_and_compare(app, tmp_path / "out.tif", runs_to_the_end=chance.random() < 0.3)

    def restart():
        work = app.studio.workspace.own_work
        app.restart()
        assert (app.studio.path, app.studio.setup) == (work.opened.path, work.history.present)

    actions = {
        lambda: trigger(chance.choice(COMMANDS)): 36,
        lambda: app.studio.methods.choose(chance.choice(methods()).name): 10,
        lambda: app.window.importer.open(chance.choice(files)): 5,
        lambda: app.studio.cropper.set_crop(Crop(*(chance.randrange(1, 30) for _ in range(4)))): 5,
        lambda: app.studio.show(frame=int(chance.random() * len(app.studio.picture.frames))): 2,
        lambda: trigger(f"lesson {chance.choice(list(lessons())[:4])}"): 1.5,
        resize: 5,
        slide: 15,
        drag: 8,
        cancel: 6,
        save: 5,
        restart: 0.7,
    }
    script = chance.choices(list(actions), list(actions.values()), k=500)
    assert set(script) == set(actions)
    kinds = cycle(["moved", "step", "crop", "lesson"])
    for number, action in enumerate(script, 1):
        action()
        QApplication.processEvents()
        if number % 50 == 0:
            cancel()
            assert_nothing_stale(app)
            save_on_purpose(app, tmp_path / "out.tif", next(kinds))
