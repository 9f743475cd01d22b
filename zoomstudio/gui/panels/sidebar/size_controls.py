"""How large the result is: by a factor, in pixels, or on paper."""

import math
from itertools import count

from PySide6.QtWidgets import QAbstractSpinBox, QWidget

from zoomstudio.engine.jobs.limits import MAX_SIDE
from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.files.picture.printing import MILLIMETRES, PAPERS, PrintSize, own_pixels_in_words
from zoomstudio.gui.model.preferences import local_print_unit
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import FittingLabel, yielding
from zoomstudio.gui.parts.fitting_size import FittingSize
from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.parameter_row import NumberBox
from zoomstudio.gui.parts.theme import bold_font
from zoomstudio.gui.parts.widgets import (
    Choice,
    Segmented,
    boxed,
    button,
    column,
    described,
    icon_button,
    label,
    row,
    set_quietly,
    spin_box,
)

_KINDS = {"factor": "Factor", "pixels": "Pixels", "print": "Print"}
_UNITS = {"cm": "Centimetres", "in": "Inches"}
_PHOTO_PAPERS = {"4R": "10 × 15 cm", "5R": "13 × 18 cm", "8R": "20 × 25 cm"}
_ROUNDING = 0.1  # of a pixel
_NOTICEABLE = 0.005  # of a side


class FactorBox(NumberBox):
    def __init__(self, name: str) -> None:
        super().__init__(0.01, 1000, suffix=" ×")
        described(self, name, "Any number, such as 2, 1.5 or 3.7.")
        self.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.UpDownArrows)

    def stepBy(self, steps: int) -> None:
        """Steps to the next whole number, or below 3 to the next half."""
        unit = 0.5 if self.value() + steps / 4 < 3 else 1
        units = round(self.value() / unit, 2)  # so that 1.999 steps as 2 does
        start = math.floor(units) if steps > 0 else math.ceil(units)
        self.setValue(max(0.5, (start + steps) * unit))


def _up(length: float) -> float:
    """Rounds up to hundredths, so that the side which was not typed never limits the size."""
    return math.ceil(round(100 * length, 6)) / 100


