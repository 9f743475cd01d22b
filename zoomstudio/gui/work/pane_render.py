"""What a pane's worker computes: every step in a live region, its scores, and then the tiles around it."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.analysis import Analysis
from zoomstudio.engine.jobs.consistency import Fit
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.section import Section
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.options import DAMAGE
from zoomstudio.engine.methods.precompile import RESTORER, TURNING, VOLUMES, Precompiler
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.reference import Scorer, Scores
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.work.inputs import Inputs, Jobs
from zoomstudio.gui.work.layers import Layer, averaged, reduction_at
from zoomstudio.gui.work.support import support_layers
from zoomstudio.gui.work.worker_thread import Request

LIVE_SIDE = 1600
"""A result of up to this side squared is computed whole; of a larger one, about as much is live at a time."""
_CHEAP_OVERVIEW = 16 * 10**6  # filled in, however little of the method can be seen in it
_LARGEST_OVERVIEW = 64 * 10**6
_SMALLEST_DRAFTED = 500_000  # pixels of the whole result
_DRAFT_SHARE = 0.7  # a draft pays where less than this share of the result is seen
_QUICK_SECONDS = 1
_MOST_SKETCHED = 60_000  # pixels of the input
_NEXT_MOVE_SECONDS = 0.07
_DAMAGE = {option.name for option in DAMAGE}
_QUICK_AREA = 500_000  # pixels; a step on fewer is over before its progress could be read

_Step = tuple[str, float | None, Pixels]


@dataclass
class Shot:
    """One step of the method. A long run drops some layers to save memory."""

    label: str
    change: float | None
    psnr: float | None
    layer: Layer | None
    belongs_at: int | None = None
    """The place of an earlier shot that came without its layer, and that this one replaces."""


class Sketch(NamedTuple):
    """A quick likeness of the result, which stands in until that is there."""

    layer: Layer


@dataclass(frozen=True)
class Summary:
    layer: Layer
    """The pixels that are saved. Those of a draft are as near to them as tiled is to whole."""
    seconds: float
    fit: Fit | None
    scores: Scores | None
    analysis: Analysis
    support: Sequence[Layer] = ()
    """The overlay that shows where the other frames of a fusion have helped."""


@dataclass(frozen=True)
class RenderPlan:
    """What to compute for a view."""

    whole: Region
    visible: Region
    live: Region
    """The region in which every step is shown."""
    overview: Region
    """The region that is filled in with the result afterwards."""
    reduction: int
    """The number of pixels each way that are averaged into one of the overview."""
    is_draft: bool = False
    """The live region is computed alone, and not the whole tiles that it touches."""

    @classmethod
    def of(cls, whole: Region, visible: Region, zoom: float, factor: float) -> "RenderPlan":
        reduction = reduction_at(zoom)
        if area(whole) <= LIVE_SIDE**2:
            return cls(whole, visible, whole, whole, reduction)
        if area(visible) <= LIVE_SIDE**2:
            return cls(whole, visible, visible, visible, reduction)
        live = middle_of(visible, LIVE_SIDE // 2, LIVE_SIDE // 2)
        # Where a pixel of the screen averages several of the input, the result looks like the input.
        limit = _LARGEST_OVERVIEW if zoom * factor >= 1 else _CHEAP_OVERVIEW
        return cls(whole, visible, live, visible if area(visible) <= limit else live, reduction)

    @property
    def is_partial(self) -> bool:
        """Whether some of the view is left out."""
        return not contains(self.overview, self.visible)

    def drafted(self) -> "RenderPlan":
        """Returns a plan that computes the view alone, if that saves much, or else this one."""
        pays = area(self.whole) > _SMALLEST_DRAFTED and area(self.visible) < _DRAFT_SHARE * area(self.whole)
        if pays and contains(self.live, self.visible):
            return replace(self, live=self.visible, overview=self.visible, is_draft=True)
        return self


@dataclass(frozen=True)
class Render:
    """A pane's request. Equal renders give the same pixels, whichever region they compute."""

    inputs: Inputs
    recipe: Recipe
    plan: RenderPlan = field(compare=False)
    with_steps: bool = field(default=True, compare=False)
    nodata: float | None = field(default=None, compare=False)
    opening_comes_last: bool = field(default=False, compare=False)
    """Whether the opening steps are computed last.

    An old picture stands in for them, so they need not hold up the others.
    """
    sketches: bool = field(default=False, compare=False)

    def differs_only_in_settings(self, other: "Render") -> bool:
        return self != other and replace(self, recipe=replace(self.recipe, settings=other.recipe.settings)) == other

    def states_other_damage(self, other: "Render") -> bool:
        """Tells whether only the sliders of the damage have moved, each of which restores everything again."""
        new, old = self.recipe.settings, other.recipe.settings
        changed = {name for name in new.keys() | old.keys() if new.get(name) != old.get(name)}
        return self.differs_only_in_settings(other) and changed <= _DAMAGE

    def run(
        self, precompiler: Precompiler, display: Callable[[], Display], request: Request
    ) -> Iterator[Shot | Sketch | Summary | Layer]:
        """Yields the steps, the summary and the tiles around. `display` is asked anew, as the contrast may change."""
        precompiler.wait_for(find_method(self.recipe.method).module, request.cancelled)
        jobs = Jobs(self.inputs, self.recipe)
        job = jobs.first
        if job.analysis.strength:
            precompiler.wait_for(RESTORER, request.cancelled)
        if not job.layout.is_exact:
            precompiler.wait_for(TURNING, request.cancelled)
        if isinstance(job, Section):
            precompiler.wait_for(VOLUMES, request.cancelled)
        if self.sketches and isinstance(job, Job) and job.analysis.runs_restorer and not self.inputs.channels:
            region = _sketched(self.plan.visible, job)
            yield Sketch(Layer.of(region, job.sketch(region, request.cancelled), display()))
            request.stop.wait(_NEXT_MOVE_SECONDS)  # the exact work cannot be given up at once
        region = self.plan.live
        if not self.plan.is_draft:  # its tiles are computed whole anyway, and make small pans free
            region = whole_tiles(job, region)
        truth, scorer = self.inputs.subject.truth, None
        if truth is not None and isinstance(job, Job):
            scorer = Scorer(truth[region.within(job.region)], 1 / job.axes[1].step, job.levels.span)

        seconds, started, count = 0.0, time.perf_counter(), 0
        for number, (label, change, pixels) in self._steps(jobs, region, request):
            seconds += time.perf_counter() - started
            shot = Shot(label, change, None, None, number if number < count else None)
            if pixels.size:
                shot.layer = Layer.of(region, pixels, display(), self.inputs.channels)
                shot.psnr = scorer.psnr(pixels) if scorer else None
                if number + 1 >= count:
                    layer = shot.layer
            yield shot
            started, count = time.perf_counter(), max(count, number + 1)
        pixels = layer.pixels
        # Showing every step is much of a quick method's time, so for a score it is timed again without.
        if scorer and count > 1 and seconds < _QUICK_SECONDS:
            jobs.run(region, request.cancelled)
            seconds = min(seconds, time.perf_counter() - started)
        scores = scorer.scores(pixels) if scorer else None
        yield Summary(layer, seconds, jobs.fit(pixels, region), scores, job.analysis, support_layers(job))
        if not contains(region, self.plan.overview):
            yield from self._surroundings(jobs, region, display, request)

    def _steps(self, jobs: Jobs, region: Region, request: Request) -> Iterator[tuple[int, _Step]]:
        """Yields each step with its number. One that came without pixels comes again at the end."""
        method = jobs.first.method
        progress = request.progress if method.is_network or area(region) > _QUICK_AREA else None
        if not self.with_steps:
            yield 0, ("result", None, jobs.run(region, request.cancelled, progress))
            return
        frames = partial(jobs.frames, region, request.cancelled, self.plan.is_draft, progress)
        skipped = 0
        for frame in frames(self.opening_comes_last and not (method.is_users_function or method.is_network)):
            skipped = skipped if frame.pixels.size else frame.index + 1
            yield frame.index, (frame.label, frame.change, frame.pixels)
        for frame in islice(frames(), skipped) if skipped else ():
            yield frame.index, (frame.label, frame.change, frame.pixels)

    def _surroundings(
        self, jobs: Jobs, done: Region, display: Callable[[], Display], request: Request
    ) -> Iterator[Layer]:
        def distance(tile: Region) -> int:
            down = tile.top + tile.bottom - done.top - done.bottom
            return max(abs(down), abs(tile.left + tile.right - done.left - done.right))

        tiles = sorted(jobs.first.tiles(self.plan.overview), key=distance)
        for number, tile in enumerate(tiles):
            request.progress(number / len(tiles))
            if not contains(done, tile):
                pixels = jobs.run(tile, request.cancelled)
                pixels = averaged(pixels, self.plan.reduction, display().has_alpha, self.nodata)
                yield Layer.of(tile, pixels, display(), self.inputs.channels)


def _sketched(visible: Region, job: Job) -> Region:
    """Returns the view, or as much of its middle as can be restored between two moves of a slider."""
    inputs = area(visible) * job.axes[0].step * job.axes[1].step
    share = min(math.sqrt(_MOST_SKETCHED / max(inputs, 1)), 1)
    return middle_of(visible, *(math.ceil(share * side) for side in visible.shape))


def area(region: Region) -> int:
    return region.shape[0] * region.shape[1]


def whole_tiles(job: Job | Section, region: Region) -> Region:
    """Widens a region to the tiles that it touches."""
    tiles = job.tiles(region)
    return Region(tiles[0].top, tiles[0].left, tiles[-1].bottom, tiles[-1].right)


def contains(outer: Region, inner: Region) -> bool:
    return inner.intersection(outer) == inner


def middle_of(region: Region, height: int, width: int) -> Region:
    """Returns the middle of a region, at most that large."""
    top = region.top + max(0, (region.shape[0] - height) // 2)
    left = region.left + max(0, (region.shape[1] - width) // 2)
    return Region(top, left, top + height, left + width).intersection(region)
