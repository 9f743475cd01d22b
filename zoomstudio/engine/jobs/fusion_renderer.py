"""Computes one tile of a fusion: the reference enlarged alone, and then the rounds that bring the other frames in."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.compiled.buffers import aligned_copy
from zoomstudio.core.fitted.sensor import confine
from zoomstudio.core.fusion.rounds import PADDING, Fusion, lattice_factor
from zoomstudio.core.grid import Axes, Planes, Step, Tile
from zoomstudio.core.sampling.clipping import clip_keeping_sums
from zoomstudio.core.sampling.kernels import CATMULL_ROM, lanczos
from zoomstudio.core.sampling.resample import interpolate
from zoomstudio.engine.inputs.analysis import is_measurement
from zoomstudio.engine.inputs.frame_windows import FrameWindows
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.survey import Survey
from zoomstudio.engine.jobs.channels import ChannelRenderer
from zoomstudio.engine.jobs.geometry import AxisGeometry, Spans
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.renderer import Renderer
from zoomstudio.engine.jobs.tiling import TILES
from zoomstudio.engine.methods.fusing import FUSE

_LONGEST_SIDE, _SHORTEST_SIDE = 256, 24  # of a tile, in pixels of a frame
_PIXELS_OF_A_TILE = 2 * 10**6  # in all its frames together
_BYTES_PER_PIXEL = 90  # while a tile is in work, besides its planes
_BYTES_OF_ALL_TILES = 600 * 2**20
_PROBED = np.s_[:, ::11, ::7]  # the pixels that a step's change is measured on

Support = Callable[[Spans, Planes], None]
"""A callback that gets a tile's outputs, and a coarse map of how many other frames were used there."""


class FusionRenderer(Renderer):
    def __init__(
        self,
        reader: Reader,
        geometry: Sequence[AxisGeometry],
        survey: Survey,
        windows: FrameWindows,
        alone: Callable[[int], Job],
        support: Support,
    ) -> None:
        """Takes `alone`, which gives the job that enlarges the reference frame by a whole factor."""
        super().__init__(reader, geometry, FUSE, reader.settings)
        self._survey, self._windows, self._support = survey, windows, support
        self._factor = lattice_factor(max(1 / along.axis.step for along in geometry))
        start = alone(self._factor).renderer
        assert isinstance(start, Renderer | ChannelRenderer)
        self._start = start
        count, halo = len(windows.alignments), 2 * max(self._halos)
        side = min(max(math.isqrt(_PIXELS_OF_A_TILE // count) - halo, _SHORTEST_SIDE), _LONGEST_SIDE)
        self.sides = [min(round(side / along.axis.step), TILES.largest_side) for along in geometry]
        needed = (side + halo) ** 2 * count * (_BYTES_PER_PIXEL + 4 * len(windows.mixing))
        self.at_once = max(2, _BYTES_OF_ALL_TILES // needed)

    def _run_method(
        self, geometry: Sequence[AxisGeometry], halos: Sequence[int], spans: Spans, cancelled: Callable[[], bool]
    ) -> Iterator[Step]:
        rows, columns = (along.part(span, halo) for along, span, halo in zip(geometry, spans, halos, strict=True))
        factor, windows = self._factor, self._windows
        lattices = [replace(axis, grid="centers").lattice(factor, (1 / factor - 1) / 2) for axis in (rows, columns)]
        onward = rows.onward_from(lattices[0]), columns.onward_from(lattices[1])
        for step in self._start.steps(tuple(lattice.outputs for lattice in lattices), cancelled):  # noqa: B007
            if cancelled():
                raise Cancelled
        start, padding = step.picture(), PADDING * factor
        yield Step(partial(self._finished, start, onward), "start")

        inner = np.s_[:, padding:-padding, padding:-padding]
        padded = np.pad(windows.mixed(start), [(0, 0), (padding, padding), (padding, padding)], "symmetric")
        fusion = Fusion(windows.read(rows.inputs, columns.inputs), padded, factor, self._survey.optics)
        before = fusion.solved(_PROBED)
        for label in fusion.steps(self._survey.noises, windows.has_chroma):
            now = fusion.solved(_PROBED)
            change, before = math.sqrt(np.square(now - before).mean()), now
            yield Step(lambda: self._finished(windows.unmixed(fusion.picture()[inner]), onward), label, change)
        under = (slice(round(one.positions()[0]), round(one.positions()[-1]) + 1, factor) for one in onward)
        self._support(spans, fusion.support[inner][0][*under].copy())

    def _finished(self, planes: Planes, onward: Axes) -> Planes:
        """Takes planes from the lattice to the outputs."""
        limits = self._levels.bounds
        if is_measurement(self._reader.source.pixels, self._settings) and not self._levels.has_alpha:
            limits = self._reader.type_limits
            planes = clip_keeping_sums(planes, *limits, (self._factor, self._factor))
        if (rows := onward[0].as_slice()) and (columns := onward[1].as_slice()):
            planes = planes[:, rows, columns]
        else:
            planes = interpolate(planes, onward, lanczos(3) if onward[0].step < 1 else CATMULL_ROM)
        return confine(aligned_copy(planes), Tile(planes, onward, self._levels.has_alpha, limits))
