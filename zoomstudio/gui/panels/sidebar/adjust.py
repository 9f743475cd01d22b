"""The side panel: the size, the pane and its method, the parameters, and what unfolds below them."""

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QFrame, QMenu, QWidget

from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.options import LAST_STEP, OPTIONS, RESTORING
from zoomstudio.engine.methods.registry import FAMILIES, find_method
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.sidebar.method_chooser import MethodChooser
from zoomstudio.gui.panels.sidebar.method_panel import MethodPanel, ParameterRows
from zoomstudio.gui.panels.sidebar.reference_panel import ReferencePanel
from zoomstudio.gui.panels.sidebar.restore_panel import RestorePanel
from zoomstudio.gui.panels.sidebar.size_controls import SizeControls
from zoomstudio.gui.panels.sidebar.slice_controls import SliceControls
from zoomstudio.gui.parts.fields import FittingLabel, field, yielding
from zoomstudio.gui.parts.focus import order_tabs
from zoomstudio.gui.parts.theme import GAP, MARGIN, bold_font, styled
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Choice,
    Collapsible,
    Segmented,
    boxed,
    button,
    column,
    described,
    icon_button,
    row,
)
from zoomstudio.gui.viewer.comparison import Comparison

_IDLE_MS = 30
_OTHER_OPTIONS = tuple(option for option in OPTIONS if option not in RESTORING)
_GRIDS = {"centers": "Pixel centres", "samples": "Samples"}
_GRID_TIP = (
    "Pixel centres keep the picture in place, as in Pillow. With samples, as in the paper, "
    "output pixel k·i is input pixel i."
)


def _block(*parts: QWidget) -> QFrame:
    """Stacks the parts, with a line under them."""
    block = styled(QFrame(), "bar")
    block.setLayout(column(*parts, margin=(MARGIN, GAP - 2, MARGIN, GAP - 2), spacing=GAP - 2))
    return block


