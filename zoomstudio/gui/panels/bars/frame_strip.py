"""The frames of a fusion in a row: how much each was used, which is the reference, and which are left out."""

import html
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from zoomstudio.core.wording import sentence
from zoomstudio.engine.jobs.fusion import FusionAnalysis
from zoomstudio.files.picture.footage import Footage
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.fusing import OpenFrames
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import FittingLabel
from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.theme import ACCENT, GAP, KIND_COLORS, MARGIN, color, styled
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.track import Track
from zoomstudio.gui.parts.widgets import button, column, described, label, row, set_quietly
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.worker_thread import Request, Worker

_PICTURE = QSize(68, 44)
_PADDING, _BAR, _TICK = 3, 4, 18
_USE, _IMAGE, _IS_WANTED = (Qt.ItemDataRole.UserRole + number for number in range(3))
_RESTED_MS = 250  # so long the slider rests before its moment is read
_HINT = "Click a frame to make it the reference, or its tick to leave it out."
_ModelIndex = QModelIndex | QPersistentModelIndex


def _thumbnails(footage: Footage, display: Display, _: Request) -> Iterator[tuple[int, QImage]]:
    for index, moment in enumerate(footage.moments):
        frame = moment.arrays[footage.guide_page]
        step = max(min(frame.shape[:2]) // (4 * _PICTURE.height()), 1)
        image, smooth = (
            display.image(np.ascontiguousarray(frame[::step, ::step])),
            Qt.TransformationMode.SmoothTransformation,
        )
        yield index, image.scaled(_PICTURE * 2, Qt.AspectRatioMode.KeepAspectRatioByExpanding, smooth).copy()


def _tick_in(cell: QRect) -> QRect:
    return QRect(cell.right() - _PADDING - _TICK, cell.top() + _PADDING + 1, _TICK, _TICK)


class _Cells(QStyledItemDelegate):
    """Paints a frame: its picture, a bar as long as its use, its number, and its tick."""

    def __init__(self, frames: "FrameList") -> None:
        super().__init__(frames)
        self._frames = frames

    def sizeHint(self, option: QStyleOptionViewItem, index: _ModelIndex) -> QSize:
        return _PICTURE + QSize(2 * _PADDING, 3 * _PADDING + _BAR + self._frames.fontMetrics().height())

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _ModelIndex) -> None:
        cell, use, is_reference = option.rect, index.data(_USE), index.row() == self._frames.reference
        place = QRect(cell.left() + _PADDING, cell.top() + _PADDING, _PICTURE.width(), _PICTURE.height())
        painter.save()
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.fillRect(cell, color("tint"))
        if image := index.data(_IMAGE):
            middle = QRect(0, 0, 2 * place.width(), 2 * place.height())
            middle.moveCenter(image.rect().center())
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setOpacity(0.35 if use == 0 else 1)
            painter.drawImage(place, image, middle)
            painter.setOpacity(1)
        bar = QRect(place.left(), place.bottom() + _PADDING, place.width(), _BAR)
        painter.fillRect(bar, color("tint"))
        painter.fillRect(bar.adjusted(0, 0, -round((1 - (use or 0)) * bar.width()), 0), QColor(KIND_COLORS["good"]))
        if is_reference:
            painter.setPen(QPen(ACCENT, 2))
            painter.drawRect(place)
        else:
            painter.fillRect(tick := _tick_in(cell), color("raised"))
            icon("check-square" if index.data(_IS_WANTED) else "square").paint(painter, tick)
        painter.setPen(color("accent_text" if is_reference else "muted"))
        share = "" if use is None or is_reference else f" · {use:.0%}" if use else " · out"
        words = self._frames.fontMetrics().elidedText(index.data() + share, Qt.TextElideMode.ElideRight, cell.width())
        painter.drawText(cell, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, words)
        painter.restore()


class FrameList(QListWidget):
    """The list of frames. A click or Enter makes one the reference. A click on its tick, or Space, leaves it out."""

    def __init__(self, choose: Callable[[int], object], toggle: Callable[[int], object]) -> None:
        super().__init__()
        self.reference, self._choose, self._toggle = 0, choose, toggle
        described(self, "The frames", _HINT).setToolTip("")
        self.setFlow(QListWidget.Flow.LeftToRight)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setUniformItemSizes(True)
        self.setItemDelegate(_Cells(self))
        self.setStyleSheet("QListWidget { background: transparent; border: none; }")

    def fit_height(self) -> None:
        is_long = self.count() * self.sizeHintForColumn(0) > self.viewport().width()
        self.setFixedHeight(self.sizeHintForRow(0) + is_long * self.horizontalScrollBar().sizeHint().height() + 2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.count():
            self.fit_height()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if event.button() == Qt.MouseButton.LeftButton and (index := self.indexAt(point)).isValid():
            (self._toggle if _tick_in(self.visualRect(index)).contains(point) else self._choose)(index.row())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space) and self.currentRow() >= 0:
            (self._toggle if event.key() == Qt.Key.Key_Space else self._choose)(self.currentRow())
        else:
            super().keyPressEvent(event)


