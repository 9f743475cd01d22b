"""How reference mode makes its input from the open picture, and what it shows."""

from PySide6.QtWidgets import QWidget

from zoomstudio.core.wording import sentence
from zoomstudio.experiments.damage_kinds import DAMAGE_KINDS
from zoomstudio.experiments.reference import REDUCTIONS, Degradation
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import FittingLabel, field
from zoomstudio.gui.parts.widgets import Choice, boxed, check_box, column, set_quietly, spin_box


class ReferencePanel(QWidget):
    def __init__(self, studio: Studio, menus: Menus) -> None:
        super().__init__()
        self._studio = studio
        self.reduction = Choice("Reduce by", {key: key.capitalize() for key in REDUCTIONS}, lambda _: self._edit())
        damages = {"": "None", **{name: sentence(kind.title) for name, kind in DAMAGE_KINDS.items()}}
        self.damage = Choice("Damage", damages, lambda _: self._edit(), "Make the input as real files come about.")
        self.noise = spin_box("Added noise", 0, 50, 0, self._edit, " / 255")
        self.jpeg = spin_box("JPEG quality", 0, 100, 0, self._edit)
        self.jpeg.setSingleStep(10)
        for box in (self.noise, self.jpeg):
            box.setSpecialValueText("None")
        controls: list[QWidget] = [self.damage, self.reduction, self.noise, self.jpeg]
        self._rows = {control: boxed(field(FittingLabel(control.accessibleName()), control)) for control in controls}
        self.error = check_box(
            "Show the error", lambda on: studio.show(shows_error=on), "Result minus truth, amplified."
        )
        self.setLayout(column(*self._rows.values(), self.error, menus.button("truth"), spacing=4))
        studio.changed.connect(self._refresh)
        self._refresh()

    def _edit(self) -> None:
        jpeg, damage = self.jpeg.value() or None, self.damage.key or None
        self._studio.edit(reference=Degradation(self.reduction.key, self.noise.value(), jpeg, damage))

    def _refresh(self) -> None:
        studio = self._studio
        reference = studio.setup.reference or Degradation()
        for control, line in self._rows.items():
            line.setVisible(studio.planned.is_reduced and not (control is self.reduction and reference.damage))
        self.error.setChecked(studio.shows_error)
        self.damage.select(reference.damage or "")
        self.reduction.select(reference.reduction)
        set_quietly(self.noise, int(reference.noise))
        set_quietly(self.jpeg, reference.jpeg or 0)
