"""What the user has chosen, as immutable values, and the history of it. No Qt."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from zoomstudio.core.grid import Settings
from zoomstudio.engine.recipe import Recipe, Target
from zoomstudio.engine.table import DEFAULT, OPTIONS
from zoomstudio.experiments.reference import Degradation

PANE_NAMES = "ABCD"
_OPTION_NAMES = frozenset(option.name for option in OPTIONS)
_LONGEST_HISTORY = 500


@dataclass(frozen=True)
class Pane:
    method: str
    tunings: Mapping[str, Settings] = field(default_factory=dict)
    """By method, so that switching away and back loses nothing."""
    options: Settings = field(default_factory=dict)

    def settings(self, method: str) -> dict[str, Any]:
        return {**self.tunings.get(method, {}), **self.options}

    def tuned(self, method: str, changes: Settings) -> "Pane":
        own = {name: value for name, value in changes.items() if name not in _OPTION_NAMES}
        options = {name: value for name, value in changes.items() if name in _OPTION_NAMES}
        tunings = {**self.tunings, method: {**self.tunings.get(method, {}), **own}}
        return replace(self, tunings=tunings, options={**self.options, **options})


@dataclass(frozen=True)
class Setup:
    panes: tuple[Pane, ...] = (Pane("cubic"), Pane(DEFAULT), Pane("edge-forming"), Pane("lanczos"))
    target: Target = field(default_factory=Target)
    grid: str = "centers"
    reference: Degradation | None = None
    """With this, the open image is the truth, and the input is made from it."""

    def recipe(self, index: int) -> Recipe:
        pane = self.panes[index]
        return Recipe(pane.method, pane.settings(pane.method), self.target, self.grid)

    def with_pane(self, index: int, pane: Pane) -> "Setup":
        return replace(self, panes=(*self.panes[:index], pane, *self.panes[index + 1 :]))

    def with_recipe(self, index: int, recipe: Recipe) -> "Setup":
        pane = replace(self.panes[index], method=recipe.method).tuned(recipe.method, recipe.complete)
        return replace(self.with_pane(index, pane), target=recipe.target, grid=recipe.grid)


class History:
    def __init__(self) -> None:
        self.present = Setup()
        self.past: list[Setup] = []
        self.future: list[Setup] = []
        self._gesture: Hashable = None

    def record(self, setup: Setup, gesture: Hashable = None) -> None:
        """Changes in a row with one `gesture`, such as a slider's drag, are undone together."""
        if gesture is None or gesture != self._gesture:
            self.past = [*self.past[-_LONGEST_HISTORY:], self.present]
        self.present = setup
        self.future = []
        self._gesture = gesture

    def travel(self, forward: bool) -> None:
        source, destination = (self.future, self.past) if forward else (self.past, self.future)
        if source:
            destination.append(self.present)
            self.present = source.pop()
            self._gesture = None
