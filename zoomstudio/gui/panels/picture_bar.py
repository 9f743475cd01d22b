"""Controls under the picture that appear when they apply: the slice, the contrast window, the gain."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QWidget

from zoomstudio.engine.declaration import Parameter
from zoomstudio.files.picture import is_missing
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.widgets import boxed, button, column, described, label, row

_GAIN = Parameter("gain", "Amplify", 8.0, "How much differences are magnified.", (1, 100), logarithmic=True)
_SURVEY_SIDE = 400  # auto contrast looks at about so many pixels each way


class PictureBar(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self.slices = described(QSlider(Qt.Orientation.Horizontal), "Slice or frame")
        self.slices.valueChanged.connect(lambda frame: studio.show(frame=frame))
        self._slice_label = label()
        self._slice_row = boxed(row(self._slice_label, self.slices))
        self.levels: list[ParameterRow] = []
        self._contrast_layout = row(
            button("Auto contrast", self._stretch, "Show the middle 99.8% of this slice's values.")
        )
        self._contrast_row = boxed(self._contrast_layout)
        self.gain = ParameterRow(_GAIN)
        self.gain.edited.connect(lambda gain, _: studio.show(gain=gain))
        self.setLayout(column(self._slice_row, self._contrast_row, self.gain, margin=4))
        studio.opened.connect(self._rebuild)
        studio.changed.connect(self._refresh)

    def _rebuild(self) -> None:
        for old in self.levels:
            old.hide()
            old.deleteLater()
        low, high = self._studio.picture.display_range
        tip = "The value shown as {}. This changes the view only, not what is saved."
        self.levels = [
            ParameterRow(Parameter(name, name.capitalize(), float(value), tip.format(name), (low, high)))
            for name, value in (("black", low), ("white", high))
        ]
        for index, level in enumerate(self.levels):
            level.edited.connect(lambda value, _, name=level.parameter.name: self._set_window(**{name: value}))
            self._contrast_layout.insertWidget(index, level, 1)
        self._refresh()

    def _set_window(self, **ends: Any) -> None:
        self._studio.show(display=replace(self._studio.display, **ends))

    def _stretch(self) -> None:
        studio = self._studio
        pixels = studio.picture.frames[studio.frame]
        step = math.ceil(max(pixels.shape[:2]) / _SURVEY_SIDE)
        colors = pixels[::step, ::step, :-1] if studio.picture.has_alpha else pixels[::step, ::step]
        valid = colors[~is_missing(colors, studio.picture.pages[studio.frame].nodata)]
        black, white = np.percentile(valid.astype(float), [0.1, 99.9]) if valid.size else (0, 0)
        if white > black:
            self._set_window(black=float(black), white=float(white))

    def _refresh(self) -> None:
        studio = self._studio
        count, is_deep = len(studio.picture.frames), studio.picture.arrays[0].dtype != np.uint8
        amplifies = studio.tab == "zoom" and (
            studio.layout == "difference" or (studio.shows_error and studio.subject.is_scored)
        )
        self._slice_label.setText(
            f"{'Frame' if studio.picture.metadata.durations else 'Slice'} {studio.frame + 1} of {count}"
        )
        with QSignalBlocker(self.slices):
            self.slices.setMaximum(count - 1)
            self.slices.setValue(studio.frame)
        for level in self.levels:
            level.show_value(getattr(studio.display, level.parameter.name))
        self._slice_row.setVisible(count > 1)
        self._contrast_row.setVisible(is_deep)
        self.gain.setVisible(amplifies)
        self.setVisible(studio.tab != "lab" and (count > 1 or is_deep or amplifies))
