"""Reference mode: reduce the open image and score the way back, or score against a truth file."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QFormLayout, QWidget

from zoomstudio.experiments.reference import REDUCTIONS, Degradation
from zoomstudio.experiments.wear import WEAR
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.widgets import Choice, boxed, button, check_box, column, label, set_quietly, spin_box


class ReferencePanel(QWidget):
    def __init__(self, studio: Studio, choose_truth: Callable[[], None]) -> None:
        super().__init__()
        self._studio = studio
        self.enabled = check_box(
            "Score against a truth",
            studio.set_reference,
            "Takes the open image as the truth, reduces it by the factor, and scores each pane's enlargement.",
        )
        self.reduction = Choice("Reduce by", REDUCTIONS, lambda _: self._edit())
        damages = {"": "none", **{name: wear.title for name, wear in WEAR.items()}}
        self.damage = Choice("Damage", damages, lambda _: self._edit(), "Make the input as real files come about.")
        self.noise = spin_box("Added noise", 0, 50, 0, self._edit, " / 255")
        self.jpeg = spin_box("JPEG quality", 0, 100, 0, self._edit)
        self.jpeg.setSingleStep(10)
        for box in (self.noise, self.jpeg):
            box.setSpecialValueText("none")
        self._rows = form = QFormLayout()
        form.setContentsMargins(0, 0, 0, 0)
        for widget in (self.damage, self.reduction, self.noise, self.jpeg):
            form.addRow(widget.accessibleName(), widget)
        self._form = boxed(form)
        self._truth = label(muted=True, wrap=True)
        self.error = check_box(
            "Show the error image", lambda on: studio.show(shows_error=on), "Result minus truth, amplified."
        )
        load = button("Load a truth file…", choose_truth, "Score against a larger original of the open image.")
        self.setLayout(column(self.enabled, self._form, self._truth, self.error, load))
        studio.changed.connect(self._refresh)
        self._refresh()

    def _edit(self) -> None:
        reference = Degradation(
            self.reduction.key, self.noise.value(), self.jpeg.value() or None, self.damage.key or None
        )
        self._studio.change(replace(self._studio.setup, reference=reference))

    def _refresh(self) -> None:
        studio = self._studio
        reference = studio.setup.reference or Degradation()
        self.enabled.setChecked(studio.subject.is_scored)
        self._form.setVisible(studio.subject.is_reduced)
        self._truth.setText(f"Truth: {studio.truth.name}" if studio.truth else "")
        self._truth.setVisible(studio.truth is not None)
        self.error.setVisible(studio.subject.is_scored)
        self.error.setChecked(studio.shows_error)
        self.damage.select(reference.damage or "")
        self.reduction.select(reference.reduction)
        self._rows.setRowVisible(self.reduction, not reference.damage)
        set_quietly(self.noise, int(reference.noise))
        set_quietly(self.jpeg, reference.jpeg or 0)
