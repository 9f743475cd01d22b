"""Reads a picture at the places where the frames saw it, and spreads values back to those places.

The picture is a cubic B-spline, which needs 4×4 values for one place. A `Spline` stores each row interleaved with the
three below it, so that those sixteen lie side by side and make one vector.
Places, values and weights are (frames, rows, columns), and places count in the picture's own pixels.
"""

from typing import Any

import numpy as np

from zoomstudio.core.compiled.buffers import aligned, aligned_zeros
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, Lanes, peek, poke, repeated, rounded_up, scratch, store, total
from zoomstudio.core.grid import Mask, Planes

# The weights of the four taps as polynomials in the fraction of a pixel, from the highest power down.
_POWERS = np.array([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 0, 3, 0], [1, 4, 1, 0]], np.float32) / 6
_TABLE = np.ascontiguousarray([np.tile(_POWERS, 4), np.repeat(_POWERS, 4, axis=1)])
"""The same for sixteen lanes: down, and across."""
_APART = 2  # neighbouring pixels write to overlapping vectors, and the second would wait for the first


class Places:
    """Where each pixel of each frame lies in a picture of some shape."""

    def __init__(self, rows: Planes, columns: Planes, shape: tuple[int, ...]) -> None:
        self.shape = rows.shape
        self.index, self.down, self.across = np.empty(rows.shape, np.int32), aligned(*rows.shape), aligned(*rows.shape)
        """The start of each place's sixteen values, or −1 outside the picture, and its fractions of a pixel."""
        _locate(rows, columns, shape[-2], shape[-1], self.index, self.down, self.across)

    @property
    def are_inside(self) -> Mask:
        """Whether each place can be read. Elsewhere reading gives 0."""
        return self.index >= 0


class Spline:
    """A picture of one plane that can be read between its pixels. Only one thread may use it at a time."""

    def __init__(self, height: int, width: int) -> None:
        self._folded, self._sums = aligned_zeros(height, 4 * width), aligned_zeros(height, 4 * width)

    @classmethod
    def of(cls, plane: Planes) -> "Spline":
        return cls(*plane.shape).set(plane)

    def set(self, plane: Planes) -> "Spline":
        _fold(plane, self._folded)
        return self

    def read(self, places: Places) -> Planes:
        values = aligned(*places.shape)
        _read(self._folded, _TABLE, places.index, places.down, places.across, values)
        return values

    def read_with_slopes(self, places: Places) -> tuple[Planes, Planes, Planes]:
        """Returns the values, their slopes down, and their slopes across."""
        values, down, across = (aligned(*places.shape) for _ in range(3))
        _read_with_slopes(self._folded, _TABLE, places.index, places.down, places.across, values, down, across)
        return values, down, across

    def spread(self, places: Places, values: Planes, out: Planes) -> Planes:
        """Applies the transpose of `read`."""
        _spread(_TABLE, places.index, places.down, places.across, values, self._sums)
        _unfold(self._sums, out)
        return out

    def read_and_spread(self, places: Places, weights: Planes, out: Planes) -> Planes:
        """Gives `spread(weights * read())`, in one pass."""
        _read_and_spread(self._folded, _TABLE, places.index, places.down, places.across, weights, self._sums)
        _unfold(self._sums, out)
        return out


@compiled("void(planes, planes, i8, i8, i4[:, :, ::1], planes, planes)")
def _locate(rows: Planes, columns: Planes, height: int, width: int, index: Any, down: Planes, across: Planes) -> None:
    lowest, rightmost = np.float32(height - 2), np.float32(width - 2)
    for n in range(len(rows)):
        for y in range(rows.shape[1]):
            for x in range(rows.shape[2]):
                row, column = rows[n, y, x], columns[n, y, x]
                is_inside = (row >= 1) & (row < lowest) & (column >= 1) & (column < rightmost)
                top, left = np.int32(row if is_inside else 0), np.int32(column if is_inside else 0)
                index[n, y, x] = 4 * ((top - 1) * width + left - 1) if is_inside else -1
                down[n, y, x], across[n, y, x] = row - np.float32(top), column - np.float32(left)


@compiled("void(image, image)")
def _fold(plane: Planes, out: Planes) -> None:
    for y in range(plane.shape[0] - 3):
        for x in range(plane.shape[1]):
            a, b, c, d = plane[y, x], plane[y + 1, x], plane[y + 2, x], plane[y + 3, x]
            out[y, 4 * x], out[y, 4 * x + 1], out[y, 4 * x + 2], out[y, 4 * x + 3] = a, b, c, d


