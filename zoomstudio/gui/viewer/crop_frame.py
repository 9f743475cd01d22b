"""The crop's frame on the canvas: its handles, the line that straightens, and what the mouse and arrow keys do."""

import math
from collections.abc import Callable, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPainterPath, QPen

from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.gui.model import cropping
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.viewer.canvas import ARROWS, Drag
from zoomstudio.gui.viewer.painting import draw_line, rectangle
from zoomstudio.gui.viewer.view import View

Handle = tuple[int, int]
"""A handle of the frame, as its place across and down: −1 is the left or upper side, 1 the other, and 0 neither."""

_REACH = 10  # logical pixels
_HANDLE_LENGTH = 18
_LEAST_DRAG = 4  # a shorter one is a click, and draws no new frame
_LEAST_LINE = 20
_KEY_STEP = 6  # on the screen

_Cursor = Qt.CursorShape


def spanned(anchor: QPointF, point: QPointF, ratio: float | None, shape: Sequence[int]) -> Crop:
    """Returns the crop from a fixed corner towards a point, as far as the picture and the ratio allow."""
    x, y = min(max(round(anchor.x()), 0), shape[1]), min(max(round(anchor.y()), 0), shape[0])
    leftwards, upwards = (point.x() < x and x > 0) or x == shape[1], (point.y() < y and y > 0) or y == shape[0]
    room_across, room_down = x if leftwards else shape[1] - x, y if upwards else shape[0] - y
    width = max(x - point.x() if leftwards else point.x() - x, 1)
    height = max(y - point.y() if upwards else point.y() - y, 1)
    if ratio:
        width = min(max(width, height * ratio), room_across, room_down * ratio)
        height = width / ratio
    width, height = max(round(min(width, room_across)), 1), max(round(min(height, room_down)), 1)
    return Crop(x - width if leftwards else x, y - height if upwards else y, width, height)


def _transposed(crop: Crop) -> Crop:
    return Crop(crop.y, crop.x, crop.height, crop.width)


