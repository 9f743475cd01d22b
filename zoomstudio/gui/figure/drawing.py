"""Arranges a figure and paints it. All lengths are in points, whatever the device. Any thread may use this."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QPen

from zoomstudio.core.errors import TooLargeError, ZoomError
from zoomstudio.gui.figure.content import Content, FigureSource
from zoomstudio.gui.model.ruler import Ruler
from zoomstudio.gui.model.screen_pixels import Color

POINTS_PER_INCH = 72
_FAMILIES = ("Arial", "Helvetica", "Liberation Sans")  # what journals ask for
_MEASURED_AT = 200  # pixels; at its own size a font's widths are rounded
_LINE, _GAP, _INSET = 1.25, 0.5, 0.4  # in sizes of the text
_LEAST_CELL = 2  # likewise
_BAR_SHARE = 0.35  # of a picture's width, at most
_WIDEST_OVERVIEW = 2  # in widths of a cell
_LEAST_TEXT, _TEXT_SHARE = 10, 0.04  # on a picture that is saved alone: in pixels, and of its shorter side
_BACKING, _BOX = QColor(0, 0, 0, 170), QColor(255, 214, 0)
_BREAKS = re.compile(r"(?<!=)(?<!SSIM) (?!=|dB)")  # a number stays with its name
_MOST_REPEATED = 16 * 10**6  # pixels of one picture in a vector format
_MERGED = "Merged", (255, 255, 255)

Names = Sequence[tuple[str, Color]]


@dataclass(frozen=True)
class Style:
    width: float
    text_size: int
    columns: int = 0
    """The number of panes in a row. With 0, it is chosen for them."""
    labels: bool = True
    scores: bool = True
    truth: bool = True
    overview: bool = True
    scale_bar: bool = True
    channel_names: bool = True
    channels_apart: bool = False
    merged: bool = True
    """Whether the composite stands beside channels that are apart."""


class Lettering:
    def __init__(self, size: int) -> None:
        self.size, self.font = size, QFont(list(_FAMILIES))
        self.font.setStyleHint(QFont.StyleHint.SansSerif)
        self.font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self.font.setPixelSize(_MEASURED_AT)
        self._metrics = QFontMetricsF(self.font)
        self.font.setPixelSize(size)
        self.line, self.inset = _LINE * size, _INSET * size

    def width(self, text: str) -> float:
        return self._metrics.horizontalAdvance(text) * self.size / _MEASURED_AT

    def wrapped(self, text: str, width: float) -> list[str]:
        lines: list[str] = []
        for word in filter(None, _BREAKS.split(text)):
            if lines and self.width(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines

    def write(self, painter: QPainter, text: str, left: float, top: float, color: QColor) -> None:
        painter.setFont(self.font)
        painter.setPen(color)
        painter.drawText(QPointF(left, top + 0.95 * self.size), text)


def draw_scale_bar(
    painter: QPainter, place: QRectF, pixels: int, ruler: Ruler, lettering: Lettering, avoided: QRectF | None = None
) -> None:
    """Draws it in a free corner, at best the lower right, of a picture that is so many `pixels` of the result wide."""
    length, words = ruler.bar(_BAR_SHARE * pixels)
    length *= place.width() / pixels
    inset, thickness = lettering.inset, lettering.size / 4
    box = QRectF(0, 0, max(length, lettering.width(words)) + 2 * inset, lettering.line + thickness + 1.3 * inset)
    left, top = place.right() - box.width(), place.bottom() - box.height()
    corners = [box.translated(x, y) for y in (top, place.top()) for x in (left, place.left())]
    box = next((corner for corner in corners if not (avoided and corner.intersects(avoided))), corners[0])
    painter.fillRect(box, _BACKING)
    middle, white = box.center().x(), QColor("white")
    lettering.write(painter, words, middle - lettering.width(words) / 2, box.top() + 0.3 * inset, white)
    painter.fillRect(QRectF(middle - length / 2, box.bottom() - inset - thickness, length, thickness), white)


def with_scale_bar(image: QImage, ruler: Ruler) -> QImage:
    """Returns a picture of the result's own pixels with a scale bar, whose text suits its size."""
    image = image.convertToFormat(QImage.Format.Format_ARGB32)
    lettering = Lettering(max(_LEAST_TEXT, round(min(image.width(), image.height()) * _TEXT_SHARE)))
    with QPainter(image) as painter:
        draw_scale_bar(painter, QRectF(image.rect()), image.width(), ruler, lettering)
    return image


@dataclass
class _Cell:
    image: QImage
    words: tuple[str, ...]
    names: Names = ()
    """The names, which stand in a strip above the picture, since on it they would hide data."""
    bar_pixels: int = 0
    """The width that it shows of the result, if it carries the scale bar."""
    place: QRectF = field(default_factory=QRectF)
    lines: Sequence[str] = ()


