"""The one separable resampler.

Both passes combine whole vectors: the vertical one takes them from rows as they lie, the horizontal
one from a strip of sixteen rows turned on its side.
"""

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Axes, Planes
from zoomstudio.core.jit import compiled, helper
from zoomstudio.core.simd import (
    LANES,
    Lanes,
    greater,
    lesser,
    load,
    peek,
    poke,
    rounded_up,
    splat,
    store,
    transpose_block,
)
from zoomstudio.core.taps import Taps, finishing_taps

Index = NDArray[np.int32]


def resample(planes: Planes, rows: Taps, columns: Taps, out: Planes | None = None) -> Planes:
    """Apply `rows` down the planes and `columns` across them."""
    if planes.strides[2] != planes.itemsize:
        planes = planes.copy()
    channels, height, width = planes.shape
    new_height, new_width = len(rows.index), len(columns.index)
    if out is None:
        out = np.empty((channels, new_height, new_width), np.float32)
    # The horizontal pass costs more, so it gets the smaller number of rows. Monotone passes do not
    # commute, so their order must not depend on the size of a tile.
    across_first = height <= new_height or rows.monotone or columns.monotone
    between = np.empty((height, new_width) if across_first else (new_height, width), np.float32)
    for plane, target in zip(planes, out, strict=True):
        if across_first:
            _across(plane, columns.index, columns.weights, columns.monotone, between)
            _down(between, rows.index, rows.weights, rows.monotone, target)
        else:
            _down(plane, rows.index, rows.weights, rows.monotone, between)
            _across(between, columns.index, columns.weights, columns.monotone, target)
    return out


def finish(planes: Planes, axes: Axes, lattices: Axes) -> Planes:
    """Take a picture computed on `lattices` to the outputs of `axes`. May return a view."""
    rows, columns = (axis.onward_from(lattice) for axis, lattice in zip(axes, lattices, strict=True))
    if (row_slice := rows.as_slice()) and (column_slice := columns.as_slice()):
        return planes[:, row_slice, column_slice]
    return resample(planes, finishing_taps(rows), finishing_taps(columns))


@helper
def _limited_slope(before: Lanes, after: Lanes) -> Lanes:
    """The central difference, held to three times the smaller one-sided one, and 0 at an extremum."""
    central = (before + after) * 0.5
    rising = greater(lesser(central, lesser(before, after) * 3.0), 0.0)
    return rising + lesser(greater(central, greater(before, after) * 3.0), 0.0)


@helper
def _hermite(a: Lanes, b: Lanes, c: Lanes, d: Lanes, weights: Planes, j: int) -> Lanes:
    rise = c - b
    slopes = _limited_slope(b - a, rise) * weights[j, 0] + _limited_slope(rise, d - c) * weights[j, 3]
    return b + rise * weights[j, 2] + slopes


@helper
def _combine(source: Planes, x: int, index: Index, weights: Planes, monotone: bool, j: int) -> Lanes:
    if monotone:
        a, b = load(source, (index[j, 0], x)), load(source, (index[j, 1], x))
        return _hermite(a, b, load(source, (index[j, 2], x)), load(source, (index[j, 3], x)), weights, j)
    value = splat(0.0)
    for t in range(index.shape[1]):
        value += load(source, (index[j, t], x)) * weights[j, t]
    return value


@compiled("void(image, i4[:, ::1], f4[:, ::1], b1, image)")
def _down(source: Planes, index: Index, weights: Planes, monotone: bool, out: Planes) -> None:
    width = out.shape[1]
    # Four vectors at a time hide the latency of the running sums.
    bulk = 0 if monotone else width - width % (4 * LANES)
    for j in range(out.shape[0]):
        for x in range(0, bulk, 4 * LANES):
            a = b = c = d = splat(0.0)
            for t in range(index.shape[1]):
                row, weight = index[j, t], splat(weights[j, t])
                a += peek(source, (row, x)) * weight
                b += peek(source, (row, x + LANES)) * weight
                c += peek(source, (row, x + 2 * LANES)) * weight
                d += peek(source, (row, x + 3 * LANES)) * weight
            poke(out, (j, x), a)
            poke(out, (j, x + LANES), b)
            poke(out, (j, x + 2 * LANES), c)
            poke(out, (j, x + 3 * LANES), d)
        for x in range(bulk, width, LANES):
            store(out, (j, x), _combine(source, x, index, weights, monotone, j))


@compiled("void(image, i4[:, ::1], f4[:, ::1], b1, image)")
def _across(source: Planes, index: Index, weights: Planes, monotone: bool, out: Planes) -> None:
    height, width = source.shape
    new_width = out.shape[1]
    turned = np.empty((rounded_up(width), LANES), np.float32)
    block = np.zeros((LANES, LANES), np.float32)
    for top in range(0, height, LANES):
        rows = min(LANES, height - top)
        for x in range(0, width, LANES):
            if rows == LANES and x + LANES <= width:
                transpose_block(source, (top, x), turned, (x, 0))
            else:
                for row in range(rows):
                    poke(block, (row, 0), load(source, (top + row, x)))
                transpose_block(block, (0, 0), turned, (x, 0))
        for x in range(0, new_width, LANES):
            for j in range(x, min(x + LANES, new_width)):
                poke(block, (j - x, 0), _combine(turned, 0, index, weights, monotone, j))
            if rows == LANES and x + LANES <= new_width:
                transpose_block(block, (0, 0), out, (top, x))
            else:
                transpose_block(block, (0, 0), block, (0, 0))
                for row in range(rows):
                    store(out, (top + row, x), peek(block, (row, 0)))
