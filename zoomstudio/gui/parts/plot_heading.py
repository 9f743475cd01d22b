"""A plot's title and legend. They stand above it, where they hide no curve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from zoomstudio.gui.parts.theme import bold_font

_EDGE = 10
_SWATCH = 2.0  # its length, in heights of a line


@dataclass(frozen=True)
class Key:
    name: str
    pen: QPen
    is_dot: bool = False


@dataclass(frozen=True)
class Heading:
    """A plot's title and legend.

    The legend follows the title on its line if all fits there, and else wraps below it.
    """

    title: str
    keys: Sequence[Key]
    font: QFont

    def _places(self, width: float) -> Iterator[QRectF]:
        metrics = QFontMetricsF(self.font)
        line = metrics.height()
        widths = [metrics.horizontalAdvance(key.name) + line * (1.1 + self._swatch(key)) for key in self.keys]
        x, y = float(_EDGE), _EDGE / 2
        if self.title:
            after = _EDGE + QFontMetricsF(bold_font(self.font)).horizontalAdvance(self.title) + 1.5 * line
            x, y = (after, y) if after + sum(widths) <= width else (x, y + line + 2)
        for needed in widths:
            if x > _EDGE and x + needed > width:
                x, y = _EDGE, y + line
            yield QRectF(x, y, needed, line)
            x += needed

    @staticmethod
    def _swatch(key: Key) -> float:
        return 0.7 if key.is_dot else _SWATCH

    def height(self, width: float) -> float:
        first = _EDGE / 2 + QFontMetricsF(self.font).height() if self.title else 0
        return max([first, *(place.bottom() for place in self._places(width))]) + _EDGE * 0.8

    def paint(self, painter: QPainter, width: float, ink: QColor) -> None:
        metrics = QFontMetricsF(bold_font(self.font))
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(bold_font(self.font))
        painter.setPen(ink)
        title = metrics.elidedText(self.title, Qt.TextElideMode.ElideRight, width - 2 * _EDGE)
        painter.drawText(QPointF(_EDGE, _EDGE / 2 + metrics.ascent()), title)
        painter.setFont(self.font)
        for key, place in zip(self.keys, self._places(width), strict=True):
            length, middle = place.height() * self._swatch(key), place.center().y()
            if key.is_dot:
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(key.pen.color())
                painter.drawEllipse(QPointF(place.left() + length / 2, middle), length / 3, length / 3)
            else:
                painter.setPen(key.pen)
                painter.drawLine(QLineF(place.left(), middle, place.left() + length, middle))
            painter.setPen(ink)
            painter.drawText(QPointF(place.left() + length + 5, place.top() + metrics.ascent()), key.name)
        painter.restore()
