"""The strip on the first screen: a place to drop an image, and the samples."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPainter, QPainterPath, QPaintEvent, QPen, QPixmap, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy

from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.screen_pixels import as_image
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.theme import GAP, MARGIN, color, styled
from zoomstudio.gui.parts.widgets import STRETCH, described, icon_button, label, row, tool_button
from zoomstudio.gui.work.worker_thread import Worker

_SIDE = 40
_HEIGHT = _SIDE + 18
_STORED_SIDE = 2 * _SIDE  # enough for a dense screen
_ROUNDING = 6
_DROP_HERE = "Drop an image here"


def _thumbnail(name: str) -> QImage:
    """Returns the middle square of a sample, with round corners."""
    image = as_image(SAMPLES[name].load())
    side = min(image.width(), image.height())
    square = image.copy((image.width() - side) // 2, (image.height() - side) // 2, side, side)
    smooth = Qt.TransformationMode.SmoothTransformation
    square = square.scaled(_STORED_SIDE, _STORED_SIDE, Qt.AspectRatioMode.IgnoreAspectRatio, smooth)
    rounded = QImage(square.size(), QImage.Format.Format_ARGB32_Premultiplied)
    rounded.fill(Qt.GlobalColor.transparent)
    shape = QPainterPath()
    shape.addRoundedRect(QRectF(rounded.rect()), _ROUNDING, _ROUNDING)
    with QPainter(rounded) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillPath(shape, square)
    return rounded


class _DropTarget(QPushButton):
    """A sign that the whole window takes a drop. A click on it opens a file."""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(color("accent_text" if self.hasFocus() else "outline"), 1, Qt.PenStyle.DashLine))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), _ROUNDING, _ROUNDING)


class SampleStrip(QFrame):
    """The strip of samples. It is shown until the user has a picture of their own or closes it."""

    def __init__(self, studio: Studio, menus: Menus) -> None:
        super().__init__()
        styled(described(self, "Samples"), "footer")
        self._studio = studio
        self._is_wanted = self._has_started = False
        self.drop = styled(described(_DropTarget(_DROP_HERE), _DROP_HERE, menus.tip_of("open")), "quiet")
        self.drop.setIcon(icon("image"))
        self.drop.setIconSize(QSize(26, 22))
        self.drop.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self.drop.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.drop.clicked.connect(menus.actions["open"].trigger)
        self.samples, empty = {}, QPixmap(_SIDE, _SIDE)
        empty.fill(Qt.GlobalColor.transparent)
        for name, sample in SAMPLES.items():
            self.samples[name] = thumbnail = tool_button("", sample.title, menus.actions[f"sample {name}"].trigger)
            thumbnail.setIconSize(QSize(_SIDE, _SIDE))
            thumbnail.setIcon(QIcon(empty))  # so that nothing moves when the pictures arrive
            thumbnail.setCheckable(True)
        self._lead = label("or try", muted=True)
        self._close = icon_button("x", "Hide the samples. They stay in the File menu.", lambda: self.set_wanted(False))
        thumbnails = row(*self.samples.values(), spacing=0)
        self.setLayout(row(self.drop, self._lead, thumbnails, STRETCH, self._close, margin=(MARGIN, 4, GAP, 3)))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(_HEIGHT)
        self._worker = Worker(self, lambda item: self.samples[item[0]].setIcon(QIcon(QPixmap.fromImage(item[1]))))
        studio.changed.connect(self._refresh)
        self.hide()

    def set_wanted(self, is_wanted: bool) -> None:
        self._is_wanted = is_wanted
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._has_started:
            self._has_started = True
            self._worker.submit(lambda _: ((name, _thumbnail(name)) for name in SAMPLES))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Shows as many samples as there is room for."""
        room = self.width() - sum(part.sizeHint().width() + 2 * GAP for part in (self.drop, self._lead, self._close))
        for thumbnail in self.samples.values():
            room -= thumbnail.sizeHint().width()
            thumbnail.setVisible(room >= 0)

    def _refresh(self) -> None:
        studio = self._studio
        for name, thumbnail in self.samples.items():
            thumbnail.setChecked(name == studio.source.sample)
        is_free = studio.is_enlarging and not studio.lesson
        self.setVisible(self._is_wanted and is_free and studio.source.sample is not None)
