"""The words over a pane: its title, captions and problem, and the scale bar. In logical pixels."""

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from zoomstudio.gui.parts.theme import ACCENT, KIND_COLORS, bold_font
from zoomstudio.gui.viewer.captions import Caption
from zoomstudio.gui.viewer.painting import PaneContent

MARGIN = 8
SHADE = QColor(38, 40, 45, 215)
"""The background of words over a picture, the same in both themes."""
_PROBLEM = QColor(150, 58, 0, 240)
_ACROSS, _DOWN = 8, 3  # around an overlay's words
_RADIUS = 5
_BETWEEN = 3
_WRAPPED = int(Qt.AlignmentFlag.AlignLeft) | int(Qt.TextFlag.TextWordWrap)


@dataclass(frozen=True)
class Overlay:
    """The place and tooltip of a title or caption that was painted."""

    place: QRectF
    tip: str
    is_title: bool = False


def _measured(text: str, font: QFont, widest: float, indent: float = 0) -> QRectF:
    room = QRectF(0, 0, max(widest - 2 * _ACROSS - indent, 1), 0)
    box = QFontMetricsF(font).boundingRect(room, _WRAPPED, text)
    return QRectF(0, 0, round(box.width() + 2 * _ACROSS + indent + 1), round(box.height() + 2 * _DOWN))


def _draw(painter: QPainter, place: QRectF, text: str, font: QFont, ground: QColor, indent: float = 0) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ground)
    painter.drawRoundedRect(place, _RADIUS, _RADIUS)
    painter.setPen(QColor("white"))
    painter.setFont(font)
    painter.drawText(place.adjusted(_ACROSS + indent, _DOWN, 1 - _ACROSS, 0), _WRAPPED, text)


def _draw_title(painter: QPainter, room: QRectF, sheet: PaneContent, font: QFont, on_the_right: bool) -> QRectF:
    role = _measured(sheet.role, bold_font(font), room.width()) if sheet.role else QRectF()
    indent = role.width()
    title = QFontMetricsF(font).elidedText(
        sheet.title, Qt.TextElideMode.ElideRight, room.width() - indent - 2 * _ACROSS - 2
    )
    place = _measured(title, font, room.width(), indent)
    place.moveTo(room.right() - place.width() if on_the_right else room.left(), room.top())
    _draw(painter, place, title, font, SHADE, indent)
    if sheet.role:
        role.moveTopLeft(place.topLeft())
        _draw(painter, role, sheet.role, bold_font(font), ACCENT)
    if sheet.is_active:
        painter.setPen(QPen(QColor("white"), 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(place, _RADIUS, _RADIUS)
    return place


def draw_overlays(
    painter: QPainter, room: QRectF, sheet: PaneContent, font: QFont, on_the_right: bool, taken: QRectF
) -> list[Overlay]:
    """Draws a pane's title and captions. They keep clear of `taken`, in the lower right corner."""
    room = room.adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    overlays = [Overlay(_draw_title(painter, room, sheet, font, on_the_right), sheet.tip, True)] if sheet.title else []
    if taken.intersects(room):
        room.setRight(taken.left() - MARGIN)
    lines = [(caption, SHADE) for caption in sheet.details]
    if sheet.problem:  # beside the picture's middle, which shows what went wrong
        lines.insert(0, (Caption(sheet.problem), _PROBLEM))
    bottom, line_height = room.bottom(), QFontMetricsF(font).height()
    for caption, ground in reversed(lines):
        indent = line_height * 0.85 if caption.kind else 0
        place = _measured(caption.text, font, room.width(), indent)
        place.moveTo(room.right() - place.width() if on_the_right else room.left(), bottom - place.height())
        _draw(painter, place, caption.text, font, ground, indent)
        if caption.kind:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(KIND_COLORS[caption.kind]).lighter(125))
            radius = line_height / 4
            painter.drawEllipse(place.topLeft() + QPointF(_ACROSS + radius, _DOWN + line_height / 2), radius, radius)
        overlays.append(Overlay(place, caption.tip))
        bottom = place.top() - _BETWEEN
    painter.restore()
    return overlays


def scale_bar_height(font: QFont) -> int:
    return round(QFontMetricsF(font).height()) + 2 * _DOWN + 7


def draw_scale_bar(painter: QPainter, corner: QPointF, length: float, words: str, font: QFont) -> QRectF:
    """Draws a scale bar up and to the left of `corner`, and returns the room that it takes."""
    width = max(length, QFontMetricsF(font).horizontalAdvance(words)) + 2 * _ACROSS
    place = QRectF(0, 0, width, scale_bar_height(font))
    place.moveBottomRight(corner)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    _draw(painter, place, "", font, SHADE)
    painter.drawText(place.adjusted(0, _DOWN, 0, 0), Qt.AlignmentFlag.AlignHCenter, words)
    painter.setPen(QPen(QColor("white"), 3, c=Qt.PenCapStyle.FlatCap))
    middle, y = place.center().x(), round(place.bottom()) - 6.5
    painter.drawLine(QLineF(middle - length / 2, y, middle + length / 2, y))
    painter.restore()
    return place
