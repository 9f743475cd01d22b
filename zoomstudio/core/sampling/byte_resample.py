"""The separable resampler for the commonest case: 8-bit grey or RGB, enlarged.

It goes from bytes to bytes in one pass, and the colours stay interleaved. The arithmetic is that of `Levels` and
`resample`, step for step, and so are the results.
"""

import numpy as np

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, load, peek, poke, rounded_up, scratch, splat, store, transpose_block
from zoomstudio.core.grid import Pixels, Planes
from zoomstudio.core.sampling.levels import is_packed
from zoomstudio.core.sampling.resample import last_needed
from zoomstudio.core.sampling.taps import TapIndex, Taps

_RING = 2 * LANES  # rows in the ring buffer: a new strip, and as many as the taps reach back
_AT_ONCE = 4 * LANES  # four vectors at a time hide the latency of the running sums
_TO_UNIT = float(np.float32(1 / 255))


def can_resample_bytes(taps: Taps) -> bool:
    return not taps.monotone and taps.index.shape[1] <= LANES


def resample_bytes(pixels: Pixels, rows: Taps, columns: Taps, out: Pixels) -> None:
    """Resamples `pixels` into `out`. Both have a channel axis, and each row of `out` is contiguous."""
    source = (pixels if is_packed(pixels) else pixels.copy()).reshape(len(pixels), -1)
    target = out.reshape(len(out), -1)
    _resample(source, rows.index, rows.weights, columns.index, columns.weights, pixels.shape[2], target)


@helper
def _across(transposed: Planes, index: TapIndex, weights: Planes, channels: int, first: int, block: Planes) -> None:
    """Writes sixteen outputs of the horizontal pass to `block`, from `first` on and still transposed."""
    for j in range(min(LANES, len(index) - first)):
        a = b = c = splat(0.0)
        for t in range(index.shape[1]):
            at, weight = channels * index[first + j, t], splat(weights[first + j, t])
            a += peek(transposed, (at, 0)) * weight
            if channels == 3:
                b += peek(transposed, (at + 1, 0)) * weight
                c += peek(transposed, (at + 2, 0)) * weight
        poke(block, (channels * j, 0), a)
        poke(block, (channels * j + 1, 0), b)
        poke(block, (channels * j + 2, 0), c)


@helper
def _down(ring: Planes, index: TapIndex, weights: Planes, y: int, out: Pixels) -> None:
    for x in range(0, out.shape[1], _AT_ONCE):
        a = b = c = d = splat(0.0)
        for t in range(index.shape[1]):
            row, weight = index[y, t] & (_RING - 1), splat(weights[y, t])
            a += peek(ring, (row, x)) * weight
            b += peek(ring, (row, x + LANES)) * weight
            c += peek(ring, (row, x + 2 * LANES)) * weight
            d += peek(ring, (row, x + 3 * LANES)) * weight
        store(out, (y, x), a * 255.0 + 0.5)
        store(out, (y, x + LANES), b * 255.0 + 0.5)
        store(out, (y, x + 2 * LANES), c * 255.0 + 0.5)
        store(out, (y, x + 3 * LANES), d * 255.0 + 0.5)


@compiled("void(u1[:, :], i4[:, ::1], f4[:, ::1], i4[:, ::1], f4[:, ::1], i8, u1[:, :])")
def _resample(
    source: Pixels, rows: TapIndex, down: Planes, columns: TapIndex, across: Planes, channels: int, out: Pixels
) -> None:
    height, width = source.shape
    transposed, block = scratch(rounded_up(width), LANES), scratch(3 * LANES, LANES)
    ring = scratch(_RING, (rounded_up(out.shape[1]) + _AT_ONCE) | LANES)
    done = 0
    for top in range(0, height, LANES):
        for x in range(0, width, LANES):
            for row in range(min(LANES, height - top)):
                poke(block, (row, 0), load(source, (top + row, x)) * _TO_UNIT)
            transpose_block(block, (0, 0), transposed, (x, 0))
        for first in range(0, len(columns), LANES):
            _across(transposed, columns, across, channels, first, block)
            for part in range(0, channels * LANES, LANES):
                transpose_block(block, (part, 0), ring, (top & (_RING - 1), channels * first + part))
        while done < len(rows) and last_needed(rows, done) < top + LANES:
            _down(ring, rows, down, done, out)
            done += 1
