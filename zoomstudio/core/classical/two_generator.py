"""`shifted-linear` and `two-generator` as zooms: prefilter and hats folded into one set of weights."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from zoomstudio.core.classical.knots import NEGLIGIBLE_WEIGHT, Knots, prefilter
from zoomstudio.core.grid import Axis, Settings, Step, Tile
from zoomstudio.core.sampling.kernels import LINEAR
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps, kernel_taps


@lru_cache(maxsize=128)
def _knot_taps(knots: Knots, axis: Axis) -> Taps:
    if axis.step > 1:
        return kernel_taps(LINEAR, axis)
    left, weight = knots.locate(axis.positions() + axis.inputs.start)
    filters, radius = prefilter(knots), knots.radius
    weights = np.zeros((len(left), 2 * radius + 2))
    weights[:, :-1] += (1 - weight[:, None]) * filters[left % 2]
    weights[:, 1:] += weight[:, None] * filters[(left + 1) % 2]
    # The tail is on one side only.
    used = np.flatnonzero(np.abs(weights).max(axis=0) > NEGLIGIBLE_WEIGHT)
    return Taps.mirrored((left - axis.inputs.start - radius)[:, None] + used, weights[:, used], len(axis.inputs))


def axis_taps(axis: Axis, settings: Settings) -> Taps:
    return _knot_taps(Knots.of(settings), axis)


def halo(axis: Axis, settings: Settings) -> int:
    return Knots.of(settings).radius + 2 + math.ceil(axis.step)


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    rows, columns = (axis_taps(axis, settings) for axis in tile.axes)
    yield Step(lambda: resample(tile.planes, rows, columns))
