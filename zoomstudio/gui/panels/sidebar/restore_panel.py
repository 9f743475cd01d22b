"""Restoring: its switch, a slider for each kind of damage, and one for the texture."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from zoomstudio.core.restoration.amounts import Amounts
from zoomstudio.core.wording import sentence
from zoomstudio.engine.inputs.analysis import is_measurement, why_auto_is_off
from zoomstudio.engine.inputs.restore_options import asks_for_restoring, stated_amounts
from zoomstudio.engine.methods.options import DAMAGE, RESTORE, RESTORING, TEXTURE
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.theme import bold_font
from zoomstudio.gui.parts.widgets import STRETCH, button, check_box, column, icon_button, label, row
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.estimating import damage_in
from zoomstudio.gui.work.inputs import Inputs
from zoomstudio.gui.work.worker_thread import Worker

_STRENGTH = replace(
    RESTORE, symbol="Strength of restoring", default=1.0, choices=(), help="How much of the repair is applied."
)
_DECIMALS = Amounts(blur=2, noise=1, color_noise=1, compression=2, halos=2)
_SWITCH_TIP = "Undo blur, noise, compression and sharpening before enlarging."
_ESTIMATE_TIP = "Set the sliders from the part of the picture that is in sight, such as a soft face."


def _rounded(amounts: Amounts) -> dict[str, float]:
    """Returns the amounts as their sliders show them, by the names of their options."""
    return {o.name: round(amount, int(n)) for o, amount, n in zip(DAMAGE, amounts, _DECIMALS, strict=True)}


class RestorePanel(QWidget):
    """The controls for restoring.

    An automatic slider shows the active pane's estimate; while nothing is restored, they are hidden.
    """

    def __init__(self, studio: Studio, comparison: Comparison, menus: Menus) -> None:
        super().__init__()
        self._studio, self._comparison = studio, comparison
        self._automatic = Amounts()
        self.rows = {option.name: ParameterRow(option, stacked=True) for option in DAMAGE}
        self.texture = ParameterRow(TEXTURE, stacked=True)
        for name, slider in {**self.rows, TEXTURE.name: self.texture}.items():
            slider.edited.connect(partial(self._state, name))
        self.strength = ParameterRow(_STRENGTH, stacked=True)
        """The row for the strength, which stands under More options."""
        self.strength.edited.connect(self._set_strength)
        self.note = label(muted=True, wrap=True)
        self.switch = check_box("Restore", self._switch, _SWITCH_TIP)
        self.switch.setFont(bold_font())
        self.reset = icon_button("arrow-counter-clockwise", "Reset Restore", self._reset)
        self._removed = menus.icon_button("removed")
        self.estimate = button("Estimate from this view", self._estimate, _ESTIMATE_TIP)
        heading = row(self.switch, STRETCH, self._removed, self.reset, spacing=2)
        self.setLayout(column(heading, self.note, *self.rows.values(), self.texture, self.estimate, spacing=0))
        self._worker = Worker(self, self._take_estimate, lambda words: studio.noticed.emit(sentence(words), "warning"))
        studio.opened.connect(self._worker.drop)
        studio.changed.connect(self._refresh)
        studio.opened.connect(self._forget_the_estimate)
        comparison.changed.connect(self._follow_the_estimate)

    def _state(self, name: str, value: object, gesture: object) -> None:
        self._studio.tune({name: value}, gesture)

    def _reset(self) -> None:
        self._studio.tune({option.name: option.default for option in RESTORING})

    @property
    def _full_strength(self) -> str | float:
        """The value of `restore` that repairs fully. It is `auto` wherever that would act."""
        is_stated = bool(stated_amounts(self._studio.settings(self._studio.method)))
        return "auto" if is_stated or not self._why_auto_is_off() else 1.0

    def _switch(self, on: bool) -> None:
        full = self._full_strength
        self._studio.tune({"restore": full if on else "off" if full == "auto" else "auto"})

    def _set_strength(self, strength: float, gesture: object) -> None:
        self._state("restore", self._full_strength if strength == 1 else strength, gesture)

    def _estimate(self) -> None:
        studio = self._studio
        self._worker.call(partial(damage_in, Inputs.of(studio), studio.recipe(), self._comparison.view.visible))

    def _take_estimate(self, amounts: Amounts) -> None:
        self._studio.tune(_rounded(amounts))
        if not any(_rounded(amounts).values()):
            self._studio.noticed.emit("No damage was found in this view.", "info")

    def _forget_the_estimate(self) -> None:
        self._automatic = Amounts()
        self._refresh()

    def _follow_the_estimate(self) -> None:
        summary = self._comparison.active.summary
        if summary and summary.analysis.automatic != self._automatic:
            self._automatic = summary.analysis.automatic
            self._refresh()

    def _why_auto_is_off(self) -> str | None:
        studio = self._studio
        enlarges = any(axis.step < 1 for axis in studio.planned.axes)
        settings = studio.recipe().complete
        return why_auto_is_off(studio.picture.arrays[studio.frame], settings, find_method(studio.pane.method), enlarges)

    def _refresh(self) -> None:
        studio, method = self._studio, find_method(self._studio.pane.method)
        settings, reason = studio.recipe().complete, self._why_auto_is_off()
        is_unheld, stated = method.is_network and settings["hold"] == 0, stated_amounts(settings)
        is_on = settings["restore"] != "off" and bool(not reason or stated or settings["restore"] != "auto")
        is_measured = is_measurement(studio.picture.arrays[studio.frame], settings)
        offers_blur = is_measured and method.has_sensor and settings["restore"] == "auto"
        is_grey = len(studio.picture.pages[studio.frame].channels) < 3
        for (name, slider), amount in zip(self.rows.items(), _rounded(self._automatic).values(), strict=True):
            slider.automatic = amount
            slider.show_value(settings[name])
            is_idle = is_grey and name == "restore_color_noise" and settings[name] == "auto"
            slider.setVisible((is_on and not is_idle and not is_unheld) or (offers_blur and name == "restore_blur"))
        removed = self._automatic._replace(**stated)
        self.texture.show_value(settings[TEXTURE.name])
        self.texture.setEnabled(bool(removed.noise or removed.compression))
        self.strength.show_value(1.0 if isinstance(settings["restore"], str) else settings["restore"])
        self.estimate.setEnabled(not studio.is_cropping and not studio.is_upright)
        for part in (self.texture, self.estimate, self._removed):
            part.setVisible(is_on and not is_unheld)
        if self.strength.parent():
            self.strength.setVisible(is_on and not is_unheld and studio.tab == "zoom")
        self.switch.setChecked(is_on)
        self.reset.setEnabled(any(settings[option.name] != option.default for option in RESTORING))
        note = ""
        if is_unheld:
            note = "Nothing is restored while Hold is 0."
        elif offers_blur and not asks_for_restoring(settings):
            note = "It is off for data that may be measurements. A blur that you state is undone without a network."
        elif reason and not is_on and settings["restore"] == "auto" and (method.has_sensor or method.is_network):
            note = f"It is off {reason}. Tick it to restore all the same."
        self.note.setText(note)
        self.note.setVisible(bool(note))
