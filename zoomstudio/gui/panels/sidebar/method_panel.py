"""The parameters of the method being edited, built from the method table."""

from collections.abc import Iterable, Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from zoomstudio.core.edge_forming.stability import Stability
from zoomstudio.core.grid import Settings
from zoomstudio.core.wording import sentence
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.declaration import Method, Parameter
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.methods.registry import FAMILIES, find_method
from zoomstudio.gui.commands.preset_menu import for_kinds_of_image
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.fields import FittingLabel, field
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.widgets import Choice, Note, boxed, column, described, label
from zoomstudio.gui.viewer.comparison import Comparison


class ParameterRows(QWidget):
    """The rows that edit the studio's settings. Those without effect are hidden.

    A row takes some milliseconds to make, so they are made in idle moments, or else when they are first needed.
    """

    completed = Signal()

    def __init__(self, studio: Studio, parameters: Iterable[Parameter]) -> None:
        super().__init__()
        self._studio = studio
        self.parameters = tuple(parameters)
        self._missing = list(self.parameters)
        self._rows: dict[str, ParameterRow] = {}
        self._layout = column(spacing=4)
        self.setLayout(self._layout)

    def make_a_row(self) -> bool:
        """Returns whether one was missing."""
        if not self._missing:
            return False
        parameter = self._missing.pop(0)
        row = ParameterRow(parameter, with_slider=parameter.name != "data_range", stacked=True, parent=self)
        row.edited.connect(partial(self._edit, parameter.name))
        self._layout.addWidget(row)
        row.ensurePolished()
        self._rows[parameter.name] = row
        if not self._missing:
            self.completed.emit()
        return True

    @property
    def rows(self) -> dict[str, ParameterRow]:
        while self.make_a_row():
            pass
        return self._rows

    def _edit(self, name: str, value: object, gesture: object) -> None:
        self._studio.tune({name: value}, gesture)

    def refresh(self, idle: Iterable[str] = ()) -> None:
        """Updates the rows, and hides those without effect. `idle` names further ones."""
        settings = self._studio.settings(self._studio.method)
        own = *find_method(self._studio.method).parameters, *OPTIONS  # a user's may have the name of one of ours
        for name, row in self.rows.items():
            row.show_value(settings[name] if row.parameter in own else row.parameter.default)
            row.setVisible(row.parameter in own and row.parameter.applies(settings) and name not in idle)


def stability_in_words(settings: Settings, has_diverged: bool) -> tuple[str, str, str]:
    """Returns the verdict, its kind, and the paper's conditions. What a run has done counts for more than they do."""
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
    if stability.only_averages:
        return "Stable, but samples may drift", "warning", conditions
    if stability.no_new_extrema and settings["theta"] >= 0.5:
        return f"Samples may drift: {remedy}", "warning", conditions
    return f"May diverge: {remedy}", "warning", conditions


def _description(method: Method, settings: Settings) -> str:
    """Returns the method's description, or that of a preset if the settings are the preset's."""
    changed = Recipe(method.name, settings).changed
    for preset in for_kinds_of_image().values() if changed else ():
        if (preset.recipe.method, preset.recipe.changed) == (method.name, changed):
            return f"{preset.name}. {preset.description}"
    return method.description


class MethodPanel(QWidget):
    rows_added = Signal()

    def __init__(self, studio: Studio, comparison: Comparison) -> None:
        super().__init__()
        self._studio, self._comparison = studio, comparison
        self.pages = {
            method.family: ParameterRows(studio, (p for p in method.parameters if not p.is_secondary))
            for method in FAMILIES
            if method.parameters
        }
        self._last_diverged: list[int] = []
        self._estimates: Mapping[str, float] = {}
        self.description = label(muted=True, wrap=True)
        self._variants = Choice(
            "Known as", [], lambda name: studio.tune(dict(find_method(studio.method).presets[name]))
        )
        self._variants.setPlaceholderText("Your own")
        self._variants_row = boxed(field(FittingLabel("Known as"), self._variants))
        self.stability, self.caution = Note(), Note()
        self.shared = Note()
        notes = self.description, self.shared, self._variants_row, self.stability
        self._layout = column(*notes, *self.pages.values(), self.caution)
        self.setLayout(self._layout)
        studio.changed.connect(self._refresh)
        comparison.changed.connect(self._follow_run)

    @property
    def rows(self) -> dict[str, ParameterRow]:
        page = self.pages.get(find_method(self._studio.method).family)
        return page.rows if page else {}

    @property
    def _diverged(self) -> list[int]:
        """Whether a pane in sight has diverged."""
        panes = self._studio.shown_panes if self._studio.tab == "zoom" else []
        return [pane for pane in panes if self._comparison.previews[pane].has_diverged]

    def _follow_run(self) -> None:
        summary = self._comparison.active.summary
        if summary and summary.analysis.estimates and summary.analysis.estimates != self._estimates:
            self._estimates = summary.analysis.estimates
            self._refresh()
        elif self._diverged != self._last_diverged:
            self._refresh()

    def _renew_page(self, method: Method) -> None:
        """Makes the controls of a user's method, and makes them anew once its file declares others."""
        old = self.pages.get(method.family)
        if old and old.parameters == method.parameters:
            return
        if old:
            old.hide()
            old.deleteLater()
        page = self.pages[method.family] = ParameterRows(self._studio, method.parameters)
        page.completed.connect(self.rows_added)
        self._layout.insertWidget(self._layout.indexOf(self.caution), page)

    def _refresh(self) -> None:
        method = find_method(self._studio.method)
        if method.is_users_function:
            self._renew_page(method)
        settings = self._studio.settings(method.name)
        for name, slider in self.rows.items() if method is FUSE else ():
            slider.automatic = float(f"{self._estimates[name]:.3g}") if name in self._estimates else None
        for family, page in self.pages.items():
            if family == method.family:
                page.refresh()
            page.setVisible(family == method.family)
        if not any(row.is_dragged for row in self.rows.values()):  # other words may take other lines
            self.description.setText(_description(method, settings))
        studio = self._studio
        is_the_result_s = (studio.active, method.name) == (studio.result, studio.setup.panes[studio.result].method)
        is_elsewhere = studio.tab != "zoom" and not studio.lesson
        self.shared.tell("Changes here also change the Result." if is_the_result_s and is_elsewhere else None)
        self._variants_row.setVisible(bool(method.presets))
        self._variants.offer(list(method.presets))
        self._variants.select(
            next((name for name, values in method.presets.items() if values.items() <= settings.items()), "")
        )
        self._last_diverged = diverged = self._diverged
        verdict, kind, conditions = "", "info", ""
        if method.evolves_in_stages:
            verdict, kind, conditions = stability_in_words(settings, self._studio.active in diverged)
            if diverged and kind == "good":
                verdict = f"Pane {PANE_NAMES[diverged[0]]} diverged; this one holds"
        described(self.stability, "Stability", conditions).tell(verdict, kind)
        caution = method.caution(settings) or ""
        self.caution.tell(sentence(caution) if caution[:1].isascii() else caution, "warning")
