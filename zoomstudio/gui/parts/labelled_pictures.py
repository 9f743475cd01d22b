"""Labelled pictures side by side: a grid on the screen, or one image to save."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from zoomstudio.gui.parts.widgets import described

_GAP = 8
_LEAST_WIDTH = 140  # for a caption
_NEARLY_WHOLE = 1.35


def even_zoom(zoom: float) -> float:
    """Unsmoothed, a zoom just over a whole number would double a few rows and columns, and look like a flaw."""
    whole = math.floor(zoom)
    return whole if whole >= 1 and zoom / whole < _NEARLY_WHOLE else zoom


def labelled_sheet(cells: Sequence[tuple[str, QImage]], columns: int, font: QFont) -> QImage:
    """Black captions on white, under images of one size. Any thread may call this."""
    metrics, size = QFontMetrics(font), cells[0][1].size()
    flags = int(Qt.AlignmentFlag.AlignHCenter) | int(Qt.TextFlag.TextWordWrap)
    width = max(size.width(), _LEAST_WIDTH)
    caption = max(metrics.boundingRect(QRect(0, 0, width, 0), flags, words).height() for words, _ in cells)
    across, down = width + _GAP, size.height() + caption + _GAP + 4
    sheet = QImage(across * columns + _GAP, down * math.ceil(len(cells) / columns) + _GAP, QImage.Format.Format_RGB32)
    sheet.fill(QColor("white"))
    with QPainter(sheet) as painter:
        painter.setFont(font)
        painter.setPen(QColor("black"))
        for number, (words, image) in enumerate(cells):
            left, top = _GAP + number % columns * across, _GAP + number // columns * down
            painter.drawImage(left + (width - size.width()) // 2, top, image)
            painter.drawText(QRect(left, top + size.height() + 4, width, caption), flags, words)
    return sheet


def draw_fitted(painter: QPainter, room: QRectF, image: QImage, caption: str) -> None:
    """The image as large as fits, unsmoothed, with the caption under it."""
    line = painter.fontMetrics().height() + 4
    scale = min(room.width() / image.width(), (room.height() - line) / image.height())
    ratio = painter.device().devicePixelRatioF()
    scale = even_zoom(scale * ratio) / ratio
    place = QRectF(0, 0, image.width() * scale, image.height() * scale)
    place.moveTo(round(room.center().x() - place.width() / 2), round(room.center().y() - (place.height() + line) / 2))
    painter.drawImage(place, image)
    words = painter.fontMetrics().elidedText(caption, Qt.TextElideMode.ElideRight, int(room.width()))
    painter.drawText(QRectF(room.left(), place.bottom(), room.width(), line), Qt.AlignmentFlag.AlignCenter, words)


class Gallery(QWidget):
    """In as many rows as make the pictures largest."""

    def __init__(self, name: str) -> None:
        super().__init__()
        described(self, name)
        self.images: Mapping[str, QImage] = {}

    def sizeHint(self) -> QSize:
        return QSize(300, 200)

    def show_images(self, images: Mapping[str, QImage]) -> None:
        self.images = images
        self.setVisible(bool(images))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        count = max(1, len(self.images))
        columns = max(
            range(1, count + 1),
            key=lambda n: min(self.width() / n, self.height() / math.ceil(count / n) - 20),
        )
        width, height = self.width() / columns, self.height() / math.ceil(count / columns)
        with QPainter(self) as painter:
            for number, (caption, image) in enumerate(self.images.items()):
                room = QRectF(number % columns * width, number // columns * height, width, height)
                draw_fitted(painter, room.adjusted(2, 2, -2, -2), image, caption)
