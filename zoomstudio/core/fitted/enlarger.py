"""The network of `learned`: from one plane to the detail that interpolation lacks, at ×2, ×3 or ×4.

A 5×5 filter turns each pixel into 32 features, residual blocks work on them, and the last layer gives the
finer pixels under each input pixel. No layer has a bias and the first sees only differences, so the detail grows
with the contrast and does not depend on the brightness. `python -m training.enlarging` makes the weights.
"""

from functools import cache

import numpy as np

from zoomstudio.core.cancelling import STOP_WANTED, Cancelled
from zoomstudio.core.compiled.buffers import aligned, aligned_zeros
from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, peek, poke, repeated, splat
from zoomstudio.core.grid import Planes
from zoomstudio.core.neural.convolution import ConvolutionLayer, Features, empty_features
from zoomstudio.core.neural.weights import weights_of

FACTORS = range(2, 5)
CHANNELS, STEM_RADIUS = 2 * LANES, 2
_STEM_SIDE = 2 * STEM_RADIUS + 1


class Enlarger:
    """The network for one of `FACTORS`. Any thread may use it."""

    def __init__(self, factor: int) -> None:
        weights, self.factor = weights_of(f"enlarger-x{factor}"), factor
        self._stem = aligned_zeros(_STEM_SIDE**2, CHANNELS)
        self._stem[...] = weights["stem"]
        layers = (map(ConvolutionLayer.of, weights.numbered(name)) for name in ("first", "second"))
        self._blocks = list(zip(*layers, strict=True))
        self._head = ConvolutionLayer.of(weights["head"])
        self._stem -= self._stem.mean(axis=0)

    def detail(self, plane: Planes) -> Planes:
        """Returns the detail that the network adds to a plane, whose sides must be multiples of 4."""
        rows, columns = plane.shape
        features, spare = empty_features(rows, columns, CHANNELS), empty_features(rows, columns, CHANNELS)
        _filter(np.pad(np.ascontiguousarray(plane), STEM_RADIUS, "edge"), self._stem, features)
        for first, second in self._blocks:
            if STOP_WANTED.get()():
                raise Cancelled
            second.run(first.run(features, spare, rectifies=True), features, adds=True)
        folded = spare.reshape(2, rows, columns, LANES)[:1]
        out = aligned(self.factor * rows, self.factor * columns)
        _unfold(self._head.run(features, folded), self.factor, out)
        return out


@cache
def enlarger(factor: int) -> Enlarger:
    return Enlarger(factor)


@compiled("void(image, f4[:, ::1], f4[:, :, :, ::1])")
def _filter(padded: Planes, kernel: Planes, out: Features) -> None:
    """Filters the differences from the middle pixel, so that a flat picture gives exact zeros.

    It takes two pixels at a time, which share the weights and hide each other's latency.
    """
    for y in range(out.shape[1]):
        for x in range(0, out.shape[2], 2):
            low = high = next_low = next_high = splat(0.0)
            middle = repeated(padded, (y + STEM_RADIUS, x + STEM_RADIUS))
            next_middle = repeated(padded, (y + STEM_RADIUS, x + STEM_RADIUS + 1))
            for i in range(_STEM_SIDE):
                for j in range(_STEM_SIDE):
                    first, second = peek(kernel, (i * _STEM_SIDE + j, 0)), peek(kernel, (i * _STEM_SIDE + j, LANES))
                    here = repeated(padded, (y + i, x + j)) - middle
                    beside = repeated(padded, (y + i, x + j + 1)) - next_middle
                    low, high = low + here * first, high + here * second
                    next_low, next_high = next_low + beside * first, next_high + beside * second
            poke(out, (0, y, x, 0), low)
            poke(out, (0, y, x, LANES), high)
            poke(out, (0, y, x + 1, 0), next_low)
            poke(out, (0, y, x + 1, LANES), next_high)


@compiled("void(f4[:, :, :, ::1], i8, image)")
def _unfold(folded: Features, factor: int, out: Planes) -> None:
    for y in range(folded.shape[1]):
        for i in range(factor):
            for j in range(factor):
                for x in range(folded.shape[2]):
                    out[factor * y + i, factor * x + j] = folded[0, y, x, factor * i + j]
