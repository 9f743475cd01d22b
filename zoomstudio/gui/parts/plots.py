"""Charts on the screen, in the theme's colours, and their export."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPalette, QPen, QResizeEvent
from PySide6.QtSvg import QSvgGenerator

from zoomstudio.experiments.figures import PALETTE, Chart, Curve, color_of
from zoomstudio.gui.parts.plot_heading import Heading, Key
from zoomstudio.gui.parts.theme import is_dark
from zoomstudio.gui.parts.widgets import described

_DASHES = ((), (4, 2), (1, 1.5), (5, 2, 1, 2))  # in widths of the line
_FADING = 45  # of 255, from one curve of a method to the one before
# pyqtgraph would label every digit of a decade, one over the other.
_LOG_TICKS = [(np.log10(n * 10.0**power), f"{n * 10.0**power:g}") for power in range(-6, 7) for n in (1, 2, 5)]
_MAP_DEPTH = 8  # dB below the best that the colours span
_LARGEST_DRAWN = 1e30  # a value beyond this has run away, and becomes a gap in its curve


class Plot(pg.PlotWidget):
    """A chart. Drag pans and the wheel zooms; a double click shows everything again."""

    clicked = Signal(float, float)

    def __init__(self, name: str) -> None:
        super().__init__(enableMenu=False)  # the menu's exporters fail on this Qt
        described(self, name)
        self.chart = Chart("", "", "")
        self._items: list[Any] = []
        self.heading = Heading("", [], self.font())
        self._scale: Any = None
        self.plotItem.hideButtons()
        self.plotItem.showGrid(x=True, y=True, alpha=0.12)
        for side in ("left", "bottom"):
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=0)  # each tick is a call from Python
        self.scene().sigMouseClicked.connect(self._click)
        self.setMinimumSize(160, 160)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._restyle()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange) and "_scale" in self.__dict__:
            self._restyle()
        super().changeEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if "_scale" in self.__dict__:
            self._make_room()

    def _make_room(self) -> None:
        self.plotItem.layout.setContentsMargins(4, self.heading.height(self.width()), 12, 4)
        self.plotItem.layout.activate()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        self.heading.paint(painter, self.width(), self.ink)

    @property
    def ink(self) -> QColor:
        return self.palette().color(QPalette.ColorRole.Text)

    def _restyle(self) -> None:
        self.setBackground(self.palette().color(QPalette.ColorRole.Base))
        axes = [self.getAxis("left"), self.getAxis("bottom")]
        if self._scale:
            axes.append(self._scale.axis)
        for axis in axes:
            axis.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
            axis.setTextPen(self.ink)
            axis.setTickFont(self.font())
            axis.label.setFont(self.font())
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
        if (old.x_label, old.y_label) != (chart.x_label, chart.y_label):
            for side, words in (("bottom", chart.x_label), ("left", chart.y_label)):
                self.setLabel(side, words or None, color=self.ink.name())
            self.setLogMode(x=chart.log_x, y=chart.log_y)
            self.getAxis("left").setTicks([_LOG_TICKS] if chart.log_y else None)
            self._frame()
        elif old.y_range != chart.y_range:
            self._frame()
        pens = self._pens(chart.curves)
        keys = [Key(curve.name, pen, curve.style == "points") for curve, pen in zip(chart.curves, pens, strict=True)]
        self.heading = Heading(chart.title, keys, self.font())
        self._make_room()
        self.viewport().update()
        if old.curves and not chart.heat and _kinds(old) == _kinds(chart):
            for item, curve in zip(self._items, chart.curves, strict=True):
                item.setData(*_points(curve))
            return
        for item in self._items:
            self.removeItem(item)
        self._items = self._draw_map(*chart.heat) if chart.heat else []
        self._items += [self._draw_curve(curve, pen) for curve, pen in zip(chart.curves, pens, strict=True)]

    def _pens(self, curves: Sequence[Curve]) -> list[QPen]:
        """Returns a pen for each curve. Lines grow with the font, and of a method's curves the last is solid."""
        width, pens = self.fontMetrics().height() / 7, []
        for number, curve in enumerate(curves):
            if curve.style == "guide":
                pens.append(pg.mkPen("#888888", width=1, style=Qt.PenStyle.DashLine))
            elif curve.style == "points":
                pens.append(pg.mkPen(self.ink))
            else:
                later = sum(other.method == curve.method for other in curves[number + 1 :]) if curve.method else 0
                color = QColor(color_of(curve.method) if curve.method else PALETTE[number % len(PALETTE)])
                color = color.lighter(135 if is_dark() else 100)
                color.setAlpha(255 - _FADING * min(later, 2))
                pens.append(pg.mkPen(color, width=width, dash=_DASHES[later % len(_DASHES)] or None))
                pens[-1].setCapStyle(Qt.PenCapStyle.FlatCap)
        return pens

    def _draw_curve(self, curve: Curve, pen: QPen) -> Any:
        line = self.fontMetrics().height()
        style: dict[str, Any] = {"pen": pen}
        if curve.style == "marked":
            style |= {"symbol": "o", "symbolSize": 0.4 * line, "symbolBrush": pen.color(), "symbolPen": None}
        elif curve.style == "points":
            ground = self.palette().color(QPalette.ColorRole.Base)
            style = {"pen": None, "symbol": "o", "symbolSize": 0.6 * line, "symbolBrush": self.ink, "symbolPen": ground}
        return self.plot(*_points(curve), antialias=True, connect="finite", useCache=False, **style)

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
            self._scale.axis.setTickFont(self.font())
        else:
            self._scale.setImageItem(image)
        best = float(np.nanmax(values))
        self._scale.setLevels((best - _MAP_DEPTH, best) if np.isfinite(best) else (0, 100))
        return [image]


