"""The network that turns damaged pixels into those of the ideal sensor.

The damage chooses a linear filter, which undoes most blur and sharpening. Residual blocks add what no
filter can: they tell grain, blocks and ringing from detail. They work on the picture folded 2×2 into
channels, two of them at half that size again. The damage also sets their thresholds and gains.
"""

from functools import lru_cache

import numpy as np

from zoomstudio.core.compiled.buffers import aligned, contiguous
from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, peek, poke, splat
from zoomstudio.core.grid import Planes
from zoomstudio.core.neural.convolution import ConvolutionLayer, Features, empty_features
from zoomstudio.core.neural.weights import Weights, sigmoid
from zoomstudio.core.restoration.damage import CONTRASTS, Damage
from zoomstudio.core.restoration.design import (
    BLOCKS,
    CHANNELS,
    COARSE_BLOCKS,
    DETAIL_GAIN,
    FILTER_SIDE,
    LOWEST_CONTRAST,
    MEAN_RADIUS,
    frequency_table,
    mean_kernel,
)
from zoomstudio.core.restoration.linear_filter import apply_kernel, kernel_of


@lru_cache(maxsize=2 * (BLOCKS + COARSE_BLOCKS + 1))
def _layer(weights: Weights, name: str) -> ConvolutionLayer:
    """Returns a layer before the damage has steered it. It is kept, since a dragged slider asks for it many times."""
    return ConvolutionLayer.of(weights[f"{name}.kernel"], weights[f"{name}.bias"])


class _ResidualBlock:
    def __init__(self, weights: Weights, name: str, steering: Planes) -> None:
        shifts, gains = np.split(weights.linear(f"{name}.steering", steering), 2)
        first, second = _layer(weights, f"{name}.first"), _layer(weights, f"{name}.second")
        self._first = ConvolutionLayer(first.kernel, first.bias + shifts)
        scaled = contiguous(*second.kernel.shape)
        np.multiply(second.kernel, np.resize(1 + gains, len(scaled))[:, None], out=scaled)
        self._second = ConvolutionLayer(scaled, second.bias)

    def improve(self, features: Features, spare: Features) -> None:
        self._second.run(self._first.run(features, spare, rectifies=True), features, adds=True)


def _linear_filters(damage: Planes, steering: Planes, weights: Weights) -> Planes:
    """Returns the kernels that give what to add to brightness, and to colour.

    At each frequency, a learned rule says what share of the lost contrast can be brought back despite noise.
    """
    table = frequency_table()
    contrast = np.maximum(table[:, 2:] @ damage[:CONTRASTS], LOWEST_CONTRAST)[:, None]
    seen = weights.linear("filter.frequency", np.hstack([table[:, :2], contrast]))
    seen += weights.linear("filter.steering", steering)
    rule = weights.linear("filter.rule", weights.smooth_layer("filter.hidden", seen * sigmoid(seen)))
    share, offset = np.split(rule, 2, axis=1)
    gains = np.expm1(offset - contrast * sigmoid(2 * share - 1)).T
    gains[:, 0] = 0  # the mean stays
    return kernel_of(gains)


