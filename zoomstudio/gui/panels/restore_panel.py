"""Whether the input is restored, and how strongly. What was found in it stands on the pane."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from zoomstudio.engine.restoring import why_auto_rests
from zoomstudio.engine.table import RESTORE
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.fields import FittingLabel, field
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.widgets import Choice, column, described, label

_MODES = {"auto": "Automatic", "off": "Off", "set": "By hand"}
_STRENGTH = replace(
    RESTORE,
    symbol="Strength",
    default=1.0,
    choices=(),
    help="How much of the repair is applied. Noise smooths the rest; with that at 0, some grain stays.",
)


class RestorePanel(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self.mode = Choice("Restore the input", _MODES, self._choose, RESTORE.help)
        self.strength = ParameterRow(_STRENGTH, stacked=True)
        self.strength.edited.connect(lambda value, gesture: studio.tune({"restore": value}, gesture))
        self.note = label(muted=True, wrap=True)
        caption = described(FittingLabel("Restore first"), "Restore first", RESTORE.help)
        self.setLayout(column(field(caption, self.mode), self.strength, self.note, spacing=4))
        studio.changed.connect(self._refresh)
        self._refresh()

    def _choose(self, mode: str) -> None:
        self._studio.tune({"restore": (self.strength.box.value() or 1.0) if mode == "set" else mode})

    def _why_auto_rests(self) -> str | None:
        studio = self._studio
        if studio.tab == "rotate":
            return "when rotating"
        settings = studio.recipe().complete
        if settings["restore"] == "off":  # the file has overruled auto
            return "for a calibrated or microscopy file"
        enlarges = any(axis.step < 1 for axis in studio.planned.axes)
        return why_auto_rests(studio.picture.arrays[studio.frame], settings, enlarges)

    def _refresh(self) -> None:
        chosen = self._studio.settings(self._studio.method)["restore"]
        reason = self._why_auto_rests() if chosen == "auto" else None
        self.mode.select(chosen if chosen in _MODES else "set")
        self.strength.show_value(1.0 if chosen in _MODES else chosen)
        self.strength.setVisible(chosen not in _MODES)
        self.note.setText(f"Automatic is off {reason}." if reason else "")
        self.note.setVisible(reason is not None)
