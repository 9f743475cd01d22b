"""The control for a parameter in the pixels' own units, which is typed exactly and has no slider."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QToolTip

from zoomstudio.core.errors import SettingError
from zoomstudio.engine.methods.declaration import Parameter, Value, value_of


def _text(value: Value) -> str:
    return str(value).removesuffix(".0")


class PixelValueBox(QComboBox):
    """Offers the parameter's words, and takes any number."""

    def __init__(self, parameter: Parameter, edited: Callable[[Value], None]) -> None:
        super().__init__()
        self._parameter, self._edited, self._value = parameter, edited, parameter.default
        self.addItems(parameter.choices)
        self.setLineEdit(line := QLineEdit())
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setCompleter(None)  # type: ignore[arg-type]  # it would turn "-" into "-inf"
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.activated.connect(self._accept)
        line.editingFinished.connect(self._accept)

    def show_value(self, value: Value) -> None:
        if value != self._value or not self.hasFocus():  # leave alone what is being typed
            self.setEditText(_text(value))
        self._value = value

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ignores the wheel, since scrolling the panel must not change what it passes over."""
        event.ignore()

    def _accept(self) -> None:
        text = self.currentText().strip().replace(",", ".").replace("−", "-")
        try:
            self._edited(self._parameter.check(value_of(text) if text else self._parameter.default))
        except SettingError as error:
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), str(error), self)
        self.setEditText(_text(self._value))
