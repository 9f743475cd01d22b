import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTabBar

from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.theme import apply_theme, color
from zoomstudio.gui.parts.widgets import Segmented, boxed, button, check_box, icon_button, row

LEFT = Qt.MouseButton.LeftButton


def luminance(pixels):
    """As WCAG 2 defines it."""
    values = np.asarray(pixels)[..., :3] / 255
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4) @ [0.2126, 0.7152, 0.0722]


def contrast(first, second):
    first, second = luminance(first) + 0.05, luminance(second) + 0.05
    return np.maximum(first / second, second / first)


@pytest.fixture(params=["light", "dark"])
def theme(request, qapp):
    apply_theme(request.param)


def seen(widget, part=None):
    part = part or widget.rect()
    return pixels_of(widget.window().grab(part.translated(widget.mapTo(widget.window(), QPoint()))).toImage(), 3)


def test_an_empty_box_a_close_button_and_the_current_tab_can_be_seen(theme, qtbot):
    box, close, tabs = check_box("", print), icon_button("x", "Close", lambda: None), QTabBar()
    for name in "AB":
        tabs.addTab(name)
    qtbot.addWidget(form := boxed(row(tabs, box, close)))
    form.show()
    ground = color("window").getRgb()
    for widget in (box, close):
        assert (contrast(seen(widget), ground) >= 3).sum() > 15
    empty, other = seen(box), seen(tabs, tabs.tabRect(1))
    QTest.mouseClick(box, LEFT, pos=QPoint(7, box.height() // 2))
    QTest.mouseClick(tabs, LEFT, pos=tabs.tabRect(1).center())
    assert (contrast(seen(box), empty) >= 3).sum() > 60
    assert (contrast(seen(tabs, tabs.tabRect(1)), other) >= 3).sum() > 2 * tabs.tabRect(1).width()


def test_text_can_be_read_on_every_ground(theme):
    pairs = [
        (ink, ground) for ink in ("text", "muted", "accent_text") for ground in ("window", "field", "control", "tint")
    ]
    for ink, ground in [*pairs, ("on_accent", "accent"), ("on_accent", "best")]:
        assert contrast(color(ink).getRgb(), color(ground).getRgb()) >= 4.5, (ink, ground)


def test_a_button_shows_that_it_is_pressed_checked_or_focused(theme, qtbot):
    first, widget = button("First", lambda: None), button("Adjust", lambda: None)
    widget.setCheckable(True)
    qtbot.addWidget(form := boxed(row(first, widget)))
    with qtbot.waitActive(form):
        form.show()
    looks = [seen(widget)]
    for act in (QTest.mousePress, QTest.mouseRelease):
        act(widget, LEFT)
        looks.append(seen(widget))
    assert not widget.hasFocus()
    QTest.keyClick(first, Qt.Key.Key_Tab)
    assert len({look.tobytes() for look in [*looks, seen(widget)]}) == 4


def test_an_icon_follows_the_theme(qapp):
    save = icon("floppy-disk-fill")
    for name in ("dark", "light"):
        apply_theme(name)
        pixels = pixels_of(save.pixmap(32).toImage(), 4)
        assert set(map(tuple, pixels[pixels[..., 3] == 255].tolist())) == {color("text").getRgb()}


def test_a_segmented_choice_reports_the_mouse_and_the_arrows_but_not_the_program(qtbot):
    heard = []
    qtbot.addWidget(choice := Segmented("Size", {"s": "Small", "m": "Medium", "l": "Large"}, heard.append))
    with qtbot.waitActive(choice):
        choice.show()
    choice.select("l")
    QTest.mouseClick(choice.buttons["s"], LEFT)
    choice.buttons["s"].setFocus()
    QTest.keyClick(choice.buttons["s"], Qt.Key.Key_Right)
    assert (heard, choice.key) == (["s", "m"], "m")
