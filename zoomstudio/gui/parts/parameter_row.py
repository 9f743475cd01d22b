"""The control for one declared parameter."""

import math
from collections.abc import Hashable

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QValidator, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QSlider, QStyle, QStyleOptionSlider, QWidget

from zoomstudio.engine.methods.declaration import Parameter, Value
from zoomstudio.gui.parts.fields import FittingLabel, field
from zoomstudio.gui.parts.pixel_value_box import PixelValueBox
from zoomstudio.gui.parts.theme import KIND_COLORS
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Choice,
    check_box,
    column,
    described,
    icon_button,
    label,
    row,
    set_quietly,
)

_TICKS = 400
_MOST_STOPS = 2**20
_SINGLE_STEPS = {QSlider.SliderAction.SliderSingleStepAdd.value: 1, QSlider.SliderAction.SliderSingleStepSub.value: -1}
_CLOSE = 4  # pixels between the parts of one row
_RESET_ICON = QSize(14, 14)
_DRAG_INTERVAL_MS = 40  # about what a quick render needs
# A logarithmic slider cannot reach 0. Next to it, it starts this many times below its top.
_SPAN_OF_A_WEIGHT = 1e7
_SPAN_OF_A_SHARE = 500
_LONGEST_WHOLE = 1e15  # larger numbers are shown with an exponent
_ALL_DECIMALS = 40  # Qt rounds a value to its box's decimals


class SliderScale:
    """Converts between a value and a share of the slider. On a logarithmic one that allows 0, the far left is 0."""

    def __init__(self, parameter: Parameter) -> None:
        self._parameter = parameter
        ends: tuple[float, float] = parameter.slider_range or parameter.range or (0, 1)
        self._low, self._high = ends
        self._first = self._low
        if parameter.logarithmic and self._low == 0:
            span = _SPAN_OF_A_WEIGHT if self._high > 1 else _SPAN_OF_A_SHARE
            self._first = 1 if parameter.kind == "integer" else parameter.faintest or self._high / span

    def share(self, value: float) -> float:
        if self._parameter.logarithmic:
            return math.log(max(value, self._first) / self._first) / math.log(self._high / self._first)
        return (value - self._low) / (self._high - self._low)

    def value(self, share: float) -> float:
        if not self._parameter.logarithmic:
            # Enough decimals for a few hundred stops; past two decimals, a few dozen stops will do.
            digits = 2 - math.floor(math.log10((self._high - self._low) / 2.5))
            value = round(self._low + share * (self._high - self._low), min(digits, max(2, digits - 1)))
        else:
            value = float(f"{self._first * (self._high / self._first) ** share:.2g}") if share else self._low
        value = min(max(value, self._low), self._high)
        return round(value) if self._parameter.kind == "integer" else value


