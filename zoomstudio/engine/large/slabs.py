"""A volume's zoom from slices to slices, in memory that grows with neither their number nor their size.

A slab is one layer of the job's blocks, so the pixels are those of `VolumeJob.run`. Files are read and written by
slices, which cut across all blocks of a slab. So a slab's inputs and its blocks each wait on a `SpillFile`.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.engine.inputs.on_demand import Array, Index, OnDemand, gathered
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.engine.runtime.cache import Cache
from zoomstudio.engine.runtime.pool import run_all
from zoomstudio.engine.runtime.spill import Spilled, SpillFile

IN_MEMORY_BYTES = 128 * 2**20
"""The bytes of a slab's inputs that stay in memory. As many of its results do."""
_STRIP_ROWS = 32
_STRIP_BYTES = 64 * 2**20  # neighbouring blocks read the same rows


class _SpilledRows(NamedTuple):
    rows: Spilled
    nbytes: int = 0
    """Counts as nothing in a cache, since the spill file has its own budget."""


class _Inputs:
    """The slices that one slab reads. Each is decoded once, however many blocks want a part of it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._start()

    def clear(self) -> None:
        self._spill.close()
        self._start()

    def _start(self) -> None:
        self._spill = SpillFile(self._folder, IN_MEMORY_BYTES)
        self._slices = Cache[_SpilledRows](0)
        self._strips = Cache[NDArray[Any]](_STRIP_BYTES)

    def serving(self, one: Array) -> Array:
        return _SpilledSlice(one, self) if isinstance(one, OnDemand) else one

    def strip(self, one: OnDemand, rows: slice) -> NDArray[Any]:
        spilled = self._slices.get(one, lambda: _SpilledRows(self._spill.put(one[...])))
        return self._strips.get((one, rows.start), partial(spilled.rows, rows))


class _SpilledSlice(OnDemand):
    def __init__(self, one: OnDemand, inputs: _Inputs) -> None:
        super().__init__(one.shape, one.dtype)
        self._one, self._inputs = one, inputs

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        if all(isinstance(index, slice) and index == slice(None) for index in indices[1:]):
            return self._one.pick(indices)  # a pass over the whole volume, and no block
        return gathered(self, indices, [_STRIP_ROWS], lambda place: self._inputs.strip(self._one, place[0]))


class Slabs:
    """Gives the slices of a zoomed volume. Ask in order, from one thread at a time: only one slab is held."""

    def __init__(
        self, slices: Sequence[Source], make_job: Callable[[Source], VolumeJob], folder: Path, side_by_side: int
    ) -> None:
        """Takes a `folder` for scratch files, and the number of volumes that share the memory `side_by_side`."""
        self._inputs, self._folder, self._side_by_side = _Inputs(folder), folder, side_by_side
        self.job = make_job(Source.stacked(slices, self._inputs.serving))
        self._depths = range(0)
        self._blocks: list[Spilled] = []

    def bands(
        self, depth: int, advance: Callable[[float], None], cancelled: Callable[[], bool]
    ) -> Iterator[NDArray[Any]]:
        """Yields one slice of the result, from top to bottom.

        `advance` is told each share of the volume that gets done.
        """
        if depth not in self._depths:
            self._depths, self._blocks = range(0), []
            depths = next(span for span in self.job.cuts[0] if depth in span)
            self._depths, self._blocks = depths, self._computed(depths, advance, cancelled)
        blocks, wanted = self._blocks, slice(depth - self._depths.start, depth - self._depths.start + 1)
        if depth == self._depths[-1]:
            self._depths, self._blocks = range(0), []
        across = len(self.job.cuts[2])
        for first in range(0, len(blocks), across):
            if cancelled():
                raise Cancelled
            yield np.concatenate([block(wanted)[0] for block in blocks[first : first + across]], axis=1)

    def _computed(
        self, depths: range, advance: Callable[[float], None], cancelled: Callable[[], bool]
    ) -> list[Spilled]:
        spill = SpillFile(self._folder, IN_MEMORY_BYTES // self._side_by_side)

        def compute(block: tuple[range, ...]) -> Spilled:
            spilled = spill.put(self.job.block(block, cancelled))
            advance(1 / (len(blocks) * len(self.job.cuts[0])))
            return spilled

        try:
            blocks = list(itertools.product([depths], *self.job.cuts[1:]))
            return run_all(compute, blocks, cancelled, self.job.renderer.at_once)
        except BaseException:
            spill.close()  # or the traceback would keep it
            raise
        finally:
            self._inputs.clear()
