import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPointF, Qt

from zoomstudio import zoom
from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.gui.panels.bars.crop_bar import CropBar
from zoomstudio.gui.viewer.crop_frame import pulled

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def bar(app, photo):
    app.use("linear")
    app.studio.cropper.begin()
    app.settle()
    return app.window.findChild(CropBar)


def test_drawing_moving_and_pulling_by_mouse(app, user, photo, bar):
    user.drag(user.at(70, 60), user.at(20, 10))
    assert app.studio.cropper.crop == (20, 10, 50, 50)
    user.drag(user.at(40, 30), user.at(50, 200))
    assert app.studio.cropper.crop == (30, 40, 50, 50)
    user.drag(user.at(80, 60), user.at(100, 20))
    user.drag(user.at(30, 40), user.at(25, 30))
    assert app.studio.cropper.crop == (25, 30, 75, 60)
    user.click(user.canvas, user.at(5, 5))
    assert [box.value() for box in bar.numbers.values()] == [25, 30, 75, 60]

    seen, scale = user.sees(0), user.view.zoom
    inside, outside = (seen[int((y + 0.5) * scale), int((x + 0.5) * scale)] for x, y in ((40, 40), (10, 10)))
    assert inside.tolist() == photo[40, 40].tolist()
    assert (outside < 0.5 * photo[10, 10]).all()

    app.do("undo")
    assert app.studio.cropper.crop == (30, 40, 70, 50)
    user.click(bar.done)
    assert (bar.isHidden(), user.view.visible) == (True, user.view.whole)
    np.testing.assert_array_equal(app.pixels(), zoom(photo, 2, "linear")[80:180, 60:200])


def test_a_fixed_ratio_by_keyboard_alone(app, user, bar):
    app.choose(bar.ratio, "1:1")
    assert (app.studio.cropper.crop, user.canvas.hasFocus()) == ((15, 0, 90, 90), True)
    for _ in range(3):
        user.press(Qt.Key.Key_Up, SHIFT | CONTROL)
    user.press(Qt.Key.Key_Down, CONTROL)
    user.press(Qt.Key.Key_Left, CONTROL)
    assert app.studio.cropper.crop == (14, 1, 87, 87)
    user.press(Qt.Key.Key_Return)
    assert app.pixels().shape == (174, 174, 3)

    app.studio.cropper.begin()
    app.choose(bar.ratio, "3:2")
    user.press(Qt.Key.Key_X)
    assert (app.studio.cropper.crop[2:], bar.ratio.key) == ((60, 90), "3:2")
    user.press(Qt.Key.Key_Escape)
    assert (app.studio.is_cropping, app.studio.cropper.crop) == (False, (14, 1, 87, 87))


def test_typed_numbers_and_reset(app, user, bar):
    for name, typed in ("x", "100"), ("height", "30"), ("y", "5"):
        bar.numbers[name].setFocus()
        bar.numbers[name].selectAll()
        user.qtbot.keyClicks(bar.numbers[name], typed + "\r")
    assert app.studio.cropper.crop == (100, 5, 20, 30)
    user.click(bar.reset)
    assert app.studio.setup.crop is None


@given(
    st.sampled_from([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]),
    st.floats(-300, 300),
    st.floats(-300, 300),
    st.sampled_from([None, 1.5]),
)
def test_a_pulled_frame_stays_inside_and_keeps_its_ratio_and_its_far_corner(handle, across, down, ratio):
    x, y, width, height = pulled(Crop(20, 10, 60, 40), handle, QPointF(across, down), ratio, (90, 120))
    assert (0 <= x < x + width <= 120, 0 <= y < y + height <= 90) == (True, True)
    assert not ratio or abs(width / ratio - height) <= 1
    if handle[0]:
        assert (20 if handle[0] > 0 else 80) in (x, x + width)
    if handle[1]:
        assert (10 if handle[1] > 0 else 50) in (y, y + height)
