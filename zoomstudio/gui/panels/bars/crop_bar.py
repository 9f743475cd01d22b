"""Under the picture while the crop is edited: its proportions, its numbers, and the ways out."""

import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractSpinBox, QSpinBox, QWidget

from zoomstudio.gui.model import cropping
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.fields import yielding
from zoomstudio.gui.parts.theme import GAP, styled
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Choice,
    button,
    column,
    icon_button,
    label,
    primary_button,
    row,
    set_quietly,
    spin_box,
)

_NUMBERS = {"x": "Left", "y": "Top", "width": "Width", "height": "Height"}
_HINT = "Drag to crop. Arrow keys move the frame, and with Shift resize it."
_SAME_RATIO = 1e-6


class CropBar(QWidget):
    def __init__(self, studio: Studio, canvas: QWidget) -> None:
        super().__init__()
        self._studio, self._canvas = studio, canvas
        self._ratios: dict[str, float] = {}
        self.ratio = Choice("Proportions of the crop", (), self._choose_ratio)
        self.ratio.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.swap = icon_button("arrows-clockwise", "Turn the frame between upright and wide (X)", self._swap_sides)
        self.numbers: dict[str, QSpinBox] = {}
        fields: list[QWidget] = []
        for name, title in _NUMBERS.items():
            box = self.numbers[name] = spin_box(f"{title} of the crop", 0, 1, 0, partial(self._type, name))
            box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
            box.setAlignment(Qt.AlignmentFlag.AlignRight)
            fields += [label(title, muted=True), box]
        self.reset = button("Reset", lambda: studio.edit(crop=None, ratio=None), "Take the whole picture.")
        self.cancel = button("Cancel", lambda: studio.end_cropping(keep=False), "Keep the crop as it was (Esc).")
        self.done = primary_button("Done", studio.end_cropping, "Enlarge this part (Enter).", icon="check")
        hint = yielding(label(_HINT, muted=True))
        ways_out = row(hint, self.reset, self.cancel, self.done, grow=hint)
        self.setLayout(column(row(self.ratio, self.swap, *fields, STRETCH), ways_out, margin=GAP, spacing=4))
        keys = {"Return": self.done.click, "Enter": self.done.click, "Esc": self.cancel.click, "X": self.swap.click}
        self._keys = [QShortcut(QKeySequence(key), canvas, effect) for key, effect in keys.items()]
        for key in self._keys:
            key.setContext(Qt.ShortcutContext.WidgetShortcut)
        styled(self, "footer").hide()
        studio.changed.connect(self._refresh)

    def _choose_ratio(self, key: str) -> None:
        ratio, crop = self._ratios.get(key), self._studio.crop
        if ratio and key in cropping.RATIOS and crop.height > crop.width:
            ratio = 1 / ratio
        self._studio.set_ratio(ratio)
        self._canvas.setFocus()

    def _swap_sides(self) -> None:
        studio, crop = self._studio, self._studio.crop
        if studio.setup.ratio:
            studio.set_ratio(1 / studio.setup.ratio)
        else:
            studio.set_crop(cropping.reshaped(crop, crop.height / crop.width, studio.planned.whole_shape))

    def _type(self, name: str) -> None:
        studio, value = self._studio, self.numbers[name].value()
        crop, ratio, shape = studio.crop, studio.setup.ratio, studio.planned.whole_shape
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
        studio.set_crop(crop)

    def _offered(self) -> dict[str, float]:
        setup, (height, width) = self._studio.setup, self._studio.planned.whole_shape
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
            return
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
        height, width = studio.planned.whole_shape
        ranges = (0, width - 1), (0, height - 1), (1, width), (1, height)
        for box, ends, value in zip(self.numbers.values(), ranges, studio.crop, strict=True):
            set_quietly(box, value, ends)
        self.reset.setEnabled(bool(studio.setup.crop or ratio))
