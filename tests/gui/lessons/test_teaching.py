"""A teacher records a lesson and hands it out, and a student opens it."""

import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import QPointF

from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.settings.presets import config_folder
from zoomstudio.gui.model.screen_pixels import as_image

PHOTO = photograph("chelsea")[60:180, 110:270]
KERNEL = """import zoomstudio
from shape import SLOPE
open(__file__ + ".ran", "w").close()
@zoomstudio.kernel(radius=1)
def tent(x):
    return 1 - SLOPE * abs(x)
"""


def save(app, tmp_path, title="Whiskers"):
    editor = app.window.teaching.editor
    editor.title.textEdited.emit(title)
    app.answers.append(tmp_path)
    editor.save.click()
    app.settle()
    return tmp_path / title


def seen(app):
    studio, view = app.studio, app.comparison.view
    return studio.layout, studio.reveals, studio.frame, studio.display.tones, view.zoom, app.pixels().tobytes()


def test_recorded_steps_come_back_from_the_folder_in_their_new_order(app, tmp_path):
    (mine := tmp_path / "mine").mkdir()
    Image.fromarray(PHOTO).save(mine / "cat.png")
    tifffile.imwrite(
        mine / "stack.tif", np.moveaxis(PHOTO, 2, 0).astype("u2") * 9, imagej=True, metadata={"axes": "ZYX"}
    )
    app.open(mine / "cat.png")
    app.use("cubic")
    app.studio.tune({"a": -1.5})
    app.studio.cropper.set_turn(4)
    app.studio.cropper.set_crop(Crop(5, 5, 90, 60))
    app.do("wipe")
    app.comparison.view.look_at(QPointF(50, 40), 6)
    app.do("add step")
    editor, first = app.window.teaching.editor, seen(app)
    editor.text.setPlainText("Halos.")
    app.open(mine / "stack.tif")
    app.studio.show(frame=2, display=app.studio.display.with_tone(0, white=900.0), reveals="spectrum")
    app.comparison.view.set_zoom(4)
    app.do("add step")
    second = seen(app)
    editor.up.click()
    app.do("lab")
    app.window.lab.page.factor.setValue(5)
    app.do("add step")
    editor.down.click()
    folder = save(app, tmp_path)
    shutil.rmtree(mine)

    app.restart()
    app.window.importer.open_or_queue([folder])
    app.settle()
    assert (app.studio.lesson, seen(app)[:4], seen(app)[5]) == ("Whiskers", second[:4], second[5])
    app.do("lesson on")
    assert (app.window.lesson_bar.text.text(), seen(app)[:4], seen(app)[5]) == ("Halos.", first[:4], first[5])
    assert (app.comparison.view.center - QPointF(50, 40)).manhattanLength() < 0.1
    app.do("lesson on")
    assert (app.studio.tab, app.studio.method, app.window.lab.page.factor.value()) == ("lab", "cubic", 5)


def test_a_pasted_picture_gets_a_file_and_the_window_writes_the_handout(app, qapp, tmp_path):
    qapp.clipboard().setImage(as_image(PHOTO))
    app.do("paste")
    app.do("add step")
    (picture,) = save(app, tmp_path).glob("*.png")
    np.testing.assert_array_equal(np.asarray(Image.open(picture))[..., :3], PHOTO)
    app.answers.append(tmp_path / "handout.pdf")
    app.window.teaching.editor.handout.click()
    app.settle()
    assert (app.notices[-1], b"/Image" in (tmp_path / "handout.pdf").read_bytes()) == (
        ("info", "Saved handout.pdf"),
        True,
    )


@pytest.mark.parametrize("agrees", [False, True])
def test_python_runs_only_if_the_user_agrees(app, agrees):
    (folder := config_folder() / "lessons" / "tents").mkdir(parents=True)
    (folder / "tent.py").write_text(KERNEL)
    (folder / "shape.py").write_text("SLOPE = 1")
    (folder / "lesson.toml").write_text('title = "Tents"\n[[step]]\nsample = "disk"\npanes = [{ method = "tent.py" }]')
    menu = app.window.menus.submenus["own lessons"]
    menu.aboutToShow.emit()
    app.answers.append(agrees)
    next(action for action in menu.actions() if action.text() == "Tents").trigger()
    app.settle()
    assert ((folder / "tent.py.ran").exists(), app.studio.lesson) == (agrees, "Tents" if agrees else None)
    assert app.studio.methods.files == ()
    if agrees:
        app.do("edit lesson")
        assert sorted(path.name for path in save(app, folder, "Copy").iterdir()) == [
            "lesson.toml",
            "shape.py",
            "tent.py",
        ]


def test_closing_the_window_asks_about_a_lesson_that_is_not_saved(app):
    app.do("add step")
    app.answers.append(False)
    assert not app.window.close()


def test_a_step_keeps_the_parameters_folded_as_they_were_and_new_starts_afresh(app):
    app.do("sample cat")
    app.do("add step")
    editor = app.window.teaching.editor
    editor.show_it.click()
    app.settle()
    assert (app.studio.lesson, app.window.timeline.isVisible()) == ("My lesson", False)
    app.answers.append(True)
    editor.new.click()
    assert editor.steps.count() == 0