class MarkedSlider(QSlider):
    """A slider with the recommended range as a green bar under its groove."""

    def __init__(self, marked: list[float]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._marked = marked
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(70, 20 if marked else 16)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ignores the wheel, since scrolling the panel must not change what it passes over."""
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._marked:
            option = QStyleOptionSlider()
            self.initStyleOption(option)
            handle = self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength, option, self)
            left, right = (handle / 2 + share * (self.width() - handle) for share in self._marked)
            with QPainter(self) as painter:
                painter.fillRect(QRectF(left, self.height() / 2 + 5, max(right - left, 3), 2), KIND_COLORS["good"])
        super().paintEvent(event)


class NumberBox(QDoubleSpinBox):
    """A number box that shows as many digits as its value has, and takes 1e-5 and a decimal comma."""

    def __init__(self, low: float, high: float, whole: bool = False, suffix: str = "") -> None:
        super().__init__()
        self.setSuffix(suffix)
        self.setDecimals(0 if whole else _ALL_DECIMALS)
        self.setRange(low, high)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        if not whole:
            self.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance("1000000") + 14, super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def textFromValue(self, value: float) -> str:
        return f"{value:.0f}" if value % 1 == 0 and abs(value) < _LONGEST_WHOLE else f"{value:.5g}"

    def valueFromText(self, text: str) -> float:
        """Parses the text. If it only restates the rounded value, the value keeps all its digits."""
        text = text.removesuffix(self.suffix())
        if text == self.textFromValue(self.value()):
            return self.value()
        try:
            value = float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            return self.value()
        return self.value() if math.isnan(value) else min(max(value, self.minimum()), self.maximum())

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        is_numeric = set(text.removesuffix(self.suffix())) <= set("0123456789.,eE+-− ")
        return QValidator.State.Acceptable if is_numeric else QValidator.State.Invalid, text, position


class ParameterRow(QWidget):
    edited = Signal(object, object)
    """The new value, and what identifies the gesture that it is part of."""

    def __init__(
        self, parameter: Parameter, with_slider: bool = True, stacked: bool = False, parent: QWidget | None = None
    ) -> None:
        """Builds the row. A `stacked` one has its slider on a line of its own, for a narrow panel."""
        super().__init__(parent)
        self.parameter = parameter
        self._value = parameter.default
        self.automatic: float | None = None
        """The number that the word `auto` stands for, if it is known. The slider then stays, and shows it."""
        self._drags, self._moved = 0, False
        name, tip = parameter.label, parameter.help
        if parameter.recommended:
            tip += " Recommended: {:g} to {:g} (the green bar).".format(*parameter.recommended)
        self.caption = described(FittingLabel(name) if stacked else label(name), name, tip)
        reset_words = f"Reset {name} to {parameter.shown(parameter.default)}"
        self._reset = icon_button("arrow-counter-clockwise", reset_words, lambda: self._edit(parameter.default))
        self._reset.setIconSize(_RESET_ICON)
        policy = self._reset.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._reset.setSizePolicy(policy)
        self._is_typed = parameter.kind == "pixel value" or (bool(parameter.range) and not with_slider)
        if parameter.kind == "flag":
            self.flag = check_box(name, self._edit, tip)
            self.setLayout(row(self.caption, self.flag, STRETCH, self._reset, spacing=_CLOSE))
            self.caption.hide()
        elif parameter.kind == "choice":
            self.choice = Choice(name, parameter.titled_choices, self._edit, tip)
            self.setLayout(field(self.caption, self.choice, self._reset))
        elif self._is_typed:
            self.entry = described(PixelValueBox(parameter, self._edit), name, tip)
            self.setLayout(field(self.caption, self.entry, self._reset))
        else:
            self._build_number(name, tip, stacked)
        self.show_value(parameter.default)

    def _build_number(self, name: str, tip: str, stacked: bool) -> None:
        parameter = self.parameter
        self._scale = SliderScale(parameter)
        low, high = parameter.range or (0, 1)
        marked = [self._scale.share(end) for end in parameter.recommended or ()]
        self.slider = described(MarkedSlider(marked), name, tip)
        stops = self._scale.value(1) - self._scale.value(0)
        counted = parameter.kind == "integer" and not parameter.logarithmic and stops <= _MOST_STOPS
        self.slider.setRange(0, int(stops) if counted else _TICKS)
        self.slider.setSingleStep(1 if counted else 4)
        self.slider.setPageStep(max(1, self.slider.maximum() // 20))
        self.slider.valueChanged.connect(self._slide)
        self.slider.actionTriggered.connect(self._step_to_another_value)
        self.slider.sliderPressed.connect(self._begin_drag)
        self.slider.sliderReleased.connect(self._send_slider)
        self._pace = one_shot(self, _DRAG_INTERVAL_MS, self._send_slider)
        self.box = described(NumberBox(low, high, parameter.kind == "integer"), f"{name} value", tip)
        self.box.valueChanged.connect(lambda value: self._edit(parameter.check(value)))
        if stacked:
            line = row(self.caption, self._reset, self.box, spacing=_CLOSE, grow=self.caption)
        else:
            line = row(self.caption, self.slider, self.box, self._reset, grow=self.slider)
        if parameter.choices:
            word = parameter.choices[0]
            self.flag = check_box(word.capitalize(), lambda on: self._edit(word if on else self.box.value()), tip)
            self.flag.setAccessibleName(f"{name}: {word}")
            line.insertWidget(line.indexOf(self.box), self.flag)
        self.setLayout(column(line, self.slider, spacing=0) if stacked else line)

    def _edit(self, value: Value, gesture: Hashable = None) -> None:
        if value != self._value:
            self.show_value(value)
            self.edited.emit(value, gesture)

    @property
    def is_dragged(self) -> bool:
        return any(slider.isSliderDown() for slider in self.findChildren(QSlider))

    def _slider_value(self) -> float:
        return self._scale.value(self.slider.value() / self.slider.maximum())

    def _step_to_another_value(self, action: int) -> None:
        """Moves on until the value changes: several stops may round to one value, and a key must not seem dead."""
        slider, by = self.slider, _SINGLE_STEPS.get(action, 0)
        position, last = slider.sliderPosition(), slider.maximum()
        while by and 0 < position < last and self._scale.value(position / last) == self._value:
            position += by
        slider.setSliderPosition(position)

    def _begin_drag(self) -> None:
        self._drags += 1
        self._moved = False

    def _slide(self) -> None:
        self._moved = True
        set_quietly(self.box, self._slider_value())
        if not (self.slider.isSliderDown() and self._pace.isActive()):
            self._send_slider()

    def _send_slider(self) -> None:
        if self._moved:
            self._moved = False
            self._pace.start()
            self._edit(self._slider_value(), (self.parameter.name, self._drags))

    def show_value(self, value: Value) -> None:
        self._value = value
        self._reset.setVisible(value != self.parameter.default and self.automatic is None)
        if self.parameter.kind == "flag":
            self.flag.setChecked(bool(value))
        elif self.parameter.kind == "choice":
            self.choice.select(str(value))
        elif self._is_typed:
            self.entry.show_value(value)
        else:
            if self.parameter.choices:
                self.flag.setChecked(isinstance(value, str))
                self.flag.setText((value if isinstance(value, str) else self.parameter.choices[0]).capitalize())
                if value == "auto" and self.automatic is not None:
                    value = self.automatic
                for control in (self.box, self.slider):  # a word has no number to show
                    control.setVisible(not isinstance(value, str))
            if not isinstance(value, str) and not self.slider.isSliderDown():
                set_quietly(self.box, value)
                if self._slider_value() != value:
                    set_quietly(self.slider, round(min(max(self._scale.share(value), 0), 1) * self.slider.maximum()))
