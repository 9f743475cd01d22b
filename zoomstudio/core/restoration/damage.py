"""What is wrong with a picture, in numbers and in words."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

CONTRAST_FREQUENCIES = 0.11, 0.21, 0.31, 0.41
"""Of broad, medium, fine and the finest detail, in cycles per pixel."""
CONTRASTS = 6
"""So many numbers of a `Damage`, the first ones, describe its contrast."""

_GREY_EXCESS = 0.25
_HIDING_COMPRESSION = 0.7, 1.1  # from where doubt begins to where it is full
_DOUBTFUL_CONTRAST = 0.3
_LEAST_TRUST = 0.55
_STEEPEST_UNDER_BLUR = 0.45  # a Gaussian of width 1 leaves a slope of 0.4

_BLURRED = -0.3  # in fine detail; less is only called soft
_SMEARED = 0.15
_ENLARGED = -0.3
_ALIASED = 0.42
_HEAVILY_COMPRESSED = 1.15
_SURELY_DAMAGED = 0.003  # as a cleanness


class _Limits(NamedTuple):
    """Beyond which there is a fault."""

    finest_contrast: float
    medium_contrast: float
    noise: float
    compression: float


_SLIGHT = _Limits(finest_contrast=-0.25, medium_contrast=0.12, noise=0.5, compression=0.45)
# Clean pictures differ in softness and grain too. Within these limits, repair would harm as often as help.
_PLAIN = _Limits(finest_contrast=-0.58, medium_contrast=0.3, noise=1.15, compression=0.8)


def level(grey_levels: float) -> float:
    """The scale on which the size of an error is kept: 0 for none, and logarithmic from about two grey levels."""
    return math.log1p(grey_levels / 2)


def _grey_levels(level: float) -> float:
    return 2 * math.expm1(level)


class Damage(NamedTuple):
    """A contrast is the logarithm of what the file keeps, over what the ideal sensor keeps: below 0 is soft."""

    broad_contrast: float
    medium_contrast: float
    fine_contrast: float
    finest_contrast: float
    upright_smear: float
    """Half the contrast across, less half that down."""
    slanted_smear: float
    """The same for the two diagonals."""
    aliasing: float
    """The share that was kept of detail too fine for the pixels. The ideal sensor keeps about 0.15."""
    resizing: float
    """The binary logarithm of an earlier size over this one."""
    noise: float
    """In brightness, as a `level`. So are the next, and both of compression."""
    color_noise: float
    coarseness: float
    """The width of the noise's grains, in pixels."""
    compression: float
    color_compression: float
    cleanness: float
    """The probability that nothing at all is wrong."""

    def with_doubt(self, white_noise: Callable[[], float]) -> "Damage":
        """What is safe to act on. The estimator knows generated scenes only, and errs on real ones in two ways.

        Sand and fur pass for grey noise. So noise counts only as far as it shows in colour too, or is as white as
        `white_noise` finds, in grey levels. And heavy compression hides what tells slight blur or sharpening from
        the scene's own.
        """
        noise = self.noise
        if noise > self.color_noise + _GREY_EXCESS:
            noise = min(noise, max(self.color_noise, level(white_noise())) + _GREY_EXCESS)
        doubt = float(np.interp(self.compression, _HIDING_COMPRESSION, (0, _DOUBTFUL_CONTRAST)))
        trust = max(_LEAST_TRUST, 1 - doubt / max(abs(self.fine_contrast), 1e-6))
        contrasts = {name: trust * getattr(self, name) for name in self._fields[:CONTRASTS]}
        return self._replace(noise=noise, **contrasts)

    def allowing(self, steepest: float) -> "Damage":
        """Without a blur that steps of this share of white rule out. A test chart's smooth waves look blurred."""
        is_round = math.hypot(self.upright_smear, self.slanted_smear) < _SMEARED
        if is_round and self.fine_contrast < _BLURRED and steepest * self._blur_width() > _STEEPEST_UNDER_BLUR:
            return self._replace(**dict.fromkeys(self._fields[:CONTRASTS], 0.0), resizing=0.0)
        return self

    def faults(self) -> list[str]:
        """Those that are worth repairing, in plain words. None means that the picture is clean."""
        is_damaged = self.cleanness < _SURELY_DAMAGED or self._beyond(_PLAIN)
        return self._beyond(_SLIGHT) if is_damaged else []

    def _beyond(self, limits: _Limits) -> list[str]:
        found = []
        if self.resizing < _ENLARGED:
            found.append("an earlier enlargement")
        elif math.hypot(self.upright_smear, self.slanted_smear) > _SMEARED:
            found.append("blur in one direction")
        elif self.finest_contrast < limits.finest_contrast:
            is_blurred = self.fine_contrast < _BLURRED
            found.append(f"blur of about {self._blur_width():.1f} pixels" if is_blurred else "slight softness")
        if max(self.broad_contrast, self.medium_contrast) > limits.medium_contrast:
            found.append("sharpening")
        if self.aliasing > _ALIASED:
            found.append("aliasing")
        if (noise := max(self.noise, self.color_noise)) > limits.noise:
            found.append(f"noise of about {_grey_levels(noise):.0f}/255")
        if self.compression > limits.compression:
            found.append("heavy compression" if self.compression > _HEAVILY_COMPRESSED else "compression")
        return found

    def _blur_width(self) -> float:
        """The standard deviation of the Gaussian that takes as much from fine detail."""
        return math.sqrt(-self.fine_contrast / 2) / (math.pi * CONTRAST_FREQUENCIES[2])
