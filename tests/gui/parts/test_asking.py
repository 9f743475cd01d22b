import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton, QWidget

from zoomstudio.gui.parts import asking


@pytest.fixture
def parent(qtbot):
    qtbot.addWidget(widget := QWidget())
    return widget


def answering(act):
    QTimer.singleShot(0, lambda: act(QApplication.activeModalWidget()))


def test_enter_declines_a_question_and_only_its_button_agrees(parent):
    answering(lambda dialog: QTest.keyClick(dialog, Qt.Key.Key_Return))
    assert not asking.confirm(parent, "Replace it?", "Replace")
    answering(lambda dialog: next(b for b in dialog.findChildren(QPushButton) if b.text() == "Replace").click())
    assert asking.confirm(parent, "Replace it?", "Replace")


@pytest.mark.parametrize(("key", "answer"), [(Qt.Key.Key_Return, "Mine"), (Qt.Key.Key_Escape, "")])
def test_a_name_is_typed(parent, key, answer):
    answering(lambda dialog: (QTest.keyClicks(dialog.focusWidget(), " Mine"), QTest.keyClick(dialog, key)))
    assert asking.text(parent, "Save", "Name") == answer
