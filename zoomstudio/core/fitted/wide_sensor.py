"""A Gaussian sensor that is too wide to be inverted exactly.

Such a sensor G passes next to nothing of the finest detail, so an exact fit blows up whatever else
lies there, noise and the errors of the model, into mazes. Instead the input is turned into what a
narrow Gaussian N would have recorded, by the damped filter N G (1 + λ) / (G² + λ), and that is
fitted. λ grows with the picture's grain.

G is no wider than the picture's edges allow, and what is stated beyond that sharpens only gently.
Real lenses are not Gaussian and cameras sharpen, so a width that is set by eye is often too large.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from zoomstudio.core.fitted.content import Content
from zoomstudio.core.fitted.sensor import confine
from zoomstudio.core.grid import Planes, Settings, Tile
from zoomstudio.core.sampling.deblur import deblur, deblur_radius

_WIDEST_EXACT = 0.5  # in input pixels, as all widths here
_WIDEST_EXACT_IN_NOISE = 0.4
_ONSET = 0.1  # the damping sets in over this much more width, so that the picture does not jump

# Tuned on photographs reduced by Gaussians, with and without noise.
_GRAIN_AT_UNIT_DAMPING = 0.02
_LEAST_DAMPING, _MOST_DAMPING = 0.01, 0.25
_LEAST_DAMPING_AFTER_JPEG = 0.06  # which removes grain, and leaves errors at middle frequencies
_STRENGTH_PER_EXCESS = 0.25  # of the deblurring for width that is stated but not seen
_RADIUS_IN_WIDTHS = 14  # where the damped filter has died out


class Narrowing(NamedTuple):
    """The filter from what a wide Gaussian sensor recorded to what one of the width `fitted` would have."""

    fitted: float
    seen: float
    stated: float
    damping: float

    @classmethod
    def of(cls, settings: Settings) -> "Narrowing | None":
        """Returns None for a sensor that is fitted as it is."""
        content, stated = Content.of(settings), settings["sensor_width"]
        noise = content.noise
        beyond_exact = stated - (_WIDEST_EXACT_IN_NOISE if noise.sigma else _WIDEST_EXACT)
        if settings["sensor"] != "gaussian" or beyond_exact <= 0:
            return None
        width, grain = content.sharpness
        least = _LEAST_DAMPING_AFTER_JPEG if noise.jpeg_scale else _LEAST_DAMPING
        damping = min(max((grain / _GRAIN_AT_UNIT_DAMPING) ** 2, least), _MOST_DAMPING)
        fitted = min(stated, _WIDEST_EXACT)
        return cls(fitted, min(max(width, fitted), stated), stated, damping * min(beyond_exact / _ONSET, 1))

    @property
    def reach(self) -> int:
        return self._radius + deblur_radius(self._excess)

    @property
    def _radius(self) -> int:
        return math.ceil(_RADIUS_IN_WIDTHS * self.seen)

    @property
    def _excess(self) -> float:
        return math.sqrt(self.stated**2 - self.seen**2)

    def apply(self, tile: Tile) -> Planes:
        from scipy import fft  # slow to import

        radius = self._radius
        framed = np.pad(tile.planes, [(0, 0), (radius, radius), (radius, radius)], "symmetric")
        shape = [fft.next_fast_len(length, real=True) for length in framed.shape[1:]]
        spectrum = fft.rfft2(framed, shape) * fft.rfft2(_damped_filter(self, radius), shape)
        planes = fft.irfft2(spectrum, shape)[:, 2 * radius : framed.shape[1], 2 * radius : framed.shape[2]]
        if self._excess:
            planes = deblur(planes, _STRENGTH_PER_EXCESS * (self.stated - self.seen), (self._excess, self._excess))
        return confine(planes, tile)


@lru_cache(maxsize=8)
def _damped_filter(narrowing: Narrowing, radius: int) -> Planes:
    """Returns the weights of N G (1 + λ) / (G² + λ), cut to a finite size so that tiles agree."""
    frequencies = np.fft.fftfreq(8 * radius)

    def response(width: float) -> Planes:
        """Returns a Gaussian's spectrum with its nearest aliases, which keep it smooth at the Nyquist frequency."""
        along = sum(np.exp(-2 * (math.pi * width * (frequencies + alias)) ** 2) for alias in (-1, 0, 1))
        return np.outer(along, along)

    wide, narrow = response(narrowing.seen), response(narrowing.fitted)
    weights = np.fft.ifft2(narrow * wide / (wide**2 + narrowing.damping)).real
    weights = np.roll(weights, radius, (0, 1))[: 2 * radius + 1, : 2 * radius + 1]
    return (weights / weights.sum()).astype(np.float32)
