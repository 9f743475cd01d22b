"""A slider for each axis of a stack or an animation, and playing along it."""

import time
from functools import partial

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QWidget

from zoomstudio.files.picture.footage import count_moments
from zoomstudio.files.picture.meaning.measures import Quantity
from zoomstudio.files.picture.meaning.stack import StackAxis
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.pane_input import SectionSubject
from zoomstudio.gui.model.planes import SERIES
from zoomstudio.gui.model.ruler import Ruler, with_unit
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.model.volume import SECTIONS
from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.theme import GAP
from zoomstudio.gui.parts.track import Track
from zoomstudio.gui.parts.widgets import Segmented, icon_button, label, row, set_quietly
from zoomstudio.gui.viewer.comparison import Comparison

_TITLES = {"depth": ("Z", "slices"), "time": ("T", "times"), "frame": ("Frame", "frames"), SERIES: ("Series", "series")}
_TITLES |= {"xz": ("Y", "rows"), "yz": ("X", "columns")}  # the sliders that move these sections
_USUAL_MS = 100  # for a stack, and as in browsers for a frame that states next to no time
_SHORTEST_STATED_MS = 20
_POLL_MS = 5
_IN_A_ROW = 2


def _words(axis: StackAxis, index: int) -> str:
    words = f"{index + 1} of {axis.size}"
    if axis.step and axis.step.unit:
        words += f" · {with_unit((index - (axis.origin or 0)) * axis.step.value, axis.step.unit)}"
    return words


class AxisRow(QWidget):
    def __init__(self, axis: StackAxis, sliders: "StackSliders") -> None:
        super().__init__()
        self.axis = axis
        title, plural = _TITLES.get(axis.name, (axis.name.capitalize(), f"{axis.name}s"))
        self.play = icon_button("play-fill", f"Play or pause the {plural}", partial(sliders.toggle, axis.name))
        self.slider = Track(f"{title}: the {plural}")
        self.slider.setRange(0, axis.size - 1)
        self.slider.setPageStep(max(1, axis.size // 10))
        self.slider.setMinimumWidth(60)
        self.slider.valueChanged.connect(partial(sliders.go_to, axis.name))
        self.words = label(muted=True)
        self.setLayout(row(self.play, label(title, bold=True), self.slider, self.words, grow=self.slider))
        self.play.setVisible(axis.name != SERIES)
        self._make_room()

    def show_index(self, index: int) -> None:
        set_quietly(self.slider, index)
        self.words.setText(_words(self.axis, index))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._make_room()

    def _make_room(self) -> None:
        """Reserves room for the longest label, or the slider would change its length under the pointer."""
        last = [_words(self.axis, index) for index in range(max(self.axis.size - 8, 0), self.axis.size)]
        self.words.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, last)) + GAP)


