"""The damage as a user reads and states it: five amounts in plain units, and their conversion from and to `Damage`."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration.damage import (
    ALIAS_FREQUENCY,
    CONTRAST_FREQUENCIES,
    IDEAL_ALIASING,
    LOST,
    Damage,
    grey_levels,
    level,
)

_HEAVIEST_COMPRESSION = 2.0  # as a `level`: an error of 13 grey levels
_COLOR_SHARE_OF_COMPRESSION = 0.8
_WEIGHT_OF_COLOR = 0.6  # an error in colour shows less than one in brightness
_HALVES_COLOR_FROM = 0.25  # of the heaviest compression
_MASK_RADIUS, _STRONGEST_MASK = 1.0, 1.5  # of the unsharp mask that halos stand for


class Amounts(NamedTuple):
    blur: float = 0.0
    """The standard deviation of a Gaussian, in pixels."""
    noise: float = 0.0
    """The standard deviation in brightness, in grey levels of 255."""
    color_noise: float = 0.0
    """The standard deviation in Cb and Cr, in the same unit."""
    compression: float = 0.0
    """The strength of blocks and ringing, from 0 to 1."""
    halos: float = 0.0
    """The strength of sharpening, from 0 to 1."""


MOST = Amounts(blur=3, noise=50, color_noise=50, compression=1, halos=1)
"""The restorer is trained up to these."""


def _log_of_gaussian(width: float, frequencies: Planes) -> Planes:
    return -2 * (math.pi * width * frequencies) ** 2


def _contrasts_of_blur(width: float) -> Planes:
    return np.maximum(_log_of_gaussian(width, np.array(CONTRAST_FREQUENCIES)), math.log(LOST))


def _contrasts_of_halos(halos: float) -> Planes:
    return np.log1p(-_STRONGEST_MASK * halos * np.expm1(_log_of_gaussian(_MASK_RADIUS, np.array(CONTRAST_FREQUENCIES))))


_WIDTHS, _HALOS = np.linspace(0, MOST.blur, 301), np.linspace(0, MOST.halos, 101)
_LOSS_BY_WIDTH = [-_contrasts_of_blur(width).sum() for width in _WIDTHS]
_GAIN_BY_HALOS = [_contrasts_of_halos(halos).sum() for halos in _HALOS]


def amounts_of(damage: Damage) -> Amounts:
    """Converts a damage. The Gaussian and the unsharp mask are those that lose and gain as much contrast in all."""
    radial = np.array(damage[: len(CONTRAST_FREQUENCIES)])
    return Amounts(
        blur=float(np.interp(-radial.clip(max=0).sum(), _LOSS_BY_WIDTH, _WIDTHS)),
        noise=min(grey_levels(damage.noise), MOST.noise),
        color_noise=min(grey_levels(damage.color_noise), MOST.color_noise),
        compression=min(max(damage.compression, 0) / _HEAVIEST_COMPRESSION, MOST.compression),
        halos=float(np.interp(radial.clip(min=0).sum(), _GAIN_BY_HALOS, _HALOS)),
    )


def visible_amounts(damage: Damage) -> Amounts:
    """Returns the amounts as `amounts_of` does, but counts compression also where it has harmed only the colours."""
    return amounts_of(damage._replace(compression=max(damage.compression, _WEIGHT_OF_COLOR * damage.color_compression)))


def with_amounts(damage: Damage, stated: Mapping[str, float]) -> Damage:
    """Returns `damage` with the `stated` amounts in the place of its own.

    Less of a fault scales down what was found, such as a blur in one direction. More adds the fault's usual form.
    So the result is continuous, and stating the amounts that were found changes nothing.
    """
    found = amounts_of(damage)
    wanted = found._replace(**stated)
    blur, noise, color_noise, compression, halos = (
        new / old if new < old else 1.0 for new, old in zip(wanted, found, strict=True)
    )
    if 0 < halos < 1:  # halos do not add up in proportion
        halos = float(_contrasts_of_halos(wanted.halos).sum() / _contrasts_of_halos(found.halos).sum())
    most = Amounts(*map(max, wanted, found))

    radial = np.array(damage[: len(CONTRAST_FREQUENCIES)])
    lost = blur**2 * radial.clip(max=0) + _contrasts_of_blur(most.blur) - _contrasts_of_blur(found.blur)
    gained = halos * radial.clip(min=0) + _contrasts_of_halos(most.halos) - _contrasts_of_halos(found.halos)
    excess = damage.aliasing - IDEAL_ALIASING
    aliasing = IDEAL_ALIASING + excess * (halos if excess > 0 else blur**2)
    aliasing *= math.exp(-2 * (math.pi * ALIAS_FREQUENCY) ** 2 * (most.blur**2 - found.blur**2))
    added = most.compression - found.compression
    halved = min(added / _HALVES_COLOR_FROM, 1) * max(1 - damage.color_blur, 0)
    broad, medium, fine, finest = np.maximum(lost + gained, math.log(LOST)).tolist()
    return Damage(
        broad_contrast=broad,
        medium_contrast=medium,
        fine_contrast=fine,
        finest_contrast=finest,
        upright_smear=blur**2 * damage.upright_smear,
        slanted_smear=blur**2 * damage.slanted_smear,
        aliasing=aliasing,
        resizing=blur * damage.resizing,
        noise=level(wanted.noise),
        color_noise=level(wanted.color_noise),
        coarseness=max(noise, color_noise) * damage.coarseness,
        compression=_HEAVIEST_COMPRESSION * wanted.compression,
        color_compression=compression * damage.color_compression
        + _COLOR_SHARE_OF_COMPRESSION * _HEAVIEST_COMPRESSION * added,
        color_blur=compression * damage.color_blur + halved,
    )
