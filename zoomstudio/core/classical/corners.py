"""The geometry of a turned rectangle: the frames around and inside it, and the corners that it leaves empty."""

import math

import numpy as np
from numpy.typing import NDArray

Shape = tuple[int, int]

_HAIR = 1e-6  # the cosine of 90° is not quite 0


def _slopes(degrees: float) -> tuple[float, float]:
    return abs(math.cos(math.radians(degrees))), abs(math.sin(math.radians(degrees)))


def frame_around(shape: Shape, degrees: float) -> Shape:
    """The smallest that holds all of the turned picture."""
    (height, width), (cos, sin) = shape, _slopes(degrees)
    return math.ceil(height * cos + width * sin - _HAIR), math.ceil(width * cos + height * sin - _HAIR)


def frame_inside(shape: Shape, degrees: float) -> Shape:
    """The largest of the picture's proportions that has no empty corner. Past 45° it lies on its side."""
    (height, width), (cos, sin) = shape, _slopes(degrees)
    down, across = (height, width) if cos >= sin - _HAIR else (width, height)
    scale = min(height / (down * cos + across * sin), width / (across * cos + down * sin))
    return max(1, math.floor(down * scale + _HAIR)), max(1, math.floor(across * scale + _HAIR))


def coverage(shape: Shape, degrees: float, frame: Shape, rows: slice) -> NDArray[np.float64]:
    """For these rows of the frame, about how much of each pixel the turned picture covers."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    y = np.arange(frame[0])[rows, None] - (frame[0] - 1) / 2
    x = np.arange(frame[1]) - (frame[1] - 1) / 2
    down = (shape[0] + 1) / 2 + _HAIR - np.abs(sin * x + cos * y)
    across = (shape[1] + 1) / 2 + _HAIR - np.abs(cos * x - sin * y)
    return down.clip(0, 1) * across.clip(0, 1)