def pulled(crop: Crop, handle: Handle, by: QPointF, ratio: float | None, shape: Sequence[int]) -> Crop:
    """Returns the crop with one handle moved. The opposite one stays; under a ratio, the other sides move evenly."""
    across, down = handle
    if handle == (0, 0):
        return cropping.moved_inside(crop._replace(x=crop.x + round(by.x()), y=crop.y + round(by.y())), shape)
    if not across:
        flipped = pulled(_transposed(crop), (down, 0), QPointF(by.y(), by.x()), ratio and 1 / ratio, shape[::-1])
        return _transposed(flipped)
    anchor = QPointF(crop.x + crop.width * (across < 0), crop.y + crop.height * (down < 0))
    moved = QPointF(crop.x + crop.width * (across > 0), crop.y + crop.height * (down > 0)) + by
    if down:
        return spanned(anchor, moved, ratio, shape)
    side = spanned(anchor, moved, None, shape)
    if not ratio:
        return crop._replace(x=side.x, width=side.width)
    width = max(min(side.width, round(shape[0] * ratio)), 1)
    height, x = max(round(width / ratio), 1), side.x if side.x >= anchor.x() else round(anchor.x()) - width
    return cropping.moved_inside(Crop(x, crop.y + (crop.height - height) // 2, width, height), shape)


class CropFrame:
    """A tool of the canvas. While the crop is edited, the view shows the whole picture in its own pixels."""

    def __init__(self, studio: Studio, view: View, pixel_ratio: Callable[[], float]) -> None:
        self._studio, self._view, self._pixel_ratio = studio, view, pixel_ratio
        self._drags = 0
        self.is_leveling = False
        """Whether the next drag draws a line that is to become level or upright."""
        self._line: QLineF | None = None

    @property
    def _place(self) -> QRectF:
        x, y, width, height = self._studio.cropper.crop
        return rectangle(self._view, Region(y, x, y + height, x + width))

    def _handle_at(self, in_cell: QPointF) -> Handle | None:
        """Returns the handle there: (0, 0) inside the frame, and None where a drag draws a new frame."""
        place, reach = self._place, _REACH * self._pixel_ratio()
        if not place.adjusted(-reach, -reach, reach, reach).contains(in_cell):
            return None

        def side(value: float, low: float, high: float) -> int:
            inwards = min(reach, (high - low) / 3)
            return -1 if value <= low + inwards else int(value >= high - inwards)

        handle = side(in_cell.x(), place.left(), place.right()), side(in_cell.y(), place.top(), place.bottom())
        return None if handle == (0, 0) and self._studio.setup.crop is None else handle

    def cursor_at(self, in_cell: QPointF) -> Qt.CursorShape:
        if self.is_leveling or (handle := self._handle_at(in_cell)) is None:
            return _Cursor.CrossCursor
        across, down = handle
        if across and down:
            return _Cursor.SizeFDiagCursor if across == down else _Cursor.SizeBDiagCursor
        return _Cursor.SizeHorCursor if across else _Cursor.SizeVerCursor if down else _Cursor.SizeAllCursor

    def grab(self, in_cell: QPointF) -> Drag:
        studio, view = self._studio, self._view
        crop, handle, start = studio.cropper.crop, self._handle_at(in_cell), view.to_result(in_cell)
        self._drags += 1
        if self.is_leveling:
            line = self._line = QLineF(in_cell, in_cell)
            return line.setP2

        def drag(at: QPointF) -> None:
            point, gesture = view.to_result(at), ("crop", self._drags)
            if handle:
                studio.cropper.set_crop(pulled(crop, handle, point - start, studio.setup.ratio, view.shape), gesture)
            elif (at - in_cell).manhattanLength() >= _LEAST_DRAG * self._pixel_ratio():
                studio.cropper.set_crop(spanned(start, point, studio.setup.ratio, view.shape), gesture)

        return drag

    def release(self) -> None:
        line, self._line = self._line, None
        if line and line.length() >= _LEAST_LINE * self._pixel_ratio():
            self.is_leveling = False
            slope = math.degrees(math.atan2(line.dy(), line.dx()))
            self._studio.cropper.set_turn(self._studio.setup.turn + math.remainder(slope, 90))

    def take_key(self, event: QKeyEvent) -> bool:
        """Arrows move the frame, and with Shift resize it. With Ctrl they go by single pixels."""
        studio, keys = self._studio, event.modifiers()
        if event.key() not in ARROWS:
            return False
        across, down = ARROWS[event.key()]
        step = 1 if keys & Qt.KeyboardModifier.ControlModifier else max(1, round(_KEY_STEP / self._view.zoom))
        crop, shape, ratio = studio.cropper.crop, self._view.shape, studio.setup.ratio
        if not keys & Qt.KeyboardModifier.ShiftModifier:
            crop = crop._replace(x=crop.x + across * step, y=crop.y + down * step)
        elif ratio:
            crop = cropping.of_width(crop, max(crop.width + (across or down * max(ratio, 1)) * step, 1), ratio, shape)
        else:
            crop = crop._replace(width=crop.width + across * step, height=crop.height + down * step)
        studio.cropper.set_crop(crop, ("crop by keys", self._drags))
        return True

    def paint(self, painter: QPainter) -> None:
        place, ratio = QRectF(self._place.toRect()), self._pixel_ratio()
        outside = QPainterPath()
        outside.addRect(QRectF(rectangle(self._view, self._view.whole).toRect()))
        outside.addRect(place)
        painter.fillPath(outside, QColor(0, 0, 0, 150))

        def at(across: float, down: float) -> QPointF:
            return place.topLeft() + QPointF(across * place.width(), down * place.height())

        thirds = [QLineF(at(share, 0), at(share, 1)) for share in (1 / 3, 2 / 3)]
        thirds += [QLineF(at(0, share), at(1, share)) for share in (1 / 3, 2 / 3)]
        painter.setPen(QPen(QColor(255, 255, 255, 90), ratio))
        painter.drawLines(thirds)
        painter.setPen(QPen(QColor("white"), ratio))
        painter.drawRect(place)

        length = min(_HANDLE_LENGTH * ratio, place.width() / 4, place.height() / 4)
        handles = []
        for end in (0, 1):
            for share in (0, 0.5, 1):
                before, after = -share * length, (1 - share) * length
                handles.append(QLineF(at(share, end) + QPointF(before, 0), at(share, end) + QPointF(after, 0)))
                handles.append(QLineF(at(end, share) + QPointF(0, before), at(end, share) + QPointF(0, after)))
        for color, width in ((QColor(20, 22, 26), 6), (QColor("white"), 4)):
            painter.setPen(QPen(color, width * ratio))
            painter.drawLines(handles)
        if self._line:
            draw_line(painter, self._line, ratio)
