"""Missing data: which values are missing, what a method sees in their place, and how they are marked again.

A method needs a value everywhere. So valid values grow into a gap ring by ring, each new one the
mean of its known neighbours, and deeper in a coarse backdrop takes over. What fills a place depends
on that place alone, not on the window that is read, so tiles agree.

All arrays here hold stored values, with any number of axes and the channels last.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Mask, Pixels

RINGS = 12  # as far as the longest kernel reaches
_STRIP_VALUES = 2**20
_BACKDROP_CELLS = 2**18
_SMALLEST_CELL = 4


def full_opacity(dtype: np.dtype[Any]) -> float:
    """Returns the usual value of an opaque pixel in an alpha channel of this dtype."""
    return float(np.iinfo(dtype).max) if dtype.kind == "u" and dtype.itemsize <= 2 else 1.0


def strips(pixels: Pixels) -> Iterator[tuple[int, Pixels]]:
    """Pieces along the first axis that are small enough to copy, each with its start."""
    length = max(1, _STRIP_VALUES // math.prod(pixels.shape[1:]))
    return ((start, pixels[start : start + length]) for start in range(0, len(pixels), length))


@dataclass(frozen=True)
class Nodata:
    """Tells which values are missing. Each channel has its own gaps, and NaN is missing whatever the marker."""

    marker: Any
    """The value that marks a gap, in the pixels' dtype; None where only NaN marks a gap."""
    has_alpha: bool
    may_be_opacity: bool
    """The marker is a valid alpha too. Then alpha is missing only where all colours are."""

    @classmethod
    def of(cls, value: float | str, dtype: np.dtype[Any], has_alpha: bool) -> "Nodata | None":
        """Reads the `nodata` option. Returns None where no pixel of this dtype can be missing."""
        if value == "none":
            return None
        marker = _stored_as(float(value) if isinstance(value, str) else value, dtype)
        if marker is None:
            return cls(None, has_alpha, may_be_opacity=False) if dtype.kind == "f" else None
        return cls(marker, has_alpha, has_alpha and 0 <= float(marker) <= full_opacity(dtype))

    def missing(self, pixels: Pixels) -> Mask:
        missing = np.zeros(pixels.shape, bool) if self.marker is None else pixels == self.marker
        if self.may_be_opacity:
            missing[..., -1] &= missing[..., :-1].all(axis=-1)
        if pixels.dtype.kind == "f":
            missing |= np.isnan(pixels)
        return missing

    def mark(self, result: Pixels, nearest: Pixels) -> None:
        """Makes `result` missing exactly where the `nearest` inputs are."""
        if self.marker is not None:
            data = np.s_[..., :-1] if self.may_be_opacity else np.s_[...]
            # A valid value that hit the marker moves by the least amount, towards the input that it came from.
            hits = result[data] == self.marker
            result[data][hits] = _step_towards(self.marker, nearest[data][hits])
        np.copyto(result, nearest, where=self.missing(nearest))


def _stored_as(value: float, dtype: np.dtype[Any]) -> Any:
    """Returns the value as pixels of `dtype` hold it. Returns None if they cannot, and for NaN."""
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            stored = dtype.type(value)
        return stored if np.isfinite(stored) or math.isinf(value) else None
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    if value == float(high):  # as a float, the highest 64-bit integer is rounded up
        return dtype.type(high)
    return dtype.type(int(value)) if low <= value <= high and value % 1 == 0 else None


def _step_towards(marker: Any, targets: Pixels) -> Pixels:
    if targets.dtype.kind == "b":
        return targets
    if targets.dtype.kind == "f":
        return np.nextafter(marker, targets)
    stepped = np.full_like(targets, marker)
    stepped[targets > marker] += 1
    stepped[targets < marker] -= 1
    return stepped


