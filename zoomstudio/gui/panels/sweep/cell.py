"""One setting of a sweep: a magnified detail, with its values, its score and its marks."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.labelled_pictures import draw_detail
from zoomstudio.gui.parts.theme import KIND_COLORS, color
from zoomstudio.gui.parts.widgets import described

_FRAME = 3
_BEST = "Best PSNR"  # which is not always the best look


class Cell(QAbstractButton):
    """A button that is checked while its setting is the pane's."""

    def __init__(self, values: Sequence[tuple[str, str]]) -> None:
        """Takes the symbol and the value of each swept parameter."""
        super().__init__()
        caption = ", ".join(map(" ".join, values))
        self._unit = " dB" if len(values) == 1 else ""
        self._words = caption if len(values) == 1 else " · ".join(value for _, value in values)
        described(self, caption, f"Use {caption}")
        self.setText(caption)
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.image: QImage | None = None
        self.focus = QPointF()
        """The pixel of the image to keep in the middle."""
        self.zoom = 1
        """The number of device pixels for each pixel of the image."""
        self.score: float | None = None
        self.has_diverged = self.is_best = False

    def nextCheckState(self) -> None:
        """Does nothing: the pane's setting decides whether the cell is checked, not the click."""

    @property
    def marks(self) -> list[str]:
        return [word for word, is_on in (("Current", self.isChecked()), (_BEST, self.is_best)) if is_on]

    def paintEvent(self, event: QPaintEvent) -> None:
        whole = QRectF(self.rect())
        room = whole.adjusted(_FRAME, _FRAME, -_FRAME, -self.fontMetrics().height() - _FRAME - 1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(color("text"), 1) if self.hasFocus() else Qt.PenStyle.NoPen)
            painter.setBrush(color("accent" if self.isChecked() else "hover" if self.underMouse() else "control"))
            painter.drawRoundedRect(whole.adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
            painter.fillRect(room, color("backdrop"))
            if self.image is not None:
                draw_detail(painter, room, self.image, self.focus, self.zoom)
            elif self.has_diverged:
                painter.setPen(KIND_COLORS["error"])
                painter.drawText(room, Qt.AlignmentFlag.AlignCenter, "Diverges")
            self._draw_marks(painter, room)
            self._draw_caption(
                painter, QRectF(room.left() + 3, room.bottom(), room.width() - 6, whole.bottom() - room.bottom())
            )

    def _draw_marks(self, painter: QPainter, room: QRectF) -> None:
        line, left = self.fontMetrics().height(), room.left() + 3
        for word in self.marks:
            star = line if word == _BEST else 0
            if star and left + star + self.fontMetrics().horizontalAdvance(word) + 10 > room.right():
                word = ""
            place = QRectF(left, room.top() + 3, self.fontMetrics().horizontalAdvance(word) + star + 10, line + 2)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(color("best" if star else "accent"))
            painter.drawRoundedRect(place, 4, 4)
            if star:
                icon("star-fill", "on_accent").paint(
                    painter, QRectF(left + 4, place.top() + 2, line - 2, line - 2).toRect()
                )
            painter.setPen(color("on_accent"))
            painter.drawText(place.adjusted(star, 0, 0, 0), Qt.AlignmentFlag.AlignCenter, word)
            left = place.right() + 3

    def _draw_caption(self, painter: QPainter, place: QRectF) -> None:
        metrics, middle = self.fontMetrics(), Qt.AlignmentFlag.AlignVCenter
        score = "" if self.score is None else f"{self.score:.2f}{self._unit}"
        room = int(place.width() - metrics.horizontalAdvance(f" {score}"))
        painter.setPen(color("on_accent" if self.isChecked() else "text"))
        painter.drawText(place, middle, metrics.elidedText(self._words, Qt.TextElideMode.ElideRight, room))
        painter.drawText(place, middle | Qt.AlignmentFlag.AlignRight, score)
