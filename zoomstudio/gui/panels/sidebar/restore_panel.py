"""The sliders that state the input's damage, and the switch for restoring as a whole."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from zoomstudio.core.restoration.amounts import Amounts
from zoomstudio.engine.inputs.analysis import why_auto_is_off
from zoomstudio.engine.inputs.restore_options import stated_amounts
from zoomstudio.engine.methods.options import DAMAGE, RESTORE, TEXTURE
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.fields import FittingLabel, field
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.widgets import STRETCH, Choice, button, column, described, label, row
from zoomstudio.gui.viewer.comparison import Comparison

_MODES = {"auto": "Automatic", "off": "Off", "set": "At a strength"}
_STRENGTH = replace(
    RESTORE,
    symbol="Strength",
    default=1.0,
    choices=(),
    help="How much of the repair is applied. Unfitted noise smooths the rest; with that at 0, some grain stays.",
)
_DECIMALS = Amounts(blur=2, noise=1, color_noise=1, compression=2, halos=2)


class RestorePanel(QWidget):
    """A slider for each kind of damage, and one for the texture. An automatic one shows the active pane's estimate."""

    def __init__(self, studio: Studio, comparison: Comparison, menus: Menus) -> None:
        super().__init__()
        self._studio, self._comparison = studio, comparison
        self._automatic = Amounts()
        self.rows = {option.name: ParameterRow(option, stacked=True) for option in DAMAGE}
        self.texture = ParameterRow(TEXTURE, stacked=True)
        for name, slider in {**self.rows, TEXTURE.name: self.texture}.items():
            slider.edited.connect(partial(self._state, name))
        self.note = label(muted=True, wrap=True)
        self.switch_on = button("Switch restoring on", lambda: studio.tune({"restore": "auto"}))
        heading = row(label("Restore", bold=True), STRETCH, menus.icon_button("removed"))
        self.setLayout(column(heading, self.switch_on, self.note, *self.rows.values(), self.texture, spacing=4))
        studio.changed.connect(self._refresh)
        comparison.changed.connect(self._follow_the_estimate)
        self._refresh()

    def _state(self, name: str, value: object, gesture: object) -> None:
        self._studio.tune({name: value}, gesture)

    def _follow_the_estimate(self) -> None:
        summary = self._comparison.active.summary
        if summary and summary.analysis.automatic != self._automatic:
            self._automatic = summary.analysis.automatic
            self._refresh()

    def _why_auto_is_off(self) -> str | None:
        studio = self._studio
        if studio.tab == "rotate":
            return "when rotating"
        enlarges = any(axis.step < 1 for axis in studio.planned.axes)
        settings = studio.recipe().complete
        return why_auto_is_off(studio.picture.arrays[studio.frame], settings, find_method(studio.method), enlarges)

    def _refresh(self) -> None:
        studio = self._studio
        settings = studio.settings(studio.method)
        is_off = settings["restore"] in ("off", 0)
        is_unheld = find_method(studio.method).is_network and settings["hold"] == 0
        is_grey = len(studio.picture.pages[studio.frame].channels) < 3
        for (name, slider), amount, decimals in zip(self.rows.items(), self._automatic, _DECIMALS, strict=True):
            slider.automatic = round(amount, int(decimals)) if studio.tab == "zoom" else None
            slider.show_value(settings[name])
            is_idle = is_grey and name == "restore_color_noise" and settings[name] == "auto"
            slider.setVisible(not (is_off or is_idle or is_unheld))
        removed = self._automatic._replace(**stated_amounts(settings))
        self.texture.show_value(settings[TEXTURE.name])
        self.texture.setVisible(not (is_off or is_unheld))
        self.texture.setEnabled(bool(removed.noise or removed.compression) or studio.tab != "zoom")
        self.switch_on.setVisible(is_off)
        reason = self._why_auto_is_off() if settings["restore"] == "auto" and not stated_amounts(settings) else None
        note = f"Nothing is restored {reason}, until you set one of these." if reason else ""
        self.note.setText("Nothing is restored while Hold is 0." if is_unheld else note)
        self.note.setVisible(bool(self.note.text()))


class RestoreMode(QWidget):
    """The control for the option `restore`: automatic, off, or at a strength."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self.mode = Choice("Restore the input", _MODES, self._choose, RESTORE.help)
        self.strength = ParameterRow(_STRENGTH, stacked=True)
        self.strength.edited.connect(lambda value, gesture: studio.tune({"restore": value}, gesture))
        caption = described(FittingLabel("Restore"), "Restore", RESTORE.help)
        self.setLayout(column(field(caption, self.mode), self.strength, spacing=4))
        studio.changed.connect(self._refresh)
        self._refresh()

    def _choose(self, mode: str) -> None:
        self._studio.tune({"restore": (self.strength.box.value() or 1.0) if mode == "set" else mode})

    def _refresh(self) -> None:
        chosen = self._studio.settings(self._studio.method)["restore"]
        self.mode.select(chosen if chosen in _MODES else "set")
        self.strength.show_value(1.0 if chosen in _MODES else chosen)
        self.strength.setVisible(chosen not in _MODES)