class FrameStrip(QFrame):
    """The strip that is shown while frames are fused. For a video it has a slider that picks the moment."""

    def __init__(
        self,
        studio: Studio,
        comparison: Comparison,
        menus: Menus,
        go_to_moment: Callable[[int], object],
        leave: Callable[[], object],
    ) -> None:
        super().__init__()
        styled(described(self, "Fusing"), "footer")
        self._studio, self._comparison = studio, comparison
        self._shown: OpenFrames | None = None
        self._told: object = None
        self._is_wanted = True
        self.frames = FrameList(partial(self._edit, True), partial(self._edit, False))
        self.hint = FittingLabel(_HINT)
        self.leave = button("Stop fusing", leave, "Go back to enlarging one picture.", icon="x")
        self.moment, self._time = Track("The moment of the video"), label(muted=True)
        self._for_video = label("Moment", bold=True), self.moment, self._time
        self._rested = one_shot(
            self, _RESTED_MS, lambda: self.moment.isSliderDown() or go_to_moment(self.moment.value())
        )
        self.moment.valueChanged.connect(self._follow_the_slider)
        self.moment.sliderReleased.connect(self._rested.start)
        parts = label("Frames", bold=True), self.hint, menus.button("helped", "Where they helped"), self.leave
        lines = row(*parts, grow=self.hint), self.frames, row(*self._for_video, grow=self.moment)
        self.setLayout(column(*lines, margin=(MARGIN, 4, GAP, 2), spacing=2))
        self._worker = Worker(self, lambda item: self.frames.item(item[0]).setData(_IMAGE, item[1]))
        studio.changed.connect(self._refresh)
        comparison.changed.connect(self._show_uses)
        self.hide()

    def set_wanted(self, is_wanted: bool) -> None:
        self._is_wanted = is_wanted
        self._refresh()

    def _edit(self, is_reference: bool, index: int) -> None:
        if frames := self._shown:
            choice, number = self._studio.setup.frames or frames.suggested, frames.footage.first + index
            if number != choice.reference:
                self._studio.edit(frames=choice.with_reference(number) if is_reference else choice.toggled(number))

    def _follow_the_slider(self) -> None:
        self._show_time()
        self._rested.start()

    def _show_time(self) -> None:
        if self._shown and (video := self._shown.video):
            self._time.setText(f"{video.times[self.moment.value()]:.2f} of {video.times[-1]:.2f} s")

    def _fill(self, frames: OpenFrames | None) -> None:
        self._shown, self._told = frames, None
        self._worker.drop()
        self._rested.stop()
        self.frames.clear()
        if frames:
            for number in frames.footage.numbers:
                self.frames.addItem(QListWidgetItem(str(number)))
            self.frames.fit_height()
            self._worker.submit(partial(_thumbnails, frames.footage, self._studio.display))
            has_moments = frames.video is not None and len(frames.video.times) > len(frames.footage.moments)
            for part in self._for_video:
                part.setVisible(has_moments)
            if frames.video:
                set_quietly(self.moment, frames.moment, (0, len(frames.video.times) - 1))
                self._show_time()

    def _refresh(self) -> None:
        studio = self._studio
        shows_a_fusion = studio.source.frames is not None and studio.tab == "zoom" and not studio.is_cropping
        self.setVisible(shows_a_fusion and self._is_wanted)
        if studio.source.frames is not self._shown and studio.display.set_without is not None:
            self._fill(studio.source.frames)
        self._show_uses()

    def _show_uses(self) -> None:
        studio, frames = self._studio, self._shown
        if frames is None or frames is not studio.source.frames:
            return
        summaries = (preview.summary for preview in self._comparison.previews)
        found = next((one.analysis for one in summaries if one and isinstance(one.analysis, FusionAnalysis)), None)
        choice, footage = studio.setup.frames or frames.suggested, frames.footage
        if (told := (choice, found)) == self._told:
            return
        if self._told is None:
            self.frames.scrollToItem(
                self.frames.item(footage.index(choice.reference)), QListWidget.ScrollHint.PositionAtCenter
            )
        self._told, self.frames.reference = told, footage.index(choice.reference)
        for index, (number, name) in enumerate(zip(footage.numbers, footage.names, strict=True)):
            use = 0.0 if number in choice.left_out else found and found.uses.get(index, 0.0)
            if number == choice.reference:
                words = "the reference, whose view the result has"
            elif found and index in found.reasons:
                words = f"not used, since {found.reasons[index]}"
            else:
                words = "being aligned" if use is None else f"{use:.0%} of it is used"
            item = self.frames.item(index)
            item.setData(_USE, use)
            item.setData(_IS_WANTED, number not in choice.left_out)
            item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{sentence(name)}: {words}")
            item.setToolTip(f"<p>{html.escape(sentence(name))}: {html.escape(words)}.</p>")
        self.frames.viewport().update()