class AdjustPanel(QWidget):
    def __init__(self, studio: Studio, comparison: Comparison, menus: Menus, preset_menu: QMenu) -> None:
        super().__init__()
        self._studio = studio
        self.size_controls = SizeControls(studio)
        self.slice_controls = SliceControls(studio)
        self.reference = ReferencePanel(studio, menus)
        self.reference_section = Collapsible("Options of reference mode", self.reference)
        self.pane = Segmented("Pane", {n: n for n in PANE_NAMES}, lambda key: studio.show(active=PANE_NAMES.index(key)))
        self.promote = menus.button("result", "Make this the Result")
        self.method = MethodChooser(studio)
        self.method_panel = MethodPanel(studio, comparison)
        self.restore = RestorePanel(studio, comparison, menus)
        self.run_on = button(
            "Run on", studio.stepping.run_to_the_end, "Let the method run to its end.", icon="skip-forward"
        )
        self.presets = button("Presets", lambda: None, "For kinds of picture, those of the papers, and your own.")
        self.presets.setMenu(preset_menu)
        self.reset = icon_button("arrow-counter-clockwise", "Reset the parameters and More options", self._reset_all)
        self._invented = menus.button("invented", "Show what it invented")
        self._tools = boxed(row(yielding(menus.button("sweep")), yielding(menus.button("tune"))))
        secondary = dict.fromkeys(p for method in FAMILIES for p in method.parameters if p.is_secondary)
        others = [option for option in _OTHER_OPTIONS if option != LAST_STEP]
        self.options = ParameterRows(studio, [*secondary, *others])
        self.grid = Choice("Grid", _GRIDS, lambda grid: studio.edit(grid=grid), _GRID_TIP)
        self._grid_row = boxed(field(FittingLabel("Grid"), self.grid))
        self.more = Collapsible(
            "More options", boxed(column(self.restore.strength, self.options, self._grid_row, spacing=4))
        )

        heading = FittingLabel("Method")
        heading.setFont(bold_font())
        title = boxed(row(heading, self.pane, grow=heading))
        choosing = boxed(row(yielding(self.method), self.presets, self.reset, spacing=3, grow=self.method))
        self._size_block = _block(self.size_controls, self.slice_controls)
        self._reference_block = _block(self.reference_section)
        self._restore_block = _block(self.restore)
        self.parameters = Collapsible("Parameters and steps", boxed(column(self.method_panel, self._tools)))
        self.parameters.toggled.connect(lambda is_open: studio.show(shows_parameters=is_open))
        buttons = yielding(self._invented), yielding(self.run_on)
        method = _block(title, choosing, self.promote, self.parameters, *buttons)
        blocks = self._reference_block, self._size_block, method, self._restore_block, _block(self.more)
        self.setLayout(column(*blocks, STRETCH, spacing=0))
        self._pages = [*self.method_panel.pages.values(), self.options]
        self._reorder = one_shot(self, 0, lambda: order_tabs(self))
        for page in self._pages:
            page.completed.connect(self._reorder.start)
        self.method_panel.rows_added.connect(self._reorder.start)
        self.options.installEventFilter(self)
        self._idle = QTimer(self, interval=_IDLE_MS)
        self._idle.timeout.connect(self._make_a_row)
        studio.changed.connect(self._refresh)
        self._refresh()

    def prepare(self) -> None:
        """Makes the controls of all methods, a row at a time, so that choosing one never has to wait for them."""
        self._idle.start()

    def _make_a_row(self) -> None:
        if not any(page.make_a_row() for page in self._pages):
            self._idle.stop()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            self.options.refresh(self._without_effect())
        return False

    def _reset_all(self) -> None:
        parameters = find_method(self._studio.method).parameters + _OTHER_OPTIONS
        self._studio.tune({parameter.name: parameter.default for parameter in parameters})

    def _show_panes(self) -> None:
        studio = self._studio
        offered = range(len(PANE_NAMES)) if studio.layout == "single" and not studio.is_cropping else studio.shown_panes
        for pane, (letter, segment) in enumerate(self.pane.buttons.items()):
            is_result = pane == studio.result
            segment.setText(f"{letter} · Result" if is_result else letter)
            tip = f"Adjust pane {letter} ({pane + 1}): {find_method(studio.setup.panes[pane].method).title}."
            described(segment, f"Pane {letter}", f"{tip} It is the one that is saved." if is_result else tip)
            segment.setVisible(pane in offered)
        self.pane.select(PANE_NAMES[studio.active])

    def _without_effect(self) -> list[str]:
        studio = self._studio
        settings = studio.settings(studio.method)
        idle = [] if settings["deblur"] else ["deblur_width"]
        if not studio.picture.pages[studio.frame].has_alpha and settings["alpha_channel"]:
            idle.append("alpha_channel")
        return idle

    def _refresh(self) -> None:
        studio = self._studio
        is_zoom, is_scored = studio.tab == "zoom", studio.planned.is_scored
        parameters, settings = find_method(studio.method).parameters, studio.settings(studio.method)
        last_step = studio.pane.last_step
        self._show_panes()
        self.run_on.setText(f"Stops at step {last_step}: run on")
        self.reset.setEnabled(any(settings[one.name] != one.default for one in parameters + _OTHER_OPTIONS))
        self.parameters.stay_open(not studio.folds_away(studio.method), studio.shows_parameters)
        shown: dict[QWidget, bool] = {
            self._size_block: is_zoom,
            self.pane: is_zoom,
            self.promote: is_zoom and studio.active != studio.result,
            self.run_on: is_zoom and last_step is not None,
            self._invented: is_zoom and studio.active in studio.network_panes,
            self._restore_block: studio.tab != "lab" and studio.method != FUSE.name,
            self._tools: is_zoom and bool(parameters),
            self._reference_block: is_zoom and is_scored,
        }
        for widget, is_shown in shown.items():
            widget.setVisible(is_shown)
        if self.options.isVisible():
            self.options.refresh(self._without_effect())
        self.grid.select(studio.setup.grid)
