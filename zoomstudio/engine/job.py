"""One zoom: validated when it is made, then computed whole, in bands, or step by step in a region."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.grid import Axes, Planes, Settings, Step, Tile
from zoomstudio.engine.limits import Factor, plan_axes, require_memory
from zoomstudio.engine.pool import Cancelled, Counter, Progress, never, run_all
from zoomstudio.engine.source import Source
from zoomstudio.engine.table import DEFAULT, complete_settings, find_method
from zoomstudio.engine.tiling import Region, cut, pieces

if TYPE_CHECKING:
    from zoomstudio.core.sampling.levels import Levels

_TILE_BUDGET = 250 * 2**20
_BYTES_PER_VALUE = 24  # what a method holds, per pixel and channel of a tile


@dataclass(frozen=True)
class Frame:
    """A region of the result after one step of the method."""

    index: int
    label: str
    change: float | None
    """Root mean square change in this step, on the 0..1 scale; None for a start."""
    region: Region
    pixels: NDArray[Any]


class Job:
    """Making a job is instant, loads no compiled code, and raises for anything wrong in the call.

    `tile_side` overrides the size of the tiles; one as long as the result computes it in one piece.
    """

    def __init__(
        self,
        image: ArrayLike | Source,
        factor: Factor | None = None,
        method: str = DEFAULT,
        *,
        size: Sequence[int] | None = None,
        grid: str = "centers",
        settings: Settings | None = None,
        tile_side: int | None = None,
    ) -> None:
        self.method = find_method(method)
        self.settings = complete_settings(self.method, settings or {})
        self.source = image if isinstance(image, Source) else Source(image)
        rows, columns = plan_axes(self.source.array.shape[:2], factor, size, grid)
        self.axes: Axes = (rows, columns)
        self.region = Region(0, 0, len(rows.outputs), len(columns.outputs))
        self.shape = self.region.shape + self.source.array.shape[2:]
        self.dtype = self.source.array.dtype
        self.caution = self.method.caution(self.settings)
        self._tile_side = tile_side

    def run(
        self,
        region: Region | None = None,
        progress: Progress | None = None,
        cancelled: Callable[[], bool] = never,
    ) -> NDArray[Any]:
        """The result, or a region of it."""
        region = self._clip(region)
        require_memory(math.prod(region.shape + self.shape[2:]) * self.dtype.itemsize)
        return self._compute(region, Counter(progress, len(self.tiles(region))), cancelled)

    def bands(self, progress: Progress | None = None, cancelled: Callable[[], bool] = never) -> Iterator[NDArray[Any]]:
        """The result from top to bottom, one row of tiles at a time, for writers that stream."""
        counter = Counter(progress, len(self.tiles()))
        for rows in self._cuts[0]:
            yield self._compute(Region(rows.start, 0, rows.stop, self.region.right), counter, cancelled)

    def frames(
        self, region: Region | None = None, cancelled: Callable[[], bool] = never, draft: bool = False
    ) -> Iterator[Frame]:
        """Every step within a region; the last frame equals `run`.

        A `draft` computes the region alone and not the whole tiles that it touches. That is sooner done,
        and as near to `run` as tiled is to whole. All is held at once, so keep it to a few megapixels.
        """
        region = self._clip(region)
        runs = [(tile, self._steps(tile)) for tile in (pieces(region) if draft else self.tiles(region))]

        def advance(out: NDArray[Any], run: tuple[Region, Iterator[Step]]) -> Step | None:
            if step := next(run[1], None):
                self._write(step, run[0], out, region)
            return step

        index = 0
        while runs:
            out = self._allocate(region)
            steps = [step for step in run_all(partial(advance, out), runs, cancelled) if step]
            if not steps:
                return
            squares = [step.change**2 for step in steps if step.change is not None]
            change = math.sqrt(sum(squares) / len(squares)) if squares else None
            yield Frame(index, steps[0].label, change, region, out)
            index += 1

    def tiles(self, region: Region | None = None) -> list[Region]:
        """The tiles that a region touches. Running exactly these wastes no work."""
        top, left, bottom, right = self._clip(region)
        rows = [span for span in self._cuts[0] if max(span.start, top) < min(span.stop, bottom)]
        columns = [span for span in self._cuts[1] if max(span.start, left) < min(span.stop, right)]
        return [Region(r.start, c.start, r.stop, c.stop) for r in rows for c in columns]

    @cached_property
    def levels(self) -> "Levels":
        return self.source.levels(self.settings)

    @cached_property
    def resolved(self) -> Settings:
        """The settings as the method gets them: with its name, and with `noise="auto"` worked out."""
        settings = {**self.settings, "method": self.method.name}
        if settings.get("noise") == "auto":
            settings["noise"] = self.source.noise(self.levels)
        return settings

    def read(self, rows: range, columns: range) -> Planes:
        """A window of the input, as the method sees it."""
        return self.source.read(self.levels, rows, columns)

    @cached_property
    def _halos(self) -> list[int]:
        return [self.method.load().halo(axis, self.resolved) for axis in self.axes]

    @cached_property
    def _cuts(self) -> list[list[range]]:
        return [cut(axis, halo, self._tile_side) for axis, halo in zip(self.axes, self._halos, strict=True)]

    def _clip(self, region: Region | None) -> Region:
        return self.region if region is None else region.intersection(self.region)

    def _allocate(self, region: Region) -> NDArray[Any]:
        return np.empty(region.shape + self.shape[2:], self.dtype)

    def _compute(self, region: Region, counter: Counter, cancelled: Callable[[], bool]) -> NDArray[Any]:
        out = self._allocate(region)

        def compute(tile: Region) -> None:
            for step in self._steps(tile):  # noqa: B007
                if cancelled():
                    raise Cancelled
            self._write(step, tile, out, region)
            counter.count()

        run_all(compute, self.tiles(region), cancelled, self._tiles_at_once())
        return out

    def _tiles_at_once(self) -> int:
        """On many cores, memory and not the pool limits how many tiles are in work."""
        values = float(self.source.pixels.shape[2])
        for axis, halo, spans in zip(self.axes, self._halos, self._cuts, strict=True):
            values *= min(len(spans[0]) * axis.step + 2 * halo, len(axis.inputs)) / min(axis.step, 1)
        return max(2, int(_TILE_BUDGET / (values * _BYTES_PER_VALUE)))

    def _steps(self, region: Region) -> Iterator[Step]:
        from zoomstudio.core.sampling.deblur import deblur, deblur_radius  # loads numba

        strength = self.settings["deblur"]
        sigmas = tuple(self.settings["deblur_width"] / axis.step for axis in self.axes)
        dy, dx = (deblur_radius(sigma) if strength else 0 for sigma in sigmas)
        wide = self._clip(Region(region.top - dy, region.left - dx, region.bottom + dy, region.right + dx))
        rows = self.axes[0].part(range(wide.top, wide.bottom), self._halos[0])
        columns = self.axes[1].part(range(wide.left, wide.right), self._halos[1])
        levels = self.levels
        tile = Tile(self.read(rows.inputs, columns.inputs), (rows, columns), levels.has_alpha, levels.bounds)

        def deblurred(step: Step) -> Planes:
            return deblur(step.picture(), strength, (sigmas[0], sigmas[1]))[:, *region.within(wide)]

        for step in self.method.load().steps(tile, self.resolved):
            yield Step(partial(deblurred, step), step.label, step.change) if strength else step

    def _write(self, step: Step, tile: Region, out: NDArray[Any], region: Region) -> None:
        shared = tile.intersection(region)
        target = out[shared.within(region)]
        self.levels.write(step.picture()[:, *shared.within(tile)], target if target.ndim == 3 else target[..., None])
