"""One zoom: validated when it is made, then computed whole, in bands, or step by step in a region."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, count, islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.cancelling import Cancelled, never
from zoomstudio.core.grid import Axes, Settings
from zoomstudio.engine.inputs.analysis import Analysis, analyze
from zoomstudio.engine.inputs.corrections import SketchingReader
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.base import BaseJob
from zoomstudio.engine.jobs.channels import renderer_for
from zoomstudio.engine.jobs.geometry import Spans
from zoomstudio.engine.jobs.limits import Factor, require_memory
from zoomstudio.engine.jobs.renderer import State
from zoomstudio.engine.jobs.tiling import Region, interleaved, pieces, tiles_in
from zoomstudio.engine.methods.registry import (
    DEFAULT,
    MethodName,
    complete_settings,
    find_method,
)
from zoomstudio.engine.runtime.cached_property import cached_property
from zoomstudio.engine.runtime.pool import Counter, Progress, run_all

if TYPE_CHECKING:
    from zoomstudio.core.sampling.levels import Levels

RESTORING_STEPS = "input as it is", "input restored"
"""The labels of the first two steps, where restoring acts."""
_OPENING = *RESTORING_STEPS, "start"


@dataclass(frozen=True)
class Frame:
    """A region of the result after one step of the method."""

    index: int
    label: str
    change: float | None
    """The root mean square change in this step, on the 0..1 scale. It is None for a first picture."""
    region: Region
    pixels: NDArray[Any]


class Job(BaseJob):
    """The enlargement of one image, which runs whole, in bands or step by step."""

    def __init__(
        self,
        image: ArrayLike | Source,
        factor: Factor | None = None,
        method: MethodName = DEFAULT,
        *,
        size: Sequence[int] | None = None,
        grid: str = "centers",
        settings: Settings | None = None,
        crop: Sequence[int] | None = None,
        turn: float = 0.0,
        tile_side: int | None = None,
    ) -> None:
        source = image if isinstance(image, Source) else Source(image)
        super().__init__(source, factor, method, size, grid, settings, crop, turn, tile_side)
        rows, columns = self.layout.axes
        self.axes: Axes = (rows, columns)
        """The axes of the result.

        Output pixel j sits at `origin + j * step` in the whole turned input, also with a crop.
        """
        self.region = Region(0, 0, len(rows.outputs), len(columns.outputs))

    def run(
        self,
        region: Region | None = None,
        progress: Progress | None = None,
        cancelled: Callable[[], bool] = never,
    ) -> NDArray[Any]:
        """Computes the result, or a region of it."""
        region = self._clip(region)
        require_memory(math.prod(region.shape + self.shape[2:]) * self.dtype.itemsize)
        return self._compute(region, Counter(progress, len(self.tiles(region))), cancelled)

    def bands(self, progress: Progress | None = None, cancelled: Callable[[], bool] = never) -> Iterator[NDArray[Any]]:
        """Yields the result from top to bottom, one row of tiles at a time, for writers that stream."""
        counter = Counter(progress, len(self.tiles()))
        for rows in self.cuts[0]:
            yield self._compute(Region(rows.start, 0, rows.stop, self.region.right), counter, cancelled)

    def frames(
        self,
        region: Region | None = None,
        cancelled: Callable[[], bool] = never,
        draft: bool = False,
        progress: Progress | None = None,
        skips_opening: bool = False,
    ) -> Iterator[Frame]:
        """Yields every step within a region. The last frame equals `run`, and `progress` is that of each step.

        A `draft` computes the region alone and not the whole tiles that it touches. That is sooner done,
        and as near to `run` as tiled is to whole. All is held at once, so keep it to a few megapixels.
        With `skips_opening`, the frames before the method's first change come without pixels, and cost no time.
        """
        region = self._clip(region)
        tiles = pieces(region) if draft and self.method.is_tiled else self.tiles(region)
        runs = [(tile, self._steps(tile, cancelled)) for tile in tiles]
        latest: dict[Region, State] = {}
        skipped: list[str] = []

        def advance(out: NDArray[Any], counter: Counter, run: tuple[Region, Iterator[State]]) -> State | None:
            tile, states = run
            for state in states:
                latest[tile] = state
                if not (skips_opening and state.label in _OPENING):
                    _write(state, tile, out, region)
                    counter.count()
                    return state
                if tile == tiles[0]:
                    skipped.append(state.label)
            return None

        numbers = count()
        while runs:
            out, counter = self._allocate(region), Counter(progress, len(runs))
            states = run_all(partial(advance, out, counter), runs, cancelled)
            while skipped:
                yield Frame(next(numbers), skipped.pop(0), None, region, out[:0])
            if not (steps := [state for state in states if state]):
                return
            for (tile, _), state in zip(runs, states, strict=True):
                if state is None:  # a user's function may end sooner on one tile than on another
                    _write(latest[tile], tile, out, region)
            squares = [step.change**2 for step in steps if step.change is not None]
            change = math.sqrt(sum(squares) / len(squares)) if squares else None
            yield Frame(next(numbers), steps[0].label, change, region, out)

    def sketch(self, region: Region, cancelled: Callable[[], bool] = never) -> NDArray[Any]:
        """Returns a quick likeness of a region, while the damage is being stated: restored, and plainly enlarged."""
        analysis, lanczos, out = self.analysis, find_method("lanczos"), self._allocate(region)
        reader = SketchingReader(analysis.without_repair.restored(self.reader), analysis.damages, analysis.strength)
        settings = {**lanczos.constants, **complete_settings(lanczos, {})}
        renderer = renderer_for(reader, Analysis(), self._read_geometry, self.layout, lanczos, settings)

        def compute(tile: Region) -> None:
            (state,) = renderer.states(tile.spans, cancelled)
            _write(state, tile, out, region)

        run_all(compute, pieces(region), cancelled)
        return out

    def block(self, spans: Spans, cancelled: Callable[[], bool] = never) -> NDArray[Any]:
        """Computes any rectangle of the result as one tile."""
        tile = Region(spans[0].start, spans[1].start, spans[0].stop, spans[1].stop)
        out = self._allocate(tile)
        _write(self._last_state(tile, cancelled), tile, out, tile)
        return out

    def tiles(self, region: Region | None = None) -> list[Region]:
        """Returns the tiles that a region touches. Running exactly these wastes no work."""
        return tiles_in(self.cuts[0], self.cuts[1], self._clip(region))

    @property
    def levels(self) -> "Levels":
        return self.reader.levels

    @cached_property
    def analysis(self) -> Analysis:
        return analyze(self.reader, self.method, self.enlarges, may_reduce=True)

    @cached_property
    def unturned(self) -> "Job":
        """This job without its rotation."""
        factors, crop = [along.axis.factor for along in self.geometry], self.layout.unturned_crop
        return Job(self.source, factors, self.method, grid=self.axes[0].grid, settings=self._given_settings, crop=crop)

    def _steps(self, tile: Region, cancelled: Callable[[], bool]) -> Iterator[State]:
        """Yields the steps of restoring and then those of the method, up to `last_step`."""
        states = chain(self._restoring(tile, cancelled), self.renderer.states(tile.spans, cancelled))
        return islice(states, self.settings["last_step"] + 1 or None)

    def _last_state(self, tile: Region, cancelled: Callable[[], bool]) -> State:
        stops_early = self.settings["last_step"] >= 0
        states = self._steps(tile, cancelled) if stops_early else self.renderer.states(tile.spans, cancelled)
        for state in states:  # noqa: B007
            if cancelled():
                raise Cancelled
        return state

    def _restoring(self, tile: Region, cancelled: Callable[[], bool]) -> Iterator[State]:
        """Yields the input before and after restoring, each enlarged plainly."""
        if self.analysis.strength:
            cubic = find_method("cubic")
            settings = {**cubic.constants, **complete_settings(cubic, {})}

            def write(analysis: Analysis, spans: Spans, out: NDArray[Any]) -> None:
                (state,) = self._renderer(analysis, cubic, settings).states(tile.spans, cancelled)
                state.write(spans, out)

            for label, analysis in zip(RESTORING_STEPS, (self.analysis.without_repair, self.analysis), strict=True):
                yield State(partial(write, analysis), label)

    def _clip(self, region: Region | None) -> Region:
        return self.region if region is None else region.intersection(self.region)

    def _allocate(self, region: Region) -> NDArray[Any]:
        return np.empty(region.shape + self.shape[2:], self.dtype)

    def _compute(self, region: Region, counter: Counter, cancelled: Callable[[], bool]) -> NDArray[Any]:
        out = self._allocate(region)

        def compute(tile: Region) -> None:
            _write(self._last_state(tile, cancelled), tile, out, region)
            counter.count()

        run_all(compute, interleaved(self.tiles(region)), cancelled, self.renderer.at_once)
        return out


def _write(state: State, tile: Region, out: NDArray[Any], region: Region) -> None:
    """Stores what a tile shares with the region that `out` holds."""
    shared = tile.intersection(region)
    state.write(shared.spans, np.atleast_3d(out[shared.within(region)]))
