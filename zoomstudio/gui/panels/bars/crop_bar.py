"""The bar under the picture while the crop is edited: the turn, the proportions, the numbers, and the buttons that end
it.
"""

import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractSpinBox, QHBoxLayout, QSpinBox, QWidget

from zoomstudio.engine.jobs.turn import quarter_turns
from zoomstudio.gui.model import cropping
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import Remark
from zoomstudio.gui.parts.parameter_row import MarkedSlider, NumberBox
from zoomstudio.gui.parts.theme import GAP, styled
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Choice,
    button,
    column,
    described,
    icon_button,
    label,
    primary_button,
    row,
    set_quietly,
    spin_box,
)
from zoomstudio.gui.viewer.crop_frame import CropFrame

_NUMBERS = {"x": "Left", "y": "Top", "width": "Width", "height": "Height"}
_HINT = "Drag to crop. Arrow keys move the frame, and with Shift resize it."
_LEVELING_HINT = "Drag along the horizon, or along something upright."
_SAME_RATIO = 1e-6
_STEEPEST = 44.99  # from 45 on, it is the next quarter turn
_STOPS_PER_DEGREE = 10


class CropBar(QWidget):
    def __init__(self, studio: Studio, canvas: QWidget, frame: CropFrame) -> None:
        super().__init__()
        self._studio, self._canvas, self._frame = studio, canvas, frame
        self._ratios: dict[str, float] = {}
        self._drags = 0
        self.ratio = Choice("Proportions of the crop", (), self._choose_ratio)
        self.ratio.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.swap = icon_button("swap", "Swap the frame between upright and wide (X)", self._swap_sides)
        self.numbers: dict[str, QSpinBox] = {}
        fields: list[QWidget] = []
        for name, title in _NUMBERS.items():
            box = self.numbers[name] = spin_box(f"{title} of the crop", 0, 1, 0, partial(self._type, name))
            box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
            box.setAlignment(Qt.AlignmentFlag.AlignRight)
            fields += [label(title, muted=True), box]
        self.reset = button("Reset", studio.cropper.remove, "Take the whole picture, as it was opened.")
        self.cancel = button("Cancel", lambda: studio.cropper.end(keep=False), "Keep the crop as it was (Esc).")
        self.done = primary_button("Done", studio.cropper.end, "Enlarge this part (Enter).", icon="check")
        self._hint = Remark()
        sides = row(self.ratio, self.swap, *fields, STRETCH)
        ways_out = row(self._hint, self.reset, self.cancel, self.done, grow=self._hint)
        self.setLayout(column(self._turn_controls(), sides, ways_out, margin=GAP, spacing=4))
        keys = {"Return": self.done.click, "Enter": self.done.click, "Esc": self.cancel.click, "X": self.swap.click}
        keys |= {"[": self.left.click, "]": self.right.click, "H": self.level.click}
        self._keys = [QShortcut(QKeySequence(key), canvas, effect) for key, effect in keys.items()]
        for key in self._keys:
            key.setContext(Qt.ShortcutContext.WidgetShortcut)
        styled(self, "footer").hide()
        studio.changed.connect(self._refresh)

    def _turn_controls(self) -> QHBoxLayout:
        self.left = icon_button("arrow-counter-clockwise", "A quarter turn to the left ([)", partial(self._turn, 90))
        self.right = icon_button("arrow-clockwise", "A quarter turn to the right (])", partial(self._turn, -90))
        self.angle = described(NumberBox(-_STEEPEST, _STEEPEST, suffix="°"), "Angle", "Degrees anticlockwise.")
        self.angle.setStepType(QAbstractSpinBox.StepType.DefaultStepType)
        self.angle.setSingleStep(1 / _STOPS_PER_DEGREE)
        self.angle.valueChanged.connect(self._tilt)
        self.slider = described(MarkedSlider([]), "Angle")
        self.slider.setRange(-int(_STEEPEST * _STOPS_PER_DEGREE), int(_STEEPEST * _STOPS_PER_DEGREE))
        self.slider.valueChanged.connect(lambda stop: self._tilt(stop / _STOPS_PER_DEGREE))
        self.slider.sliderPressed.connect(lambda: setattr(self, "_drags", self._drags + 1))
        self.level = button("Straighten", self._toggle_leveling, f"{_LEVELING_HINT} (H)", icon="ruler")
        self.level.setCheckable(True)
        angle = label("Angle", muted=True), self.slider, self.angle
        return row(row(self.left, self.right, spacing=0), *angle, self.level, grow=self.slider)

    def _turn(self, degrees: float) -> None:
        self._studio.cropper.set_turn(self._studio.setup.turn + degrees)

    def _tilt(self, degrees: float) -> None:
        gesture = ("angle", self._drags) if self.slider.isSliderDown() else None
        self._studio.cropper.set_turn(90 * quarter_turns(self._studio.setup.turn) + degrees, gesture)

    def _toggle_leveling(self) -> None:
        self._frame.is_leveling = not self._frame.is_leveling
        self._refresh()

    def _choose_ratio(self, key: str) -> None:
        ratio, crop = self._ratios.get(key), self._studio.cropper.crop
        if ratio and key in cropping.RATIOS and crop.height > crop.width:
            ratio = 1 / ratio
        self._studio.cropper.set_ratio(ratio)
        self._canvas.setFocus()

    def _swap_sides(self) -> None:
        studio, crop = self._studio, self._studio.cropper.crop
        if studio.setup.ratio:
            studio.cropper.set_ratio(1 / studio.setup.ratio)
        else:
            studio.cropper.set_crop(cropping.reshaped(crop, crop.height / crop.width, studio.cropper.turned_shape))

    def _type(self, name: str) -> None:
        studio, value = self._studio, self.numbers[name].value()
        crop, ratio, shape = studio.cropper.crop, studio.setup.ratio, studio.cropper.turned_shape
        if name in ("x", "y"):  # a typed corner is meant, so the size gives way
            crop = crop._replace(**{name: value})
            width, height = min(crop.width, shape[1] - crop.x), min(crop.height, shape[0] - crop.y)
            crop = crop._replace(width=width, height=height)
            if ratio:
                crop = cropping.of_width(crop, min(width, height * ratio), ratio, shape)
        elif ratio:
            crop = cropping.of_width(crop, value if name == "width" else value * ratio, ratio, shape)
        else:
            crop = crop._replace(**{name: value})
        studio.cropper.set_crop(crop)

    def _offered(self) -> dict[str, float]:
        setup, (height, width) = self._studio.setup, self._studio.cropper.turned_shape
        offered = {}
        if (paper := setup.print_size) and math.isfinite(ratio := paper.width / paper.height):
            is_rotated = paper.turns and (ratio > 1) != (width > height)
            offered["As the print"] = 1 / ratio if is_rotated else ratio
        return offered | {"As the picture": width / height} | cropping.RATIOS

    def _refresh(self) -> None:
        studio = self._studio
        if studio.is_cropping and self.isHidden():
            self._canvas.setFocus()
        self.setVisible(studio.is_cropping)
        for key in self._keys:
            key.setEnabled(studio.is_cropping)
        if not studio.is_cropping:
            self._frame.is_leveling = False
            return
        tilt = round(studio.setup.turn - 90 * quarter_turns(studio.setup.turn), 2)
        set_quietly(self.angle, tilt)
        set_quietly(self.slider, round(tilt * _STOPS_PER_DEGREE))
        self.level.setChecked(self._frame.is_leveling)
        self._hint.tell(_LEVELING_HINT if self._frame.is_leveling else _HINT)
        ratio = studio.setup.ratio

        def is_chosen(other: float) -> bool:
            return bool(ratio) and min(abs(other - (ratio or 1)), abs(1 / other - (ratio or 1))) < _SAME_RATIO

        offered = self._offered()
        if ratio and not any(map(is_chosen, offered.values())):
            offered[f"{ratio:.3g}:1"] = ratio
        if offered != self._ratios:
            self._ratios = offered
            self.ratio.offer(["Free", *offered])
        if not is_chosen(offered.get(self.ratio.key, math.inf)):
            self.ratio.select(next((key for key, other in offered.items() if is_chosen(other)), "Free"))
        height, width = studio.cropper.turned_shape
        ranges = (0, width - 1), (0, height - 1), (1, width), (1, height)
        for box, ends, value in zip(self.numbers.values(), ranges, studio.cropper.crop, strict=True):
            set_quietly(box, value, ends)
        self.reset.setEnabled(bool(studio.setup.crop or ratio or studio.setup.turn))
