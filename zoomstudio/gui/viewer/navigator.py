"""A small picture of the whole, with a frame around what is seen. A click or a drag goes there."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from zoomstudio.gui.parts.widgets import described
from zoomstudio.gui.viewer.painting import PaneContent, draw_layers, rectangle
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.layers import Layer
from zoomstudio.gui.work.pane_render import area

Overview = Callable[[], Sequence[Layer]]

_LARGEST = QSize(150, 110)
_SHARE_OF_CANVAS = 0.22
_LEAST_SIDE = 24
_LEAST_FRAME = 5
_NEARLY_ALL = 0.9  # of the picture: with so much in view, nobody is lost


class Navigator(QWidget):
    def __init__(self, view: View, layers: Overview, canvas: QWidget) -> None:
        super().__init__(canvas)
        described(self, "Navigator", "Where you are in the picture. Click or drag to go elsewhere.")
        self._view, self._layers = view, layers
        self._own = View(self)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()

    def place(self, room: QRectF) -> None:
        """Moves to the lower right corner of `room`, and hides if nearly all of the picture is in view."""
        view, own, ratio = self._view, self._own, self.devicePixelRatioF()
        largest = QSizeF(_LARGEST).boundedTo(room.size() * _SHARE_OF_CANVAS)
        size = QSizeF(view.shape[1], view.shape[0]).scaled(largest, Qt.AspectRatioMode.KeepAspectRatio)
        own.shape, own.zoom = view.shape, max(size.width(), 1) * ratio / view.shape[1]
        self.resize(size.toSize().expandedTo(QSize(_LEAST_SIDE, _LEAST_SIDE)))
        own.cell, own.center = QSizeF(self.size()) * ratio, QPointF(view.shape[1], view.shape[0]) / 2
        self.move(round(room.right()) - self.width(), round(room.bottom()) - self.height())
        self.setVisible(area(view.visible) < _NEARLY_ALL * area(view.whole))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(20, 22, 26))
            painter.scale(1 / ratio, 1 / ratio)
            draw_layers(painter, self._own, PaneContent("", self._layers()))
            whole, seen = QRectF(QPointF(), self._own.cell), rectangle(self._own, self._view.visible)
            middle = seen.center()
            seen.setSize(seen.size().expandedTo(QSizeF(_LEAST_FRAME, _LEAST_FRAME) * ratio))
            seen.moveCenter(middle)
            around = QPainterPath()
            around.addRect(whole)
            around.addRect(seen)
            painter.fillPath(around, QColor(0, 0, 0, 70))
            for frame, color in ((whole, QColor(255, 255, 255, 110)), (seen.intersected(whole), QColor("white"))):
                for inset, ink in ((0.5, QColor(0, 0, 0, 170)), (1.5, color)):
                    painter.setPen(QPen(ink, ratio))
                    painter.drawRect(frame.adjusted(inset * ratio, inset * ratio, -inset * ratio, -inset * ratio))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._view.look_at(self._own.to_result(event.position() * self.devicePixelRatioF()), self._view.zoom)
