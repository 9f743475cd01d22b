"""Decides where the keys go. Controls borrow the focus from the picture, and hand it back once a choice is made."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox, QLayout, QLineEdit, QScrollArea, QWidget

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


def _text_of(widget: QObject | None) -> QLineEdit | None:
    """Returns the line edit of a box that a value is typed into, or None for any other widget."""
    return widget.findChild(QLineEdit) if isinstance(widget, QAbstractSpinBox | QComboBox) else None


class FocusKeeper(QObject):
    """Watches whichever control of `window` has the focus. Dialogs keep theirs."""

    def __init__(self, window: QWidget, home: Callable[[], QWidget]) -> None:
        super().__init__(window)
        self._window, self._home = window, home
        self._typed_over = ""
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow)

    def _follow(self, old: QWidget | None, new: QWidget | None) -> None:
        if new is not None and new.window() is self._window:
            new.installEventFilter(self)

    def go_home(self) -> None:
        self._home().setFocus()

    def finish_typing(self) -> None:
        """Commits what is being typed into a box, by taking the focus from it."""
        if _text_of(self._window.focusWidget()):
            self.go_home()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFocusEvent) and event.gotFocus():
            if isinstance(watched, QComboBox) and event.reason() == Qt.FocusReason.PopupFocusReason:
                self.go_home()  # its list has closed
            elif text := _text_of(watched):
                self._typed_over = text.text()
        elif isinstance(event, QKeyEvent) and isinstance(watched, QWidget) and watched.hasFocus():
            if event.type() == QEvent.Type.ShortcutOverride and _text_of(watched):
                return self._keeps_command(event)
            if event.type() == QEvent.Type.ShortcutOverride and isinstance(watched, QComboBox):
                # Letters typed into a list find its entries, and are no commands.
                event.setAccepted(event.text().isalnum() and not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier)
                return True
            if event.type() == QEvent.Type.KeyPress and watched is not self._home():
                return self._take_key(watched, event)
        return False

    @staticmethod
    def _keeps_command(event: QKeyEvent) -> bool:
        """Keeps Undo, Redo and pasting a picture for the window, which a box would claim. Returns whether it did."""
        is_control = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        is_undo = event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo)
        copied = QApplication.clipboard().mimeData() if event.matches(QKeySequence.StandardKey.Paste) else None
        pastes_picture = copied is not None and (copied.hasUrls() or (copied.hasImage() and not copied.hasText()))
        if is_undo or pastes_picture or (is_control and event.key() in (Qt.Key.Key_Z, Qt.Key.Key_Y)):
            event.ignore()
            return True
        return False

    def _take_key(self, control: QWidget, event: QKeyEvent) -> bool:
        text = _text_of(control)
        if event.key() == Qt.Key.Key_Escape:
            if text and text.isModified():
                text.setText(self._typed_over)
            self.go_home()
            return True
        if text and event.key() in (*_ENTER, Qt.Key.Key_Space):
            self.go_home()
            if event.key() == Qt.Key.Key_Space:
                QApplication.sendEvent(self._home(), event)
            return True
        if text and not text.isModified():
            self._typed_over = text.text()
        return False


def _in_reading_order(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        for item in filter(None, map(part.itemAt, range(part.count()))):
            yield from _in_reading_order(item.widget() or item.layout())
    elif isinstance(part, QScrollArea):
        yield from _in_reading_order(part.widget())
    elif part is not None and part.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield part
    elif part is not None:
        yield from _in_reading_order(part.layout())


def order_tabs(panel: QWidget) -> None:
    """Makes Tab go through the panel as it is laid out, also through controls that were added later."""
    for first, second in pairwise(_in_reading_order(panel)):
        QWidget.setTabOrder(first, second)
