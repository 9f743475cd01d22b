"""What a pane's worker computes: every step in a live region, its scores, and then the tiles around it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from PySide6.QtGui import QImage

from zoomstudio.engine.fit import Fit, measure_fit
from zoomstudio.engine.job import Job
from zoomstudio.engine.preparation import RESTORER, Preparation
from zoomstudio.engine.recipe import Recipe
from zoomstudio.engine.table import find_method
from zoomstudio.engine.tiling import Region
from zoomstudio.experiments.reference import Scorer, Scores
from zoomstudio.files.picture import Pixels
from zoomstudio.gui.model.pane_input import Subject
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.work.worker_thread import Request

LIVE_SIDE = 1600
"""A result up to this squared is computed whole; of a larger one, about this much is live at a time."""
LARGEST_OVERVIEW = 64 * 10**6
_DRAFT_SHARE = 0.7  # a draft pays where less than this share of the tiles is seen
_QUICK_SECONDS = 1


@dataclass(frozen=True)
class Layer:
    """Pixels that cover a region of the result. There may be fewer than the region has; they are stretched."""

    region: Region
    pixels: Pixels
    image: QImage


@dataclass
class Shot:
    """One step of the method. A long run drops some layers to save memory."""

    label: str
    change: float | None
    psnr: float | None
    layer: Layer | None


@dataclass(frozen=True)
class Summary:
    layer: Layer
    """The very pixels that are saved."""
    seconds: float
    fit: Fit | None
    scores: Scores | None
    found: str
    """What restoring found in the input, if it looked."""


@dataclass(frozen=True)
class Render:
    subject: Subject
    recipe: Recipe
    display: Display
    visible: Region = field(compare=False)
    live: Region = field(compare=False)
    overview: Region = field(compare=False)
    thinning: int = field(compare=False)

    def run(self, preparation: Preparation, request: Request) -> Iterator[Shot | Summary | Layer]:
        preparation.wait_for(find_method(self.recipe.method).module, request.cancelled)
        job = self.recipe.job(self.subject.load())
        if job.restoration.strength:
            preparation.wait_for(RESTORER, request.cancelled)
        tiles = job.tiles(self.live)  # they are computed whole anyway, and make small pans free
        region = Region(tiles[0].top, tiles[0].left, tiles[-1].bottom, tiles[-1].right)
        truth, scorer = self.subject.truth, None
        if truth is not None:
            scorer = Scorer(truth[region.within(job.region)], 1 / job.axes[1].step, job.levels.span)

        # Where whole tiles are much more than is seen, the steps are drafted for what is seen, and the
        # exact result follows. Scores must be of one region throughout, so they get no draft.
        seen = self.visible.intersection(region)
        iterates = any(p.name == "iterations" and p.applies(job.settings) for p in job.method.parameters)
        draft = iterates and not scorer and 0 < area(seen) < _DRAFT_SHARE * area(region)

        seconds, started = 0.0, time.perf_counter()
        for frame in job.frames(seen if draft else region, request.cancelled, draft):
            seconds += time.perf_counter() - started
            pixels = frame.pixels
            layer = Layer(frame.region, pixels, self.display.image(pixels))
            yield Shot(frame.label, frame.change, scorer.psnr(pixels) if scorer else None, layer)
            started = time.perf_counter()
        # Showing every step is much of a quick method's time, so for a score it is timed again without.
        if draft or (scorer and frame.index > 0 and seconds < _QUICK_SECONDS):
            pixels = job.run(region, cancelled=request.cancelled)
            seconds = min(seconds, time.perf_counter() - started)
            layer = Layer(region, pixels, self.display.image(pixels))
        fit = measure_fit(job, pixels, region) if "sensor" in job.settings else None
        yield Summary(layer, seconds, fit, scorer.scores(pixels) if scorer else None, job.restoration.found)
        yield from self._surroundings(job, region, request)

    def _surroundings(self, job: Job, done: Region, request: Request) -> Iterator[Layer]:
        def distance(tile: Region) -> int:
            return max(
                abs(tile.top + tile.bottom - done.top - done.bottom),
                abs(tile.left + tile.right - done.left - done.right),
            )

        for tile in sorted(job.tiles(self.overview), key=distance):
            if tile.intersection(done) != tile:
                pixels = job.run(tile, cancelled=request.cancelled)[:: self.thinning, :: self.thinning].copy()
                yield Layer(tile, pixels, self.display.image(pixels))


def area(region: Region) -> int:
    return region.shape[0] * region.shape[1]


def middle_of(region: Region, height: int, width: int) -> Region:
    """At most that large."""
    top = region.top + max(0, (region.shape[0] - height) // 2)
    left = region.left + max(0, (region.shape[1] - width) // 2)
    return Region(top, left, top + height, left + width).intersection(region)


def plan_regions(whole: Region, visible: Region) -> tuple[Region, Region]:
    """The live region, and the overview that is filled in afterwards."""
    if area(whole) <= LIVE_SIDE**2:
        return whole, whole
    live = visible if area(visible) <= LIVE_SIDE**2 else middle_of(visible, LIVE_SIDE * 2 // 3, LIVE_SIDE * 2 // 3)
    return live, visible if area(visible) <= LARGEST_OVERVIEW else live
