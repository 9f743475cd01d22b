"""Charts on the screen, in the theme's colours, and their export."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
import PySide6  # noqa: F401  (pyqtgraph takes whichever Qt is already loaded)
from PySide6.QtCore import QBuffer, QEvent, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPalette
from PySide6.QtSvg import QSvgGenerator

from zoomstudio.experiments.figures import PALETTE, Chart, Curve
from zoomstudio.gui.parts.widgets import described

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)
# pyqtgraph would label every digit of a decade, one over the other.
_LOG_TICKS = [(np.log10(n * 10.0**power), f"{n * 10.0**power:g}") for power in range(-6, 7) for n in (1, 2, 5)]
_MAP_DEPTH = 8  # dB below the best that the colours span
_LARGEST_DRAWN = 1e30  # a value beyond this has run away, and becomes a gap in its curve


class Plot(pg.PlotWidget):
    """Drag pans and the wheel zooms; a double click shows everything again."""

    clicked = Signal(float, float)

    def __init__(self, name: str, compact: bool = False) -> None:
        super().__init__(enableMenu=False)  # the menu's exporters fail on this Qt
        described(self, name)
        self.chart = Chart("", "", "")
        self._compact = compact
        self._items: list[Any] = []
        self._legend = pg.LegendItem(verSpacing=-7)
        self._legend.setParentItem(self.plotItem.vb)
        self._scale: Any = None
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(2, 8, 8, 2)
        self.plotItem.showGrid(x=not compact, y=not compact, alpha=0.12)
        for side in ("left", "bottom"):
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=0 if compact else 1)  # each tick is a call from Python
        self.scene().sigMouseClicked.connect(self._click)
        self.setMinimumSize(160, 80 if compact else 160)
        self._restyle()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange) and "_scale" in self.__dict__:
            self._restyle()
        super().changeEvent(event)

    @property
    def ink(self) -> QColor:
        return self.palette().color(QPalette.ColorRole.Text)

    def _restyle(self) -> None:
        ground = self.palette().color(QPalette.ColorRole.Base)
        self.setBackground(ground)
        axes = [self.getAxis("left"), self.getAxis("bottom")]
        if self._scale:
            axes.append(self._scale.axis)
        for axis in axes:
            axis.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
            axis.setTextPen(self.ink)
            axis.setTickFont(self.font())
        ground.setAlpha(110)
        self._legend.setBrush(ground)
        self._legend.setLabelTextColor(self.ink)
        self._legend.setLabelTextSize(f"{self.font().pointSizeF() * 0.9:.0f}pt")
        chart, self.chart = self.chart, Chart("", "", "")
        self.draw(chart)

    def _click(self, event: Any) -> None:
        if event.double():
            self._frame()
        elif self.plotItem.vb.sceneBoundingRect().contains(event.scenePos()):
            point = self.plotItem.vb.mapSceneToView(event.scenePos())
            self.clicked.emit(point.x(), point.y())

    def _frame(self) -> None:
        self.enableAutoRange()
        if self.chart.y_range:
            self.setYRange(*self.chart.y_range, padding=0)

    def draw(self, chart: Chart) -> None:
        old, self.chart = self.chart, chart
        if (old.title, old.x_label, old.y_label) != (chart.title, chart.x_label, chart.y_label):
            self.setTitle(chart.title or None, color=self.ink, size=f"{self.font().pointSizeF():.0f}pt")
            for side, words in (("bottom", chart.x_label), ("left", chart.y_label)):
                self.setLabel(side, words or None, color=self.ink.name())
            self.setLogMode(x=chart.log_x, y=chart.log_y)
            self.getAxis("left").setTicks([_LOG_TICKS] if chart.log_y else None)
            self._frame()
        elif old.y_range != chart.y_range:
            self._frame()
        if (
            old.curves
            and not chart.heat
            and [(c.name, c.style) for c in old.curves] == [(c.name, c.style) for c in chart.curves]
        ):
            for item, curve in zip(self._items, chart.curves, strict=True):
                item.setData(*_points(curve))
            return
        for item in self._items:
            self.removeItem(item)
        self._legend.clear()
        self._items = self._draw_map(*chart.heat) if chart.heat else []
        self._items += self._draw_curves(chart.curves)

    def _draw_curves(self, curves: Sequence[Curve]) -> list[Any]:
        items = []
        for number, curve in enumerate(curves):
            color = QColor(PALETTE[number % len(PALETTE)]).lighter(135 if self.ink.lightness() > 128 else 100)
            style: dict[str, Any] = {"pen": pg.mkPen(color, width=2, style=_DASHES[number // len(PALETTE) % 3])}
            if curve.style == "guide":
                style = {"pen": pg.mkPen("#888888", width=1, style=Qt.PenStyle.DashLine)}
            elif curve.style == "marked":
                style |= {
                    "symbol": "ostd+x"[number % 6],
                    "symbolSize": 6,
                    "symbolBrush": color,
                    "symbolPen": None,
                }
            elif curve.style == "points":
                style = {
                    "pen": None,
                    "symbol": "o",
                    "symbolSize": 9,
                    "symbolBrush": self.ink,
                    "symbolPen": self.palette().color(QPalette.ColorRole.Base),
                }
            item = self.plot(*_points(curve), antialias=True, connect="finite", useCache=False, **style)
            if not self._compact:
                self._legend.addItem(item, curve.name)
            items.append(item)
        self._legend.setVisible(bool(curves) and not self._compact)
        # Rising curves leave the upper left free, and the others the upper right.
        rises = bool(curves) and len(curves[0].y) > 1 and curves[0].y[-1] > curves[0].y[0] + 0.2 * np.ptp(curves[0].y)
        corner = (0, 0) if rises else (1, 0)
        self._legend.anchor(corner, corner, (6 if rises else -6, 4))
        return items

    def _draw_map(self, xs: Any, ys: Any, values: Any) -> list[Any]:
        image = pg.ImageItem(values, axisOrder="row-major")
        across, down = (xs[-1] - xs[-2]) / 2, (ys[-1] - ys[-2]) / 2
        image.setRect(QRectF(-across, -down, xs[-1] + 2 * across, ys[-1] + 2 * down))
        self.addItem(image)
        if self._scale is None:
            self._scale = pg.ColorBarItem(
                colorMap=pg.colormap.get("viridis"), interactive=False, colorMapMenu=False, width=14
            )
            self._scale.setImageItem(image, insert_in=self.plotItem)
            self._scale.axis.setTextPen(self.ink)
        else:
            self._scale.setImageItem(image)
        best = float(np.nanmax(values))
        self._scale.setLevels((best - _MAP_DEPTH, best) if np.isfinite(best) else (0, 100))
        return [image]


def _points(curve: Curve) -> tuple[Any, Any]:
    y = np.asarray(curve.y, float)
    usable = np.abs(y) < _LARGEST_DRAWN
    return (np.asarray(curve.x, float), np.where(usable, y, np.nan)) if usable.any() else ([], [])


def _within_range(chart: Chart) -> Chart:
    """Qt's default SVG cannot clip, and the version that can loses axes and legends."""
    low, high = chart.y_range or (-np.inf, np.inf)
    cut = [
        replace(curve, y=np.where(np.clip(curve.y, low, high) == curve.y, curve.y, np.nan)) for curve in chart.curves
    ]
    return replace(chart, curves=cut)


