"""The channels' histograms, with handles for the black and the white of the selected one."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from zoomstudio.gui.model.screen_pixels import Display, Tone
from zoomstudio.gui.parts.theme import color, is_dark
from zoomstudio.gui.parts.widgets import described
from zoomstudio.gui.work.histograms import Histogram, tidied

_INSET = 7  # room for a handle at either end
LINES_HIGH = 2.6


def ink_of(tone: Tone) -> QColor:
    """Returns the channel's colour, adjusted so that it can be seen in the current theme."""
    tint = QColor(*tone.color)
    if tint.hslSaturation() < 30:
        return color("muted")
    return QColor.fromHslF(tint.hslHueF(), 0.85, 0.64 if is_dark() else 0.4)


class HistogramView(QWidget):
    """Draws the counts on a logarithmic scale, since the background outnumbers everything else."""

    moved = Signal(str, float)
    """A handle was dragged: `black` or `white`, and its new value."""

    def __init__(self) -> None:
        super().__init__()
        described(self, "Histogram", "The values in this plane. Drag the two handles to set black and white.")
        self._histograms: Sequence[Histogram] = ()
        self._display = Display()
        self._span = 0.0, 1.0
        self._held: str | None = None
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(200, round(LINES_HIGH * self.fontMetrics().height()))

    def minimumSizeHint(self) -> QSize:
        return QSize(80, self.sizeHint().height())

    def show_values(self, histograms: Sequence[Histogram], display: Display) -> None:
        self._histograms, self._display = histograms, display
        if histograms and not self._held:
            (low, high), tone = histograms[display.current].span, display.tone
            low, high = min(low, tone.black, tone.white), max(high, tone.black, tone.white)
            # With room to spare, so that a handle can always be pulled further out.
            self._span = low, high + (high - low) / 10
        self.update()

    def x_of(self, value: float) -> float:
        low, high = self._span
        return _INSET + (self.width() - 2 * _INSET) * (value - low) / ((high - low) or 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        display, plot = self._display, QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -5.5)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(color("line"))
            painter.setBrush(color("field"))
            painter.drawRoundedRect(plot, 4, 4)
            if not self._histograms:
                return
            self._draw_counts(painter, plot, self._histograms[display.current], ink_of(display.tone))
            black, white = self.x_of(display.tone.black), self.x_of(display.tone.white)
            painter.setPen(QPen(color("text"), 1))
            painter.drawLine(QLineF(black, plot.bottom(), white, plot.top()))
            for x, fill in ((black, "black"), (white, "white")):
                painter.setPen(QPen(color("outline"), 1))
                painter.drawLine(QLineF(x, plot.top(), x, plot.bottom()))
                painter.setBrush(QColor(fill))
                painter.drawEllipse(QPointF(x, plot.bottom() - 0.5), 5, 5)

    def _draw_counts(self, painter: QPainter, plot: QRectF, histogram: Histogram, ink: QColor) -> None:
        heights = np.log1p(histogram.counts) / np.log1p(histogram.counts.max()) * (plot.height() - 3)
        edges = [self.x_of(edge) for edge in np.linspace(*histogram.span, len(heights) + 1).tolist()]
        tops = [QPointF(x, plot.bottom() - h) for n, h in enumerate(heights.tolist()) for x in edges[n : n + 2]]
        fill = QColor(ink)
        fill.setAlpha(150)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(fill)
        painter.drawPolygon(QPolygonF([QPointF(edges[0], plot.bottom()), *tops, QPointF(edges[-1], plot.bottom())]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._histograms:
            x, tone = event.position().x(), self._display.tone
            self._held = min(("black", "white"), key=lambda end: abs(self.x_of(getattr(tone, end)) - x))
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not (self._held and self._histograms):
            return
        (low, high), tone = self._span, self._display.tone
        share = (event.position().x() - _INSET) / (self.width() - 2 * _INSET)
        value, least = low + min(max(share, 0), 1) * (high - low), (high - low) / 200
        if self._histograms[self._display.current].is_whole:
            value, least = round(value), max(round(least), 1)
        else:
            value = tidied(value, high - low)
        self.moved.emit(
            self._held, min(value, tone.white - least) if self._held == "black" else max(value, tone.black + least)
        )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None
        self.show_values(self._histograms, self._display)
