"""The networks' one layer: a 3×3 convolution over channels-last features, with zeros outside.

It follows Winograd's scheme F(4×4, 3×3) (Lavin and Gray, arXiv 1509.09308). A 6×6 piece of the input
and the kernel are each mapped to 36 numbers; their 36 products map back to 4×4 outputs, which would
take 144 products directly. The sum over channels happens in between, as 36 small matrix products.
"""

from dataclasses import dataclass

import numpy as np

from zoomstudio.core.compiled.buffers import contiguous
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import (
    LANES,
    RUNNING_SUMS,
    Lanes,
    Position,
    greater,
    peek,
    poke,
    prefetch,
    repeated,
    scratch,
    splat,
)
from zoomstudio.core.grid import Planes

Features = Planes
"""A float32 array of (pictures, rows, columns, channels). Rows and columns are multiples of 4, channels of `LANES`."""

Line = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]

PIECES = 24  # are transformed at a time, so that they stay in the cache
PITCH = PIECES + 1  # rows between their 36 numbers; an odd count spreads those over the cache's sets
KERNEL_TRANSFORM = (np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24).astype(
    "f4"
)


def transformed(kernel: Planes) -> Planes:
    """Converts a kernel of (3, 3, inputs, outputs) to the (36 × inputs, outputs) that `convolve` takes."""
    down = np.einsum("ai,ijco->ajco", KERNEL_TRANSFORM, kernel)
    return np.einsum("bj,ajco->abco", KERNEL_TRANSFORM, down, order="C").reshape(-1, kernel.shape[3])


