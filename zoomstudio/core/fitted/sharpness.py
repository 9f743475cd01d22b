"""Measures how wide a picture's sharpest edges are, which limits the blur that its sensor can have had."""

import math
from typing import NamedTuple

import numpy as np

from zoomstudio.core.grid import Planes

_NEIGHBOURHOOD = 7  # holds a whole edge of the widest sensor
_STRONG = 0.3  # of the picture's highest contrast
_STEEPEST = 0.9  # the quantile of the strong edges that is taken to be sharp in the scene
_SCENE_VARIANCE = 0.2  # what even those edges have of their own


class Sharpness(NamedTuple):
    width: float = 0.0
    """The width of the widest sensor that can have recorded the picture."""
    grain: float = 0.0
    """The standard deviation of white noise that would explain its finest detail."""


def measure_sharpness(windows: Planes) -> Sharpness:
    """Measures the edges and the grain in (count, planes, rows, columns) samples of a picture, with NaN in its gaps.

    Across a step under a Gaussian of width σ, the steepest pair of pixels climbs erf(1 / (2√2 σ)) of it.
    """
    from scipy import ndimage, special  # slow to import

    grey, around = windows.mean(axis=1), (1, _NEIGHBOURHOOD, _NEIGHBOURHOOD)
    is_whole = ~ndimage.maximum_filter(np.isnan(grey), around)
    grey = np.nan_to_num(grey)
    contrast = ndimage.maximum_filter(grey, around) - ndimage.minimum_filter(grey, around)
    usable = is_whole & (contrast > 0)
    if not usable.any():
        return Sharpness()
    down, across = np.diff(grey, axis=1, append=grey[:, -1:]), np.diff(grey, axis=2, append=grey[..., -1:])
    climb = ndimage.maximum_filter(np.maximum(np.abs(down), np.abs(across)), (1, 3, 3))
    highest = np.quantile(contrast[usable], 0.999)  # not the very highest, which may be a hot pixel
    is_strong = usable & (contrast > _STRONG * highest)
    share = np.quantile(climb[is_strong] / contrast[is_strong], _STEEPEST)
    edge_width = 1 / (2 * math.sqrt(2) * special.erfinv(np.clip(share, 1e-3, 1)))

    second_difference = np.array([1, -2, 1]) / math.sqrt(6)  # leaves white noise its size
    finest = ndimage.correlate(grey, np.outer(second_difference, second_difference)[None])
    grain = float(np.abs(finest[usable]).mean()) * math.sqrt(math.pi / 2)
    return Sharpness(math.sqrt(max(edge_width**2 - _SCENE_VARIANCE, 0)), grain)
