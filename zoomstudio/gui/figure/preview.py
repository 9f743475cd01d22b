"""A figure on the screen, painted as its file will be."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QWidget

from zoomstudio.gui.figure.drawing import POINTS_PER_INCH, Figure
from zoomstudio.gui.figure.writing import as_image
from zoomstudio.gui.parts.theme import MARGIN
from zoomstudio.gui.parts.widgets import described


class FigurePreview(QWidget):
    pointed = Signal(float, float)
    """A place in the overview, in shares of its height and width."""

    def __init__(self) -> None:
        super().__init__()
        described(self, "Preview of the figure", "Click or drag in the overview to move the detail.")
        self.setMinimumSize(200, 100)
        self.figure: Figure | None = None

    def _page(self, figure: Figure) -> QRectF:
        room = QRectF(self.rect()).adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)
        page = QRectF(QPointF(), figure.size.scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio))
        page.moveCenter(room.center())
        return page

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Dark))
            if figure := self.figure:
                page, ratio = self._page(figure), self.devicePixelRatioF()
                image = as_image(figure, POINTS_PER_INCH * ratio * page.width() / figure.size.width())
                image.setDevicePixelRatio(ratio)
                painter.fillRect(page.adjusted(-4, -4, 4, 4), "white")
                painter.drawImage(page.topLeft().toPoint(), image)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (figure := self.figure) and (place := figure.overview_place):
            page = self._page(figure)
            point = (event.position() - page.topLeft()) * figure.size.width() / page.width()
            if place.contains(point):
                self.pointed.emit((point.y() - place.top()) / place.height(), point.x() / place.width())
