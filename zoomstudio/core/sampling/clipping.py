"""Clips values without changing their sum: what is cut off at one pixel is made up for by its neighbours."""

import math

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import blur

_WIDTHS = 1, 1, 2, 2  # of the Gaussian in each round, which moves what has found no room so far
_TINY = np.float32(1e-30)


def clipping_reach(sigma: float) -> int:
    """Returns the distance in pixels over which `clip_keeping_sums` moves values."""
    return sum(2 * math.ceil(2.6 * sigma * width) for width in _WIDTHS)


def _raised(heights: Planes, sigmas: tuple[float, float]) -> Planes:
    """Lifts negative heights to zero, and lowers the positive ones nearby in proportion to their size."""
    for width in _WIDTHS:
        if heights.min() >= 0:
            break
        wide = width * sigmas[0], width * sigmas[1]
        room, lack = np.maximum(heights, 0), np.maximum(-heights, 0)
        room_nearby = blur(room, wide)
        share = lack / (np.maximum(room_nearby, lack) + _TINY)
        heights = heights + share * room_nearby - room * blur(share, wide)
    return np.maximum(heights, 0)


def clip_keeping_sums(planes: Planes, low: Planes | float, high: Planes | float, sigmas: tuple[float, float]) -> Planes:
    """Returns the planes within `low` and `high`. Neighbours within a Gaussian of these widths make up the sum."""
    if (planes < low).any():
        planes = planes + (_raised(heights := planes - low, sigmas) - heights)
    if (planes > high).any():
        planes = planes - (_raised(depths := high - planes, sigmas) - depths)
    return planes
