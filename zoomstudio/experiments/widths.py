"""Measures how wide a peak or an edge is along a profile."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

_ENDS = 0.1  # the share of the profile, at each end, that gives the level there
_LEAST_STEP = 0.5  # of the profile's range, between its ends, for an edge
_CLEARLY_BACK = 0.3  # an edge that falls back to this share is not the only one
_FEWEST = 5

Values = NDArray[np.float64]


class Width(NamedTuple):
    kind: Literal["width at half height", "10–90% width"]
    length: float
    """The width, in the unit of the distances."""


def _crossing(x: Values, y: Values, level: float) -> float | None:
    """Returns where `y`, which starts above the level, first falls to it."""
    below = np.flatnonzero(y <= level)
    if not len(below) or not below[0]:
        return None
    at = below[0]
    return float(np.interp(level, (y[at], y[at - 1]), (x[at], x[at - 1])))


def measure_width(x: Values, y: Values) -> Width | None:
    """Returns the 10–90% width if the profile ends on two levels, and else that of its peak or dip at half height.

    The background of a peak is the straight line between the profile's ends. None means that the profile does not
    cross just one peak or edge, or that values are missing.
    """
    if len(y) < _FEWEST or not np.isfinite(y).all() or not np.ptp(y):
        return None
    count = max(1, round(_ENDS * len(y)))
    first, last = y[:count].mean(), y[-count:].mean()
    if abs(last - first) >= _LEAST_STEP * np.ptp(y):
        share = (y - first) / (last - first)
        middle = int(np.argmax(share >= 0.5))
        if share[middle:].min() < _CLEARLY_BACK:
            return None
        before = max(middle - 1, 0)
        start, stop = _crossing(x[middle::-1], share[middle::-1], 0.1), _crossing(x[before:], -share[before:], -0.9)
        return None if start is None or stop is None else Width("10–90% width", stop - start)
    left, right = x[:count].mean(), x[-count:].mean()
    height = y - first - (last - first) * (x - left) / (right - left)
    top = int(np.argmax(np.abs(height)))
    height = height / height[top]
    start, stop = _crossing(x[top::-1], height[top::-1], 0.5), _crossing(x[top:], height[top:], 0.5)
    if (
        start is None
        or stop is None
        or np.abs(height[(x < 2 * start - stop) | (x > 2 * stop - start)]).max(initial=0) > 0.5
    ):
        return None
    return Width("width at half height", stop - start)
