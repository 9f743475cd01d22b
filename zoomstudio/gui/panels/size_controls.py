"""How large the result is: by factor, width or exact size."""

import math

from PySide6.QtWidgets import QAbstractSpinBox, QWidget

from zoomstudio.engine.limits import MAX_SIDE
from zoomstudio.engine.recipe import Target
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.parameter_row import NumberBox
from zoomstudio.gui.parts.widgets import Choice, described, label, row, set_quietly, spin_box

_KINDS = {"factor": "Factor", "factors": "Factor per axis", "width": "Width", "size": "Exact size"}


def _kind_of(target: Target) -> str:
    if target.height:
        return "size"
    if target.width:
        return "width"
    return "factors" if isinstance(target.factor, tuple) else "factor"


class _FactorBox(NumberBox):
    def __init__(self, name: str) -> None:
        super().__init__(0.01, 1000)
        described(self, name, "Any number, such as 2, 1.5 or 3.7.")
        self.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.UpDownArrows)

    def stepBy(self, steps: int) -> None:
        """To the next whole number, by halves below 3."""
        unit = 0.5 if self.value() + steps / 4 < 3 else 1
        units = round(self.value() / unit, 2)  # so that 1.999 steps as 2 does
        start = math.floor(units) if steps > 0 else math.ceil(units)
        self.setValue(max(0.5, (start + steps) * unit))


class SizeControls(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self.kind = Choice("Target", _KINDS, lambda _: self._edit(), "Set the size by a factor, a width or both sides.")
        self.kind.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.kind.setMinimumContentsLength(7)
        self.kind.view().setMinimumWidth(self.kind.view().sizeHintForColumn(0) + 30)
        self.factor, self.factor_down = _FactorBox("Factor"), _FactorBox("Factor down")
        self.width_box, self.height_box = (spin_box(name, 1, MAX_SIDE, 1, self._edit) for name in ("Width", "Height"))
        self._by = label("×")
        for box in (self.factor, self.factor_down):
            box.valueChanged.connect(lambda: self._edit())
        self.setLayout(row(self.kind, self.factor, self.width_box, self._by, self.factor_down, self.height_box))
        studio.changed.connect(self._refresh)
        self._refresh()

    def _edit(self) -> None:
        targets = {
            "factor": Target(self.factor.value()),
            "factors": Target((self.factor_down.value(), self.factor.value())),
            "width": Target(width=self.width_box.value()),
            "size": Target(width=self.width_box.value(), height=self.height_box.value()),
        }
        self._studio.change(self._studio.setup.sized(targets[self.kind.key]))

    def _refresh(self) -> None:
        target, subject = self._studio.setup.target, self._studio.subject
        kind = _kind_of(target)
        self.kind.select(kind)
        set_quietly(self.factor, subject.axes[1].factor)
        set_quietly(self.factor_down, subject.axes[0].factor)
        set_quietly(self.width_box, target.width or subject.shape[1])
        set_quietly(self.height_box, target.height or subject.shape[0])
        shown: dict[QWidget, tuple[str, ...]] = {
            self.factor: ("factor", "factors"),
            self.factor_down: ("factors",),
            self.width_box: ("width", "size"),
            self.height_box: ("size",),
            self._by: ("factors", "size"),
        }
        for widget, kinds in shown.items():
            widget.setVisible(kind in kinds)
        self.setEnabled(self._studio.truth is None)  # a truth file sets the size