def _kinds(chart: Chart) -> list[tuple[str, str]]:
    return [(curve.method, curve.style) for curve in chart.curves]


def _points(curve: Curve) -> tuple[Any, Any]:
    y = np.asarray(curve.y, float)
    usable = np.abs(y) < _LARGEST_DRAWN
    return (np.asarray(curve.x, float), np.where(usable, y, np.nan)) if usable.any() else ([], [])


def _within_range(chart: Chart) -> Chart:
    """Cuts the curves to the y range. Qt's default SVG cannot clip, and the version that can loses the axes."""
    low, high = chart.y_range or (-np.inf, np.inf)
    cut = [
        replace(curve, y=np.where(np.clip(curve.y, low, high) == curve.y, curve.y, np.nan)) for curve in chart.curves
    ]
    return replace(chart, curves=cut)


def _paint(plots: Sequence[Plot], device: Any) -> None:
    with QPainter(device) as painter:
        top, width = 0, max(plot.width() for plot in plots)
        for plot in plots:
            plot.scene().prepareForPaint()
            painter.fillRect(QRectF(0, top, width, plot.height()), plot.backgroundBrush())
            plot.scene().render(painter, QRectF(0, top, plot.width(), plot.height()), plot.sceneRect())
            painter.translate(0, top)
            plot.heading.paint(painter, plot.width(), plot.ink)
            painter.translate(0, -top)
            top += plot.height()


def well_formed(svg: QBuffer) -> bytes:
    """Returns an SVG without the characters that XML forbids. Qt copies them from any name."""
    return re.sub(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]", b"", bytes(svg.data().data()))


def exported(plots: Sequence[Plot], kind: str) -> bytes:
    """Returns the plots one above the other, as a `png` at twice the screen's size or as an `svg`."""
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
        return well_formed(file)
    image = QImage(size * 2, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(2)
    _paint(plots, image)
    image.save(file, "PNG")  # type: ignore[call-overload]
    return bytes(file.data().data())
