"""Draws a pane's spectrum with the input's Nyquist limit and the scale of its colours. In logical pixels."""

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QLinearGradient, QPainter, QPen

from zoomstudio.core.spectrum import FLOOR_DB
from zoomstudio.gui.work.spectra import RAMP, TOP_DB

_GROUND, _INK, _LIMIT = QColor(18, 18, 22), QColor(215, 218, 224), QColor(90, 225, 255)
_LINES_ABOVE, _LINES_BELOW = 2.3, 3.6  # for the title, and for the axis and the caption
_BAR_WIDTH = 10


def draw_spectrum(painter: QPainter, room: QRectF, image: QImage, steps: tuple[float, float], ratio: float) -> None:
    """Draws a spectrum.

    `steps` are the input pixels for each of the result's, down and across; `ratio` is the display's scale.
    """
    metrics = QFontMetricsF(painter.font())
    line, beside = metrics.height(), metrics.horizontalAdvance("−90 dB") + 2 * _BAR_WIDTH + 8
    inner = room.adjusted(line, _LINES_ABOVE * line, -beside, -_LINES_BELOW * line)
    side = max(min(inner.width(), inner.height()), 8)
    square = QRectF(QPointF(), QSizeF(side, side))
    square.moveCenter(inner.center())
    painter.fillRect(room, _GROUND)
    size = (square.size() * ratio).toSize()
    painter.drawImage(square, image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation))

    limit = QRectF(QPointF(), QSizeF(side * min(steps[1], 1), side * min(steps[0], 1)))
    limit.moveCenter(square.center())
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(_LIMIT, 1.2, Qt.PenStyle.DashLine))
    if max(steps) <= 1:
        painter.drawRect(limit)

    painter.setPen(_INK)
    axis, highest = QRectF(square.left(), square.bottom() + 2, side, line), f"{0.5 / steps[1]:.3g}"
    painter.drawText(axis, Qt.AlignmentFlag.AlignLeft, f"−{highest}")
    painter.drawText(axis, Qt.AlignmentFlag.AlignRight, highest)
    if metrics.horizontalAdvance(words := "cycles per input pixel") < side - 5 * line:
        painter.drawText(axis, Qt.AlignmentFlag.AlignHCenter, words)

    bar = QRectF(square.right() + _BAR_WIDTH, square.top(), _BAR_WIDTH, side)
    colors = QLinearGradient(bar.bottomLeft(), bar.topLeft())
    colors.setStops([(number / (len(RAMP) - 1), QColor(*color)) for number, color in enumerate(RAMP)])
    painter.fillRect(bar, colors)
    for decibels, edge in ((TOP_DB, Qt.AlignmentFlag.AlignTop), (FLOOR_DB, Qt.AlignmentFlag.AlignBottom)):
        painter.drawText(QRectF(bar.right() + 4, bar.top(), beside, side), edge, f"−{-decibels:.0f} dB")
