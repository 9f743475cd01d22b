"""Colour as brightness and two chromaticity angles (Cha and Kim, §5).

Black has no angles. They are therefore taken from the colour plus a little grey, which makes them
those of grey at black and keeps noise in the shadows from swinging them about.
"""

import math

import numpy as np

from zoomstudio.core.grid import Planes

_LIFT = 0.05
_QUARTER_TURN = math.pi / 2


def from_colors(planes: Planes) -> Planes:
    """Converts red, green and blue to brightness, azimuth and elevation in about 0..1. Further planes pass through."""
    red, green, blue = planes[:3] + _LIFT
    ground = np.hypot(red, green)
    result = planes.copy()
    result[0] = np.hypot(ground, blue) / math.sqrt(3)
    result[1] = np.arctan2(green, red) / _QUARTER_TURN
    result[2] = np.arctan2(blue, ground) / _QUARTER_TURN
    return result


def to_colors(planes: Planes) -> Planes:
    length = planes[0] * math.sqrt(3)
    azimuth, elevation = planes[1:3] * _QUARTER_TURN
    ground = length * np.cos(elevation)
    result = planes.copy()
    result[0] = ground * np.cos(azimuth) - _LIFT
    result[1] = ground * np.sin(azimuth) - _LIFT
    result[2] = length * np.sin(elevation) - _LIFT
    return result
