"""The one separable resampler.

Both passes combine whole vectors: the vertical one takes them from rows as they lie, the horizontal
one from a strip of sixteen rows turned on its side.
"""

import numpy as np

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import (
    LANES,
    Lanes,
    greater,
    lesser,
    load,
    peek,
    poke,
    rounded_up,
    scratch,
    splat,
    store,
    transpose_block,
)
from zoomstudio.core.grid import Axes, Planes
from zoomstudio.core.sampling.taps import Index, Taps, finishing_taps

_NOTHING = np.empty((0, 0), np.float32)


def resample(
    planes: Planes, rows: Taps, columns: Taps, *, out: Planes | None = None, base: Planes | None = None
) -> Planes:
    """Apply `rows` down the planes and `columns` across them, and add the result to `base`, if any."""
    if planes.strides[2] != planes.itemsize:
        planes = planes.copy()
    channels, height, width = planes.shape
    new_height, new_width = len(rows.index), len(columns.index)
    if out is None:
        out = aligned(channels, new_height, new_width)
    # The horizontal pass costs more, so it gets the smaller number of rows. Monotone passes do not
    # commute, so their order must not depend on the size of a tile.
    across_first = height <= new_height or rows.monotone or columns.monotone or base is not None
    between = aligned(*((height, new_width) if across_first else (new_height, width)), is_padded=False)
    for c, (plane, target) in enumerate(zip(planes, out, strict=True)):
        if across_first:
            _across(plane, columns.index, columns.weights, columns.monotone, between)
            added = _NOTHING if base is None else base[c]
            _down(between, rows.index, rows.weights, rows.monotone, added, target)
        else:
            _down(plane, rows.index, rows.weights, rows.monotone, _NOTHING, between)
            _across(between, columns.index, columns.weights, columns.monotone, target)
    return out


def resample_down(plane: Planes, rows: Taps, out: Planes) -> None:
    """The vertical pass alone, on one plane. The rows of both are contiguous."""
    _down(plane, rows.index, rows.weights, rows.monotone, _NOTHING, out)


def finish(planes: Planes, axes: Axes, lattices: Axes) -> Planes:
    """Take a picture computed on `lattices` to the outputs of `axes`. May return a view."""
    rows, columns = (axis.onward_from(lattice) for axis, lattice in zip(axes, lattices, strict=True))
    if (row_slice := rows.as_slice()) and (column_slice := columns.as_slice()):
        return planes[:, row_slice, column_slice]
    return resample(planes, finishing_taps(rows), finishing_taps(columns))


@helper
def _limited_slope(before: Lanes, after: Lanes) -> Lanes:
    """A third of the central difference, held to the smaller one-sided one, and 0 at an extremum."""
    lowest, highest = lesser(greater(before, after), 0.0), greater(lesser(before, after), 0.0)
    return lesser(greater((before + after) * (1 / 6), lowest), highest)


@helper
def _hermite(a: Lanes, b: Lanes, c: Lanes, d: Lanes, weights: tuple[Lanes, Lanes, Lanes]) -> Lanes:
    rise = c - b
    slopes = _limited_slope(b - a, rise) * weights[0] + _limited_slope(rise, d - c) * weights[2]
    return b + rise * weights[1] + slopes


@helper
def _hermite_weights(weights: Planes, j: int) -> tuple[Lanes, Lanes, Lanes]:
    return splat(weights[j, 0]) * 3.0, splat(weights[j, 2]), splat(weights[j, 3]) * 3.0


@helper
def _combine(source: Planes, x: int, index: Index, weights: Planes, j: int) -> Lanes:
    value = splat(0.0)
    for t in range(index.shape[1]):
        value += load(source, (index[j, t], x)) * weights[j, t]
    return value


@compiled("void(image, i4[:, ::1], f4[:, ::1], b1, image, image)")
def _down(source: Planes, index: Index, weights: Planes, monotone: bool, base: Planes, out: Planes) -> None:
    width, add = out.shape[1], len(base) > 0
    # Four vectors at a time hide the latency of the running sums.
    bulk = width - width % (4 * LANES)
    for j in range(out.shape[0]):
        if monotone:
            first, second, third, fourth = index[j, 0], index[j, 1], index[j, 2], index[j, 3]
            shares = _hermite_weights(weights, j)
            for x in range(0, width, LANES):
                a, b = load(source, (first, x)), load(source, (second, x))
                value = _hermite(a, b, load(source, (third, x)), load(source, (fourth, x)), shares)
                store(out, (j, x), value + load(base, (j, x)) if add else value)
            continue
        for x in range(0, bulk, 4 * LANES):
            a = b = c = d = splat(0.0)
            if add:
                a, b = peek(base, (j, x)), peek(base, (j, x + LANES))
                c, d = peek(base, (j, x + 2 * LANES)), peek(base, (j, x + 3 * LANES))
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
            value = _combine(source, x, index, weights, j)
            store(out, (j, x), value + load(base, (j, x)) if add else value)


@compiled("void(image, i4[:, ::1], f4[:, ::1], b1, image)")
def _across(source: Planes, index: Index, weights: Planes, monotone: bool, out: Planes) -> None:
    height, width = source.shape
    new_width = out.shape[1]
    turned, block, spare = scratch(rounded_up(width), LANES), scratch(LANES, LANES), scratch(LANES, LANES)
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
            if monotone:
                for j in range(x, min(x + LANES, new_width)):
                    a, b = peek(turned, (index[j, 0], 0)), peek(turned, (index[j, 1], 0))
                    c, d = peek(turned, (index[j, 2], 0)), peek(turned, (index[j, 3], 0))
                    poke(block, (j - x, 0), _hermite(a, b, c, d, _hermite_weights(weights, j)))
            elif x + LANES > new_width:
                for j in range(x, new_width):
                    poke(block, (j - x, 0), _combine(turned, 0, index, weights, j))
            else:
                for j in range(x, x + LANES, 4):
                    a = b = c = d = splat(0.0)
                    for t in range(index.shape[1]):
                        a += peek(turned, (index[j, t], 0)) * weights[j, t]
                        b += peek(turned, (index[j + 1, t], 0)) * weights[j + 1, t]
                        c += peek(turned, (index[j + 2, t], 0)) * weights[j + 2, t]
                        d += peek(turned, (index[j + 3, t], 0)) * weights[j + 3, t]
                    poke(block, (j - x, 0), a)
                    poke(block, (j - x + 1, 0), b)
                    poke(block, (j - x + 2, 0), c)
                    poke(block, (j - x + 3, 0), d)
            if rows == LANES and x + LANES <= new_width:
                transpose_block(block, (0, 0), out, (top, x))
            else:
                transpose_block(block, (0, 0), spare, (0, 0))
                for row in range(rows):
                    store(out, (top + row, x), peek(spare, (row, 0)))
