"""Draws a pane's pixels: unsmoothed from 100% up, and averaged below. All is in device pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QLineF, QPoint, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPen, QTransform

from zoomstudio.core.grid import Axis
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.gui.parts.theme import ACCENT, KIND_COLORS
from zoomstudio.gui.viewer.captions import Caption
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.layers import QUICK_AREA, Layer
from zoomstudio.gui.work.pane_render import area, contains

GRID_FROM_ZOOM = 12
_SQUARES_FROM = 1.9  # a turned pixel that is smaller on the screen is smoothed, or it would be ragged


@dataclass(frozen=True)
class PaneContent:
    """The layers, title and captions that one pane shows."""

    title: str
    layers: Sequence[Layer]
    """The images, from the bottom up."""
    details: Sequence[Caption] = ()
    problem: str | None = None
    outline: Region | None = None
    is_active: bool = False
    """Whether the title is outlined."""
    role: str = ""
    """A word before the title, such as Result."""
    tip: str = ""
    """The tooltip of the title."""
    spectrum: tuple[QImage, tuple[float, float]] | None = None
    """The spectrum that is drawn in the place of the layers, with the input pixels for each pixel of the result."""


@cache
def _chequers() -> QBrush:
    tile = QImage(16, 16, QImage.Format.Format_RGB32)
    tile.fill(QColor("#b4b4b4"))
    with QPainter(tile) as painter:
        for corner in (0, 8):
            painter.fillRect(corner, corner, 8, 8, QColor("#8c8c8c"))
    return QBrush(tile)


def rectangle(view: View, region: Region) -> QRectF:
    return QRectF(view.to_cell(QPointF(region.left, region.top)), view.to_cell(QPointF(region.right, region.bottom)))


def _snapped(place: QRectF) -> QRect:
    """Rounds to whole pixels so that neighbours share an edge, and no seam shows between them."""
    edges = place.left(), place.top(), place.right(), place.bottom()
    left, top, right, bottom = (math.floor(edge + 0.5) for edge in edges)
    return QRect(QPoint(left, top), QPoint(max(right - 1, left), max(bottom - 1, top)))


def _draw_layer(painter: QPainter, view: View, layer: Layer, part: Region) -> None:
    region = layer.region
    image = layer.image_for(region.shape[1] * view.zoom, region.shape[0] * view.zoom)
    down, across = image.height() / region.shape[0], image.width() / region.shape[1]
    shrinks = max(down, across) > view.zoom
    if shrinks and min(down, across) >= view.zoom and image.width() * image.height() <= QUICK_AREA:
        part = region  # averaged once, however the view is moved
    left, top = math.floor((part.left - region.left) * across), math.floor((part.top - region.top) * down)
    right, bottom = math.ceil((part.right - region.left) * across), math.ceil((part.bottom - region.top) * down)
    source = QRect(left, top, right - left, bottom - top).intersected(image.rect())
    corner = view.to_cell(QPointF(region.left + source.left() / across, region.top + source.top() / down))
    target = QRectF(corner.x(), corner.y(), source.width() / across * view.zoom, source.height() / down * view.zoom)
    if view.zoom < 1:
        target = QRectF(_snapped(target))
    if image.hasAlphaChannel():
        painter.fillRect(target, _chequers())
    if shrinks:
        painter.drawImage(target.topLeft(), layer.averaged(image, source, target.toRect().size()))
    else:
        painter.drawImage(target, image, QRectF(source))


def _draw_turned(painter: QPainter, view: View, layer: Layer, to_result: QTransform) -> None:
    origin = view.origin
    to_cell = to_result * QTransform(view.zoom, 0, 0, view.zoom, origin.x(), origin.y())
    if layer.image.hasAlphaChannel() and not layer.is_overlay:
        painter.fillRect(rectangle(view, layer.region), _chequers())
    painter.save()
    painter.setTransform(to_cell, True)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, abs(to_cell.determinant()) < _SQUARES_FROM**2)
    painter.drawImage(QPointF(), layer.image)
    painter.restore()


def draw_layers(painter: QPainter, view: View, sheet: PaneContent) -> None:
    visible, whole = view.visible, rectangle(view, view.whole)
    painter.save()
    # The input goes on beyond a crop.
    painter.setClipRect(_snapped(whole), Qt.ClipOperation.IntersectClip)
    # Layers under one that covers the whole view would be wasted work.
    covering = [n for n, layer in enumerate(sheet.layers) if contains(layer.region, visible) and not layer.turn]
    for layer in sheet.layers[max(covering, default=0) :]:
        if layer.turn:
            _draw_turned(painter, view, layer, layer.turn)
        elif area(part := layer.region.intersection(visible)):
            _draw_layer(painter, view, layer, part)
    painter.restore()
    if sheet.outline:
        painter.setPen(QPen(ACCENT, 2, Qt.PenStyle.DashLine))
        painter.drawRect(rectangle(view, sheet.outline))


def draw_line(painter: QPainter, line: QLineF, pixel_ratio: float) -> None:
    """Draws a line that is being dragged, with a ring on each end."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for color, width in ((QColor(0, 0, 0, 150), 4), (QColor(KIND_COLORS["warning"]), 2)):
        painter.setPen(QPen(color, width * pixel_ratio))
        painter.drawLine(line)
        for end in (line.p1(), line.p2()):
            painter.drawEllipse(end, 5 * pixel_ratio, 5 * pixel_ratio)


def draw_pixel_grid(painter: QPainter, view: View, axes: Sequence[Axis]) -> None:
    """Lines between the result's pixels, and a dot where each original sample lies."""
    if view.zoom < GRID_FROM_ZOOM:
        return
    visible = view.visible
    frame = rectangle(view, visible)
    xs = (frame.left() + view.zoom * n for n in range(visible.shape[1] + 1))
    ys = (frame.top() + view.zoom * n for n in range(visible.shape[0] + 1))
    painter.setPen(QPen(QColor(128, 128, 128, 90), 0))
    painter.drawLines(
        [QLineF(x, frame.top(), x, frame.bottom()) for x in xs]
        + [QLineF(frame.left(), y, frame.right(), y) for y in ys]
    )
    if not axes or max(axis.step for axis in axes) > 1:
        return

    def samples(axis: Axis, first: int, last: int) -> list[float]:
        return [(i - axis.origin) / axis.step + 0.5 for i in axis.part(range(first, last), 1).inputs]

    rows = samples(axes[0], visible.top, visible.bottom)
    columns = samples(axes[1], visible.left, visible.right)
    origin = view.origin
    points = [QPointF(origin.x() + x * view.zoom, origin.y() + y * view.zoom) for y in rows for x in columns]
    size = min(max(view.zoom / 5, 3), 8)
    for color, width in ((QColor(0, 0, 0), size + 2), (QColor(KIND_COLORS["warning"]), size)):
        painter.setPen(QPen(color, width))
        painter.drawPoints(points)
