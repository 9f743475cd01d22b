"""Stands in for pixels that are not in memory, and reads them a window at a time."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.sampling.missing import strips

Index = slice | NDArray[np.int64]
"""The pixels wanted along one axis, all inside the picture."""
Corner = tuple[int, ...]
"""The index at which a piece starts, along each axis but that of the channels."""
Part = TypeVar("Part")
Measure = Callable[[Corner, NDArray[Any]], Part]
Join = Callable[[Iterable[Part]], Part]


class OnDemand(ABC):
    """Pixels with an array's shape and type, which are read when they are indexed. Any thread may use it."""

    def __init__(self, shape: Sequence[int], dtype: np.dtype[Any]) -> None:
        self.shape: tuple[Any, ...] = tuple(shape)  # as numpy types it
        self.dtype = dtype
        self.ndim, self.size, self.itemsize = len(shape), math.prod(shape), dtype.itemsize
        self.nbytes = self.size * self.itemsize

    @abstractmethod
    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        """Reads all combinations of the indices, one for every axis. Do not write to the answer."""

    def measured(self, measure: Measure[Part], join: Join[Part]) -> Part:
        """Measures all pixels, a piece at a time, and joins the answers. Pieces hold all channels, on the last axis.

        Plain pickle must be able to send both functions: cloudpickle, Dask's fallback, cannot send an HDF5 dataset.
        """
        return _measured_in_strips(self, measure, join)

    def with_channel_axis(self) -> "OnDemand":
        return _WithChannelAxis(self)

    def slice_at(self, index: int) -> "OnDemand":
        """Returns one slice along the first axis, which is also read on demand."""
        return _Slice(self, index)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> NDArray[Any]:
        keys = list(key) if isinstance(key, tuple) else [key]
        at = keys.index(...) if ... in keys else len(keys)
        keys[at : at + 1] = [slice(None)] * (self.ndim - len(keys) + (... in keys))
        indices = [
            k if isinstance(k, slice) else np.array([range(n)[k]]) for k, n in zip(keys, self.shape, strict=True)
        ]
        return self.pick(indices)[tuple(slice(None) if isinstance(k, slice) else 0 for k in keys)]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self[...], dtype, copy=copy or None)


Array = NDArray[Any] | OnDemand


def picked(array: Array, indices: Sequence[Index]) -> NDArray[Any]:
    """Picks the pixels at these indices along each axis, from an ordinary array or an `OnDemand`."""
    if isinstance(array, OnDemand):
        return array.pick(indices)
    ready: list[Any] = [_as_slice(index) if not isinstance(index, slice) else index for index in indices]
    array = array[tuple(index if isinstance(index, slice) else slice(None) for index in ready)]
    for axis, index in enumerate(ready):
        if not isinstance(index, slice):
            array = array[(slice(None),) * axis + (index,)]
    return array


def _as_slice(index: NDArray[np.int64]) -> Index:
    """Turns consecutive indices into a slice, which copies nothing."""
    return slice(index[0], index[-1] + 1) if len(index) and (np.diff(index) == 1).all() else index


def as_indices(index: Index, length: int) -> NDArray[np.int64]:
    return np.arange(*index.indices(length)) if isinstance(index, slice) else index


def gathered(
    array: OnDemand, indices: Sequence[Index], sides: Sequence[int], block: Callable[[tuple[slice, ...]], NDArray[Any]]
) -> NDArray[Any]:
    """Picks pixels from an array that comes in blocks, with these `sides` along its first axes and whole along the
    others.
    """
    wanted = [as_indices(index, length) for index, length in zip(indices, array.shape, strict=True)]
    out = np.empty(tuple(map(len, wanted)), array.dtype)

    def runs(index: NDArray[np.int64], side: int) -> Iterator[tuple[slice, NDArray[np.int64], slice]]:
        """Yields each block that the indices touch, the pixels in it, and their place in `out`."""
        for start, stop in itertools.pairwise([*np.flatnonzero(np.diff(index // side, prepend=-1)), len(index)]):
            first = int(index[start] // side * side)
            yield slice(first, first + side), index[start:stop] - first, slice(start, stop)

    others = [index if isinstance(index, slice) else _as_slice(index) for index in indices[len(sides) :]]
    for parts in itertools.product(*map(runs, wanted, sides)):
        place, inside, target = zip(*parts, strict=True)
        out[target] = picked(block(place), [*inside, *others])
    return out


def measured(pixels: Array, measure: Measure[Part], join: Join[Part]) -> Part:
    """Measures an ordinary array at once, or an `OnDemand` piece by piece."""
    if isinstance(pixels, OnDemand):
        return pixels.measured(measure, join)
    return _measured_in_strips(pixels, measure, join)


def _measured_in_strips(pixels: Any, measure: Measure[Part], join: Join[Part]) -> Part:
    return join(measure((start, *[0] * (pixels.ndim - 2)), strip) for start, strip in strips(pixels))


class _WithChannelAxis(OnDemand):
    def __init__(self, plain: OnDemand) -> None:
        super().__init__((*plain.shape, 1), plain.dtype)
        self._plain = plain

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        return self._plain.pick(indices[:-1])[..., None][..., indices[-1]]


class _Slice(OnDemand):
    def __init__(self, volume: OnDemand, index: int) -> None:
        super().__init__(volume.shape[1:], volume.dtype)
        self._volume, self._index = volume, slice(index, index + 1)

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        return self._volume.pick([self._index, *indices])[0]


class _Channel(OnDemand):
    def __init__(self, pixels: OnDemand, index: int) -> None:
        super().__init__((*pixels.shape[:-1], 1), pixels.dtype)
        self._pixels, self._index = pixels, slice(index, index + 1)

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        return self._pixels.pick([*indices[:-1], self._index])[..., indices[-1]]

    def measured(self, measure: Measure[Part], join: Join[Part]) -> Part:
        return self._pixels.measured(partial(_measure_channel, measure, self._index), join)


def _measure_channel(measure: Measure[Part], index: slice, corner: Corner, piece: NDArray[Any]) -> Part:
    return measure(corner, piece[..., index])


def one_channel(pixels: Array, index: int) -> Array:
    """Returns a view of one channel, which keeps the channel axis."""
    return _Channel(pixels, index) if isinstance(pixels, OnDemand) else pixels[..., index : index + 1]


class Stacked(OnDemand):
    """A volume made of separate arrays, one for each slice."""

    def __init__(self, slices: Sequence[Array]) -> None:
        super().__init__((len(slices), *slices[0].shape), slices[0].dtype)
        self._slices = slices

    def pick(self, indices: Sequence[Index]) -> NDArray[Any]:
        numbers, *others = (as_indices(index, length) for index, length in zip(indices, self.shape, strict=True))
        out = np.empty((len(numbers), *map(len, others)), self.dtype)
        for target, number in zip(out, numbers, strict=True):
            target[...] = picked(self._slices[number], indices[1:])
        return out