class Figure:
    def __init__(self, source: FigureSource, content: Content, style: Style) -> None:
        self._source, self._detail, self._lettering = source, content.detail, Lettering(style.text_size)
        self.sentence = content.sentence
        self._cells, columns = self._details(content, style)
        self._overview = None
        if style.overview and content.detail != source.whole:
            bar = source.whole.shape[1] * style.scale_bar
            self._overview = _Cell(source.overview, ("Overview",) * style.labels, bar_pixels=bar)
        self.size = QSizeF(style.width, self._arrange(style.width, columns))

    def _details(self, content: Content, style: Style) -> tuple[list[_Cell], int]:
        """Returns the cells row by row, and the length of a row."""
        cells, names = [], self._source.channels if style.channel_names else []
        is_apart = style.channels_apart and len(self._source.channels) > 1
        panels = content.panels[self._source.is_scored and not style.truth :]
        for panel in panels:
            words = (panel.label,) * style.labels + (panel.score,) * style.scores
            own = [_Cell(image, ()) for image in panel.channels] if is_apart else []
            own += [_Cell(panel.merged, ())] * (style.merged or not is_apart)
            own[0].words = words
            cells += own
        if is_apart and names:
            for cell, name in zip(cells[: len(cells) // len(panels)], [*names, _MERGED], strict=False):
                cell.names = [name]
        else:
            cells[0].names = names
        cells[-1].bar_pixels = content.detail.shape[1] * style.scale_bar
        count = len(panels)
        if is_apart:
            return cells, len(cells) // count
        return cells, min(style.columns, count) or (count if count < 4 else math.ceil(count / 2))

    def _arrange(self, width: float, columns: int) -> float:
        """Places the cells, and returns the height."""
        lettering, cells, rows = self._lettering, self._cells, math.ceil(len(self._cells) / columns)
        gap, (down, across) = _GAP * lettering.size, self._detail.shape
        whole_down, whole_across = self._source.whole.shape
        # The overview is as high as the details, unless that makes it too wide.
        share = min(rows * down / across * whole_across / whole_down, _WIDEST_OVERVIEW) if self._overview else 0
        side = (width - gap * (columns - 1 + bool(self._overview))) / (columns + share)
        if side < _LEAST_CELL * lettering.size:
            raise ZoomError("the figure is too narrow for its pictures: widen it, or choose smaller text")
        left, bottom = share * side + gap * bool(self._overview), 0.0
        top = lettering.line + lettering.inset / 2 if cells[0].names else 0.0
        if overview := self._overview:
            bottom = self._place(overview, QRectF(0, top, share * side, share * side * whole_down / whole_across))
        for first in range(0, len(cells), columns):
            line, ends = cells[first : first + columns], []
            spans_the_row = not any(cell.words for cell in line[1:])
            for column, cell in enumerate(line):
                place = QRectF(left + column * (side + gap), top, side, side * down / across)
                ends.append(self._place(cell, place, width - left if spans_the_row else side))
            top, bottom = max(ends) + gap, max(bottom, *ends)
        return bottom

    def _place(self, cell: _Cell, place: QRectF, room: float = 0) -> float:
        """Returns where its words end."""
        lettering, cell.place = self._lettering, place
        cell.lines = [line for words in cell.words for line in lettering.wrapped(words, room or place.width())]
        return place.bottom() + len(cell.lines) * lettering.line + lettering.inset / 2 * bool(cell.lines)

    @property
    def overview_place(self) -> QRectF | None:
        return self._overview.place if self._overview else None

    @property
    def detail_dpi(self) -> float:
        """The number of the result's pixels that fall on an inch."""
        return self._detail.shape[1] / self._cells[0].place.width() * POINTS_PER_INCH

    def paint(self, painter: QPainter, dpi: float, is_vector: bool = False) -> None:
        """Paints the figure at the device's `dpi`.

        For a vector format, that is the least at which a picture is stored.
        """
        lettering, ruler = self._lettering, self._source.ruler
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.fillRect(QRectF(QPointF(), self.size), QColor("white"))
        for cell in filter(None, (self._overview, *self._cells)):
            place = cell.place
            painter.drawImage(place, _for_the_device(cell.image, place.size() * dpi / POINTS_PER_INCH, is_vector))
            box = self._draw_box(painter, place) if cell is self._overview else None
            for number, line in enumerate(cell.lines):
                top = place.bottom() + lettering.inset / 2 + number * lettering.line
                lettering.write(painter, line, place.left(), top, QColor("black"))
            self._draw_names(painter, place, cell.names)
            if ruler and cell.bar_pixels:
                draw_scale_bar(painter, place, cell.bar_pixels, ruler, lettering, box)

    def _draw_names(self, painter: QPainter, place: QRectF, names: Names) -> None:
        if not names:
            return
        lettering, left = self._lettering, place.left()
        right = self.size.width() if len(names) > 1 else place.right()
        painter.fillRect(QRectF(left, 0, right - left, place.top() - lettering.inset / 4), QColor("black"))
        for name, color in names:
            pale = QColor(*((value + 255) // 2 for value in color))  # pure blue cannot be read on black
            lettering.write(painter, name, left + lettering.inset, 0, pale)
            left += lettering.width(name) + 2 * lettering.inset

    def _draw_box(self, painter: QPainter, place: QRectF) -> QRectF:
        """Draws the box around the detail, and returns it."""
        scale, detail = place.width() / self._source.whole.shape[1], self._detail
        box = QRectF(detail.left * scale, detail.top * scale, detail.shape[1] * scale, detail.shape[0] * scale)
        width = self._lettering.size / 8
        box = box.translated(place.topLeft()).intersected(place.adjusted(width, width, -width, -width))
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for color, thickness in ((_BACKING, 1.8 * width), (_BOX, width)):
            painter.setPen(QPen(color, thickness, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(box)
        painter.restore()
        return box


def _for_the_device(image: QImage, size: QSizeF, is_vector: bool) -> QImage:
    """Repeats pixels for a vector format, since many viewers smooth them. Averages those that a raster cannot hold."""
    if is_vector:
        most = math.isqrt(_MOST_REPEATED // (image.width() * image.height()))
        return checked(image.scaled(image.size() * max(1, min(math.ceil(size.width() / image.width()), most))))
    if size.width() >= image.width():
        return image
    smaller = size.toSize().expandedTo(QSize(1, 1))
    return checked(
        image.scaled(smaller, Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation)
    )


def checked(image: QImage) -> QImage:
    """Raises where Qt had no memory for an image. It would draw nothing, without a word."""
    if image.isNull():
        raise TooLargeError("the figure is too large for memory: lower its size or its dpi")
    return image
