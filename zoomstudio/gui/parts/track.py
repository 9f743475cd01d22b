"""A slider on which a click goes where it lands."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSlider, QStyle, QStyleOptionSlider

from zoomstudio.gui.parts.widgets import described


class Track(QSlider):
    """A slider that jumps to a click. It leaves the focus where it is, so that the picture keeps its keys."""

    def __init__(self, name: str, tip: str = "") -> None:
        super().__init__(Qt.Orientation.Horizontal)
        described(self, name, tip)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def ends(self) -> tuple[float, float]:
        """Returns the x of the lowest and of the highest value."""
        option = QStyleOptionSlider()
        self.initStyleOption(option)
        handle = self.style().subControlRect(
            QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, self
        )
        return handle.width() / 2, self.width() - handle.width() / 2

    def x_of(self, value: float) -> float:
        left, right = self.ends()
        return left + (right - left) * value / max(self.maximum(), 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.setSliderDown(True)
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown():
            left, right = self.ends()
            self.setValue(round(self.maximum() * (event.position().x() - left) / max(right - left, 1)))
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(False)