class StackSliders(QWidget):
    def __init__(self, studio: Studio, comparison: Comparison, menus: Menus) -> None:
        super().__init__()
        self._studio, self._comparison = studio, comparison
        self.rows: dict[str, AxisRow] = {}
        self.playing: str | None = None
        self._due = 0.0
        self._clock = QTimer(self, interval=_POLL_MS, timerType=Qt.TimerType.PreciseTimer)
        self._clock.timeout.connect(self._tick)
        self.section = Segmented("Section", {name: name.upper() for name in SECTIONS}, self._show_section)
        self._grid = QGridLayout()
        self.fuse = menus.button("fuse", "Fuse")
        self.setLayout(row(self.section, self._grid, self.fuse, grow=self._grid))
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(2 * GAP)
        self._grid.setVerticalSpacing(0)
        studio.changed.connect(self._refresh)
        studio.opened.connect(self._begin)
        comparison.changed.connect(self._yield_to_the_timeline)

    def _begin(self) -> None:
        """Starts to play an animation that has just been opened."""
        self.play("frame" if "frame" in self.rows and self._studio.tab == "zoom" else None)

    def _yield_to_the_timeline(self) -> None:
        if not self._comparison.plays_frames:
            self.play(None)

    def go_to(self, name: str, index: int) -> None:
        self.play(None)
        self._move(name, index)

    def _show_section(self, section: str) -> None:
        self._comparison.show_section(section)

    def _move(self, name: str, index: int) -> None:
        studio = self._studio
        if name in SECTIONS:
            share, (down, across) = (index + 0.5) / self.rows[name].axis.size, studio.point
            studio.show(point=(share, across) if name == "xz" else (down, share))
        else:
            studio.show(frame=studio.plane.page_at(name, index))

    def _index(self, name: str) -> int:
        studio = self._studio
        if name in SECTIONS and isinstance(studio.subject, SectionSubject):
            return studio.subject.index_at(studio.point)
        return studio.plane.index(name)

    def _axes(self) -> list[StackAxis]:
        """Returns the axes that get sliders.

        In an upright section, the one that moves it replaces that for the slices.
        """
        axes, subject = self._studio.plane.axes, self._studio.subject
        if (
            not (isinstance(subject, SectionSubject) and subject.normal and subject.volume)
            or self._studio.tab != "zoom"
        ):
            return axes
        step, ruler = None, Ruler.of(subject.planned)
        if ruler and subject.section == "xz":
            step = Quantity(ruler.length(0, 1), ruler.units[1])
        elif ruler:
            step = Quantity(ruler.length(1, 0), ruler.units[0])
        moving = StackAxis(subject.section, len(subject.volume_axes[subject.normal].outputs), step)
        return [moving if axis.name == subject.volume.slider else axis for axis in axes]

    def toggle(self, name: str) -> None:
        self.play(None if name == self.playing else name)

    def play(self, name: str | None) -> None:
        if name == self.playing:
            return
        if name:
            self._comparison.active.go_to_the_end()
            self._wait()
            self._clock.start()
        else:
            self._clock.stop()
        self.playing = name
        for key, line in self.rows.items():
            line.play.setIcon(icon("pause-fill" if key == name else "play-fill"))
        self._comparison.set_playing_frames(name is not None)

    def _wait(self) -> None:
        stated = self._studio.picture.pages[self._studio.frame].duration or 0
        self._due = time.monotonic() + (stated if stated >= _SHORTEST_STATED_MS else _USUAL_MS) / 1000

    def _tick(self) -> None:
        """Shows the next frame once it is due and this one is computed, so that none is skipped."""
        if self.playing and time.monotonic() >= self._due and self._comparison.has_results:
            self._move(self.playing, (self._index(self.playing) + 1) % self.rows[self.playing].axis.size)
            self._wait()

    def _refresh(self) -> None:
        studio, axes = self._studio, {axis.name: axis for axis in self._axes()}
        self.section.setVisible(studio.has_sections and studio.tab == "zoom")
        self.section.select(studio.section)
        self.fuse.setVisible(studio.is_enlarging and count_moments(studio.picture) > 1)
        for name, segment in self.section.buttons.items():
            segment.setText(name.upper().replace("Z", studio.planned.volume.letter if studio.planned.volume else "Z"))
        is_changed = axes != {name: line.axis for name, line in self.rows.items()}
        if is_changed or self._studio.tab != "zoom":
            self.play(None)
        if is_changed:
            self._rebuild(axes)
        for name, line in self.rows.items():
            line.show_index(self._index(name))
        self.setVisible(bool(axes))

    def _rebuild(self, axes: dict[str, StackAxis]) -> None:
        """Makes a row for each axis. A row that stays is kept, since the user may be dragging its slider."""
        old, self.rows = self.rows, {}
        for number, (name, axis) in enumerate(axes.items()):
            line = self.rows[name] = old.pop(name) if name in old and old[name].axis == axis else AxisRow(axis, self)
            self._grid.addWidget(line, number // _IN_A_ROW, number % _IN_A_ROW)
        for line in old.values():
            self._grid.removeWidget(line)
            line.hide()
            line.deleteLater()
