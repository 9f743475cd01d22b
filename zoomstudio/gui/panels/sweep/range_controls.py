"""The controls for one direction of a sweep: a parameter, and the values that it takes."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QWidget

from zoomstudio.core.grid import Settings
from zoomstudio.engine.methods.declaration import Parameter, Value
from zoomstudio.experiments.tuning import spread, sweep_range, with_value
from zoomstudio.gui.parts.parameter_row import NumberBox
from zoomstudio.gui.parts.widgets import Choice, described, label, row, set_quietly, spin_box


class SweepRange(QWidget):
    def __init__(self, name: str, count: int, most: int, changed: Callable[[], None], nothing: str = "") -> None:
        """Builds the controls. `nothing`, if given, is the title of a choice that sweeps no parameter."""
        super().__init__()
        self._changed, self._nothing = changed, nothing
        self._parameters: dict[str, Parameter] = {}
        self._start: Value | None = None
        """The user's own value. It keeps its cell while others are tried."""
        self.choice = Choice(name, {}, lambda _: self._choose())
        self.choice.keep_narrow(14)
        self.ends = [described(NumberBox(0, 1), f"{name}: {end}") for end in ("from", "to")]
        for box in self.ends:
            box.valueChanged.connect(lambda: changed())
        self.count = spin_box(f"{name}: steps", 2, most, count, changed, " steps")
        self._numbers: list[QWidget] = [self.ends[0], label("to"), self.ends[1], self.count]
        self.setLayout(row(self.choice, *self._numbers, spacing=4))

    @property
    def parameter(self) -> Parameter | None:
        return self._parameters.get(self.choice.key)

    def offer(self, parameters: Sequence[Parameter]) -> None:
        """Lists these parameters. The chosen one stays, if it is among them."""
        if list(self._parameters.values()) == list(parameters) and self.choice.count():
            return
        before, self._parameters = self.parameter, {parameter.name: parameter for parameter in parameters}
        self.choice.offer(({"": self._nothing} if self._nothing else {}) | {p.name: p.label for p in parameters})
        if before and before in parameters:
            self.choice.select(before.name)
        else:
            self._reset()

    def _choose(self) -> None:
        self._reset()
        self._changed()

    def _reset(self) -> None:
        parameter, self._start = self.parameter, None
        for widget in self._numbers:
            widget.setVisible(bool(parameter and parameter.range))
        if parameter and parameter.range:
            for box, value in zip(self.ends, sweep_range(parameter), strict=True):
                set_quietly(box, value, parameter.range)

    def trials(self, settings: Settings) -> list[dict[str, Value]]:
        """Returns the settings to try, one of which has the current value in `settings`."""
        if (parameter := self.parameter) is None:
            return [{}]
        values: list[Value] = list(parameter.choices or (False, True))
        if parameter.range:
            even = spread(parameter, self.ends[0].value(), self.ends[1].value(), self.count.value())
            if self._start is None or settings[parameter.name] not in with_value(parameter, even, self._start):
                self._start = settings[parameter.name]
            values = with_value(parameter, even, self._start)
        return [{parameter.name: value} for value in values]
