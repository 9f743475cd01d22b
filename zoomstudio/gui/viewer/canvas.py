"""The picture area: linked panes that pan and zoom, a wipe, a profile line, and keys held down."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, QRect, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QPen,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from zoomstudio.core.grid import Axis
from zoomstudio.gui.model.ruler import Ruler
from zoomstudio.gui.parts.widgets import described, plain_tip
from zoomstudio.gui.viewer.navigator import Navigator, Overview
from zoomstudio.gui.viewer.overlays import MARGIN, Overlay, draw_overlays, draw_scale_bar, scale_bar_height
from zoomstudio.gui.viewer.painting import PaneContent, draw_layers, draw_line, draw_pixel_grid
from zoomstudio.gui.viewer.spectrum_painting import draw_spectrum
from zoomstudio.gui.viewer.view import View

HELD_KEYS = {int(Qt.Key.Key_Space): "other", int(Qt.Key.Key_O): "original"}
ARROWS = {
    int(Qt.Key.Key_Left): (-1, 0),
    int(Qt.Key.Key_Right): (1, 0),
    int(Qt.Key.Key_Up): (0, -1),
    int(Qt.Key.Key_Down): (0, 1),
}
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier
_GAP = 4  # between panes
_GRIP = 10  # how near the pointer must be to take hold of something
_WHEEL_NOTCH = 120
_PAN_PER_KEY = 60
_WIPE_KEY_STEPS = 20
_LONGEST_SCALE_BAR = 130

Drag = Callable[[QPointF], None]


class Tool(Protocol):
    """Takes over the left button and the arrow keys. Positions are in the cell."""

    def paint(self, painter: QPainter) -> None: ...
    def cursor_at(self, in_cell: QPointF) -> Qt.CursorShape: ...
    def grab(self, in_cell: QPointF) -> Drag: ...
    def release(self) -> None: ...
    def take_key(self, event: QKeyEvent) -> bool: ...


class Canvas(QWidget):
    """Asks `sheets` for what to show each time it paints. The navigator shows `overview`."""

    title_clicked = Signal(int)
    menu_wanted = Signal(int, object)
    """A context menu is asked for: the cell, and the point of the screen."""
    hovered = Signal(object)
    """The point of the result under the pointer, or None."""
    line_changed = Signal()

    def __init__(self, name: str, sheets: Callable[[], Sequence[PaneContent]], overview: Overview) -> None:
        super().__init__()
        described(self, name).setAccessibleDescription(
            "Arrow keys pan. Hold Space for the other image, O for the original."
        )
        self.view = View(self)
        self.navigator = Navigator(self.view, overview, self)
        self.view.changed.connect(self._follow_view)
        self.held: str | None = None
        self.wipe = 0.5
        self.line: QLineF | None = None
        self.shows_grid, self.shows_spectra = True, False
        self.axes: Sequence[Axis] = ()
        self.ruler: Ruler | None = None
        self.tool: Tool | None = None
        self.overlays: list[list[Overlay]] = []
        """The overlays of each cell, as last painted."""
        self._sheets = sheets
        self._arranged: object = None
        self._count, self._is_wipe = 2, False
        self._drag: Drag | None = None
        self._pressed = self._last = QPointF()
        self._wheel_angle = 0
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(200, 120)

    def _follow_view(self) -> None:
        under = scale_bar_height(self.font()) + MARGIN // 2 if self.ruler else 0
        self.navigator.place(QRectF(self.rect()).adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN - under))
        self.update()

    def arrange(self, shape: tuple[int, int], count: int, is_wipe: bool = False) -> None:
        if shape != self.view.shape and self.line:
            across, down = shape[1] / self.view.shape[1], shape[0] / self.view.shape[0]
            self.line = QTransform.fromScale(across, down).map(self.line)
        is_same = (count, is_wipe, self.ruler, self.size()) == self._arranged
        self._arranged = count, is_wipe, self.ruler, self.size()
        self._count, self._is_wipe = count, is_wipe
        self.view.arrange(shape, QSizeF(self.cells()[0].size()))
        if not is_same:
            self._follow_view()

    def update_cell(self, number: int) -> None:
        self.update(self._logical(QRectF(self.cells()[number])).toAlignedRect())

    def _logical(self, place: QRectF) -> QRectF:
        return QRectF(place.topLeft() / self.devicePixelRatioF(), place.size() / self.devicePixelRatioF())

    def cells(self) -> list[QRect]:
        """Returns each pane's rectangle in device pixels, so that none is resampled at a fractional display scale."""
        ratio = self.devicePixelRatioF()
        width, height = math.floor(self.width() * ratio), math.floor(self.height() * ratio)
        if self._is_wipe or self._count == 1:
            return [QRect(0, 0, width, height)] * self._count
        rows = self._count // 2
        across, down = (width - _GAP) // 2, (height - _GAP * (rows - 1)) // rows
        return [QRect(n % 2 * (across + _GAP), n // 2 * (down + _GAP), across, down) for n in range(self._count)]

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self.arrange(self.view.shape, self._count, self._is_wipe)
        elif event.type() in (QEvent.Type.FocusOut, QEvent.Type.WindowDeactivate):
            self.hold(None)
        elif event.type() == QEvent.Type.Leave:
            self.hovered.emit(None)
        elif isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            self._show_tip(event)
            return True
        elif isinstance(event, QNativeGestureEvent) and self._take_gesture(event):
            return True
        return super().event(event)

    def _take_gesture(self, event: QNativeGestureEvent) -> bool:
        """Zooms about the pointer for a pinch on a trackpad, or for a double tap with two fingers."""
        position = self.mapFromGlobal(event.globalPosition())  # Qt leaves `position` relative to the window
        if event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.view.set_zoom(self.view.zoom * (1 + event.value()), self._in_cell(position))
        elif event.gestureType() == Qt.NativeGestureType.SmartZoomNativeGesture:
            self.view.toggle_zoom(self._in_cell(position))
        else:
            return False
        return True

    def _overlay_at(self, position: QPointF) -> tuple[int, Overlay] | None:
        every = ((number, overlay) for number, overlays in enumerate(self.overlays) for overlay in overlays)
        return next((found for found in every if found[1].place.contains(position)), None)

    def _title_at(self, position: QPointF) -> int | None:
        """Returns the cell whose title is there, if that pane can be chosen."""
        found = self._overlay_at(position)
        return found[0] if found and found[1].is_title and found[1].tip and self._count > 1 else None

    def _show_tip(self, event: QHelpEvent) -> None:
        if (found := self._overlay_at(QPointF(event.pos()))) and found[1].tip:
            QToolTip.showText(event.globalPos(), plain_tip(found[1].tip), self, found[1].place.toRect())
        else:
            QToolTip.hideText()

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio, sheets = self.devicePixelRatioF(), list(zip(self.cells(), self._sheets(), strict=False))
        with QPainter(self) as painter:
            # The widget itself may start between two device pixels.
            offset = painter.deviceTransform().map(QPointF())
            snap = QPointF(round(offset.x()) - offset.x(), round(offset.y()) - offset.y())
            for number, (cell, sheet) in enumerate(sheets):
                if not self._logical(QRectF(cell)).intersects(QRectF(event.rect())):
                    continue
                room = self._side_of(cell, number, round(self.wipe * cell.width()))
                if sheet.spectrum:
                    painter.save()
                    painter.setClipRect(self._logical(room))
                    painter.setFont(self.font())
                    draw_spectrum(painter, self._logical(QRectF(cell)), *sheet.spectrum, ratio)
                    painter.restore()
                    continue
                painter.save()
                painter.scale(1 / ratio, 1 / ratio)
                painter.translate(snap)
                painter.setClipRect(room)
                painter.fillRect(cell, self.palette().color(QPalette.ColorRole.Dark))
                painter.translate(cell.topLeft())
                draw_layers(painter, self.view, sheet)
                if self.shows_grid:
                    draw_pixel_grid(painter, self.view, self.axes)
                if self.tool:
                    self.tool.paint(painter)
                elif self.line:
                    draw_line(painter, QLineF(*map(self.view.to_cell, (self.line.p1(), self.line.p2()))), ratio)
                painter.restore()
            if self._is_wipe:
                self._draw_wipe(painter)
            taken, self.overlays = QRectF() if self.shows_spectra else self._draw_corner(painter), []
            for number, (cell, sheet) in enumerate(sheets):
                room = self._logical(self._side_of(cell, number, cell.width() / 2))  # they do not move with the wipe
                on_the_right = self._is_wipe and number == 1
                self.overlays.append(draw_overlays(painter, room, sheet, self.font(), on_the_right, taken))

    def _draw_corner(self, painter: QPainter) -> QRectF:
        """Returns the room that the scale bar and the navigator take."""
        taken = QRectF() if self.navigator.isHidden() else QRectF(self.navigator.geometry())
        if not self.ruler:
            return taken
        zoom = self.view.zoom / self.devicePixelRatioF()
        pixels, words = self.ruler.bar(_LONGEST_SCALE_BAR / zoom)
        corner = QPointF(self.width() - MARGIN, self.height() - MARGIN)
        return taken.united(draw_scale_bar(painter, corner, pixels * zoom, words, self.font()))

    def _side_of(self, cell: QRect, pane: int, divide: float) -> QRectF:
        """Returns the part of a cell that a pane fills. In a wipe, that is its side of `divide`."""
        room = QRectF(cell)
        if self._is_wipe and pane == 0:
            room.setRight(divide)
        elif self._is_wipe:
            room.setLeft(divide)
        return room

    def _draw_wipe(self, painter: QPainter) -> None:
        grip = QPointF(self.wipe * self.width(), self.height() / 2)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for color, width in ((QColor(0, 0, 0, 120), 4), (QColor("white"), 2)):
            painter.setPen(QPen(color, width))
            painter.drawLine(QLineF(grip.x(), 0, grip.x(), self.height()))
        painter.setBrush(QColor(20, 22, 26))
        painter.drawEllipse(grip, 16, 16)
        for side in (-1, 1):
            painter.drawPolyline([grip + QPointF(side * x, y) for x, y in ((4, -5), (9, 0), (4, 5))])

    def _pane_at(self, position: QPointF) -> int:
        if self._is_wipe:
            return int(position.x() > self.wipe * self.width())
        column = 1 if self._count > 1 and position.x() > self.width() / 2 else 0
        row = 1 if self._count > 2 and position.y() > self.height() / 2 else 0
        return 2 * row + column

    def _in_cell(self, position: QPointF, pane: int | None = None) -> QPointF:
        cell = self.cells()[self._pane_at(position) if pane is None else pane]
        return position * self.devicePixelRatioF() - QPointF(cell.topLeft())

    def point_at(self, on_screen: QPoint) -> QPointF:
        return self.view.to_result(self._in_cell(QPointF(self.mapFromGlobal(on_screen))))

    def _is_on_wipe(self, position: QPointF) -> bool:
        reach = 2 * _GRIP if abs(position.y() - self.height() / 2) < 2 * _GRIP else _GRIP
        return self._is_wipe and abs(position.x() - self.wipe * self.width()) < reach

    def _line_end_at(self, position: QPointF) -> int | None:
        ends = (self.line.p1(), self.line.p2()) if self.line else ()
        reach = 2 * _GRIP * self.devicePixelRatioF()
        for number, end in enumerate(ends):
            if (self.view.to_cell(end) - self._in_cell(position)).manhattanLength() < reach:
                return number
        return None

    def set_line(self, line: QLineF | None) -> None:
        self.line = line
        self.line_changed.emit()
        self.update()

    def line_across(self) -> QLineF:
        """Returns a horizontal line through the middle half of what is visible."""
        top, left, bottom, right = self.view.visible
        y = (top + bottom) // 2 + 0.5
        return QLineF((3 * left + right) / 4, y, (left + 3 * right) / 4, y)

    def move_wipe(self, share: float) -> None:
        self.wipe = min(max(share, 0.0), 1.0)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        position, pane = event.position(), self._pane_at(event.position())
        is_left = event.button() == Qt.MouseButton.LeftButton
        wants_line = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)

        def point(at: QPointF) -> QPointF:
            return self.view.to_result(self._in_cell(at, pane))

        self._last = position
        if event.button() == Qt.MouseButton.RightButton:
            return
        if is_left and self.tool:
            drag = self.tool.grab(self._in_cell(position))
            self._drag = lambda at: drag(self._in_cell(at, pane))
        elif is_left and self._is_on_wipe(position):
            self._drag = lambda at: self.move_wipe(at.x() / self.width())
        elif is_left and self.line and (end := self._line_end_at(position)) is not None:
            fixed = self.line.p1() if end else self.line.p2()
            self._drag = lambda at: self.set_line(QLineF(fixed, point(at)) if end else QLineF(point(at), fixed))
        elif is_left and wants_line:
            self._drag = lambda at: self.set_line(QLineF(point(position), point(at)))
        else:
            self._drag = lambda at: self.view.pan((at - self._last) * self.devicePixelRatioF())
        self._pressed = position

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = event.position()
        if self._drag:
            self._drag(position)
            if self.tool:
                self.update()
            self._last = position
        if not (self._drag and self.tool):
            self.setCursor(self._cursor_at(position))
        self.hovered.emit(self.view.to_result(self._in_cell(position)))

    def _cursor_at(self, position: QPointF) -> Qt.CursorShape:
        shapes = Qt.CursorShape
        if self.tool:
            return self.tool.cursor_at(self._in_cell(position))
        if self._is_on_wipe(position):
            return shapes.SplitHCursor
        if self._line_end_at(position) is not None:
            return shapes.CrossCursor
        if self._drag:
            return shapes.ClosedHandCursor
        return shapes.ArrowCursor if self._title_at(position) is None else shapes.PointingHandCursor

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.tool:
            self.tool.release()
        self._drag = None
        self.setCursor(self._cursor_at(event.position()))
        self.line_changed.emit()
        is_click = (
            event.button() == Qt.MouseButton.LeftButton and (event.position() - self._pressed).manhattanLength() < 4
        )
        if is_click and (cell := self._title_at(event.position())) is not None:
            self.title_clicked.emit(cell)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_wanted.emit(self._pane_at(QPointF(event.pos())), event.globalPos())

    @property
    def is_dragging(self) -> bool:
        return self._drag is not None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.tool or self._title_at(event.position()) is not None:
            self.mousePressEvent(event)
        else:
            self.view.toggle_zoom(self._in_cell(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel_angle += event.angleDelta().y()  # touchpads send fractions of a notch
        while abs(self._wheel_angle) >= _WHEEL_NOTCH:
            direction = 1 if self._wheel_angle > 0 else -1
            self._wheel_angle -= _WHEEL_NOTCH * direction
            self.view.step_zoom(direction, self._in_cell(event.position()))

    def hold(self, what: str | None) -> None:
        if what != self.held:
            self.held = what
            self.update()

    def take_held_key(self, event: QKeyEvent) -> bool:
        if event.type() == QEvent.Type.KeyPress and event.modifiers() & _COMMAND_KEYS:  # its release may never come
            return False
        if event.key() in HELD_KEYS and not event.isAutoRepeat():
            self.hold(HELD_KEYS[event.key()] if event.type() == QEvent.Type.KeyPress else None)
        return event.key() in HELD_KEYS

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.tool and self.tool.take_key(event):
            return
        if event.key() not in ARROWS:
            event.ignore()  # the window hands back the held keys, wherever the focus is
        elif self._is_wipe and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.move_wipe(self.wipe + ARROWS[event.key()][0] / _WIPE_KEY_STEPS)
        else:
            self.view.pan(QPointF(*ARROWS[event.key()]) * -_PAN_PER_KEY)
