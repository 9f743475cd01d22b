"""Which part of the result is on the screen. One view serves all panes, which links them."""

import math

from PySide6.QtCore import QObject, QPointF, QSizeF, Signal

from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.gui.parts.labelled_pictures import even_zoom

LARGEST_ZOOM = 128.0
# … ½, ¾, 1, 2, 3, 4, 6, 8 …; at 1½ every other row would be doubled.
_STOPS = sorted(stop for power in range(-14, 8) for stop in (2.0**power, 1.5 * 2.0**power) if stop != 1.5)
_NOTICEABLY = 1.01
_ROUNDING = 1e-6  # must not push a fitted picture one pixel out of its pane


class View(QObject):
    """The pan and zoom. Positions are in pixels of the result; the cell, which shows one pane, is in device pixels."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.shape = 1, 1
        self.cell = QSizeF(1, 1)
        self.center = QPointF(0.5, 0.5)
        self.zoom = 1.0
        """The number of device pixels for each pixel of the result."""
        self.fits = True
        self.margin = 0.0
        """The device pixels that fitting leaves free on each side."""

    @property
    def whole(self) -> Region:
        return Region(0, 0, *self.shape)

    @property
    def fitting_zoom(self) -> float:
        height, width = (max(side - 2 * self.margin, 1) for side in (self.cell.height(), self.cell.width()))
        return even_zoom(min(height / self.shape[0], width / self.shape[1], LARGEST_ZOOM))

    @property
    def origin(self) -> QPointF:
        """The place of the result's corner in the cell. It lies on a whole device pixel, so that 100% is exact."""
        x = self.cell.width() / 2 - self.center.x() * self.zoom
        y = self.cell.height() / 2 - self.center.y() * self.zoom
        return QPointF(math.floor(x + _ROUNDING), math.floor(y + _ROUNDING))

    @property
    def visible(self) -> Region:
        first = self.to_result(QPointF())
        last = self.to_result(QPointF(self.cell.width(), self.cell.height()))
        seen = Region(math.floor(first.y()), math.floor(first.x()), math.ceil(last.y()), math.ceil(last.x()))
        return seen.intersection(self.whole)

    def to_result(self, in_cell: QPointF) -> QPointF:
        return (in_cell - self.origin) / self.zoom

    def to_cell(self, point: QPointF) -> QPointF:
        return self.origin + point * self.zoom

    def arrange(self, shape: tuple[int, int], cell: QSizeF) -> None:
        """Sets the sizes of the result and the cell. The same part of the scene stays in the middle."""
        if (shape, cell) == (self.shape, self.cell):
            return
        center = QPointF(self.center.x() * shape[1] / self.shape[1], self.center.y() * shape[0] / self.shape[0])
        self.shape, self.cell = shape, cell
        if self.fits:
            self.fit()
        else:
            self.look_at(center, self.zoom)

    def fit(self) -> None:
        """Shows the whole result, and keeps doing so as sizes change, until the user pans or zooms."""
        self.fits = True
        self.center, self.zoom = QPointF(self.shape[1], self.shape[0]) / 2, self.fitting_zoom
        self.changed.emit()

    def _allowed(self, zoom: float) -> float:
        return min(max(zoom, min(self.fitting_zoom, 1) / 2), LARGEST_ZOOM)

    def look_at(self, center: QPointF, zoom: float) -> None:
        self.zoom, self.fits = self._allowed(zoom), False
        self.center = QPointF(min(max(center.x(), 0), self.shape[1]), min(max(center.y(), 0), self.shape[0]))
        self.changed.emit()

    def set_zoom(self, zoom: float, anchor: QPointF | None = None) -> None:
        """Zooms about `anchor`, a point of the cell, or else about the middle."""
        zoom = self._allowed(zoom)
        fixed = self.center if anchor is None else self.to_result(anchor)
        self.look_at(fixed + (self.center - fixed) * (self.zoom / zoom), zoom)

    def toggle_zoom(self, anchor: QPointF) -> None:
        """Goes from the whole picture to a close view about `anchor`, and from any other view to the whole."""
        if self.zoom == self.fitting_zoom:
            self.set_zoom(1 if self.zoom < 1 else 2 * math.ceil(self.zoom), anchor)
        else:
            self.fit()

    def step_zoom(self, direction: int, anchor: QPointF | None = None) -> None:
        """Zooms to the next stop: 1 is closer, and -1 further away."""
        if direction > 0:
            zoom = min((stop for stop in _STOPS if stop > self.zoom * _NOTICEABLY), default=self.zoom)
        else:
            zoom = max((stop for stop in _STOPS if stop < self.zoom / _NOTICEABLY), default=self.zoom)
        self.set_zoom(zoom, anchor)

    def pan(self, by: QPointF) -> None:
        self.look_at(self.center - by / self.zoom, self.zoom)
