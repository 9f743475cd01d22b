"""The timeline's track. It is its own plot, so that both count the same steps."""

import math
import re
from collections.abc import Sequence
from itertools import groupby

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy

from zoomstudio.gui.parts.theme import KIND_COLORS, color, is_dark
from zoomstudio.gui.parts.track import Track
from zoomstudio.gui.work.pane_render import Shot

_LINES_HIGH = 3.4
_DOTS_FROM = 9  # pixels between steps
_LEGEND = "Change 0.0000%"


def _phase(shot: Shot) -> str:
    """Names the phase that a step belongs to, such as `stage 2`, `restoring` or `patch rounds`."""
    if found := re.match(r"stage \d+|input|(fine|patch) round", shot.label):
        return {"input": "restoring"}.get(found[0], found[0].replace("round", "rounds"))
    return ""


def _change_words(change: float | None) -> str:
    """Words a step's change as a percentage of white."""
    if change is None:
        return "Change"
    return f"Change {float(f'{100 * change:.2g}'):g}%" if math.isfinite(change) else "Diverged"


class StepTrack(Track):
    def __init__(self) -> None:
        super().__init__(
            "Step",
            "Click or drag to see a step. Change is how much that step altered the picture, as a share of white.",
        )
        self.shots: Sequence[Shot] = ()
        self.setPageStep(5)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(200, round(_LINES_HIGH * self.fontMetrics().height()))

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def show_shots(self, shots: Sequence[Shot]) -> None:
        self.shots = shots
        self.setMinimumHeight(self.sizeHint().height())  # the style sheet has its own idea of a slider
        self.update()

    def ends(self) -> tuple[float, float]:
        line = self.fontMetrics().height()
        return line, self.width() - self.fontMetrics().horizontalAdvance(_LEGEND) - 1.5 * line

    @property
    def _plot(self) -> QRectF:
        left, right = self.ends()
        return QRectF(left, 2, right - left, self.height() - self.fontMetrics().height() - 5)

    def ticks(self) -> list[int]:
        left, right = self.ends()
        least = 2.2 * self.fontMetrics().horizontalAdvance(f"{self.maximum()}0") * self.maximum() / max(right - left, 1)
        every = next(n * 10**power for power in range(9) for n in (1, 2, 5) if n * 10**power >= least)
        return list(range(0, self.maximum() + 1, every))

    def paintEvent(self, event: QPaintEvent) -> None:
        green = QColor(KIND_COLORS["good"])
        green = green.lighter(125) if is_dark() else green.darker(120)
        changes, scores = [shot.change for shot in self.shots], [shot.psnr for shot in self.shots]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_ground(painter)
            self._draw_curve(painter, changes, color("accent_text"), from_zero=True)
            self._draw_curve(painter, scores, green, from_zero=False)
            self._draw_phases(painter)
            if self.value() < len(self.shots):
                self._draw_marker(painter)
                change, score = changes[self.value()], scores[self.value()]
                legend = [(_change_words(change), color("accent_text"))] if any(changes) else []
                self._draw_legend(painter, legend + ([] if score is None else [(f"PSNR {score:.2f} dB", green)]))

    def _draw_ground(self, painter: QPainter) -> None:
        plot = self._plot
        painter.setPen(QPen(color("accent_text" if self.hasFocus() else "line"), 1))
        painter.setBrush(color("field"))
        painter.drawRoundedRect(QRectF(plot.adjusted(-6, 0, 6, 0).toRect()).translated(0.5, 0.5), 4, 4)
        painter.setPen(color("muted"))
        for step in self.ticks():
            place = self._number_place(step)
            if self.value() >= len(self.shots) or not place.intersects(self._number_place(self.value())):
                painter.drawText(place, Qt.AlignmentFlag.AlignCenter, str(step))

    def _draw_phases(self, painter: QPainter) -> None:
        """Draws the phases' names and borders. Call it after the curves, which would strike the names through."""
        plot, metrics, ground = self._plot, self.fontMetrics(), QColor(color("field"))
        ground.setAlphaF(0.85)
        for name, group in groupby(range(len(self.shots)), lambda step: _phase(self.shots[step])):
            steps = list(group)
            left, right = max(self.x_of(steps[0] - 0.5), plot.left()), min(self.x_of(steps[-1] + 0.5), plot.right())
            if steps[0] and self.shots[steps[0]].label != "result":
                painter.setPen(color("pressed"))
                painter.drawLine(QLineF(round(left) + 0.5, plot.top() + 1, round(left) + 0.5, plot.bottom()))
            width = metrics.horizontalAdvance(name) + 4
            if name and width + 4 < right - left:
                place = QRectF(right - width - 2, plot.top() + 1, width, metrics.height())
                painter.fillRect(place, ground)
                painter.setPen(color("muted"))
                painter.drawText(place, Qt.AlignmentFlag.AlignCenter, name)

    def _number_place(self, step: int) -> QRectF:
        width = self.fontMetrics().horizontalAdvance(str(step)) + 12
        return QRectF(self.x_of(step) - width / 2, self._plot.bottom() + 2, width, self.fontMetrics().height())

    def _draw_curve(self, painter: QPainter, values: Sequence[float | None], ink: QColor, from_zero: bool) -> None:
        finite = [value for value in values if value is not None and math.isfinite(value)]
        plot = self._plot.adjusted(0, 5, 0, -4)
        low, high = 0 if from_zero else min(finite, default=0), max(finite, default=0)
        has_dots = self.x_of(1) - self.x_of(0) >= _DOTS_FROM
        for is_known, group in groupby(enumerate(values), lambda item: item[1] is not None):
            if not is_known:
                continue
            points = []
            for step, value in group:
                share = ((value or 0) - low) / (high - low) if high > low else 0.0
                share = share if math.isfinite(value or 0) else 1.0
                points.append(QPointF(self.x_of(step), plot.bottom() - share * plot.height()))
            painter.setPen(QPen(ink, 1.5))
            painter.drawPolyline(QPolygonF(points))
            if has_dots or len(points) == 1:
                painter.setPen(QPen(ink, 4.5, c=Qt.PenCapStyle.RoundCap))
                painter.drawPoints(QPolygonF(points))

    def _draw_marker(self, painter: QPainter) -> None:
        plot, x, number = self._plot, self.x_of(self.value()), str(self.value())
        place = self._number_place(self.value())
        painter.setPen(QPen(color("accent"), 2))
        painter.drawLine(QLineF(x, plot.top() + 1, x, place.top()))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(color("accent"))
        painter.drawRoundedRect(place, 5, 5)
        painter.setPen(color("on_accent"))
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter, number)

    def _draw_legend(self, painter: QPainter, entries: Sequence[tuple[str, QColor]]) -> None:
        plot, line = self._plot, self.fontMetrics().height()
        top = plot.center().y() - len(entries) * line / 2
        for number, (words, ink) in enumerate(entries):
            painter.setPen(ink)
            painter.drawText(QRectF(plot.right() + line, top + number * line, self.width(), line), words)
