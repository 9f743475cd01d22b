"""The geometry of a rotated rectangle: the frames around and inside it, and the corners that it leaves empty."""

import math

import numpy as np
from numpy.typing import NDArray

Shape = tuple[int, int]

_ROUNDING = 1e-6  # the cosine of 90° is not quite 0


def _cos_sin(degrees: float) -> tuple[float, float]:
    return abs(math.cos(math.radians(degrees))), abs(math.sin(math.radians(degrees)))


def frame_around(shape: Shape, degrees: float) -> Shape:
    """The smallest frame that contains all of the rotated picture."""
    (height, width), (cos, sin) = shape, _cos_sin(degrees)
    return math.ceil(height * cos + width * sin - _ROUNDING), math.ceil(width * cos + height * sin - _ROUNDING)


def frame_inside(shape: Shape, degrees: float) -> Shape:
    """The largest frame with the picture's proportions and no empty corner. Past 45° its sides are swapped."""
    (height, width), (cos, sin) = shape, _cos_sin(degrees)
    down, across = (height, width) if cos >= sin - _ROUNDING else (width, height)
    scale = min(height / (down * cos + across * sin), width / (across * cos + down * sin))
    return max(1, math.floor(down * scale + _ROUNDING)), max(1, math.floor(across * scale + _ROUNDING))


def coverage(shape: Shape, degrees: float, frame: Shape, rows: slice) -> NDArray[np.float64]:
    """For these rows of the frame, about how much of each pixel the rotated picture covers."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    y = np.arange(frame[0])[rows, None] - (frame[0] - 1) / 2
    x = np.arange(frame[1]) - (frame[1] - 1) / 2
    down = (shape[0] + 1) / 2 + _ROUNDING - np.abs(sin * x + cos * y)
    across = (shape[1] + 1) / 2 + _ROUNDING - np.abs(cos * x - sin * y)
    return down.clip(0, 1) * across.clip(0, 1)