class CellSums(NamedTuple):
    """The sums and the numbers of the valid values of a piece of a picture, in the cells of its backdrop."""

    first: tuple[int, ...]
    """The cell that the piece starts in."""
    sums: NDArray[np.float64]
    counts: NDArray[np.float64]

    @classmethod
    def of(cls, shape: Sequence[int], nodata: Nodata, corner: Sequence[int], piece: Pixels) -> "CellSums":
        """Sums a piece that starts at `corner` in a picture of `shape`, which includes the channels."""
        cell, valid = _cell_side(shape), ~nodata.missing(piece)

        def summed(values: Pixels) -> Pixels:
            for axis, start in reversed(list(enumerate(corner))):
                starts = np.arange(-(start % cell), piece.shape[axis], cell).clip(0)
                values = np.add.reduceat(values, starts, axis, np.float64)
            return values

        return cls(tuple(start // cell for start in corner), summed(np.where(valid, piece, 0)), summed(valid))

    @classmethod
    def joined(cls, shape: Sequence[int], parts: Iterable["CellSums"]) -> "CellSums":
        """Adds up the pieces' sums over all cells of the picture."""
        sums, counts = np.zeros((2, *(math.ceil(length / _cell_side(shape)) for length in shape[:-1]), shape[-1]))
        for part in parts:
            cells = tuple(slice(first, first + n) for first, n in zip(part.first, part.sums.shape, strict=False))
            sums[cells] += part.sums
            counts[cells] += part.counts
        return cls((0,) * (len(shape) - 1), sums, counts)


def _cell_side(shape: Sequence[int]) -> int:
    return max(_SMALLEST_CELL, math.ceil((math.prod(shape[:-1]) / _BACKDROP_CELLS) ** (1 / (len(shape) - 1))))


@dataclass(frozen=True, eq=False)
class Backdrop:
    """The means of the valid values in coarse cells. An empty cell takes those of the nearest that has some."""

    means: NDArray[np.float64]
    cell: int
    extent: tuple[range, ...]
    """The ranges of a block that contains every valid value."""

    @classmethod
    def of(cls, shape: Sequence[int], whole: CellSums) -> "Backdrop":
        from scipy import ndimage  # slow to import

        cell, means = _cell_side(shape), whole.sums / np.maximum(whole.counts, 1)
        for plane, count in zip(np.moveaxis(means, -1, 0), np.moveaxis(whole.counts, -1, 0), strict=True):
            if count.any():
                nearest = ndimage.distance_transform_edt(count == 0, return_distances=False, return_indices=True)
                plane[...] = plane[tuple(nearest)]
        extent = tuple(
            range(cells.min() * cell, min((cells.max() + 1) * cell, length)) if len(cells) else range(0)
            for cells, length in zip(np.nonzero(whole.counts.any(axis=-1)), shape[:-1], strict=True)
        )
        return cls(means, cell, extent)

    @property
    def nbytes(self) -> int:
        return self.means.nbytes

    def slice_at(self, index: int) -> "Backdrop":
        """Returns the backdrop of one slice of a volume."""
        return Backdrop(self.means[index // self.cell], self.cell, self.extent[1:])

    def at(self, indices: Sequence[NDArray[np.int64]]) -> Pixels:
        """Returns the backdrop's values at the pixels with these indices along each axis."""
        return self.means[np.ix_(*(index // self.cell for index in indices))]


def grow(values: NDArray[np.float64], missing: Mask) -> Mask:
    """Fills the gaps to a depth of `RINGS`, in place, and returns what is still missing."""
    inner = (slice(1, -1),) * (values.ndim - 1)
    left = np.zeros_like(missing)
    for channel in range(values.shape[-1]):
        gaps = np.ascontiguousarray(missing[..., channel])
        if not gaps.any():
            continue
        # In a frame that is neither known nor wanted, a neighbour along any axis is a fixed offset away.
        known, wanted = np.pad(~gaps, 1), np.pad(gaps, 1)
        framed = np.zeros(known.shape)
        np.copyto(framed[inner], values[..., channel], where=~gaps)
        offsets = [sign * stride // known.itemsize for stride in known.strides for sign in (-1, 1)]
        _grow_flat(framed.ravel(), known.ravel(), wanted.ravel(), offsets)
        values[..., channel], left[..., channel] = framed[inner], wanted[inner]
    return left


def _grow_flat(values: NDArray[np.float64], known: Mask, wanted: Mask, offsets: Sequence[int]) -> None:
    ring = np.flatnonzero(wanted & np.any([np.roll(known, offset) for offset in offsets], axis=0))
    for _ in range(RINGS):
        neighbours = [ring + offset for offset in offsets]
        values[ring] = sum(values[at] for at in neighbours) / sum(known[at] for at in neighbours)
        known[ring], wanted[ring] = True, False
        ring = np.unique(np.concatenate([at[wanted[at]] for at in neighbours]))
