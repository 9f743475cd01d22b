"""The gradient of the product's convolution with respect to its transformed kernel."""

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, Lanes, peek, poke, repeated, scratch
from zoomstudio.core.grid import Planes
from zoomstudio.core.neural.convolution import PIECES, PITCH, Features, corner, spread

Four = tuple[Lanes, Lanes, Lanes, Lanes]


@helper
def _scatter(a: Lanes, b: Lanes, c: Lanes, d: Lanes, out: Planes, row: int, pitch: int, channel: int) -> None:
    """Applies the transpose of the map from six products to four outputs."""
    even, odd, wide_even, wide_odd = a + c, b + d, a + c * 4.0, b * 2.0 + d * 8.0
    poke(out, (row, channel), a)
    poke(out, (row + pitch, channel), even + odd)
    poke(out, (row + 2 * pitch, channel), even - odd)
    poke(out, (row + 3 * pitch, channel), wide_even + wide_odd)
    poke(out, (row + 4 * pitch, channel), wide_even - wide_odd)
    poke(out, (row + 5 * pitch, channel), d)


@helper
def _spread_gradient(gradient: Features, piece: int, slot: int, work: Planes, out: Planes) -> None:
    picture, top, left = corner(gradient, piece)
    for channel in range(0, gradient.shape[3], LANES):
        for i in range(4):
            y = top + i
            a, b = peek(gradient, (picture, y, left, channel)), peek(gradient, (picture, y, left + 1, channel))
            c, d = peek(gradient, (picture, y, left + 2, channel)), peek(gradient, (picture, y, left + 3, channel))
            _scatter(a, b, c, d, work, i, 4, 0)
        for j in range(6):
            a, b = peek(work, (4 * j, 0)), peek(work, (4 * j + 1, 0))
            c, d = peek(work, (4 * j + 2, 0)), peek(work, (4 * j + 3, 0))
            _scatter(a, b, c, d, out, slot + j * PITCH, 6 * PITCH, channel)


@helper
def _read_four(source: Planes, row: int, channel: int) -> Four:
    a, b = peek(source, (row, channel)), peek(source, (row + 1, channel))
    return a, b, peek(source, (row + 2, channel)), peek(source, (row + 3, channel))


@helper
def _write_four(values: Four, out: Planes, row: int, channel: int) -> None:
    poke(out, (row, channel), values[0])
    poke(out, (row + 1, channel), values[1])
    poke(out, (row + 2, channel), values[2])
    poke(out, (row + 3, channel), values[3])


@helper
def _accumulated(sums: Four, product: Lanes, pieces: Planes, row: int, k: int) -> Four:
    return (
        sums[0] + product * repeated(pieces, (row, k)),
        sums[1] + product * repeated(pieces, (row, k + 1)),
        sums[2] + product * repeated(pieces, (row, k + 2)),
        sums[3] + product * repeated(pieces, (row, k + 3)),
    )


@compiled("void(f4[:, :, :, ::1], f4[:, :, :, ::1], f4[:, ::1])")
def add_kernel_gradient(features: Features, gradient: Features, out: Planes) -> None:
    """Adds the kernel's gradient to `out`. `gradient` is that of the convolution's result."""
    pictures, height, width, inputs = features.shape
    count = pictures * (height // 4) * (width // 4)
    pieces, products, work = scratch(36 * PITCH, inputs), scratch(36 * PITCH, out.shape[1]), scratch(36, LANES)
    for first in range(0, count, PIECES):
        slots = min(PIECES, count - first)
        for slot in range(slots):
            spread(features, first + slot, slot, work, pieces)
            _spread_gradient(gradient, first + slot, slot, work, products)
        for number in range(36):
            for channel in range(0, out.shape[1], LANES):
                for k in range(0, inputs, 8):
                    at = number * inputs + k
                    sums, more = _read_four(out, at, channel), _read_four(out, at + 4, channel)
                    for row in range(number * PITCH, number * PITCH + slots):
                        product = peek(products, (row, channel))
                        sums = _accumulated(sums, product, pieces, row, k)
                        more = _accumulated(more, product, pieces, row, k + 4)
                    _write_four(sums, out, at, channel)
                    _write_four(more, out, at + 4, channel)