class Restorer:
    """The network, set up for one damage. Any thread may use it."""

    def __init__(self, damage: Damage, weights: Weights) -> None:
        numbers = np.array(damage, np.float32)
        steering = weights.smooth_layer("plan", weights.smooth_layer("reading", 2 * numbers))
        brightness, color = _linear_filters(numbers, steering, weights)
        self._filters = brightness, color, color
        self._stem, self._head = _layer(weights, "stem"), _layer(weights, "head")
        self._blocks = [_ResidualBlock(weights, f"blocks.{number}", steering) for number in range(BLOCKS)]
        self._coarse = [_ResidualBlock(weights, f"coarse.{number}", steering) for number in range(COARSE_BLOCKS)]

    def correction(self, planes: Planes) -> Planes:
        """Returns what to add to YCbCr planes on 0..1. It lacks their margin of `MEAN_RADIUS`."""
        height, width = (side - 2 * MEAN_RADIUS for side in planes.shape[1:])
        filtered, mean, bell = aligned(3, height, width), aligned(3, height, width), mean_kernel()
        between, skipped = aligned(height, planes.shape[2]), MEAN_RADIUS - FILTER_SIDE // 2
        for channel, plane in enumerate(planes):
            apply_kernel(plane[skipped:, skipped:], self._filters[channel], filtered[channel])
            apply_kernel(plane, bell[:, None].copy(), between)
            apply_kernel(between, bell[None], mean[channel])

        features, spare = (empty_features(height // 2, width // 2, CHANNELS) for _ in range(2))
        _fold(planes[:, MEAN_RADIUS:, MEAN_RADIUS:], mean, filtered, spare)
        self._stem.run(spare, features)
        self._blocks[0].improve(features, spare)
        self._improve_coarsely(features, spare)
        for block in self._blocks[1:]:
            block.improve(features, spare)
        _unfold(self._head.run(features, spare.reshape(2, height // 2, width // 2, LANES)[:1]), filtered)
        return filtered

    def _improve_coarsely(self, features: Features, spare: Features) -> None:
        rows, columns = features.shape[1] // 2, features.shape[2] // 2
        start, coarse = spare.reshape(4, 1, rows, columns, CHANNELS)[:2]
        wide = spare.reshape(2, rows, columns, 2 * CHANNELS)[1:]
        _pool(features, start)
        coarse[...] = start
        for block in self._coarse:
            block.improve(coarse, wide)
        _add_change(coarse, start, features)


@compiled("void(f4[:, :, :, ::1], f4[:, :, :, ::1])")
def _pool(features: Features, out: Features) -> None:
    """Writes to `out` the mean of each 2×2 pixels."""
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            for c in range(0, CHANNELS, LANES):
                left = peek(features, (0, 2 * y, 2 * x, c)) + peek(features, (0, 2 * y + 1, 2 * x, c))
                right = peek(features, (0, 2 * y, 2 * x + 1, c)) + peek(features, (0, 2 * y + 1, 2 * x + 1, c))
                poke(out, (0, y, x, c), (left + right) * 0.25)


@compiled("void(f4[:, :, :, ::1], f4[:, :, :, ::1], f4[:, :, :, ::1])")
def _add_change(coarse: Features, start: Features, out: Features) -> None:
    """Adds to each 2×2 pixels of `out` how far their coarse pixel has moved from its `start`."""
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            for c in range(0, CHANNELS, LANES):
                under = 0, y >> 1, x >> 1, c
                poke(out, (0, y, x, c), peek(out, (0, y, x, c)) + (peek(coarse, under) - peek(start, under)))


@compiled("void(planes, planes, planes, f4[:, :, :, ::1])")
def _fold(planes: Planes, mean: Planes, filtered: Planes, out: Features) -> None:
    """Fills the network's channels: four pixels each of the three planes' detail and of the filter's work, then the
    means.
    """
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            poke(out, (0, y, x, LANES), splat(0.0))  # the last channels are unused
            for c in range(3):
                for place in range(4):
                    row, column = 2 * y + place // 2, 2 * x + place % 2
                    out[0, y, x, 4 * c + place] = DETAIL_GAIN * (planes[c, row, column] - mean[c, row, column])
                    out[0, y, x, 12 + 4 * c + place] = DETAIL_GAIN * filtered[c, row, column]
                out[0, y, x, 24 + c] = mean[c, 2 * y, 2 * x]


@compiled("void(f4[:, :, :, ::1], planes)")
def _unfold(folded: Features, out: Planes) -> None:
    for y in range(out.shape[1]):
        for c in range(3):
            for x in range(out.shape[2]):
                out[c, y, x] += folded[0, y // 2, x // 2, 4 * c + 2 * (y % 2) + x % 2] * (1 / DETAIL_GAIN)
