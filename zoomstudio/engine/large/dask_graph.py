"""Turns a job into a Dask array.

The job is made here once, on the chunked input, and finds all that it needs to know about the whole picture. Each
chunk of the result is then a task. It gets those findings and the inputs that its tiles read, makes the same job, and
computes the tiles. Tasks keep nothing that matters, so one that is lost can be run again anywhere.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.sampling.missing import Nodata
from zoomstudio.engine.inputs.chunked import Chunked, as_dask, unique_name
from zoomstudio.engine.inputs.on_demand import Index, OnDemand, as_indices, picked
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.geometry import Spans
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.tiling import cut
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.engine.runtime.pool import run_all

AnyJob = Job | VolumeJob
Runs = list[range]
"""Some of the inputs along one axis, as ranges in order."""

_LARGEST_CHUNK = 64 * 2**20  # bytes of a chunk or of its inputs, unless one tile has more


def chunked_source(image: Any, layout: str) -> Source:
    return Source(Chunked(as_dask(image), layout.count(",") + 1), layout)


def as_graph(job: AnyJob, make_job: Callable[[Source], AnyJob]) -> da.Array:
    """Returns the result of `job` as a Dask array. This reads the input, but computes no tile."""
    source, nodata = job.source, job.reader.nodata
    assert isinstance(source.array, Chunked)
    if nodata and not job.method.only_copies(job.settings):  # a task that meets a deep gap cannot find the backdrop
        for one in [source.channel(number) for number in range(len(job.analysis.channels))] or [source]:
            one.backdrop(Nodata.of(job.settings["nodata"], job.dtype, one.has_alpha(job.settings)) or nodata)
    plan = _Plan(job, make_job, _chunk_lengths(job, source.array.array.chunks))

    windows = source.array.array
    for axis, needed in enumerate(plan.inputs):
        parts = [windows[(slice(None),) * axis + (slice(run.start, run.stop),)] for runs in needed for run in runs]
        lengths = tuple(sum(map(len, runs)) for runs in needed)
        windows = da.concatenate(parts, axis).rechunk({axis: lengths}, method="tasks")
    return da.map_blocks(
        _chunk,
        windows,
        dask.delayed(plan, name=unique_name("findings"), traverse=False),
        name=unique_name("zoom"),
        chunks=(*(tuple(map(len, spans)) for spans in plan.outputs), *windows.chunks[len(job.axes) :]),
        meta=np.empty((0,) * windows.ndim, job.dtype),
    )


def _chunk_lengths(job: AnyJob, chunks: Sequence[Sequence[int]]) -> list[int]:
    """Returns chunks of whole tiles that each cover about one chunk of the input.

    All but the last are alike, for Zarr.
    """
    sides, steps = job.sides, [axis.step for axis in job.axes]
    counts = [
        max(1, round(max(lengths) / step / side)) for lengths, step, side in zip(chunks, steps, sides, strict=False)
    ]
    pixel_bytes = job.source.pixels.shape[-1] * job.dtype.itemsize
    tile_bytes = math.prod(sides) * max(1, math.prod(steps)) * pixel_bytes
    while max(counts) > 1 and math.prod(counts) * tile_bytes > _LARGEST_CHUNK:
        counts[counts.index(max(counts))] = math.ceil(max(counts) / 2)
    return [count * side for count, side in zip(counts, sides, strict=True)]


def _inputs(job: AnyJob, axis: int, outputs: range) -> Runs:
    """Returns the inputs that `outputs` need. Where the picture wraps, they may lie at both its ends."""
    read = job.inputs_for(axis, outputs)
    folded = job.reader.folded([np.arange(read.start, read.stop)] * len(job.axes))[axis]
    wanted = np.unique(folded)
    return [range(run[0], run[-1] + 1) for run in np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1)]


class _Plan:
    """All that a task needs besides pixels. Each worker gets one copy."""

    def __init__(self, job: AnyJob, make_job: Callable[[Source], AnyJob], lengths: Sequence[int]) -> None:
        self.outputs = [
            [axis.outputs[start : start + length] for start in axis.outputs[::length]]
            for axis, length in zip(job.axes, lengths, strict=True)
        ]
        """The chunks' spans along each axis."""
        self.inputs = [[_inputs(job, axis, span) for span in spans] for axis, spans in enumerate(self.outputs)]
        self._shape, self._findings, self._make_job = job.source.array.shape, job.source.findings, make_job

    def job_on(self, pixels: NDArray[Any], place: Sequence[int]) -> AnyJob:
        held = [np.concatenate(along[number]) for along, number in zip(self.inputs, place, strict=False)]
        return self._make_job(Source.knowing(_Window(self._shape, pixels, held), self._findings))


class _Window(OnDemand):
    """Stands for the whole input, of which it holds only what one task reads."""

    def __init__(self, shape: Sequence[int], pixels: NDArray[Any], held: Sequence[NDArray[np.int64]]) -> None:
        super().__init__(shape, pixels.dtype)
        self._pixels, self._held = pixels, held

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        inside = list(indices)
        for axis, held in enumerate(self._held):
            wanted = as_indices(indices[axis], self.shape[axis])
            inside[axis] = places = np.searchsorted(held, wanted)
            if not np.array_equal(held.take(places, mode="clip"), wanted):
                raise RuntimeError("a tile reads more than its renderer announced; this is a fault in Zoom Studio")
        return picked(self._pixels, inside)


def _chunk(pixels: Any, plan: _Plan, block_id: tuple[int, ...] = ()) -> NDArray[Any]:
    job = plan.job_on(np.asarray(pixels), block_id)
    spans = [along[number] for along, number in zip(plan.outputs, block_id, strict=False)]
    out = np.empty((*map(len, spans), *job.shape[len(spans) :]), job.dtype)

    def compute(tile: Spans) -> None:
        place = tuple(
            slice(own.start - span.start, own.stop - span.start) for own, span in zip(tile, spans, strict=True)
        )
        out[place] = job.block(tile)

    cuts = [cut(replace(axis, outputs=span), side) for axis, span, side in zip(job.axes, spans, job.sides, strict=True)]
    run_all(compute, list(itertools.product(*cuts)), at_once=1)  # Dask has its own threads
    return out