class SizeControls(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self._print_is_locked = True
        self.kind = Segmented("Size by", _KINDS, self._choose_kind)
        self.factor, self.factor_down = FactorBox("Factor"), FactorBox("Factor down")
        self.width_box, self.height_box = (
            described(NumberBox(1, MAX_SIDE, whole=True, suffix=" px"), name, name) for name in ("Width", "Height")
        )
        self.print_width, self.print_height = (
            described(NumberBox(0.1, 9999), name, name) for name in ("Width on paper", "Height on paper")
        )
        self.paper = Choice("Paper", _UNITS | {name: name for name in PAPERS} | _PHOTO_PAPERS, self._choose_paper)
        self.dpi = spin_box("Resolution", 1, 65_535, 300, lambda: studio.edit(dpi=float(self.dpi.value())), " dpi")
        self.lock = icon_button("lock-simple", "Keep the proportions", self._toggle_lock, checkable=True)
        self.fitting = FittingSize("Width and height", self._fit_into)
        self.summary = label(muted=True, wrap=True)
        self.fill = button("Crop to fill it", self._crop_to_fill, "Crop the picture to the paper's shape.", icon="crop")
        for across, down, edit in (
            (self.factor, self.factor_down, self._edit_factor),
            (self.width_box, self.height_box, self._edit_pixels),
            (self.print_width, self.print_height, self._edit_print),
        ):
            for box in (across, down):
                box.setAlignment(self.dpi.alignment())
                box.valueChanged.connect(lambda _, edit=edit, is_width=box is across: edit(is_width))
        self._lay_out()
        studio.changed.connect(self._refresh)
        studio.workspace.keep("print lock", lambda: self._print_is_locked, self._restore_lock)
        self._refresh()

    def _lay_out(self) -> None:
        heading = FittingLabel("Size")
        heading.setFont(bold_font())
        self._beside_factor = FittingLabel()
        self._beside_factor.setForegroundRole(self.summary.foregroundRole())
        across = self.factor, self.width_box, self.print_width
        down = self.factor_down, self.height_box, self.print_height, self._beside_factor
        sides = row(*map(yielding, across), self.lock, *map(yielding, down), spacing=4)
        self._print_row = boxed(row(yielding(self.paper), yielding(self.dpi)))
        title = row(heading, self.kind, grow=heading)
        self.setLayout(column(title, self._print_row, self.fitting, sides, self.summary, self.fill))

    def _restore_lock(self, is_locked: object) -> None:
        self._print_is_locked = bool(is_locked)
        self._refresh()

    @property
    def _kind(self) -> str:
        setup = self._studio.setup
        if setup.print_size:
            return "print"
        return "factor" if setup.target.is_factor else "pixels"

    @property
    def _is_locked(self) -> bool:
        setup = self._studio.setup
        if setup.print_size:
            return self._print_is_locked and not setup.print_size.turns
        if self._kind == "pixels":
            return setup.target.within or not (setup.target.width and setup.target.height)
        return not isinstance(setup.target.factor, tuple)

    def _set(self, size: Target | PrintSize) -> None:
        self._studio.change(self._studio.setup.sized(size))

    def _fit_into(self, target: Target | None) -> None:
        self._set(target or self._same_size("pixels", is_locked=True))

    def _printed(self, unit: str) -> PrintSize:
        return PrintSize.of(self._studio.enlargement.shape, self._studio.setup.dpi, unit)

    def _frame(self) -> PrintSize:
        """Returns the print size. A paper format is turned to match the picture, and given in centimetres."""
        size, (height, width) = self._studio.setup.print_size, self._studio.enlargement.shape
        assert size
        if not size.turns:
            return size
        short, long = sorted(side * MILLIMETRES[size.unit] / 10 for side in (size.width, size.height))
        return PrintSize(long, short, "cm") if width > height else PrintSize(short, long, "cm")

    def _choose_kind(self, kind: str) -> None:
        """Switches between factor, pixels and print, and keeps the result's size."""
        is_locked = self._is_locked or self._kind == "print"
        if kind == "print":
            self._print_is_locked = True
            self._choose_paper(local_print_unit())
        else:
            self._set(self._same_size(kind, is_locked))

    def _same_size(self, kind: str, is_locked: bool) -> Target:
        subject = self._studio.enlargement
        if kind == "pixels":
            return Target(width=subject.shape[1], height=None if is_locked else subject.shape[0])
        down, across = (round(axis.factor, 4) for axis in subject.axes)
        return Target(across if is_locked else (down, across))

    def _choose_paper(self, key: str) -> None:
        if key in PAPERS:
            self._set(PrintSize.parse(key))
            return
        size = self._printed(key) if self._kind != "print" or self._print_is_locked else self._frame()
        scale = MILLIMETRES[size.unit] / MILLIMETRES[key]
        width, pixel = size.width * scale, PrintSize.of((1, 1), self._studio.setup.dpi, key).width
        # As few decimals as keep the number of pixels.
        sides = width, size.height * scale
        digits = next(n for n in count(2) if all(abs(round(side, n) - side) < _ROUNDING * pixel for side in sides))
        self._set(PrintSize(round(sides[0], digits), round(sides[1], digits), key))

    def _toggle_lock(self) -> None:
        is_locked = not self._is_locked
        if size := self._studio.setup.print_size:
            self._print_is_locked = is_locked
            self._choose_paper("cm" if size.turns else size.unit)
        else:
            self._set(self._same_size(self._kind, is_locked))

    def _edit_factor(self, is_width: bool) -> None:
        across, down = self.factor.value(), self.factor_down.value()
        self._set(Target(across if self._is_locked else (down, across)))

    def _edit_pixels(self, is_width: bool) -> None:
        width, height = int(self.width_box.value()), int(self.height_box.value())
        if self._is_locked:
            self._set(Target(width=width) if is_width else Target(height=height))
        else:
            self._set(Target(width=width, height=height))

    def _edit_print(self, is_width: bool) -> None:
        width, height = round(self.print_width.value(), 2), round(self.print_height.value(), 2)
        subject = self._studio.enlargement
        ratio = subject.input_shape[1] / subject.input_shape[0]
        if resolution := subject.resolution:
            ratio *= resolution.down / resolution.across
        if self._is_locked:
            width, height = (width, _up(width / ratio)) if is_width else (_up(height * ratio), height)
        else:
            self._print_is_locked = False
        self._set(PrintSize(width, height, self._frame().unit))

    def _crop_to_fill(self) -> None:
        frame = self._frame()
        self._studio.cropper.begin()
        self._studio.cropper.set_ratio(frame.width / frame.height, trims=True)

    def _refresh(self) -> None:
        studio, kind, is_locked = self._studio, self._kind, self._is_locked
        (height, width), (rows, columns) = studio.enlargement.shape, studio.enlargement.axes
        self.kind.select(kind)
        self.lock.setChecked(is_locked)
        self.lock.setIcon(icon("lock-simple" if is_locked else "lock-simple-open"))
        set_quietly(self.factor, columns.factor)
        set_quietly(self.factor_down, rows.factor)
        set_quietly(self.width_box, width)
        set_quietly(self.height_box, height)
        pixels = f"{width} × {height} px"
        self._beside_factor.setText("" if studio.planned.is_reduced else f" {pixels}")
        summary, leaves_margins = "", False
        self.fitting.show_target(studio.setup.target, (height, width))
        is_fitted = kind == "pixels" and self.fitting.target is not None
        if kind == "print":
            leaves_margins = self._show_print()
            summary = f"{pixels} · {self._printed(self._frame().unit).spaced}" if leaves_margins else pixels
            summary += "\n" + own_pixels_in_words(studio.setup.dpi, max(rows.factor, columns.factor))
        elif not is_locked:
            is_stretched = abs(rows.factor / columns.factor - 1) > _NOTICEABLE
            summary = pixels + (", stretched" if is_stretched else "")
        self.summary.setText(summary)
        shown = {
            self.factor: kind == "factor",
            self.factor_down: kind == "factor" and not is_locked,
            self._beside_factor: kind == "factor" and is_locked,
            self.fitting: kind == "pixels",
            self.lock: not is_fitted,
            self.width_box: kind == "pixels" and not is_fitted,
            self.height_box: kind == "pixels" and not is_fitted,
            self.print_width: kind == "print",
            self.print_height: kind == "print",
            self._print_row: kind == "print",
            self.summary: bool(summary),
            self.fill: leaves_margins,
        }
        for widget, is_shown in shown.items():
            widget.setVisible(is_shown)
        self.setEnabled(studio.truth is None)  # a truth file sets the size

    def _show_print(self) -> bool:
        """Returns whether the picture leaves some of the paper empty."""
        setup, frame = self._studio.setup, self._frame()
        printed = self._printed(frame.unit)
        is_short = printed.width < (1 - _NOTICEABLE) * frame.width, printed.height < (1 - _NOTICEABLE) * frame.height
        # Under the lock the boxes show the picture, and otherwise the paper.
        width = round(printed.width, 2) if self._is_locked and is_short[0] else frame.width
        height = round(printed.height, 2) if self._is_locked and is_short[1] else frame.height
        for box, value in ((self.print_width, width), (self.print_height, height)):
            box.setSuffix(f" {frame.unit}")
            set_quietly(box, value)
        self.paper.select(setup.print_size.name if setup.print_size and setup.print_size.turns else frame.unit)
        set_quietly(self.dpi, round(setup.dpi))
        return any(is_short) and not self._is_locked and not (setup.ratio == frame.width / frame.height and setup.crop)
