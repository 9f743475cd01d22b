"""Straightening and turning in the crop."""

import shlex

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.files.picture.printing import PrintSize
from zoomstudio.gui.commands.saveable import proposed_name
from zoomstudio.gui.panels.bars.crop_bar import CropBar


@pytest.fixture
def bar(app, photo):
    app.use("cubic")
    app.do("crop")
    return app.window.findChild(CropBar)


@pytest.mark.parametrize(("by", "degrees"), [((200, 10), 2.86), ((-200, 10), -2.86), ((10, 200), -2.86), ((3, 3), 0)])
def test_a_dragged_line_becomes_level_or_upright(app, user, bar, by, degrees):
    user.press(Qt.Key.Key_H)
    user.drag(user.at(60, 20), user.at(60, 20) + QPoint(*by))
    assert (app.studio.setup.turn, bar.angle.value(), app.studio.setup.crop) == (degrees, degrees, None)
    assert bar.level.isChecked() == (not degrees)


def test_the_crop_goes_round_with_a_quarter_turn_and_the_canvas_shows_the_turned_input(app, user, photo, bar):
    app.studio.cropper.set_crop(Crop(10, 20, 50, 30))
    user.press(Qt.Key.Key_BracketLeft)
    user.click(bar.done)
    np.testing.assert_array_equal(app.pixels(), np.rot90(zoom(photo, 2, "cubic", crop=(10, 20, 50, 30))))
    app.do("crop")
    app.studio.cropper.set_crop(None)
    app.enter(bar.angle, "-7")
    app.settle()
    turned, scale = zoom(photo, 1, "cubic", turn=83), user.view.zoom
    y, x = ((np.arange(side) + 0.5) * scale for side in turned.shape[:2])
    assert np.median(np.abs(user.sees(0)[np.ix_(y.astype(int), x.astype(int))] - turned.astype(int))) <= 2
    user.click(bar.cancel)
    assert app.studio.setup.turn == 90


def test_a_straight_print_is_saved_copied_undone_and_remembered(app, user, photo, bar, tmp_path, cli):
    app.enter(bar.angle, "4.5")
    app.studio.cropper.set_crop(Crop(6, 4, 80, 60))
    user.click(bar.done)
    app.studio.edit(print_size=PrintSize(1, 1, "in"))
    app.settle()
    assert "80 of the file's own pixels per inch" in app.size.summary.text()
    wanted = zoom(photo, size=(225, 300), method="cubic", turn=4.5, crop=(6, 4, 80, 60))
    app.do("save", tmp_path / "print.png")
    app.do("command")
    assert cli(*shlex.split(QApplication.clipboard().text())[1:])[0] == 0
    app.do("uncrop")
    assert app.studio.planned.input_shape == photo.shape[:2]
    app.do("undo")
    app.restart()
    for pixels in (app.pixels(), Image.open(tmp_path / "print.png"), Image.open(tmp_path / proposed_name(app.studio))):
        np.testing.assert_array_equal(pixels, wanted)
    user.open(photo, "next.png")
    assert app.studio.setup.turn == 0


def test_scores_are_of_the_picture_as_it_is(app, user, photo, bar):
    app.enter(bar.angle, "10")
    user.click(bar.done)
    app.do("tune")
    assert app.notices[-1][0] != "error"
    app.do("reference")
    assert app.window.reference_banner.text.text().endswith("It is not turned.")
    np.testing.assert_array_equal(app.studio.subject.truth, photo[:, 5:115])
