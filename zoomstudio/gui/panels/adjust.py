"""The side panel for tuning: the pane, its method's parameters, and what unfolds below them."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from zoomstudio.engine.table import LAST_STEP, OPTIONS, RESTORE, find_method
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.panels.method_panel import MethodPanel, ParameterRows
from zoomstudio.gui.panels.reference_panel import ReferencePanel
from zoomstudio.gui.panels.restore_panel import RestorePanel
from zoomstudio.gui.parts.widgets import STRETCH, Choice, Section, boxed, button, column, label, row

_GRIDS = {"centers": "centers (as in Pillow)", "samples": "samples (as in the paper)"}


class AdjustPanel(QWidget):
    def __init__(self, studio: Studio, actions: Mapping[str, QAction], presets: QMenu) -> None:
        super().__init__()
        self._studio = studio
        self._title = label(bold=True)
        self.pane = Choice(
            "Pane",
            [],
            lambda key: studio.show(active=PANE_NAMES.index(key)),
            "Or click a pane, or press 1 to 4.",
        )
        self.method_panel = MethodPanel(studio)
        self.restore = RestorePanel(studio)
        preset_button = button("Presets", lambda: None)
        preset_button.setMenu(presets)
        self._tools = boxed(
            row(
                button("Sweep…", actions["sweep"].trigger, actions["sweep"].statusTip()),
                button("Auto-tune", actions["tune"].trigger, actions["tune"].statusTip()),
            )
        )
        self._reset = button("Reset all", self._reset_all, "Put this method's parameters back to their defaults.")

        self.options = ParameterRows(studio, [option for option in OPTIONS if option not in (RESTORE, LAST_STEP)])
        self._grid = Choice(
            "Grid",
            _GRIDS,
            lambda grid: studio.change(replace(studio.setup, grid=grid)),
            "centers keeps the picture in place; with samples, output pixel k·i is input pixel i.",
        )
        self._more = Section("Deblur and more", boxed(column(self.options, row(label("Grid"), self._grid))))
        self.reference = ReferencePanel(studio, actions["truth"].trigger)
        self._reference = Section("Reference mode", self.reference)
        self._was_scored = False
        parts = (
            self.pane,
            self._title,
            self.method_panel,
            row(preset_button, self._reset),
            self._tools,
            self.restore,
            self._more,
            self._reference,
        )
        self.setLayout(column(*parts, STRETCH, margin=8))
        studio.changed.connect(self._refresh)
        self._refresh()

    def _reset_all(self) -> None:
        self._studio.tune(
            {parameter.name: parameter.default for parameter in find_method(self._studio.method).parameters}
        )

    def _refresh(self) -> None:
        studio = self._studio
        is_zoom = studio.tab == "zoom"
        panes = range(len(PANE_NAMES)) if studio.layout == "single" else studio.shown_panes
        self.pane.offer({PANE_NAMES[n]: f"Pane {PANE_NAMES[n]}: {studio.setup.panes[n].method}" for n in panes})
        self.pane.select(PANE_NAMES[studio.active])
        self._title.setText(studio.method)
        self._title.setVisible(not is_zoom)
        self.restore.setVisible(studio.tab != "lab")
        for widget in (self.pane, self._tools, self._reference):
            widget.setVisible(is_zoom)
        for tool in (self._tools, self._reset):
            tool.setEnabled(bool(find_method(studio.method).parameters))
        self.options.refresh()
        self._grid.select(studio.setup.grid)
        if studio.subject.is_scored and not self._was_scored:
            self._reference.unfold(True)
        self._was_scored = studio.subject.is_scored
