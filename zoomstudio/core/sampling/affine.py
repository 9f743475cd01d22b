"""Reads planes along a slanted grid, to turn a result that is already enlarged.

There are two passes, after Catmull and Smith (1980): each column is read where an output row crosses it, and that line
is then read at the row's pixels. The weights are those of the best linear estimate from six pixels of a smooth random
field. A value never leaves the range of the nearest four, so a clean edge gains no halo.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, Lanes, greater, lesser, load, peek, poke, scratch, splat, store
from zoomstudio.core.grid import Planes

Matrix = NDArray[np.float64]
"""Takes an output's (row, column, 1) to a row and a column of the planes."""

REACH = 5
"""The distance from an output's position within which pixels are read."""
_RADIUS = 3
_STEEP = 0.07  # a steeper row crosses so few columns that fine detail would alias, so they are doubled first
_PHASES = 256  # positions between two pixels at which the weights are tabulated
_SMOOTHNESS = 5  # the field's generalized covariance is this power of the distance
_FAR = 1e30  # added to a pixel, it keeps that from bounding the value


def _weights(phases: NDArray[np.float64]) -> NDArray[np.float64]:
    taps = np.arange(1.0 - _RADIUS, _RADIUS + 1)
    trend = np.vander(taps, 3, increasing=True)
    system = np.block([[np.abs(taps[:, None] - taps) ** _SMOOTHNESS, trend], [trend.T, np.zeros((3, 3))]])
    wanted = np.vstack([np.abs(taps[:, None] - phases) ** _SMOOTHNESS, np.vander(phases, 3, increasing=True).T])
    return np.linalg.solve(system, wanted)[: len(taps)]


@lru_cache(maxsize=8)
def _table(drift: float) -> tuple[Planes, int]:
    """Returns the weights by phase and tap, and the first tap's offset, for lanes whose positions move on by `drift`.

    Beside each tap's weights stand zeros where it is among the nearest four.
    """
    positions = np.arange(_PHASES)[:, None] / _PHASES + drift * np.arange(LANES)
    below = np.floor(positions).astype(int)
    phases, lanes = np.indices(below.shape)
    table = np.zeros((_PHASES, np.ptp(below) + 2 * _RADIUS, 2, LANES), np.float32)
    table[:, :, 1] = _FAR
    for tap, weights in enumerate(_weights((positions - below).ravel())):
        at = below - below.min() + tap
        table[phases, at, 0, lanes] = weights.reshape(below.shape)
        table[phases, at, 1, lanes] = 0 if 0 < tap < 2 * _RADIUS - 1 else _FAR
    return table.reshape(_PHASES, -1, 2 * LANES), int(below.min()) + 1 - _RADIUS


def read_slanted(planes: Planes, matrix: Matrix, shape: tuple[int, int]) -> Planes:
    """Samples the planes along a slanted grid. Every position must lie at least `REACH` inside them."""
    down, across = matrix[:2]
    if abs(across[1]) < abs(down[1]):  # so that a row of outputs runs along the rows of the planes
        planes, down, across = planes.swapaxes(1, 2), across, down
    if across[1] < 0:
        planes, across = planes[..., ::-1], (0, 0, planes.shape[2] - 1) - across
    planes = planes if planes.strides[2] == planes.itemsize else np.ascontiguousarray(planes)
    if abs(down[1]) > _STEEP * across[1]:
        planes = _in_two_passes(
            planes, np.array([1.0, 0, 0]), np.array([0, 0.5, 0]), (planes.shape[1], 2 * planes.shape[2])
        )
        across = 2 * across
    return _in_two_passes(planes, down, across, shape)


def _in_two_passes(planes: Planes, down: Matrix, across: Matrix, shape: tuple[int, int]) -> Planes:
    slope = down[1] / across[1]
    crossing = down - slope * across
    crossing[1] = slope
    out = np.empty((len(planes), *shape), np.float32)
    _read(planes, np.array([crossing, across]), *_table(slope), *_table(across[1] - 1), out)
    return out


@helper
def _split(position: float) -> tuple[int, int]:
    steps = int(np.floor(position * _PHASES + 0.5))
    return steps // _PHASES, steps & (_PHASES - 1)


@helper
def _with(sums: tuple[Lanes, Lanes, Lanes], pixels: Lanes, table: Planes, phase: int, tap: int) -> tuple[Lanes, ...]:
    """Adds a tap to the weighted sum, the least and the greatest."""
    weights, far = peek(table, (phase, tap, 0)), peek(table, (phase, tap, LANES))
    return sums[0] + weights * pixels, lesser(sums[1], pixels + far), greater(sums[2], pixels - far)


@compiled("void(planes, f8[:, ::1], f4[:, :, ::1], i8, f4[:, :, ::1], i8, planes)")
def _read(planes: Planes, matrix: Matrix, down: Planes, above: int, across: Planes, before: int, out: Planes) -> None:
    """Samples in two passes.

    The matrix's first row gives the row that an output row crosses in a column, its second the column.
    """
    count, height, width = out.shape
    spare = across.shape[1] + 2 * LANES
    line = scratch(count, planes.shape[2] + 2 * spare)
    for y in range(height):
        left = matrix[1, 0] * y + matrix[1, 2]
        stop = min(int(left + matrix[1, 1] * (width - 1)) + _RADIUS + 2, planes.shape[2])
        for j in range(max(int(left) - _RADIUS, 0), stop, LANES):
            row, phase = _split(matrix[0, 0] * y + matrix[0, 1] * j + matrix[0, 2])
            for plane in range(count):
                sums = splat(0), splat(_FAR), splat(-_FAR)
                for tap in range(down.shape[1]):
                    i = min(max(row + above + tap, 0), planes.shape[1] - 1)
                    sums = _with(sums, load(planes, (plane, i, j)), down, phase, tap)
                poke(line, (plane, spare + j), lesser(greater(sums[0], sums[1]), sums[2]))
        for x in range(0, width, LANES):
            column, phase = _split(left + matrix[1, 1] * x)
            for plane in range(count):
                sums = splat(0), splat(_FAR), splat(-_FAR)
                for tap in range(across.shape[1]):
                    sums = _with(sums, peek(line, (plane, spare + column + before + tap)), across, phase, tap)
                store(out, (plane, y, x), lesser(greater(sums[0], sums[1]), sums[2]))
