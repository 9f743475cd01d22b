"""Says how far each pixel of each frame is trusted, by how well the picture so far explains it.

The residual that aliasing leaves is the very thing to be gained, and it is fine. That of a motion, an occlusion or a
foreign object has broad parts too. So a residual is judged leniently as it is, and strictly after smoothing.
"""

from typing import NamedTuple

import numpy as np

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, greater, lesser, load, peek, poke
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import filter_evenly, half_kernel

_SMOOTHING, _NEIGHBOURHOOD = 1.0, 0.8  # Gaussians
_LEFT_OF_NOISE = 0.08  # the share of white noise's variance that the smoothing leaves
# A mean square is allowed so many times that of the noise, plus what a misalignment by so many pixels would leave.
_TIMES_THE_NOISE, _MISALIGNMENT = 3.5, 0.75
_TIMES_THE_SMOOTHED_NOISE, _SMOOTHED_MISALIGNMENT = 14.0, 0.025
LEAST_MISFIT = 0.012
_UNSEEN_ERROR = 2.2  # the variance that a smoothed residual stands for, over its own
_LEAST_VARIANCE = 0.25  # of the typical one


class NoiseModel(NamedTuple):
    """The variance of a plane's noise. With photon noise it grows with the value."""

    typical: float
    """The variance at the value `level`."""
    growth: float = 0.0
    level: float = 0.0
    misfit: float = LEAST_MISFIT
    """The error at edges that no picture explains, as a shift in pixels of a frame. It counts as noise."""


def weigh(
    residual: Planes, seen: tuple[Planes, Planes, Planes], usable: Planes, noise: NoiseModel, pixel: int
) -> tuple[Planes, Planes]:
    """Returns each pixel's trust from 0 to 1, and its weight, which is 1 at full trust and typical noise.

    `seen` are the values and slopes that the picture predicts, in which a frame's pixel is `pixel` long. `usable` is
    the most trust that each can get. The first frame is the reference, which always gets that.
    """
    near, broad, (_, *shape) = half_kernel(_NEIGHBOURHOOD), half_kernel(_SMOOTHING), residual.shape
    trust, weights = aligned(*residual.shape), aligned(*residual.shape)
    masked, smooth, squares, nearby = aligned(1, *shape), aligned(1, *shape), aligned(3, *shape), aligned(3, *shape)
    for n, (values, down, across) in enumerate(zip(*seen, strict=True)):  # one frame stays in the processor's cache
        np.multiply(residual[n], usable[n] > 0, out=masked[0])
        _square(masked[0], filter_evenly(masked, broad, broad, smooth)[0], down, across, pixel, squares)
        _trust(filter_evenly(squares, near, near, nearby), values, usable[n], n == 0, *noise, trust[n], weights[n])
    return trust, weights


@compiled("void(image, image, image, image, f4, planes)")
def _square(residual: Planes, smooth: Planes, down: Planes, across: Planes, pixel: float, out: Planes) -> None:
    for y in range(len(residual)):
        for x in range(0, residual.shape[1], LANES):
            raw, broad, a, b = load(residual, (y, x)), load(smooth, (y, x)), load(down, (y, x)), load(across, (y, x))
            poke(out, (0, y, x), raw * raw)
            poke(out, (1, y, x), broad * broad)
            poke(out, (2, y, x), (a * a + b * b) * (pixel * pixel))


@compiled("void(planes, image, image, b1, f4, f4, f4, f4, image, image)")
def _trust(
    squares: Planes,
    seen: Planes,
    usable: Planes,
    is_reference: bool,
    typical: float,
    growth: float,
    level: float,
    misfit: float,
    trust: Planes,
    weights: Planes,
) -> None:
    for y in range(len(seen)):
        for x in range(0, seen.shape[1], LANES):
            raw, broad, slopes = peek(squares, (0, y, x)), peek(squares, (1, y, x)), peek(squares, (2, y, x))
            noise = greater((load(seen, (y, x)) - level) * growth + typical, typical * _LEAST_VARIANCE)
            share, variance = load(usable, (y, x)), noise + slopes * (misfit * misfit)
            if not is_reference:
                for_raw = noise * _TIMES_THE_NOISE + slopes * (_MISALIGNMENT * _MISALIGNMENT)
                for_broad = noise * (_LEFT_OF_NOISE * _TIMES_THE_SMOOTHED_NOISE)
                for_broad += slopes * (_SMOOTHED_MISALIGNMENT * _SMOOTHED_MISALIGNMENT)
                kept = lesser(lesser(for_raw / greater(raw, 1e-30), for_broad / greater(broad, 1e-30)), 1.0)
                share *= kept * kept
                variance += greater(broad - noise * (4 * _LEFT_OF_NOISE), 0.0) * _UNSEEN_ERROR
            poke(trust, (y, x), share)
            poke(weights, (y, x), share * typical / variance)
