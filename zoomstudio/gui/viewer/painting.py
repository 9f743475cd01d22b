"""Drawing one pane: its layers, unsmoothed, and its caption. All but captions is in device pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QImage, QPainter, QPen

from zoomstudio.core.grid import Axis
from zoomstudio.engine.tiling import Region
from zoomstudio.gui.parts.theme import ACCENT, KIND_COLORS
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.pane_render import Layer

GRID_FROM_ZOOM = 12
_MARGIN, _PADDING = 8, 6


@dataclass(frozen=True)
class Sheet:
    """What one pane shows."""

    title: str
    layers: Sequence[Layer]
    """From the bottom up."""
    details: Sequence[str] = ()
    problem: str | None = None
    outline: Region | None = None
    is_active: bool = False


@cache
def _chequers() -> QBrush:
    tile = QImage(16, 16, QImage.Format.Format_RGB32)
    tile.fill(QColor("#b4b4b4"))
    with QPainter(tile) as painter:
        for corner in (0, 8):
            painter.fillRect(corner, corner, 8, 8, QColor("#8c8c8c"))
    return QBrush(tile)


def _rectangle(view: View, region: Region) -> QRectF:
    return QRectF(view.to_cell(QPointF(region.left, region.top)), view.to_cell(QPointF(region.right, region.bottom)))


def draw_layers(painter: QPainter, view: View, sheet: Sheet) -> None:
    visible = view.visible
    # Layers under one that covers the whole view would be wasted work.
    covering = [n for n, layer in enumerate(sheet.layers) if layer.region.intersection(visible) == visible]
    for layer in sheet.layers[max(covering, default=0) :]:
        part, region = layer.region.intersection(visible), layer.region
        if not all(part.shape):
            continue
        down, across = layer.image.height() / region.shape[0], layer.image.width() / region.shape[1]
        left, top = math.floor((part.left - region.left) * across), math.floor((part.top - region.top) * down)
        right, bottom = math.ceil((part.right - region.left) * across), math.ceil((part.bottom - region.top) * down)
        source = QRectF(QPointF(left, top), QPointF(right, bottom)).intersected(QRectF(layer.image.rect()))
        corner = view.to_cell(QPointF(region.left + source.left() / across, region.top + source.top() / down))
        target = QRectF(corner.x(), corner.y(), source.width() / across * view.zoom, source.height() / down * view.zoom)
        if layer.image.hasAlphaChannel():
            painter.fillRect(target, _chequers())
        painter.drawImage(target, layer.image, source)
    if sheet.outline:
        painter.setPen(QPen(ACCENT, 2, Qt.PenStyle.DashLine))
        painter.drawRect(_rectangle(view, sheet.outline))


def draw_pixel_grid(painter: QPainter, view: View, axes: Sequence[Axis]) -> None:
    """Lines between the result's pixels, and a dot where each original sample lies."""
    if view.zoom < GRID_FROM_ZOOM:
        return
    visible = view.visible
    frame = _rectangle(view, visible)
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


def _plaque(
    painter: QPainter, room: QRectF, text: str, alignment: Qt.AlignmentFlag, ground: QColor, font: QFont
) -> QRectF:
    flags = int(alignment) | int(Qt.TextFlag.TextWordWrap)
    inset = _MARGIN + _PADDING
    box = (
        QFontMetricsF(font)
        .boundingRect(room.adjusted(inset, inset - 3, -inset, 3 - inset), flags, text)
        .adjusted(-1, 0, 1, 0)
    )
    plaque = box.adjusted(-_PADDING, -3, _PADDING, 3)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ground)
    painter.drawRoundedRect(plaque, 4, 4)
    painter.setPen(QColor("white"))
    painter.setFont(font)
    painter.drawText(box, flags, text)
    return plaque


def draw_caption(painter: QPainter, room: QRectF, sheet: Sheet, font: QFont, on_the_right: bool = False) -> None:
    align, shade = Qt.AlignmentFlag, QColor(20, 22, 26, 205)
    side = align.AlignRight if on_the_right else align.AlignLeft
    heading = QFont(font)
    heading.setBold(True)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    _plaque(painter, room, sheet.title, side | align.AlignTop, ACCENT if sheet.is_active else shade, heading)
    if sheet.details:
        _plaque(painter, room, "\n".join(sheet.details), side | align.AlignBottom, shade, font)
    if sheet.problem:
        _plaque(painter, room.adjusted(20, 0, -20, 0), sheet.problem, align.AlignCenter, QColor("#a84400"), font)
    painter.restore()
