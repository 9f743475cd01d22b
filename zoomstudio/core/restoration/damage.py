"""What is wrong with a picture, in numbers and in words."""

import math
from typing import NamedTuple

CONTRAST_FREQUENCIES = 0.11, 0.21, 0.31, 0.41
"""Of broad, medium, fine and the finest detail, in cycles per pixel."""
CONTRASTS = 6
"""So many numbers of a `Damage`, the first ones, describe its contrast."""

IDEAL_ALIASING = 0.17
BLURRED = -0.3  # in fine detail; less is only called soft
_SMEARED = 0.15
ENLARGED = -0.3
_COARSE = 0.25
_ALIASED = 0.42
HEAVILY_COMPRESSED = 1.15
_COLOR_IN_A_CHANNEL = 1.16  # what red, green and blue each get of noise in Cb and Cr
_SURELY_DAMAGED, _LIKELY_CLEAN = 0.003, 0.35  # as a cleanness


class _Limits(NamedTuple):
    """Beyond which there is a fault."""

    finest_contrast: float
    medium_contrast: float
    noise: float
    compression: float


_SLIGHT = _Limits(finest_contrast=-0.25, medium_contrast=0.06, noise=0.5, compression=0.45)
# Clean pictures differ in softness and grain too. Within these limits, repair would harm as often as help.
_PLAIN = _Limits(finest_contrast=-0.5, medium_contrast=0.135, noise=1.15, compression=0.8)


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
    """The share that was kept of detail too fine for the pixels. The ideal sensor keeps `IDEAL_ALIASING`."""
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

    @property
    def is_smeared(self) -> bool:
        return math.hypot(self.upright_smear, self.slanted_smear) > _SMEARED

    @property
    def is_only_white_noise(self) -> bool:
        faults = self.faults()
        return len(faults) == 1 and self.noise > _SLIGHT.noise and self.coarseness < _COARSE

    @property
    def blur_width(self) -> float:
        """The standard deviation of the Gaussian that takes as much from fine detail."""
        return math.sqrt(max(-self.fine_contrast, 0) / 2) / (math.pi * CONTRAST_FREQUENCIES[2])

    def faults(self) -> list[str]:
        """Those that are worth repairing, in plain words. None means that the picture is clean."""
        if self.cleanness > _LIKELY_CLEAN:
            return []
        is_damaged = self.cleanness < _SURELY_DAMAGED or self._beyond(_PLAIN)
        return self._beyond(_SLIGHT) if is_damaged else []

    def _beyond(self, limits: _Limits) -> list[str]:
        found = []
        if self.resizing < ENLARGED:
            found.append("an earlier enlargement")
        elif self.is_smeared:
            found.append("blur in one direction")
        elif self.finest_contrast < limits.finest_contrast:
            is_blurred = self.fine_contrast < BLURRED
            found.append(f"blur of about {self.blur_width:.1f} pixels" if is_blurred else "slight softness")
        if max(self.broad_contrast, self.medium_contrast) > limits.medium_contrast:
            found.append("sharpening")
        if self.aliasing > _ALIASED:
            found.append("aliasing")
        if max(self.noise, self.color_noise) > limits.noise:
            in_a_channel = math.hypot(_grey_levels(self.noise), _COLOR_IN_A_CHANNEL * _grey_levels(self.color_noise))
            found.append(f"noise of about {in_a_channel:.0f}/255")
        if self.compression > limits.compression:
            found.append("heavy compression" if self.compression > HEAVILY_COMPRESSED else "compression")
        return found