@compiled("void(image, image)")
def _unfold(sums: Planes, out: Planes) -> None:
    """Applies the transpose of `_fold`, and clears the sums for their next use."""
    height, width = out.shape
    rows = scratch(4, 4, rounded_up(width))  # a ring of the last four rows, each as its four parts
    for y in range(height):
        row, parts = sums[y], rows[y & 3]
        for x in range(width):
            a, b, c, d = row[4 * x], row[4 * x + 1], row[4 * x + 2], row[4 * x + 3]
            parts[0, x], parts[1, x], parts[2, x], parts[3, x] = a, b, c, d
        for x in range(4 * width):
            row[x] = 0
        for x in range(0, width, LANES):
            own, first = peek(rows, (y & 3, 0, x)), peek(rows, ((y - 1) & 3, 1, x))
            store(out, (y, x), own + first + peek(rows, ((y - 2) & 3, 2, x)) + peek(rows, ((y - 3) & 3, 3, x)))


@helper
def _powers(table: Planes, axis: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return peek(table, (axis, 0, 0)), peek(table, (axis, 1, 0)), peek(table, (axis, 2, 0)), peek(table, (axis, 3, 0))


@helper
def _taps(powers: tuple[Lanes, Lanes, Lanes, Lanes], fraction: Lanes) -> Lanes:
    return ((powers[0] * fraction + powers[1]) * fraction + powers[2]) * fraction + powers[3]


@helper
def _slopes(powers: tuple[Lanes, Lanes, Lanes, Lanes], fraction: Lanes) -> Lanes:
    return (powers[0] * 3.0 * fraction + powers[1] * 2.0) * fraction + powers[2]


@compiled("void(image, planes, i4[:, :, ::1], planes, planes, planes)")
def _read(folded: Planes, table: Planes, index: Any, down: Planes, across: Planes, out: Planes) -> None:
    rows, columns = _powers(table, 0), _powers(table, 1)
    for y in range(out.shape[1]):
        for n in range(len(out)):
            for x in range(out.shape[2]):
                at, value = index[n, y, x], np.float32(0)
                if at >= 0:
                    taps = _taps(rows, repeated(down, (n, y, x))) * _taps(columns, repeated(across, (n, y, x)))
                    value = total(peek(folded, (0, at)) * taps)
                out[n, y, x] = value


@compiled("void(image, planes, i4[:, :, ::1], planes, planes, planes, planes, planes)")
def _read_with_slopes(
    folded: Planes, table: Planes, index: Any, down: Planes, across: Planes, out: Planes, out_y: Planes, out_x: Planes
) -> None:
    rows, columns = _powers(table, 0), _powers(table, 1)
    for y in range(out.shape[1]):
        for n in range(len(out)):
            for x in range(out.shape[2]):
                at = index[n, y, x]
                value = slope_y = slope_x = np.float32(0)
                if at >= 0:
                    v, u, values = repeated(down, (n, y, x)), repeated(across, (n, y, x)), peek(folded, (0, at))
                    by_row, by_column = values * _taps(rows, v), values * _taps(columns, u)
                    value = total(by_row * _taps(columns, u))
                    slope_y, slope_x = total(by_column * _slopes(rows, v)), total(by_row * _slopes(columns, u))
                out[n, y, x], out_y[n, y, x], out_x[n, y, x] = value, slope_y, slope_x


@compiled("void(planes, i4[:, :, ::1], planes, planes, planes, image)")
def _spread(table: Planes, index: Any, down: Planes, across: Planes, values: Planes, sums: Planes) -> None:
    rows, columns = _powers(table, 0), _powers(table, 1)
    for y in range(values.shape[1]):
        for n in range(len(values)):
            starts, v, u, row = index[n][y], down[n][y], across[n][y], values[n][y]
            for first in range(_APART):
                for group in range((len(starts) - first + _APART - 1) // _APART):
                    x = np.uint64(_APART * group + first)
                    if starts[x] >= 0:
                        at, taps = (0, starts[x]), _taps(rows, repeated(v, (x,))) * _taps(columns, repeated(u, (x,)))
                        poke(sums, at, peek(sums, at) + taps * row[x])


@compiled("void(image, planes, i4[:, :, ::1], planes, planes, planes, image)")
def _read_and_spread(
    folded: Planes, table: Planes, index: Any, down: Planes, across: Planes, weights: Planes, sums: Planes
) -> None:
    rows, columns = _powers(table, 0), _powers(table, 1)
    for y in range(weights.shape[1]):
        for n in range(len(weights)):
            starts, v, u, row = index[n][y], down[n][y], across[n][y], weights[n][y]
            for first in range(_APART):
                for group in range((len(starts) - first + _APART - 1) // _APART):
                    x = np.uint64(_APART * group + first)
                    if starts[x] >= 0:
                        at, taps = (0, starts[x]), _taps(rows, repeated(v, (x,))) * _taps(columns, repeated(u, (x,)))
                        poke(sums, at, peek(sums, at) + taps * (total(peek(folded, at) * taps) * row[x]))
