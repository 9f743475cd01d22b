"""The parameters of the method being edited, built from the method table."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from zoomstudio.core.edge_forming.stability import Stability
from zoomstudio.core.grid import Settings
from zoomstudio.engine.declaration import Method, Parameter
from zoomstudio.engine.recipe import Recipe
from zoomstudio.engine.table import find_method
from zoomstudio.gui.commands.preset_menu import for_kinds_of_image
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.fields import FittingLabel, field
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.widgets import Choice, Note, boxed, column, described, label
from zoomstudio.gui.viewer.comparison import Comparison


class ParameterRows(QWidget):
    """Rows that edit the studio's settings. Those without effect are hidden."""

    def __init__(self, studio: Studio, parameters: Iterable[Parameter]) -> None:
        super().__init__()
        self._studio = studio
        self.rows = {p.name: ParameterRow(p, with_slider=p.name != "data_range", stacked=True) for p in parameters}
        for name, row in self.rows.items():
            row.edited.connect(partial(self._edit, name))
        self.setLayout(column(*self.rows.values(), spacing=4))

    def _edit(self, name: str, value: object, gesture: object) -> None:
        self._studio.tune({name: value}, gesture)

    def refresh(self, idle: Iterable[str] = ()) -> None:
        """`idle` names further rows that have no effect."""
        settings = self._studio.settings(self._studio.method)
        for name, row in self.rows.items():
            row.show_value(settings[name])
            row.setVisible(row.parameter.applies(settings) and name not in idle)


def stability_in_words(settings: Settings, has_diverged: bool) -> tuple[str, str, str]:
    """The verdict, its kind, and the paper's conditions. What a run has done counts for more than they do."""
    stability = Stability.of(settings)
    conditions = (
        f"(3.18), 4(1 − θ)Δt ≤ 1, {'holds' if stability.no_new_extrema else 'is broken'}: it rules out new peaks and "
        f"dips. (3.21), θ ≥ ½ and (4 + β)(1 − θ)Δt ≤ 1, {'holds' if stability.samples_held else 'is broken'}: it keeps "
        f"the samples within 4/(4 + β) = {100 * stability.sample_drift:.3g}% of their values."
    )
    remedy = "raise θ" if settings["theta"] < 1 else "lower Δt"
    if has_diverged:
        return f"Diverged: {remedy}", "error", conditions
    if stability.no_new_extrema and stability.samples_held:
        return "Stable", "good", conditions
    if stability.no_new_extrema and settings["theta"] >= 0.5:
        return f"Samples may drift: {remedy}", "warning", conditions
    return f"May diverge: {remedy}", "warning", conditions


def _description(method: Method, settings: Settings) -> str:
    """That of a preset, where the settings are its."""
    changed = Recipe(method.name, settings).changed
    for preset in for_kinds_of_image().values() if changed else ():
        if (preset.recipe.method, preset.recipe.changed) == (method.name, changed):
            return f"{preset.name}. {preset.description}"
    return method.description


class MethodPanel(QWidget):
    grew = Signal()
    """It has made the controls for another method."""

    def __init__(self, studio: Studio, comparison: Comparison) -> None:
        super().__init__()
        self._studio, self._comparison = studio, comparison
        self._pages: dict[str, ParameterRows] = {}
        self._had_diverged = False
        self.description = label(muted=True, wrap=True)
        self._variants = Choice(
            "Known as", [], lambda name: studio.tune(dict(find_method(studio.method).presets[name]))
        )
        self._variants.setPlaceholderText("Your own")
        self._variants_row = boxed(field(FittingLabel("Known as"), self._variants))
        self.stability, self.caution = Note(), Note()
        self._layout = column(self.description, self._variants_row, self.stability, self.caution)
        self.setLayout(self._layout)
        studio.changed.connect(self._refresh)
        comparison.changed.connect(self._follow_run)
        self._refresh()

    @property
    def rows(self) -> dict[str, ParameterRow]:
        return self._pages[self._studio.method].rows

    @property
    def _has_diverged(self) -> bool:
        return self._studio.tab == "zoom" and self._comparison.active.has_diverged

    def _follow_run(self) -> None:
        if self._has_diverged != self._had_diverged:
            self._refresh()

    def _refresh(self) -> None:
        method = find_method(self._studio.method)
        settings = self._studio.settings(method.name)
        if method.name not in self._pages:
            self._pages[method.name] = ParameterRows(self._studio, method.parameters)
            self._layout.insertWidget(self._layout.indexOf(self.caution), self._pages[method.name])
            self.grew.emit()
        for name, page in self._pages.items():
            page.setVisible(name == method.name and bool(method.parameters))
        self._pages[method.name].refresh()
        if not any(row.is_dragged for row in self.rows.values()):  # other words may take other lines
            self.description.setText(_description(method, settings))
        self._variants_row.setVisible(bool(method.presets))
        self._variants.offer(list(method.presets))
        self._variants.select(
            next((name for name, values in method.presets.items() if values.items() <= settings.items()), "")
        )
        self._had_diverged = self._has_diverged
        verdict, kind, conditions = "", "info", ""
        if "theta" in settings:
            verdict, kind, conditions = stability_in_words(settings, self._had_diverged)
        described(self.stability, "Stability", conditions).tell(verdict, kind)
        caution = method.caution(settings) or ""
        self.caution.tell(caution[:1].upper() + caution[1:] if caution[:1].isascii() else caution, "warning")
