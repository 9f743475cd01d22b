"""The kernel methods: the picture is a sum of shifted kernels, weighted by the samples."""

import math
from collections.abc import Iterator

from zoomstudio.core.grid import KERNEL, Axis, Settings, Step, Tile
from zoomstudio.core.sampling.kernels import Kernel
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps, kernel_taps


def kernel_of(settings: Settings) -> Kernel:
    return settings[KERNEL](settings)


def reach(settings: Settings) -> int:
    """Returns how many input pixels the kernel reads on each side of an output, when it enlarges."""
    return max(2, math.ceil(kernel_of(settings).radius))


def halo(axis: Axis, settings: Settings) -> int:
    return math.ceil(reach(settings) * max(1, axis.step))


def axis_taps(axis: Axis, settings: Settings) -> Taps:
    return kernel_taps(kernel_of(settings), axis)


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    rows, columns = (axis_taps(axis, settings) for axis in tile.axes)
    yield Step(lambda: resample(tile.planes, rows, columns))
