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
_UNKNOWN_MISALIGNMENT = 0.012  # pixels; that much is taken for noise in every frame
_UNSEEN_ERROR = 2.2  # the variance that a smoothed residual stands for, over its own
_LEAST_VARIANCE = 0.25  # of the typical one


class NoiseModel(NamedTuple):
    """The variance of a plane's noise. With photon noise it grows with the value."""

    typical: float
    """The variance at the value `level`."""
    growth: float = 0.0
    level: float = 0.0


def weigh(
    residual: Planes, seen: tuple[Planes, Planes, Planes], usable: Planes, noise: NoiseModel, pixel: int
) -> tuple[Planes, Planes]:
    """Returns each pixel's trust from 0 to 1, and its weight, which is 1 at full trust and typical noise.

    `seen` are the values and slopes that the picture predicts, in which a frame's pixel is `pixel` long. `usable` is the
    most trust that each can get. The first frame is the reference, which always gets that.
    """
    count, near, broad = len(residual), half_kernel(_NEIGHBOURHOOD), half_kernel(_SMOOTHING)
    masked, squares = aligned(*residual.shape), aligned(3 * count, *residual.shape[1:])
    np.multiply(residual, usable > 0, out=masked)
    smooth = filter_evenly(masked, broad, broad, aligned(*residual.shape))
    _square(masked, smooth, seen[1], seen[2], pixel, squares)
    trust, weights = masked, smooth
    _trust(filter_evenly(squares, near, near, aligned(*squares.shape)), seen[0], usable, *noise, trust, weights)
    return trust, weights


@compiled("void(planes, planes, planes, planes, f4, planes)")
def _square(residual: Planes, smooth: Planes, down: Planes, across: Planes, pixel: float, out: Planes) -> None:
    count = len(residual)
    for n in range(count):
        for y in range(residual.shape[1]):
            for x in range(0, residual.shape[2], LANES):
                at = n, y, x
                raw, broad, a, b = load(residual, at), load(smooth, at), load(down, at), load(across, at)
                poke(out, at, raw * raw)
                poke(out, (count + n, y, x), broad * broad)
                poke(out, (2 * count + n, y, x), (a * a + b * b) * (pixel * pixel))


@compiled("void(planes, planes, planes, f4, f4, f4, planes, planes)")
def _trust(
    squares: Planes,
    seen: Planes,
    usable: Planes,
    typical: float,
    growth: float,
    level: float,
    trust: Planes,
    out: Planes,
) -> None:
    count = len(seen)
    for n in range(count):
        for y in range(seen.shape[1]):
            for x in range(0, seen.shape[2], LANES):
                at = n, y, x
                raw, broad, slopes = (
                    peek(squares, at),
                    peek(squares, (count + n, y, x)),
                    peek(squares, (2 * count + n, y, x)),
                )
                noise = greater((load(seen, at) - level) * growth + typical, typical * _LEAST_VARIANCE)
                share, variance = load(usable, at), noise + slopes * _UNKNOWN_MISALIGNMENT**2
                if n:
                    of_raw = (noise * _TIMES_THE_NOISE + slopes * _MISALIGNMENT**2) / greater(raw, 1e-30)
                    of_broad = noise * (_LEFT_OF_NOISE * _TIMES_THE_SMOOTHED_NOISE) + slopes * _SMOOTHED_MISALIGNMENT**2
                    kept = lesser(lesser(of_raw, of_broad / greater(broad, 1e-30)), 1.0)
                    share *= kept * kept
                    variance += greater(broad - noise * (4 * _LEFT_OF_NOISE), 0.0) * _UNSEEN_ERROR
                poke(trust, at, share)
                poke(out, at, share * typical / variance)
