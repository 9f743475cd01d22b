"""Labelled pictures: a grid on the screen, or one image to save."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from zoomstudio.gui.parts.widgets import described

_GAP = 8
_LEAST_WIDTH = 140  # for a caption
_NEARLY_WHOLE = 1.35
_LEAST_ZOOM = 2


def even_zoom(zoom: float) -> float:
    """Rounds down a zoom just over a whole number, which would double a few rows and look like a flaw."""
    whole = math.floor(zoom)
    return whole if whole >= 1 and zoom / whole < _NEARLY_WHOLE else zoom


def labelled(image: QImage, words: str, font: QFont) -> QImage:
    """Returns the image over a black caption on white. Any thread may call this."""
    flags = int(Qt.AlignmentFlag.AlignHCenter) | int(Qt.TextFlag.TextWordWrap)
    width = max(image.width(), _LEAST_WIDTH)
    caption = QFontMetrics(font).boundingRect(QRect(0, 0, width, 0), flags, words).height()
    sheet = QImage(width + 2 * _GAP, image.height() + caption + 2 * _GAP + 4, QImage.Format.Format_RGB32)
    sheet.fill(QColor("white"))
    with QPainter(sheet) as painter:
        painter.setFont(font)
        painter.setPen(QColor("black"))
        painter.drawImage(_GAP + (width - image.width()) // 2, _GAP, image)
        painter.drawText(QRect(_GAP, _GAP + image.height() + 4, width, caption), flags, words)
    return sheet


def draw_detail(painter: QPainter, room: QRectF, image: QImage, focus: QPointF, zoom: int) -> None:
    """Draws an image unsmoothed at `zoom`, with `focus` as near the middle of `room` as leaves no gap."""
    ratio = painter.device().devicePixelRatioF()
    width, height = image.width() * zoom / ratio, image.height() * zoom / ratio

    def start(low: float, length: float, side: float, middle: float) -> float:
        wanted = length / 2 - middle * zoom / ratio
        offset = min(0, max(wanted, length - side)) if side > length else (length - side) / 2
        return round((low + offset) * ratio) / ratio

    left, top = start(room.left(), room.width(), width, focus.x()), start(room.top(), room.height(), height, focus.y())
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setClipRect(room)
    painter.drawImage(QRectF(left, top, width, height), image)
    painter.restore()


class Gallery(QWidget):
    """One detail of each picture, magnified: shrinking would hide what they differ in."""

    def __init__(self, name: str) -> None:
        super().__init__()
        described(self, name)
        self.images: Mapping[str, QImage] = {}
        self._focus = QPointF()

    def show_images(self, images: Mapping[str, QImage], focus: QPointF) -> None:
        self.images, self._focus = images, focus
        self.setVisible(bool(images))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        count = max(1, len(self.images))
        line = self.fontMetrics().height() + 4

        def worth(columns: int) -> float:
            """Rates a number of columns: higher for large cells, and for few empty ones."""
            rows = math.ceil(count / columns)
            return min(self.width() / columns, self.height() / rows - line) * (count / columns / rows) ** 2

        columns = max(range(1, count + 1), key=worth)
        width, height = self.width() / columns, self.height() / math.ceil(count / columns)
        with QPainter(self) as painter:
            for number, (caption, image) in enumerate(self.images.items()):
                room = QRectF(number % columns * width + 2, number // columns * height, width - 4, height - line)
                filling = self.devicePixelRatioF() * min(room.width() / image.width(), room.height() / image.height())
                draw_detail(painter, room, image, self._focus, max(_LEAST_ZOOM, math.ceil(filling)))
                words = self.fontMetrics().elidedText(caption, Qt.TextElideMode.ElideRight, int(room.width()))
                below = QRectF(room.left(), room.bottom(), room.width(), line)
                painter.drawText(below, Qt.AlignmentFlag.AlignCenter, words)
