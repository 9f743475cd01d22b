"""Resamples planes one axis at a time. Every method uses this resampler.

Both passes combine whole vectors: the vertical one takes them from rows as they lie, the horizontal
one from a strip of sixteen rows, transposed. They alternate strip by strip, so the intermediate result stays in the
processor's cache.
"""

from collections.abc import Iterable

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
from zoomstudio.core.grid import Axes, Axis, Planes
from zoomstudio.core.sampling.kernels import CATMULL_ROM, Kernel
from zoomstudio.core.sampling.taps import TapIndex, Taps, finishing_taps, kernel_taps

_NOTHING = np.empty((0, 0, 0), np.float32)


def resample(
    planes: Planes, rows: Taps, columns: Taps, *, out: Planes | None = None, base: Planes | None = None
) -> Planes:
    """Applies `rows` down the planes and `columns` across them, and adds the result to `base`, if any."""
    if planes.strides[2] != planes.itemsize:
        planes = planes.copy()
    is_new = out is None
    if out is None:
        out = aligned(len(planes), len(rows.index), len(columns.index), is_padded=False)
    # The horizontal pass costs more, so it gets the smaller number of rows. Monotone passes do not
    # commute, so their order must not depend on the size of a tile.
    across_first = planes.shape[1] <= len(rows.index) or rows.monotone or columns.monotone or base is not None
    taps = rows.index, rows.weights, rows.monotone, columns.index, columns.weights, columns.monotone
    _resample(planes, *taps, across_first, _NOTHING if base is None else base, is_new, out)
    return out


def interpolate(planes: Planes, axes: Iterable[Axis], kernel: Kernel = CATMULL_ROM) -> Planes:
    """Resamples along both axes with one kernel."""
    return resample(planes, *(kernel_taps(kernel, axis) for axis in axes))


def finish(planes: Planes, axes: Axes, lattices: Axes) -> Planes:
    """Resamples a picture that was computed on `lattices` to the outputs of `axes`. It may return a view."""
    rows, columns = (axis.onward_from(lattice) for axis, lattice in zip(axes, lattices, strict=True))
    if (row_slice := rows.as_slice()) and (column_slice := columns.as_slice()):
        return planes[:, row_slice, column_slice]
    return resample(planes, finishing_taps(rows), finishing_taps(columns))


@helper
def _limited_slope(before: Lanes, after: Lanes) -> Lanes:
    """Returns a third of the central difference, limited to the smaller one-sided one, and 0 at an extremum."""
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
def _combine(source: Planes, mask: int, x: int, index: TapIndex, weights: Planes, j: int) -> Lanes:
    value = splat(0.0)
    for t in range(index.shape[1]):
        value += load(source, (index[j, t] & mask, x)) * weights[j, t]
    return value


@helper
def row_down(
    source: Planes, mask: int, index: TapIndex, weights: Planes, monotone: bool, j: int, base: Planes, out: Planes
) -> None:
    """Writes row j of the vertical pass, plus `base` unless that is empty. `source` is a ring unless `mask` is -1."""
    width, adds = len(out), len(base) > 0
    if monotone:
        first, second, third, fourth = index[j, 0] & mask, index[j, 1] & mask, index[j, 2] & mask, index[j, 3] & mask
        shares = _hermite_weights(weights, j)
        for x in range(0, width, LANES):
            a, b = load(source, (first, x)), load(source, (second, x))
            value = _hermite(a, b, load(source, (third, x)), load(source, (fourth, x)), shares)
            store(out, (x,), value + load(base, (x,)) if adds else value)
        return
    # Four vectors at a time hide the latency of the running sums.
    bulk = width - width % (4 * LANES)
    for x in range(0, bulk, 4 * LANES):
        a = b = c = d = splat(0.0)
        if adds:
            a, b = peek(base, (x,)), peek(base, (x + LANES,))
            c, d = peek(base, (x + 2 * LANES,)), peek(base, (x + 3 * LANES,))
        for t in range(index.shape[1]):
            row, weight = index[j, t] & mask, splat(weights[j, t])
            a += peek(source, (row, x)) * weight
            b += peek(source, (row, x + LANES)) * weight
            c += peek(source, (row, x + 2 * LANES)) * weight
            d += peek(source, (row, x + 3 * LANES)) * weight
        poke(out, (x,), a)
        poke(out, (x + LANES,), b)
        poke(out, (x + 2 * LANES,), c)
        poke(out, (x + 3 * LANES,), d)
    for x in range(bulk, width, LANES):
        value = _combine(source, mask, x, index, weights, j)
        store(out, (x,), value + load(base, (x,)) if adds else value)


