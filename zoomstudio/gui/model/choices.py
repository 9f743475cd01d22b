"""What the user has chosen, as immutable values, and the history of it. No Qt."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from zoomstudio.core.errors import SettingError
from zoomstudio.core.grid import Settings
from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.options import DAMAGE, LAST_STEP, OPTIONS
from zoomstudio.engine.methods.registry import DEFAULT, find_method
from zoomstudio.experiments.reference import Degradation
from zoomstudio.files.picture.printing import DEFAULT_DPI, PrintSize
from zoomstudio.gui.model.fusing import FrameChoice

PANE_NAMES = "ABCD"
TABS = ("zoom", "lab")
LAYOUTS = {
    "single": "One pane",
    "side": "Side by side",
    "wipe": "Wipe",
    "grid": "Four panes",
    "difference": "Difference",
}
LAB_METHOD = "edge-forming"
FOR_DRAWINGS, FOR_PHOTOGRAPHS = "edge-forming", "learned"
_ITERATIONS_FOR_DRAWINGS = 15  # the paper's three leave stairs
_COPYING = "nearest"
_OPTION_NAMES = frozenset(option.name for option in OPTIONS)
_LONGEST_HISTORY = 500


def panes_in(layout: str, result: int) -> list[int]:
    """Returns the panes that a layout shows. The Result is always one of them."""
    return {"single": [result], "grid": list(range(len(PANE_NAMES)))}.get(layout, [0, result or 1])


@dataclass(frozen=True)
class Pane:
    method: str
    tunings: Mapping[str, Settings] = field(default_factory=dict)
    """The parameters of each method, so that switching away and back loses nothing."""
    options: Settings = field(default_factory=dict)

    def settings(self, method: str) -> dict[str, Any]:
        """Returns a method's settings, less those that it no longer takes: a user's file may have changed."""
        tuning, declared = self.tunings.get(method, {}), find_method(method)
        if declared.is_users_function:
            taken = {}
            for parameter in declared.parameters:
                with suppress(KeyError, SettingError):
                    taken[parameter.name] = parameter.check(tuning[parameter.name])
            tuning = taken
        return {**tuning, **self.options}

    @property
    def last_step(self) -> int | None:
        """The step at which the method stops early, if one is set."""
        step = self.options.get(LAST_STEP.name, LAST_STEP.default)
        return None if step == LAST_STEP.default else int(step)

    def run_to_the_end(self) -> "Pane":
        return replace(self, options={name: value for name, value in self.options.items() if name != LAST_STEP.name})

    def for_another_picture(self) -> "Pane":
        """Drops the stated damage, blur and noise, and the early stop, which would harm the next picture."""
        dropped = {option.name for option in (*DAMAGE, LAST_STEP)}
        options = {name: value for name, value in self.options.items() if name not in dropped}
        return replace(self, options=options, tunings={k: v for k, v in self.tunings.items() if k != FUSE.name})

    @property
    def shows_the_input(self) -> bool:
        """Whether its pixels are the input's own."""
        return self.method == _COPYING and find_method(_COPYING).only_copies(Recipe(_COPYING, self.options).complete)

    def showing_the_input(self) -> "Pane":
        return replace(self, method=_COPYING, options={k: v for k, v in self.options.items() if k == "nodata"})

    def using(self, method: str) -> "Pane":
        return self if method == self.method else replace(self.run_to_the_end(), method=method)

    def for_a_drawing(self) -> "Pane":
        """Switches to the method for drawings, with more iterations unless the user has set them."""
        tuning = {"iterations": _ITERATIONS_FOR_DRAWINGS, **self.tunings.get(FOR_DRAWINGS, {})}
        return self.using(FOR_DRAWINGS).tuned(FOR_DRAWINGS, tuning)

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
    """The degradation of reference mode. With it, the open image is the truth, and the input is made from it."""
    result: int = 1
    """The pane that is saved."""
    crop: Crop | None = None
    ratio: float | None = None
    """The width over the height that the crop is held to."""
    print_size: PrintSize | None = None
    """The size of the print. If set, it decides the size instead of `target`."""
    dpi: float = DEFAULT_DPI
    """The resolution of `print_size`."""
    turn: float = 0.0
    """Degrees anticlockwise. The crop is one of the turned picture."""
    z_factor: float = 1.0
    """The factor by which the slices of a stack are multiplied."""
    cubic_voxels: bool = False
    """Whether the calibration decides the factor of the slices instead."""
    frames: FrameChoice | None = None
    """The reference and the frames left out, once the user has changed them."""

    def recipe(self, index: int) -> Recipe:
        """Returns a pane's recipe without the turn and the crop, so that it applies to any picture."""
        pane = self.panes[index]
        return Recipe(pane.method, pane.settings(pane.method), self.target, self.grid)

    def with_pane(self, index: int, pane: Pane) -> "Setup":
        return replace(self, panes=(*self.panes[:index], pane, *self.panes[index + 1 :]))

    def with_recipe(self, index: int, recipe: Recipe) -> "Setup":
        pane = self.panes[index].using(recipe.method).tuned(recipe.method, recipe.complete)
        setup = replace(self.with_pane(index, pane), grid=recipe.grid)
        return setup if recipe.target == self.target else setup.sized(recipe.target)

    def sized(self, size: Target | PrintSize) -> "Setup":
        if isinstance(size, PrintSize):
            return replace(self, print_size=size)
        return replace(self, target=size, print_size=None)

    def sized_like(self, other: "Setup") -> "Setup":
        """Returns this setup with the size of another, and outside reference mode."""
        return replace(self, target=other.target, print_size=other.print_size, dpi=other.dpi, reference=None)

    def restoring_only_by_itself(self) -> "Setup":
        """Takes back a stated strength of restoring, which would also change measurements."""
        panes = (
            pane if isinstance(pane.options.get("restore", ""), str) else pane.tuned(pane.method, {"restore": "auto"})
            for pane in self.panes
        )
        return replace(self, panes=tuple(panes))

    def fusing(self, alone: str) -> "Setup":
        """Puts the fusion in the Result, and the method `alone` in the pane beside it."""
        beside = 0 if self.result else 1
        setup = self.with_pane(beside, self.panes[beside].using(alone))
        return setup.with_pane(self.result, self.panes[self.result].using(FUSE.name))

    def without_fusing(self, instead: str) -> "Setup":
        """Gives the panes that fuse another method. The one beside the Result gets its first method back."""
        if all(pane.method != FUSE.name for pane in self.panes):
            return self
        setup = replace(self, panes=tuple(p.using(instead) if p.method == FUSE.name else p for p in self.panes))
        beside = 0 if self.result else 1
        return setup.with_pane(beside, setup.panes[beside].using(Setup().panes[0].method))

    def for_another_picture(self) -> "Setup":
        """Drops what belongs to one picture: the turn, crop, new slices, reference mode and stated damage."""
        panes = tuple(pane.for_another_picture() for pane in self.panes)
        return Setup(panes, self.target, self.grid, result=self.result, print_size=self.print_size, dpi=self.dpi)


class History:
    def __init__(self, present: Setup) -> None:
        self.present = present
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