@helper
def corner(features: Features, piece: int) -> tuple[int, int, int]:
    """Returns the picture, row and column of a piece's first output."""
    across, down = np.uint32(features.shape[2] >> 2), np.uint32(features.shape[1] >> 2)  # these divide sooner
    row = np.uint32(np.uint32(piece) // across)
    picture = np.uint32(row // down)
    return int(picture), 4 * (int(row) - int(picture) * int(down)), 4 * (piece - int(row) * int(across))


@helper
def _write_line(values: Line, out: Planes, row: int, pitch: int, channel: int) -> None:
    """Writes the six numbers that six inputs map to."""
    a, b, c, d, e, f = values
    even, odd, wide_even, wide_odd = e - c * 4.0, d - b * 4.0, e - c, d - b
    poke(out, (row, channel), wide_even - (c - a) * 4.0)
    poke(out, (row + pitch, channel), even + odd)
    poke(out, (row + 2 * pitch, channel), even - odd)
    poke(out, (row + 3 * pitch, channel), wide_even + wide_odd * 2.0)
    poke(out, (row + 4 * pitch, channel), wide_even - wide_odd * 2.0)
    poke(out, (row + 5 * pitch, channel), f - d - wide_odd * 4.0)


@helper
def _read_line(source: Planes, row: int, pitch: int, channel: int) -> Line:
    return (
        peek(source, (row, channel)),
        peek(source, (row + pitch, channel)),
        peek(source, (row + 2 * pitch, channel)),
        peek(source, (row + 3 * pitch, channel)),
        peek(source, (row + 4 * pitch, channel)),
        peek(source, (row + 5 * pitch, channel)),
    )


@helper
def spread(features: Features, piece: int, slot: int, work: Planes, out: Planes) -> None:
    """Writes a piece's 36 numbers to every `PITCH`-th row of `out`, from `slot` on. `work` has 36 rows."""
    picture, top, left = corner(features, piece)
    zero = splat(0.0)
    for channel in range(0, features.shape[3], LANES):
        for i in range(6):
            y = top + i - 1
            line = zero, zero, zero, zero, zero, zero
            if 0 <= y < features.shape[1]:
                line = (
                    peek(features, (picture, y, left - 1, channel)) if left else zero,
                    peek(features, (picture, y, left, channel)),
                    peek(features, (picture, y, left + 1, channel)),
                    peek(features, (picture, y, left + 2, channel)),
                    peek(features, (picture, y, left + 3, channel)),
                    peek(features, (picture, y, left + 4, channel)) if left + 4 < features.shape[2] else zero,
                )
            _write_line(line, work, i, 6, 0)
        for j in range(6):
            _write_line(_read_line(work, 6 * j, 1, 0), out, slot + j * PITCH, 6 * PITCH, channel)


@helper
def _write_sums(sums: Line, out: Planes, row: int, channel: int) -> None:
    poke(out, (row, channel), sums[0])
    poke(out, (row + 1, channel), sums[1])
    poke(out, (row + 2, channel), sums[2])
    poke(out, (row + 3, channel), sums[3])
    poke(out, (row + 4, channel), sums[4])
    poke(out, (row + 5, channel), sums[5])


@helper
def _accumulated(sums: Line, weights: Lanes, pieces: Planes, row: int, k: int) -> Line:
    return (
        sums[0] + weights * repeated(pieces, (row, k)),
        sums[1] + weights * repeated(pieces, (row + 1, k)),
        sums[2] + weights * repeated(pieces, (row + 2, k)),
        sums[3] + weights * repeated(pieces, (row + 3, k)),
        sums[4] + weights * repeated(pieces, (row + 4, k)),
        sums[5] + weights * repeated(pieces, (row + 5, k)),
    )


@helper
def _multiply(pieces: Planes, row: int, kernel: Planes, number: int, out: Planes) -> None:
    """Computes six rows of one of the 36 matrix products. Their sums fill AVX2's registers; AVX-512 takes twelve."""
    inputs, outputs, zero = pieces.shape[1], kernel.shape[1], splat(0.0)
    paired = outputs - outputs % (2 * LANES) if RUNNING_SUMS > 4 else 0
    for channel in range(0, paired, 2 * LANES):
        sums = more = zero, zero, zero, zero, zero, zero
        for k in range(inputs):
            sums = _accumulated(sums, peek(kernel, (number * inputs + k, channel)), pieces, row, k)
            more = _accumulated(more, peek(kernel, (number * inputs + k, channel + LANES)), pieces, row, k)
        _write_sums(sums, out, row, channel)
        _write_sums(more, out, row, channel + LANES)
    for channel in range(paired, outputs, LANES):
        sums = zero, zero, zero, zero, zero, zero
        for k in range(0, inputs, 2):
            sums = _accumulated(sums, peek(kernel, (number * inputs + k, channel)), pieces, row, k)
            sums = _accumulated(sums, peek(kernel, (number * inputs + k + 1, channel)), pieces, row, k + 1)
        _write_sums(sums, out, row, channel)


@helper
def _gathered(products: Line) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Returns the four outputs that six products map to."""
    a, b, c, d, e, f = products
    even, odd, wide_even, wide_odd = b + c, b - c, d + e, d - e
    return a + even + wide_even, odd + wide_odd * 2.0, even + wide_even * 4.0, odd + wide_odd * 8.0 + f


@helper
def _finish(value: Lanes, rectifies: bool, adds: bool, out: Features, place: Position) -> None:
    if rectifies:
        value = greater(value, 0.0)
    poke(out, place, value + peek(out, place) if adds else value)


@helper
def _prefetch_row(features: Features, place: tuple[int, int, int], down: int) -> None:
    """Prefetches the row of a piece that lies `down` rows below its corner."""
    for offset in range(0, 4 * features.shape[3], LANES):
        prefetch(features, (place[0], place[1] + down, place[2], offset))


@compiled("void(f4[:, :, :, ::1], f4[:, ::1], f4[:, ::1], b1, b1, f4[:, :, :, ::1])")
def convolve(features: Features, kernel: Planes, biases: Planes, rectifies: bool, adds: bool, out: Features) -> None:
    """Convolves with a `transformed` kernel, and adds one row of `biases` to each picture.

    With `adds`, it adds to `out`.
    """
    pictures, height, width, inputs = features.shape
    count = pictures * (height // 4) * (width // 4)
    pieces, products, work = scratch(36 * PITCH, inputs), scratch(36 * PITCH, out.shape[3]), scratch(36, LANES)
    for first in range(0, count, PIECES):
        slots = min(PIECES, count - first)
        for slot in range(slots):
            spread(features, first + slot, slot, work, pieces)
        for number in range(36):
            written, read = corner(out, first + number), corner(features, first + PIECES + number)
            for six in range((slots + 5) // 6):
                if number < slots:  # the products leave the memory idle, and the transforms would wait for it
                    _prefetch_row(out, written, six)
                    _prefetch_row(features, read, six + 1)
                _multiply(pieces, number * PITCH + 6 * six, kernel, number, products)
        for slot in range(slots):
            picture, top, left = corner(features, first + slot)
            for channel in range(0, out.shape[3], LANES):
                bias: Lanes = peek(biases, (picture, channel))
                for j in range(6):
                    a, b, c, d = _gathered(_read_line(products, slot + j * PITCH, 6 * PITCH, channel))
                    poke(work, (j, 0), a)
                    poke(work, (j + 6, 0), b)
                    poke(work, (j + 12, 0), c)
                    poke(work, (j + 18, 0), d)
                for i in range(4):
                    a, b, c, d = _gathered(_read_line(work, 6 * i, 1, 0))
                    _finish(a + bias, rectifies, adds, out, (picture, top + i, left, channel))
                    _finish(b + bias, rectifies, adds, out, (picture, top + i, left + 1, channel))
                    _finish(c + bias, rectifies, adds, out, (picture, top + i, left + 2, channel))
                    _finish(d + bias, rectifies, adds, out, (picture, top + i, left + 3, channel))


def empty_features(rows: int, columns: int, channels: int) -> Features:
    return contiguous(1, rows, columns, channels)


@dataclass(frozen=True)
class ConvolutionLayer:
    """A convolution with its kernel transformed, ready to run on one picture."""

    kernel: Planes
    bias: Planes

    @classmethod
    def of(cls, kernel: Planes, bias: Planes | None = None) -> "ConvolutionLayer":
        on_cache_lines = contiguous(36 * kernel.shape[2], kernel.shape[3])
        on_cache_lines[...] = transformed(kernel)
        return cls(on_cache_lines, np.zeros((1, kernel.shape[3]), np.float32) if bias is None else bias[None])

    def run(self, features: Features, out: Features, rectifies: bool = False, adds: bool = False) -> Features:
        convolve(features, self.kernel, self.bias, rectifies, adds, out)
        return out
