import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from zoomstudio import rotate
from zoomstudio.experiments.samples import photograph

LEFT = Qt.MouseButton.LeftButton
PHOTO = photograph("astronaut")[60:140, 170:290]


@pytest.fixture
def tab(app, tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "photo.png")
    app.open(tmp_path / "photo.png")
    QTest.keyClick(app.window, Qt.Key.Key_2, Qt.KeyboardModifier.AltModifier)
    app.use("spline")
    return app.window.rotate_tab


def saved(app, path):
    app.settle()
    app.do("save", path)
    pixels = np.asarray(Image.open(path))
    np.testing.assert_array_equal(pixels, app.window.rotate_tab.layers[1].pixels)
    return pixels


def test_corners_can_be_mirrored_filled_or_trimmed(app, tab, tmp_path):
    box = tab.rows["degrees"].box
    box.selectAll()
    QTest.keyClicks(box, "-30\r")
    mirrored = saved(app, tmp_path / "mirrored.png")
    np.testing.assert_array_equal(mirrored, rotate(PHOTO, -30, "spline"))
    for corner in ([0, 0, 0], [255, 255, 255], [0, 0, 0, 0]):
        QTest.keyClick(tab.fill, Qt.Key.Key_Down)
        filled = saved(app, tmp_path / f"{tab.fill.key}.png")
        assert filled[0, 0].tolist() == corner
        np.testing.assert_array_equal(filled[20:60, 40:80, :3], mirrored[20:60, 40:80])
    QTest.mouseClick(tab.frame.buttons["inside"], LEFT)
    assert saved(app, tmp_path / "trimmed.png").shape == (49, 74, 3)
    assert app.window.status.sizes.text() == "120 × 80  →  74 × 49"


def test_a_quarter_turn_loses_nothing(app, tab, tmp_path):
    for button, quarters in ((tab.left, 1), (tab.left, 2), (tab.left, 3), (tab.right, 2)):
        QTest.mouseClick(button, LEFT)
        app.settle()
        np.testing.assert_array_equal(tab.layers[1].pixels, np.rot90(PHOTO, quarters))


def test_reference_mode_does_not_shrink_it(app, tab, tmp_path):
    for command in ("zoom", "reference", "rotate"):
        app.do(command)
    assert app.window.status.sizes.text() == "120 × 80"
    assert saved(app, tmp_path / "out.png").shape == PHOTO.shape


def test_a_stack_rotates_whole_and_keeps_its_channels_and_scale(app, tab, tmp_path, rng):
    stack = rng.integers(0, 4000, (3, 2, 10, 16), np.uint16)
    described = {"axes": "ZCYX", "unit": "um"}
    tifffile.imwrite(tmp_path / "cells.tif", stack, imagej=True, resolution=(4, 2), metadata=described)
    app.pick(tab.fill, "empty")
    app.open(tmp_path / "cells.tif")
    assert (tab.fill.key, tab.fill.findData("empty")) == ("border", -1)
    app.click(tab.left)
    app.do("save", tmp_path / "out.tif")
    assert tab.layers[1].pixels.shape == (16, 10, 2)
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        np.testing.assert_array_equal(file.asarray(), np.rot90(stack, axes=(2, 3)))
        assert file.pages[0].resolution == pytest.approx((2, 4))


def test_the_rotation_comes_back_after_a_restart(app, tab):
    app.click(tab.right)
    app.pick(tab.fill, "white")
    app.restart()
    tab = app.window.rotate_tab
    assert (tab.rows["degrees"].box.value(), tab.frame.key, tab.fill.key) == (-90, "around", "white")


def test_a_quarter_turn_keeps_the_straightening_and_undo_goes_where_it_can_be_seen(app, tab):
    app.do("zoom")
    app.use("linear")
    app.do("rotate")
    angle = tab.rows["degrees"].box
    app.enter(angle, "3")
    app.click(tab.left)
    assert angle.value() == 93
    for expected in (("rotate", 3), ("rotate", 0), ("zoom", 0)):
        app.press("Ctrl+Z")
        assert (app.studio.tab, angle.value()) == expected
    assert app.studio.method == "learned"
    app.press("Ctrl+Y")
    app.press("Ctrl+Y")
    assert (app.studio.tab, angle.value()) == ("rotate", 3)


def test_the_rotated_picture_is_copied_and_its_empty_corners_get_a_background(app, tab):
    app.enter(tab.rows["degrees"].box, "20")
    app.pick(tab.fill, "empty")
    app.settle()
    rotated = tab.layers[1].pixels
    sheet = app.open_sheet()
    app.pick(sheet.format, "JPEG")
    assert sheet.rows.background.isVisible()
    sheet.reject()
    app.activate()
    for keys in ("Ctrl+C", "Ctrl+V"):
        app.press(keys)
        app.settle()
    np.testing.assert_array_equal(app.studio.picture.frames[0], rotated)
