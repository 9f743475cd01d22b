"""Deblurring after a zoom (Cha and Kim, §5): a regularized inverse of a Gaussian blur G.

Along each axis it minimises ‖G v − u‖² + μ‖v − u‖², which gives the filter (G + μ)/(G² + μ). That
tends to 1 where the blur has left nothing, so pixel noise is not amplified.
"""

import math
from functools import lru_cache

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.kernels import Values
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps, filter_taps

_MU = 0.1


def deblur_radius(sigma: float) -> int:
    return math.ceil(7 * sigma) + 2


@lru_cache(maxsize=16)
def inverse_filter(sigma: float, mu: float = _MU) -> Values:
    radius = deblur_radius(sigma)
    blur = np.exp(-2 * (math.pi * sigma * np.fft.rfftfreq(8 * radius)) ** 2)
    weights = np.roll(np.fft.irfft((blur + mu) / (blur**2 + mu)), radius)[: 2 * radius + 1]
    return weights / weights.sum()


def deblur_taps(sigma: float, length: int, mu: float = _MU) -> Taps:
    return filter_taps(inverse_filter(sigma, mu), length)


def deblur(planes: Planes, strength: float, sigmas: tuple[float, float], mu: float = _MU) -> Planes:
    """Moves the planes `strength` of the way to the deblurred picture. `sigmas` are in its own pixels."""
    rows, columns = map(deblur_taps, sigmas, planes.shape[1:], (mu, mu))
    out = resample(planes, rows, columns)
    out -= planes
    out *= np.float32(strength)
    out += planes
    return out
