"""The controls for which channels are seen, in what colour, and at what contrast."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy, QWidget

from zoomstudio.gui.model.screen_pixels import COLORS, Color, Tone
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.bars.histogram_view import LINES_HIGH, HistogramView
from zoomstudio.gui.parts.parameter_row import NumberBox
from zoomstudio.gui.parts.widgets import Choice, button, described, row, set_quietly
from zoomstudio.gui.work.histograms import Histograms, has_contrast

_OWN_COLOR = "The file's"
_LARGEST_VALUE = 1e300
_SWATCH = 12
_BESIDE_A_NAME = 62  # the tick, the swatch and their margins
_LONGEST_NAME = 14


def _swatch(tint: Color) -> QIcon:
    pixmap = QPixmap(4 * _SWATCH, 4 * _SWATCH)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for inset, fill in ((0, QColor(128, 128, 128)), (3, QColor(*tint))):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(fill)
            painter.drawEllipse(pixmap.rect().adjusted(inset, inset, -inset, -inset))
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


class ChannelList(QListWidget):
    """The channels in one row, which scrolls if it must. A tick shows one, and a click on its name selects it."""

    def __init__(self) -> None:
        super().__init__()
        described(self, "Channels", "Tick the channels to show. Select one to set its colour and contrast.")
        self.setFlow(QListWidget.Flow.LeftToRight)
        self.setIconSize(QSize(_SWATCH, _SWATCH))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setHorizontalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self._tones: list[tuple[object, ...]] = []

    def sizeHint(self) -> QSize:
        width = sum(self._width_of(self.item(number).text()) for number in range(self.count()))
        return QSize(width + 2 * self.frameWidth() + 2, round(LINES_HIGH * self.fontMetrics().height()))

    def _width_of(self, name: str) -> int:
        return self.fontMetrics().horizontalAdvance(name) + _BESIDE_A_NAME

    def minimumSizeHint(self) -> QSize:
        return QSize(90, self.sizeHint().height())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._make_room()
        super().changeEvent(event)

    def _make_room(self) -> None:
        with QSignalBlocker(self):
            for item in map(self.item, range(self.count())):
                item.setSizeHint(QSize(self._width_of(item.text()), self.fontMetrics().height()))
        self.updateGeometry()

    def show_tones(self, tones: tuple[Tone, ...], current: int) -> None:
        with QSignalBlocker(self):
            if (looks := [(tone.name, tone.color, tone.is_shown) for tone in tones]) != self._tones:
                self._tones = list(looks)
                if self.count() != len(tones):
                    self.clear()
                    self.addItems([""] * len(tones))
                for number, tone in enumerate(tones):
                    item = self.item(number)
                    item.setText(tone.name if len(tone.name) <= _LONGEST_NAME else tone.name[: _LONGEST_NAME - 1] + "…")
                    item.setIcon(_swatch(tone.color))
                    item.setCheckState(Qt.CheckState.Checked if tone.is_shown else Qt.CheckState.Unchecked)
                self._make_room()
            self.setCurrentRow(current)


class ChannelPanel(QWidget):
    """The channel list, histogram and contrast boxes. It is hidden for an ordinary 8-bit picture."""

    def __init__(self, studio: Studio, histograms: Histograms) -> None:
        super().__init__()
        self._studio, self._histograms = studio, histograms
        self._colors: dict[str, Color] = {}
        self.channels = ChannelList()
        self.channels.currentRowChanged.connect(self._select)
        self.channels.itemChanged.connect(self._tick)
        self.color = Choice("Colour of the channel", (), lambda key: self._set(color=self._colors[key]))
        self.color.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.histogram = HistogramView()
        self.histogram.moved.connect(self._set_end)
        tip = "The value that is shown as {}. It reaches a file only if that is saved as on the screen."
        self.ends = {
            end: described(NumberBox(-_LARGEST_VALUE, _LARGEST_VALUE), end.capitalize(), tip.format(end))
            for end in ("black", "white")
        }
        for end, box in self.ends.items():
            box.valueChanged.connect(partial(self._set_end, end))
        self.auto = button("Auto", histograms.stretch, "Set every channel's black and white from this plane.")
        parts = self.channels, self.color, self.ends["black"], self.histogram, self.ends["white"], self.auto
        self.setLayout(row(*parts, grow={self.channels: 20, self.histogram: 1}))  # the list stops at its names' width
        self.hide()
        studio.changed.connect(self._refresh)
        histograms.changed.connect(self._refresh)
        studio.workspace.keep("channels", self._kept, self._restore)

    def _kept(self) -> dict[str, Any]:
        display = self._studio.display
        tones = [[tone.black, tone.white, list(tone.color), tone.is_shown] for tone in display.tones]
        return {"without": display.set_without, "tones": tones}

    def _restore(self, kept: Any) -> None:
        display = self._studio.display
        tones = tuple(
            Tone(float(black), float(white), (int(r) % 256, int(g) % 256, int(b) % 256), tone.name, bool(is_shown))
            for tone, (black, white, (r, g, b), is_shown) in zip(display.tones, kept["tones"], strict=True)
        )
        # A contrast that cannot be changed must not be inherited: the file may be another by now.
        is_usable = all(math.isfinite(tone.white - tone.black) for tone in tones) and isinstance(kept["without"], str)
        if is_usable and has_contrast(self._studio.plane, display):
            self._studio.show(display=replace(display, tones=tones, set_without=kept["without"]))

    def _set(self, **changes: Any) -> None:
        display = self._studio.display
        self._studio.show(display=display.with_tone(display.current, **changes))

    def _set_end(self, end: str, value: float) -> None:
        self._set(**{end: value})

    def _select(self, channel: int) -> None:
        studio, plane = self._studio, self._studio.plane
        if channel >= 0 and plane.has_channel_pages:
            studio.show(frame=plane.page_at("channel", channel))
        elif channel >= 0:
            studio.show(display=replace(studio.display, current=channel))

    def _tick(self, item: QListWidgetItem) -> None:
        is_shown = item.checkState() == Qt.CheckState.Checked
        self._studio.show(display=self._studio.display.with_tone(self.channels.row(item), is_shown=is_shown))

    def _refresh(self) -> None:
        plane, display = self._studio.plane, self._studio.display
        applies = has_contrast(plane, display)
        if applies and display.set_without is None:  # opening a file is work enough for one turn of the event loop
            return
        self.setVisible(applies)
        if not applies:
            return
        self.channels.setVisible(display.is_composite)
        self.color.setVisible(display.is_composite)
        if display.is_composite:
            self.channels.show_tones(display.tones, display.current)
            own = plane.channels[display.current].color
            colors = COLORS | ({_OWN_COLOR: own} if own and any(own) and own not in COLORS.values() else {})
            if colors != self._colors:
                self._colors = colors
                self.color.offer(list(colors))
            self.color.select(next((key for key, tint in colors.items() if tint == display.tone.color), _OWN_COLOR))
        histograms = self._histograms.of_channels
        self.histogram.show_values(histograms if len(histograms) == len(display.tones) else (), display)
        for end, box in self.ends.items():
            if box.value() != (value := getattr(display.tone, end)):
                set_quietly(box, value)