@helper
def _sixteen_across(
    transposed: Planes, index: TapIndex, weights: Planes, monotone: bool, first: int, block: Planes
) -> None:
    """Writes sixteen outputs of the horizontal pass to `block`, from `first` on and still transposed."""
    if monotone:
        for j in range(first, min(first + LANES, len(index))):
            a, b = peek(transposed, (index[j, 0], 0)), peek(transposed, (index[j, 1], 0))
            c, d = peek(transposed, (index[j, 2], 0)), peek(transposed, (index[j, 3], 0))
            poke(block, (j - first, 0), _hermite(a, b, c, d, _hermite_weights(weights, j)))
    elif first + LANES > len(index):
        for j in range(first, len(index)):
            poke(block, (j - first, 0), _combine(transposed, -1, 0, index, weights, j))
    else:
        for j in range(first, first + LANES, 4):
            a = b = c = d = splat(0.0)
            for t in range(index.shape[1]):
                a += peek(transposed, (index[j, t], 0)) * weights[j, t]
                b += peek(transposed, (index[j + 1, t], 0)) * weights[j + 1, t]
                c += peek(transposed, (index[j + 2, t], 0)) * weights[j + 2, t]
                d += peek(transposed, (index[j + 3, t], 0)) * weights[j + 3, t]
            poke(block, (j - first, 0), a)
            poke(block, (j - first + 1, 0), b)
            poke(block, (j - first + 2, 0), c)
            poke(block, (j - first + 3, 0), d)


@helper
def _across(
    strip: Planes, index: TapIndex, weights: Planes, monotone: bool, transposed: Planes, blocks: Planes, out: Planes
) -> None:
    """Runs the horizontal pass on up to sixteen rows. `blocks` is working space of 2×16×16."""
    rows, block, spare = min(len(strip), len(out)), blocks[0], blocks[1]
    for x in range(0, strip.shape[1], LANES):
        is_whole = rows == LANES and x + LANES <= strip.shape[1]
        for row in range(0 if is_whole else rows):
            poke(block, (row, 0), load(strip, (row, x)))
        transpose_block(strip if is_whole else block, (0, x if is_whole else 0), transposed, (x, 0))
    for x in range(0, len(index), LANES):
        _sixteen_across(transposed, index, weights, monotone, x, block)
        is_whole = rows == LANES and x + LANES <= len(index)
        transpose_block(block, (0, 0), out if is_whole else spare, (0, x if is_whole else 0))
        for row in range(0 if is_whole else rows):
            store(out, (row, x), peek(spare, (row, 0)))


@helper
def last_needed(index: TapIndex, j: int) -> int:
    last = 0
    for t in range(index.shape[1]):
        last = max(last, index[j, t])
    return last


@helper
def _ring_size(index: TapIndex) -> int:
    """Returns the least power of two that fits the newest strip and the rows before it that outputs still wait for."""
    size, newest = LANES, 0
    for j in range(len(index)):
        newest = max(newest, last_needed(index, j) | (LANES - 1))
        for t in range(index.shape[1]):
            while newest - index[j, t] >= size:
                size += size
    return size


@compiled("void(planes, i4[:, ::1], f4[:, ::1], b1, i4[:, ::1], f4[:, ::1], b1, b1, planes, b1, planes)")
def _resample(
    planes: Planes,
    rows: TapIndex,
    down: Planes,
    is_monotone_down: bool,
    columns: TapIndex,
    across: Planes,
    is_monotone_across: bool,
    across_first: bool,
    base: Planes,
    pads: bool,
    out: Planes,
) -> None:
    """Runs both passes. If it `pads`, each row of `out` is followed by zeros to the end of its last vector."""
    channels, height, width = planes.shape
    size, length = (_ring_size(rows), len(columns)) if across_first else (LANES, width)
    between = scratch(size, rounded_up(length) | LANES)[:, :length]
    transposed, blocks = scratch(rounded_up(width), LANES), scratch(2, LANES, LANES)
    for c in range(channels):
        done = 0
        for top in range(0, height if across_first else len(rows), LANES):
            buffered, first = between[top & (size - 1) :][:LANES], done
            # Each pass is written once, since every call of a helper is compiled anew.
            for is_across in (across_first, not across_first):
                if is_across:
                    strip = planes[c, top : top + LANES] if across_first else buffered
                    target = buffered if across_first else out[c, top : top + LANES]
                    _across(strip, columns, across, is_monotone_across, transposed, blocks, target)
                    continue
                while done < len(rows) and (last_needed(rows, done) if across_first else done) < top + LANES:
                    source, mask = (between, size - 1) if across_first else (planes[c], -1)
                    added = base[c, done] if len(base) else buffered[0, :0]
                    line = out[c, done] if across_first else buffered[done - top]
                    row_down(source, mask, rows, down, is_monotone_down, done, added, line)
                    done += 1
            for j in range(first, done if pads else first):
                for x in range(len(columns), rounded_up(len(columns))):
                    out[c, j, x] = 0
