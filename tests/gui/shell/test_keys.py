"""Everything can be reached by keyboard, and the keys go back to the picture after a choice."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QPushButton,
    QScrollBar,
    QTabBar,
    QTreeWidgetItemIterator,
    QWidget,
)

from zoomstudio.gui.dialogs.shortcuts import ShortcutsDialog

CONTROLS = (QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)


def controls_of(window):
    found = [w for w in window.findChildren(QWidget) if isinstance(w, CONTROLS) and not isinstance(w, QScrollBar)]
    return [
        w
        for w in found
        if not isinstance(w.parent(), CONTROLS)
        and not w.objectName().startswith("qt_")
        and type(w) is not QAbstractButton
    ]


def flips_while_space_is_held(app):
    canvas = app.comparison.canvas
    QTest.keyPress(QApplication.focusWidget(), Qt.Key.Key_Space)
    held = canvas.held
    QTest.keyRelease(QApplication.focusWidget(), Qt.Key.Key_Space)
    return (held, canvas.held) == ("other", None)


def test_after_picking_a_method_space_flips_and_undo_takes_it_back(app):
    chooser = app.window.adjust.method
    app.pick(chooser, "lanczos")
    assert (app.studio.method, flips_while_space_is_held(app), chooser.view().isVisible()) == ("lanczos", True, False)
    app.press("Ctrl+Z")
    assert chooser.currentText() == "Edge-forming"


@pytest.mark.parametrize("then", ["Return", None])
def test_after_typing_a_number_space_flips_and_undo_takes_it_back(app, then):
    box = app.rows["q"].box
    app.enter(box, "2", then)
    assert (flips_while_space_is_held(app), box.text(), app.studio.recipe().changed) == (True, "2", {"q": 2})
    app.enter(box, "3", then)
    app.press("Ctrl+Z")
    assert (box.text(), app.studio.recipe().changed) == ("2", {"q": 2})
    app.press("Ctrl+Z")
    app.enter(box, "1", then)
    app.press("Ctrl+Z")
    assert app.studio.recipe().changed == {}


def test_escape_gives_up_what_was_typed(app):
    app.enter(app.rows["q"].box, "3", "Escape")
    assert (app.rows["q"].box.text(), app.studio.history.past) == ("1.5", [])
    assert app.comparison.canvas.hasFocus()


def test_a_method_and_a_size_are_chosen_without_the_mouse(app):
    def tab_to(control):
        for _ in range(80):
            if not control.hasFocus():
                app.press("Tab")
        assert control.hasFocus()

    tab_to(app.window.adjust.method)
    app.press("Down")
    assert (app.studio.method, app.window.adjust.method.hasFocus()) == ("regularized", True)
    app.write("c")
    assert (app.studio.method, app.studio.is_cropping) == ("cubic", False)
    app.press("Ctrl+Z")
    assert app.studio.method == "regularized"
    app.press("Tab")
    tab_to(app.size.factor)
    app.write("3")
    app.press("Return")
    assert (app.studio.subject.shape, app.comparison.canvas.hasFocus()) == ((180, 180), True)


@pytest.mark.parametrize("commands", [["reference", "explain"], ["crop"], ["lab"]], ids=lambda c: c[0])
def test_tab_reaches_every_control_and_each_has_a_name(app, commands):
    for section in (app.window.adjust.more, app.window.adjust.reference_section):
        section.unfold(True)
    for command in commands:
        app.do(command)
    shown = [control for control in controls_of(app.window) if control.isVisible() and control.isEnabled()]
    reached = []
    for _ in range(2 * len(shown)):
        app.press("Tab")
        reached.append(QApplication.focusWidget())
    groups = {control.group() for control in reached if isinstance(control, QAbstractButton)} - {None}
    by_arrows = [button for group in groups for button in group.buttons()]
    assert len(shown) > 12
    assert [control.accessibleName() for control in shown if control not in reached + by_arrows] == []
    assert [control for control in shown if not control.accessibleName()] == []


def test_tab_goes_down_the_panel_in_order(app):
    app.use("regularized")
    app.use("edge-forming")
    panel, heights = app.window.adjust, []
    app.size.factor.setFocus()
    while panel.isAncestorOf(control := QApplication.focusWidget()):
        heights.append(control.mapTo(panel, control.rect().center()).y())
        app.press("Tab")
    assert len(heights) > 20
    assert np.diff(heights).min() > -5


def test_every_command_has_an_effect_a_key_of_its_own_and_its_place_in_the_list(app):
    menus = app.window.menus
    assert set(menus.effects) == set(menus.commands)
    keys = [key.toString() for action in menus.actions.values() for key in action.shortcuts()]
    assert len(keys) == len(set(keys) - {""}) > 40
    for menu in menus.submenus.values():
        letters = [text[text.index("&") + 1].lower() for a in menu.actions() if "&" in (text := a.text())]
        assert len(letters) == len(set(letters)), menu.title()
    app.press("?")
    listed = {step.value().text(1) for step in QTreeWidgetItemIterator(app.window.findChild(ShortcutsDialog).listing)}
    assert {menus.key_of(name) for name in menus.commands} <= listed


def test_the_status_bar_says_the_magnification_once_and_its_buttons_look_like_buttons(app):
    status = app.window.status
    app.click(status.actual)
    words = [part.text() for part in (status.sizes, status.zoom, status.fit, status.actual)]
    assert words == ["60 × 60  →  480 × 480", "100%", "Fit", "Actual size"]
    screen = status.grab().toImage()
    for button in status.findChildren(QPushButton):
        if button.isVisible():
            face = button.mapTo(status, button.rect().center())
            assert screen.pixel(face.x() - button.width() // 2 + 3, face.y()) != screen.pixel(2, face.y())
    app.press("+")
    assert status.zoom.text() == "200%"
    app.click(status.fit)
    assert app.comparison.view.fits
