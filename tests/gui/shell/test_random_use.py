"""A thousand seeded actions, most of them before the one before has finished."""

import random

import numpy as np
import tifffile
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QDialog

from zoomstudio import methods
from zoomstudio.experiments.samples import photograph

LAYOUTS = ["single", "side", "wipe", "grid", "difference"]
VIEWS = ["zoom"] * 4 + ["rotate", "lab", "fit", "actual", "closer", "further", "adjust", "explain", "dark", "light"]
COMMANDS = [*LAYOUTS, *VIEWS, "undo", "undo", "redo", "reference", "line", "play", "back", "next", "tune", "sweep"]


def assert_nothing_stale(app):
    app.do("zoom")
    for pane in app.studio.shown_panes:
        preview = app.comparison.previews[pane]
        assert "internal" not in (preview.error or "")
        if preview.error is None:
            preview.seek(len(preview.shots))
            expected = app.studio.recipe(pane).job(app.studio.subject.load()).run(preview.layer.region)
            np.testing.assert_array_equal(preview.layer.pixels, expected)


def test_random_actions(app, tmp_path, qtbot):
    chance, photo = random.Random(6), photograph("astronaut")[80:110, 200:240]
    Image.fromarray(photo).save(tmp_path / "colour.jpg")
    Image.fromarray(np.dstack([photo, photo[..., 0]])).save(tmp_path / "alpha.png")
    Image.new("L", (9, 1), 80).save(tmp_path / "line.png")
    tifffile.imwrite(tmp_path / "stack.tif", np.moveaxis(photo, 2, 0).astype(np.float32), imagej=True)
    (tmp_path / "broken.png").write_text("no")
    files = sorted(tmp_path.iterdir())

    def slide():
        rows = [row for row in app.rows.values() if row.parameter.range]
        if rows:
            row = chance.choice(rows)
            row.slider.setValue(
                chance.randint(0, row.slider.maximum() // (6 if row.parameter.name == "iterations" else 1))
            )

    def drag():
        canvas = app.window.canvas
        start, end = (QPoint(chance.randrange(canvas.width()), chance.randrange(canvas.height())) for _ in range(2))
        qtbot.mousePress(canvas, Qt.MouseButton.LeftButton, pos=start)
        qtbot.mouseMove(canvas, end)
        qtbot.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=end)

    def save():
        if not app.window.exporter.worker.busy and app.studio.tab != "lab":
            app.answers.append(tmp_path / f"out.{chance.choice(['png', 'tif', 'jpg'])}")
            app.window.save()

    def cancel():
        app.window.exporter.cancel.click()
        app.window.auto_tune.cancel.click()
        for dialog in app.window.findChildren(QDialog):
            dialog.reject()

    def reopen():
        app.close()
        app.start()
        app.window.importer.open(files[0])

    actions = {
        lambda: app.window.menus.actions[chance.choice(COMMANDS)].trigger(): 30,
        lambda: app.choose(app.window.top_bar.method, chance.choice(methods()).name): 12,
        lambda: app.window.importer.open(chance.choice(files)): 6,
        lambda: app.window.top_bar.size_controls.factor.setValue(chance.choice([0.5, 1, 1.5, 2, 3, 4.3])): 6,
        lambda: [line.slider.setValue(chance.randrange(3)) for line in app.window.picture_bar.sliders.rows.values()]: 2,
        slide: 20,
        drag: 10,
        cancel: 10,
        save: 3,
        reopen: 1,
    }
    for number, action in enumerate(chance.choices(list(actions), list(actions.values()), k=1000), 1):
        action()
        QApplication.processEvents()
        if number % 40 == 0:
            cancel()
            assert_nothing_stale(app)
