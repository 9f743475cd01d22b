"""The kernel methods: the picture is a sum of shifted kernels, weighted by the samples."""

import math
from collections.abc import Iterator

from zoomstudio.core.grid import Axis, Settings, Step, Tile
from zoomstudio.core.sampling import kernels
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps, hermite_taps, kernel_taps


def interpolation_taps(name: str, settings: Settings, axis: Axis) -> Taps:
    if name == "hermite" and axis.step <= 1:
        return hermite_taps(axis)
    return kernel_taps(kernels.named(name, settings), axis, low_pass=name != "nearest")


def reach(name: str, settings: Settings) -> int:
    return max(2, math.ceil(kernels.named(name, settings).radius))


def halo(axis: Axis, settings: Settings) -> int:
    return math.ceil(reach(settings["method"], settings) * max(1, axis.step))


def axis_taps(axis: Axis, settings: Settings) -> Taps:
    return interpolation_taps(settings["method"], settings, axis)


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    rows, columns = (axis_taps(axis, settings) for axis in tile.axes)
    yield Step(lambda: resample(tile.planes, rows, columns))
