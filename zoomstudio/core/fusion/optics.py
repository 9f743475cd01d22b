"""How the frames' camera blurred the scene, and the filter B that stands for that on a finer lattice."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.damage import CONTRAST_FREQUENCIES, Damage

_FINE = CONTRAST_FREQUENCIES[2]
_GOOD_LENS = 0.25  # the Gaussian of a sharp camera, in pixels
# Undoing too much blur is far worse than undoing too little, and a soft scene looks like a soft lens.
_BELIEVED, _LEAST_CONTRAST = 0.8, -0.45
_GUESSED_UP_TO = 0.45  # cycles per pixel; an estimate says nothing of finer detail
_SOFTER_THAN_ESTIMATED = 0.03
# One frame of a sharp camera looks like one that a cubic has reduced, but a cubic lets less aliasing through.
_ALIASED_BY_CUBIC_AND_CAMERA = 0.5, 0.62
_LOST_IN_COMPRESSION = 0.2  # for each level of it, since the same fine detail is dropped from every frame
_CRISP, _SHARPENED = 0.035, 0.08  # the medium contrast that a crisp picture reaches, and that of a clear sharpening
_SHARPENING = 0.5  # so much keeps fusing from adding halos; to allow for more would dull the picture
_MASK_RADIUS = 0.8  # pixels


def _of_cubic(frequencies: Planes) -> Planes:
    """Returns the spectrum of the cubic with a = −0.5, by which pictures and films are usually reduced."""
    return np.sinc(frequencies) ** 3 * (3 * np.sinc(frequencies) - 2 * np.cos(math.pi * frequencies))


def _of_gaussian(width: float, frequencies: Planes) -> Planes:
    return np.exp(-2 * (math.pi * width * frequencies) ** 2)


class Optics(NamedTuple):
    """A camera's optics: square pixels behind a lens, frames that were reduced by a cubic, or something in between."""

    blur: float
    """The standard deviation of the lens's Gaussian, in pixels."""
    cubic_share: float = 0.0
    is_guessed: bool = False
    """Whether the blur is only a guess. The finest detail is then restored no more than the fine."""
    sharpening: float = 0.0
    """The amount of an unsharp mask that the camera has applied to each frame."""

    @classmethod
    def of(cls, damage: Damage, aliased_detail: float) -> "Optics":
        """Returns cautious optics for frames with this estimated damage, and so much `judging.aliased_detail`."""
        contrast = _BELIEVED * damage.fine_contrast - _SOFTER_THAN_ESTIMATED - _LOST_IN_COMPRESSION * damage.compression
        contrast = min(max(contrast, _LEAST_CONTRAST), 0)
        of_pixel = math.log(np.sinc(_FINE) / _of_cubic(np.array(_FINE)))
        of_good_lens = of_pixel + math.log(_of_gaussian(_GOOD_LENS, np.array(_FINE)))
        sharpened = float(np.interp(damage.medium_contrast, (_CRISP, _SHARPENED), (0, 1)))
        sharpening = sharpened * _SHARPENING
        if contrast <= of_good_lens:
            return cls(math.sqrt((of_pixel - contrast) / 2) / (math.pi * _FINE), 0.0, True, sharpening)
        most = float(np.interp(aliased_detail, _ALIASED_BY_CUBIC_AND_CAMERA, (1, 0)))
        return cls(_GOOD_LENS, min(1 - contrast / of_good_lens, most, 1 - sharpened), True, sharpening)

    def response(self, frequencies: Planes, factor: int) -> Planes:
        """Returns the share of each frequency, in cycles per frame pixel, that gets from the lattice to a frame."""
        sure = _GOOD_LENS if self.is_guessed else self.blur
        guessed = _of_gaussian(math.sqrt(max(self.blur**2 - sure**2, 0)), np.minimum(frequencies, _GUESSED_UP_TO))
        # The lattice's own pixels are averages already.
        camera = np.sinc(frequencies) / np.sinc(frequencies / factor) * _of_gaussian(sure, frequencies) * guessed
        recorded = camera + self.cubic_share * (_of_cubic(frequencies) - camera)
        return recorded * (1 + self.sharpening * (1 - _of_gaussian(_MASK_RADIUS, frequencies)))


FOR_MEASUREMENTS = Optics(0.2)
"""The optics assumed for a measurement. No network may judge one, so only the blur that every lens has is undone."""


@lru_cache(maxsize=32)
def half_filter(optics: Optics, factor: int) -> Planes:
    """Returns B from its centre outwards. It leaves out the blur that reading a B-spline adds."""
    frequencies = np.linspace(0, 0.5, 129)
    reach = math.ceil(factor * max(2, 0.5 + 3 * optics.blur))
    cosines = np.cos(2 * math.pi * np.outer(frequencies, np.arange(1 + reach)))
    cosines[:, 1:] *= 2
    wanted = optics.response(factor * frequencies, factor) / np.sinc(frequencies) ** 4
    importance = 1 / (frequencies + 0.02)  # pictures hold far more at low frequencies
    half = np.linalg.lstsq(importance[:, None] * cosines, importance * wanted)[0]
    return (half / (2 * half.sum() - half[0])).astype(np.float32)
