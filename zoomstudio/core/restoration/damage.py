"""What is wrong with a picture, in numbers and in words."""

import math
from typing import NamedTuple

CONTRAST_FREQUENCIES = 0.11, 0.21, 0.31, 0.41
"""Of broad, medium, fine and the finest detail, in cycles per pixel."""

# Clean pictures differ in softness and grain too. Less than these is left alone: repair would harm as often as help.
_SOFT_FINE, _SOFT_FINEST = -0.3, -0.45
_SHARPENED = 0.12
_SMEARED = 0.15
_ENLARGED = -0.3
_ALIASED = 0.4
_NOISY = 0.6
_COMPRESSED, _HEAVILY_COMPRESSED = 0.5, 1.15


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

    def faults(self) -> list[str]:
        """Those that are worth repairing, in plain words. None means that the picture is clean."""
        found = []
        if self.resizing < _ENLARGED:
            found.append("an earlier enlargement")
        elif math.hypot(self.upright_smear, self.slanted_smear) > _SMEARED:
            found.append("blur in one direction")
        elif self.fine_contrast < _SOFT_FINE:
            found.append(f"blur of about {self._blur_width():.1f} pixels")
        elif self.finest_contrast < _SOFT_FINEST:
            found.append("slight softness")
        if max(self.broad_contrast, self.medium_contrast) > _SHARPENED:
            found.append("sharpening")
        if self.aliasing > _ALIASED:
            found.append("aliasing")
        if (noise := max(self.noise, self.color_noise)) > _NOISY:
            found.append(f"noise of about {_grey_levels(noise):.0f}/255")
        if self.compression > _COMPRESSED:
            found.append("heavy compression" if self.compression > _HEAVILY_COMPRESSED else "compression")
        return found

    def _blur_width(self) -> float:
        """The standard deviation of the Gaussian that takes as much from fine detail."""
        return math.sqrt(-self.fine_contrast / 2) / (math.pi * CONTRAST_FREQUENCIES[2])