def _paint(plots: Sequence[Plot], device: Any) -> None:
    with QPainter(device) as painter:
        top = 0
        for plot in plots:
            plot.scene().prepareForPaint()
            painter.fillRect(
                QRectF(0, top, max(other.width() for other in plots), plot.height()), plot.backgroundBrush()
            )
            plot.scene().render(painter, QRectF(0, top, plot.width(), plot.height()), plot.sceneRect())
            top += plot.height()


def exported(plots: Sequence[Plot], kind: str) -> bytes:
    """The plots one above the other, as a `png` at twice the screen's size or as an `svg`."""
    size = QSize(max(plot.width() for plot in plots), sum(plot.height() for plot in plots))
    file = QBuffer()
    if kind == "svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(file)
        drawing.setSize(size)
        drawing.setViewBox(QRectF(0, 0, size.width(), size.height()))
        drawing.setResolution(plots[0].logicalDpiX())
        drawing.setTitle(plots[0].chart.title)
        charts = [plot.chart for plot in plots]
        for plot in plots:
            plot.draw(_within_range(plot.chart))
        _paint(plots, drawing)
        for plot, chart in zip(plots, charts, strict=True):
            plot.draw(chart)
    else:
        image = QImage(size * 2, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(2)
        _paint(plots, image)
        image.save(file, "PNG")  # type: ignore[call-overload]
    return bytes(file.data().data())
