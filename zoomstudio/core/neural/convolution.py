"""The networks' one layer: a 3×3 convolution over channels-last features, with zeros outside.

It follows Winograd's scheme F(4×4, 3×3) (Lavin and Gray, arXiv 1509.09308). A 6×6 piece of the input
and the kernel are each mapped to 36 numbers; their 36 products map back to 4×4 outputs, which would
take 144 products directly. The sum over channels happens in between, as 36 small matrix products.
"""

from dataclasses import dataclass

import numpy as np

from zoomstudio.core.compiled.buffers import aligned_zeros
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, Lanes, greater, peek, poke, scratch, splat
from zoomstudio.core.grid import Planes

Features = Planes
"""float32 (pictures, rows, columns, channels). Rows and columns are multiples of 4, channels of `LANES`."""

PIECES = 24  # are transformed at a time, so that they stay in the cache
PITCH = PIECES + 1  # rows between their 36 numbers; an odd count spreads those over the cache's sets
KERNEL_TRANSFORM = (np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24).astype(
    "f4"
)


def transformed(kernel: Planes) -> Planes:
    """From (3, 3, inputs, outputs) to the (36 × inputs, outputs) that `convolve` takes."""
    down = np.einsum("ai,ijco->ajco", KERNEL_TRANSFORM, kernel)
    return np.einsum("bj,ajco->abco", KERNEL_TRANSFORM, down, order="C").reshape(-1, kernel.shape[3])


@helper
def corner(features: Features, piece: int) -> tuple[int, int, int]:
    """The picture, row and column of a piece's first output."""
    across, down = features.shape[2] // 4, features.shape[1] // 4
    return piece // (across * down), 4 * (piece // across % down), 4 * (piece % across)


@helper
def _spread_line(line: Planes, first: int, out: Planes, row: int, pitch: int, channel: int) -> None:
    a, b, c = peek(line, (first, 0)), peek(line, (first + 1, 0)), peek(line, (first + 2, 0))
    d, e, f = peek(line, (first + 3, 0)), peek(line, (first + 4, 0)), peek(line, (first + 5, 0))
    even, odd, wide_even, wide_odd = e - c * 4.0, d - b * 4.0, e - c, (d - b) * 2.0
    poke(out, (row, channel), a * 4.0 - c * 5.0 + e)
    poke(out, (row + pitch, channel), even + odd)
    poke(out, (row + 2 * pitch, channel), even - odd)
    poke(out, (row + 3 * pitch, channel), wide_even + wide_odd)
    poke(out, (row + 4 * pitch, channel), wide_even - wide_odd)
    poke(out, (row + 5 * pitch, channel), b * 4.0 - d * 5.0 + f)


@helper
def spread(features: Features, piece: int, slot: int, work: Planes, out: Planes) -> None:
    """Write a piece's 36 numbers to every `PITCH`-th row of `out`, from `slot` on. `work` has 42 rows."""
    picture, top, left = corner(features, piece)
    for channel in range(0, features.shape[3], LANES):
        for i in range(6):
            y = top + i - 1
            for j in range(6):
                x = left + j - 1
                is_inside = 0 <= y < features.shape[1] and 0 <= x < features.shape[2]
                poke(work, (36 + j, 0), peek(features, (picture, y, x, channel)) if is_inside else splat(0.0))
            _spread_line(work, 36, work, i, 6, 0)
        for j in range(6):
            _spread_line(work, 6 * j, out, slot + j * PITCH, 6 * PITCH, channel)


@helper
def _multiply(pieces: Planes, count: int, kernel: Planes, out: Planes) -> None:
    """The 36 matrix products. Six running sums keep the processor busy, and still fit the registers of AVX2."""
    inputs = pieces.shape[1]
    for number in range(36):
        for channel in range(0, kernel.shape[1], LANES):
            for row in range(number * PITCH, number * PITCH + count, 6):
                a = b = c = d = e = f = splat(0.0)
                for k in range(inputs):
                    weights = peek(kernel, (number * inputs + k, channel))
                    a += weights * pieces[row, k]
                    b += weights * pieces[row + 1, k]
                    c += weights * pieces[row + 2, k]
                    d += weights * pieces[row + 3, k]
                    e += weights * pieces[row + 4, k]
                    f += weights * pieces[row + 5, k]
                poke(out, (row, channel), a)
                poke(out, (row + 1, channel), b)
                poke(out, (row + 2, channel), c)
                poke(out, (row + 3, channel), d)
                poke(out, (row + 4, channel), e)
                poke(out, (row + 5, channel), f)


@helper
def _gather_line(source: Planes, row: int, pitch: int, channel: int, out: Planes, first: int, step: int) -> None:
    b, c = peek(source, (row + pitch, channel)), peek(source, (row + 2 * pitch, channel))
    d, e = peek(source, (row + 3 * pitch, channel)), peek(source, (row + 4 * pitch, channel))
    even, odd, wide_even, wide_odd = b + c, b - c, d + e, d - e
    poke(out, (first, 0), peek(source, (row, channel)) + even + wide_even)
    poke(out, (first + step, 0), odd + wide_odd * 2.0)
    poke(out, (first + 2 * step, 0), even + wide_even * 4.0)
    poke(out, (first + 3 * step, 0), odd + wide_odd * 8.0 + peek(source, (row + 5 * pitch, channel)))


@compiled("void(f4[:, :, :, ::1], f4[:, ::1], f4[:, ::1], b1, b1, f4[:, :, :, ::1])")
def convolve(features: Features, kernel: Planes, biases: Planes, rectifies: bool, adds: bool, out: Features) -> None:
    """`kernel` is `transformed`, and `biases` has a row per picture. The result replaces `out`, or `adds` to it."""
    pictures, height, width, inputs = features.shape
    count = pictures * (height // 4) * (width // 4)
    pieces, products, work = scratch(36 * PITCH, inputs), scratch(36 * PITCH, out.shape[3]), scratch(42, LANES)
    for first in range(0, count, PIECES):
        slots = min(PIECES, count - first)
        for slot in range(slots):
            spread(features, first + slot, slot, work, pieces)
        _multiply(pieces, slots, kernel, products)
        for slot in range(slots):
            picture, top, left = corner(features, first + slot)
            for channel in range(0, out.shape[3], LANES):
                bias: Lanes = peek(biases, (picture, channel))
                for j in range(6):
                    _gather_line(products, slot + j * PITCH, 6 * PITCH, channel, work, j, 6)
                for i in range(4):
                    _gather_line(work, 6 * i, 1, 0, work, 36, 1)
                    for j in range(4):
                        value, place = peek(work, (36 + j, 0)) + bias, (picture, top + i, left + j, channel)
                        if rectifies:
                            value = greater(value, 0.0)
                        poke(out, place, value + peek(out, place) if adds else value)


def zero_features(rows: int, columns: int, channels: int) -> Features:
    return aligned_zeros(1, rows, columns, channels)


@dataclass(frozen=True)
class Layer:
    """A convolution with its kernel transformed, ready to run on one picture."""

    kernel: Planes
    bias: Planes

    @classmethod
    def of(cls, kernel: Planes, bias: Planes | None = None) -> "Layer":
        on_cache_lines = aligned_zeros(36 * kernel.shape[2], kernel.shape[3])
        on_cache_lines[...] = transformed(kernel)
        return cls(on_cache_lines, np.zeros((1, kernel.shape[3]), np.float32) if bias is None else bias[None])

    def run(self, features: Features, out: Features, rectifies: bool = False, adds: bool = False) -> Features:
        convolve(features, self.kernel, self.bias, rectifies, adds, out)
        return out
