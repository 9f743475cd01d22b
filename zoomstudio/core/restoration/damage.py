"""What is wrong with a picture, in the numbers that the estimator gives and the restorer takes."""

import math
from typing import NamedTuple

CONTRAST_FREQUENCIES = 0.11, 0.21, 0.31, 0.41
"""The frequencies of broad, medium, fine and the finest detail, in cycles per pixel."""
CONTRASTS = 6
"""The number of leading fields of `Damage` that are contrasts."""
LOST = 0.04
"""The frequency response below which detail counts as lost."""
ALIAS_FREQUENCY = 0.7
IDEAL_ALIASING = 0.17


def level(error: float) -> float:
    """Returns the scale on which an error in grey levels is kept: 0 for none, and logarithmic from about two."""
    return math.log1p(error / 2)


def grey_levels(level: float) -> float:
    return 2 * math.expm1(max(level, 0))


class Damage(NamedTuple):
    """A picture's damage.

    Each contrast is the logarithm of what the file keeps over what the ideal sensor keeps, so below 0 is soft.
    """

    broad_contrast: float = 0.0
    medium_contrast: float = 0.0
    fine_contrast: float = 0.0
    finest_contrast: float = 0.0
    upright_smear: float = 0.0
    """Half of the contrast across, less half of the contrast down."""
    slanted_smear: float = 0.0
    """Half of the difference in contrast between the two diagonals."""
    aliasing: float = IDEAL_ALIASING
    """The share that was kept of detail too fine for the pixels."""
    resizing: float = 0.0
    """The binary logarithm of an earlier size over this one."""
    noise: float = 0.0
    """The noise in brightness, as a `level`. Colour noise and both compressions are levels too."""
    color_noise: float = 0.0
    coarseness: float = 0.0
    """The width of the noise's grains, in pixels."""
    compression: float = 0.0
    color_compression: float = 0.0
    color_blur: float = 0.0
    """The Gaussian blur, in pixels, that colour has beyond that of brightness. 4:2:0 subsampling makes it 1."""
