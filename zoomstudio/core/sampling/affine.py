"""Reads planes along a slanted grid, to turn a result that is already enlarged.

The weights are those of the best linear estimate from 6×6 pixels of a smooth random field. A value never leaves the
range of the 4×4 pixels around it, so a clean edge gains no halo.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, Lanes, greater, lesser, peek, poke, repeated, scratch, store
from zoomstudio.core.grid import Planes

RADIUS = 3
_PHASES = 1024  # positions between two pixels at which the weights are tabulated
_GROUP = 4  # planes that lie interleaved, so that the lanes hold four pixels of each
_ACROSS = 2 * LANES  # a table's row starts with the weights for eight such pixels, and ends with the plain six
_SMOOTHNESS = 5  # the field's generalized covariance is this power of the distance


@cache
def _weight_table() -> NDArray[np.float32]:
    taps, phases = np.arange(1.0 - RADIUS, RADIUS + 1), np.linspace(0, 1, _PHASES + 1)
    trend = np.vander(taps, 3, increasing=True)
    system = np.block([[np.abs(taps[:, None] - taps) ** _SMOOTHNESS, trend], [trend.T, np.zeros((3, 3))]])
    wanted = np.vstack([np.abs(taps[:, None] - phases) ** _SMOOTHNESS, np.vander(phases, 3, increasing=True).T])
    weights = np.pad(np.linalg.solve(system, wanted)[: len(taps)].T, [(0, 0), (0, 2)])
    return np.hstack([weights.repeat(_GROUP, 1), weights, weights]).astype(np.float32)


def read_slanted(planes: Planes, matrix: NDArray[np.float64], shape: tuple[int, int]) -> Planes:
    """`matrix` takes an output's (row, column, 1) to a row and a column at least `RADIUS` − 1 from the border."""
    out = np.empty((len(planes), *shape), np.float32)
    quads = np.empty((planes.shape[1] + 1, _GROUP * planes.shape[2] + _ACROSS), np.float32)
    for first in range(0, len(planes), _GROUP):
        _interleave(planes[first : first + _GROUP], quads)
        _read(quads, np.ascontiguousarray(matrix[:2]), _weight_table(), out[first : first + _GROUP])
    return out


@compiled("void(planes, f4[:, ::1])")
def _interleave(planes: Planes, quads: Planes) -> None:
    last, height, width = len(planes) - 1, planes.shape[1], planes.shape[2]
    second, third = min(1, last), min(2, last)
    for y in range(height):
        for x in range(width):
            a, b, c, d = planes[0, y, x], planes[second, y, x], planes[third, y, x], planes[last, y, x]
            quads[y, 4 * x], quads[y, 4 * x + 1], quads[y, 4 * x + 2], quads[y, 4 * x + 3] = a, b, c, d
        for x in range(_GROUP * width, quads.shape[1]):  # it is read, with a weight of zero
            quads[y, x] = 0
    for x in range(quads.shape[1]):
        quads[height, x] = 0


@helper
def _four(line: Planes, part: int, x: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    at = LANES * x
    return peek(line, (part, at)), peek(line, (part, at + 4)), peek(line, (part, at + 8)), peek(line, (part, at + 12))


@compiled("void(f4[:, ::1], f8[:, ::1], f4[:, ::1], planes)")
def _read(quads: Planes, matrix: NDArray[np.float64], table: Planes, out: Planes) -> None:
    count, height, width = out.shape
    line, merged = scratch(3, LANES * (width + 1)), scratch(1, _GROUP * width + LANES)
    apart = scratch(_GROUP, width + LANES)
    for y in range(height):
        first_row = (matrix[0, 0] * y + matrix[0, 2] + (1 - RADIUS)) * _PHASES + 0.5
        first_column = (matrix[1, 0] * y + matrix[1, 2] + (1 - RADIUS)) * _PHASES + 0.5
        for x in range(width):
            row, column = int(first_row + matrix[0, 1] * _PHASES * x), int(first_column + matrix[1, 1] * _PHASES * x)
            i, down, j, across = row >> 10, row & (_PHASES - 1), _GROUP * (column >> 10), column & (_PHASES - 1)
            weight = repeated(table, (down, _ACROSS))
            left, right = weight * peek(quads, (i, j)), weight * peek(quads, (i, j + LANES))
            low = high = peek(quads, (i + 1, j + _GROUP))
            for tap in range(1, 2 * RADIUS):
                weight = repeated(table, (down, _ACROSS + tap))
                left, right = (
                    left + weight * peek(quads, (i + tap, j)),
                    right + weight * peek(quads, (i + tap, j + LANES)),
                )
            for tap in range(2, 5):
                near = peek(quads, (i + tap, j + _GROUP))
                low, high = lesser(low, near), greater(high, near)
            poke(line, (0, LANES * x), left * peek(table, (across, 0)) + right * peek(table, (across, LANES)))
            poke(line, (1, LANES * x), low)
            poke(line, (2, LANES * x), high)
        for x in range(width):  # the first four lanes count, and the next pixel overwrites the others
            a, b, c, d = _four(line, 0, x)
            value = (a + b) + (c + d)
            a, b, c, d = _four(line, 1, x)
            value = greater(value, lesser(lesser(a, b), lesser(c, d)))
            a, b, c, d = _four(line, 2, x)
            poke(merged, (0, _GROUP * x), lesser(value, greater(greater(a, b), greater(c, d))))
        for x in range(width):  # only this form becomes vectors
            apart[0, x], apart[1, x] = merged[0, 4 * x], merged[0, 4 * x + 1]
            apart[2, x], apart[3, x] = merged[0, 4 * x + 2], merged[0, 4 * x + 3]
        for plane in range(count):
            for x in range(0, width, LANES):
                store(out, (plane, y, x), peek(apart, (plane, x)))
