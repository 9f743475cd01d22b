"""Labels and fields that shrink, for a narrow panel which must never scroll sideways."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QSizePolicy, QWidget

from zoomstudio.gui.parts.theme import Widget
from zoomstudio.gui.parts.widgets import described, row


class FittingLabel(QLabel):
    """A label that ends in … where its words have no room."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        words = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() + 1)
        with QPainter(self) as painter:
            flags = self.alignment().value
            self.style().drawItemText(
                painter, self.rect(), flags, self.palette(), self.isEnabled(), words, self.foregroundRole()
            )


class Remark(FittingLabel):
    """A muted line that takes what room is left, and is whole in its tooltip."""

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        yielding(self).tell(text)

    def tell(self, text: str) -> None:
        described(self, text, text).setText(text)


def yielding(widget: Widget) -> Widget:
    """Makes a widget take the width that it is given, whatever it holds. A list still opens wide enough."""
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, widget.sizePolicy().verticalPolicy())
    if isinstance(widget, QComboBox):
        widget.view().setTextElideMode(Qt.TextElideMode.ElideRight)
    return widget


def field(caption: QLabel, control: QWidget, *between: QWidget) -> QHBoxLayout:
    """Lays out a caption and its control, so that the controls of all such rows line up."""
    named = row(yielding(caption), *between, spacing=0, grow=caption)
    return row(named, yielding(control), spacing=4, grow={named: 9, control: 11})
