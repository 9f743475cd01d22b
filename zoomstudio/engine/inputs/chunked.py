"""Reads windows of a chunked array, and measures it chunk by chunk with Dask."""

import itertools
import math
import uuid
from collections.abc import Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.inputs.on_demand import Corner, Index, Join, Measure, OnDemand, Part, gathered, measured
from zoomstudio.engine.runtime.cache import Cache
from zoomstudio.engine.runtime.forking import forks_let_through

_CHUNK_SIZE = "16MiB"  # for an array that is not yet Dask's; Dask makes it a multiple of the array's own chunks
_BLOCK_SIDE = 1024  # an estimate reads hundreds of small windows, which lie in far fewer blocks
_BLOCK_BYTES = 64 * 2**20
_JOINED_AT_ONCE = 16


class _Plain:
    """Shows Dask no more of an array than it needs. Given a method `copy`, it would load the whole of a memory map."""

    def __init__(self, array: Any) -> None:
        self._array, self.shape, self.dtype, self.ndim = array, array.shape, np.dtype(array.dtype), len(array.shape)
        if chunks := getattr(array, "chunks", None):
            self.chunks = chunks

    def __getitem__(self, key: Any) -> NDArray[Any]:
        return np.asarray(self._array[key])


def as_dask(image: Any) -> da.Array:
    """Wraps an array of Dask, xarray, Zarr or HDF5, or anything with a shape, a dtype and slices. Reads nothing."""
    if hasattr(image, "variable") and getattr(image, "chunks", None):  # xarray's labels around a chunked array
        image = image.data
    if not isinstance(image, da.Array):
        is_array = all(hasattr(image, name) for name in ("shape", "dtype", "__getitem__"))
        plain = _Plain(image if is_array else np.asarray(image))
        chunks = _CHUNK_SIZE if plain.dtype.kind in "buif" and math.prod(plain.shape) else -1
        image = da.from_array(plain, chunks, name=False, fancy=False, meta=np.empty((0,) * plain.ndim, plain.dtype))
    if math.isnan(image.size):
        raise ZoomError("the array's chunks are of unknown size: call its compute_chunk_sizes() first")
    return image


def unique_name(purpose: str) -> str:
    """Returns a new name for Dask tasks.

    Their arguments' names do not identify the picture, so a name is never reused.
    """
    return f"{purpose}-{uuid.uuid4().hex}"


class Chunked(OnDemand):
    """A Dask array as an input. Reading it computes on Dask's current scheduler."""

    def __init__(self, array: da.Array, axes: int) -> None:
        """Wraps a chunked array, which has 2 `axes` as an image and 3 as a volume."""
        super().__init__(array.shape, array.dtype)
        self.array = array.rechunk({axes: -1}, method="tasks") if array.ndim == axes + 1 and array.size else array
        self._sides = [1] * (axes - 2) + [_BLOCK_SIDE] * 2
        self._blocks = Cache[NDArray[Any]](_BLOCK_BYTES, fewest=1)

    def with_channel_axis(self) -> "Chunked":
        return Chunked(self.array[..., None], len(self._sides))

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        def block(place: tuple[slice, ...]) -> NDArray[Any]:
            key = tuple(span.start for span in place)
            return self._blocks.get(key, lambda: np.asarray(_computed(self.array[place])))

        return gathered(self, indices, self._sides, block)

    def measured(self, measure: Measure[Part], join: Join[Part]) -> Part:
        name, chunks = unique_name("measure"), self.array.chunks[:-1]
        starts = [[0, *itertools.accumulate(lengths)] for lengths in chunks]
        tasks: dict[Any, Any] = {}
        for place in np.ndindex(self.array.numblocks[:-1]):
            if all(lengths[number] for lengths, number in zip(chunks, place, strict=True)):
                corner = tuple(along[number] for along, number in zip(starts, place, strict=True))
                tasks[name, len(tasks)] = partial(_measured_chunk, measure, join, corner), (self.array.name, *place, 0)
        keys = list(tasks)
        while len(keys) > 1:
            groups = [keys[first : first + _JOINED_AT_ONCE] for first in range(0, len(keys), _JOINED_AT_ONCE)]
            keys = [(name, len(tasks) + number) for number in range(len(groups))]
            tasks.update((key, (join, group)) for key, group in zip(keys, groups, strict=True))
        graph = HighLevelGraph.from_collections(name, tasks, dependencies=[self.array])
        return join([_computed(Delayed(keys[0], graph, layer=name))])


def _computed(collection: Any) -> Any:
    with forks_let_through():  # a scheduler may start processes
        return collection.compute()


def _measured_chunk(measure: Measure[Part], join: Join[Part], corner: Corner, chunk: Any) -> Part:
    def in_the_whole(inner: Corner, piece: NDArray[Any]) -> Part:
        return measure(tuple(map(sum, zip(corner, inner, strict=True))), piece)

    return measured(np.asarray(chunk), in_the_whole, join)
