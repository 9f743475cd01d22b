"""Finds, for patches on a regular grid, the most similar ones nearby."""

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import (
    LANES,
    greater,
    least,
    lesser,
    load,
    mantissa,
    peek,
    poke,
    scratch,
    splat,
    total,
    transpose_block,
    where_less,
    with_last_bits,
)
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps

PATCH = 8
GROUP = LANES
RADIUS = 16  # so that a row of candidates is two vectors
_SIDE = 2 * RADIUS
_PLACES = _SIDE * _SIDE - 1  # as a mask
_LEAST_COST, _NONE = 1e-20, 1e20

Groups = NDArray[np.int32]
"""The top left corners of patches, as (group, member, axis). A group's first member is the patch on the grid."""


def patch_window(sigma: float) -> Planes:
    """Returns the Gaussian weights along one side of a patch."""
    return np.exp(-0.5 * ((np.arange(PATCH) - (PATCH - 1) / 2) / sigma) ** 2).astype(np.float32)


def _patch_taps(weights: Planes, length: int) -> Taps:
    return Taps.mirrored(np.arange(length - PATCH + 1)[:, None] + np.arange(PATCH), weights, length)


def find_groups(image: Planes, rows: range, columns: range, window: Planes, distance_cost: float) -> Groups:
    """Groups each patch of a grid with the most similar ones, means aside. Squared distance costs `distance_cost`."""
    height, width = image.shape
    # Centred, because the expansion |a − b|² = |a|² − 2ab + |b|² loses digits to large values.
    centred = image - np.float32(0.5)
    # The picture is finer than its detail, so the black squares of a chessboard are enough to compare.
    halves = [np.where(np.arange(PATCH) % 2 == parity, window, 0) for parity in (0, 1)]
    weights = np.add(*(np.outer(half, half) for half in halves))
    powers = np.stack([centred, centred**2])
    sums, squares = np.add(*(resample(powers, _patch_taps(half, height), _patch_taps(half, width)) for half in halves))
    energy = np.pad(squares - sums**2 / weights.sum(), RADIUS, constant_values=_NONE)
    offsets = np.square(np.arange(-RADIUS, RADIUS, dtype=np.float32))
    penalty = distance_cost * np.add.outer(offsets, offsets)
    penalty[RADIUS, RADIUS] = _NONE  # the patch itself is first anyway

    groups: Groups = np.empty((len(rows), len(columns), GROUP, 2), np.int32)
    groups[..., 0], groups[..., 1] = np.array(rows)[:, None, None], np.array(columns)[:, None]
    groups = groups.reshape(-1, GROUP, 2)
    _search(np.pad(centred, RADIUS), energy, weights, weights.sum(), penalty, groups)
    return groups


@helper
def _correlate(image: Planes, y: int, x: int, pattern: Planes, out: Planes) -> None:
    """Correlates `pattern` with every candidate from the corner (y, x) on. Four rows of them share what is loaded."""
    for block in range(_SIDE // 4):
        first = 8 * (block // 2) + block % 2
        for left in range(0, _SIDE, LANES):
            a = b = c = d = splat(0.0)
            for j in range(PATCH):
                i, top, at = j % 2, y + first + j % 2, x + left + j
                p, q, r, s = pattern[i, j], pattern[i + 2, j], pattern[i + 4, j], pattern[i + 6, j]
                second, third = peek(image, (top + 2, at)), peek(image, (top + 4, at))
                fourth, fifth = peek(image, (top + 6, at)), peek(image, (top + 8, at))
                sixth = peek(image, (top + 10, at))
                a = a + peek(image, (top, at)) * p + second * q + third * r + fourth * s
                b = b + second * p + third * q + fourth * r + fifth * s
                c = c + third * p + fourth * q + fifth * r + sixth * s
                d = d + fourth * p + fifth * q + sixth * r + peek(image, (top + 12, at)) * s
            poke(out, (first, left), a)
            poke(out, (first + 2, left), b)
            poke(out, (first + 4, left), c)
            poke(out, (first + 6, left), d)


@helper
def _rank(energy: Planes, y: int, x: int, penalty: Planes, places: Planes, costs: Planes, best: Planes) -> None:
    """Turns correlations into costs, each with its place in its last bits. `best` gets the least of each column."""
    own = energy[y + RADIUS, x + RADIUS]
    for left in range(0, _SIDE, LANES):
        lowest = splat(_NONE)
        for row in range(_SIDE):
            distance = greater(peek(costs, (row, left)) + peek(energy, (y + row, x + left)) + own, _LEAST_COST)
            cost = with_last_bits(distance + peek(penalty, (row, left)), _PLACES, peek(places, (row, left)))
            poke(costs, (row, left), cost)
            lowest = lesser(lowest, cost)
        poke(best, (left,), lowest)


@helper
def _pick(columns: Planes, best: Planes, last: tuple[int, int], group: Groups) -> None:
    """Fills `group` with the cheapest candidates, with no branch to mispredict. No two costs are equal."""
    left, right, top, first = peek(best, (0,)), peek(best, (LANES,)), group[0, 0] - RADIUS, group[0, 1] - RADIUS
    for member in range(1, GROUP):
        cost = least(lesser(left, right))
        place = int(least(mantissa(cost)) * np.float32(2**23)) & _PLACES
        row, column = place // _SIDE, place % _SIDE
        # Values so large that their costs overflow must not lead outside the image.
        group[member, 0], group[member, 1] = min(max(top + row, 0), last[0]), min(max(first + column, 0), last[1])
        upper, lower = peek(columns, (column, 0)), peek(columns, (column, LANES))
        runner_up = least(lesser(where_less(cost, upper, upper, _NONE), where_less(cost, lower, lower, _NONE)))
        left, right = where_less(cost, left, left, runner_up), where_less(cost, right, right, runner_up)


@compiled("void(f4[:, ::1], f4[:, ::1], f4[:, ::1], f4, f4[:, ::1], i4[:, :, ::1])")
def _search(image: Planes, energy: Planes, window: Planes, weight: float, penalty: Planes, groups: Groups) -> None:
    """Fills `groups`. The lanes are candidates side by side. `image` and `energy` have a margin of `RADIUS`."""
    pattern, best = scratch(PATCH, LANES), scratch(_SIDE)
    costs, columns, places = scratch(_SIDE, _SIDE), scratch(_SIDE, _SIDE), scratch(_SIDE, _SIDE)
    for place in range(_SIDE * _SIDE):
        places[place // _SIDE, place % _SIDE] = place
    for number in range(len(groups)):
        group = groups[number]
        y, x = group[0, 0], group[0, 1]
        patch, mean = image[y + RADIUS :, x + RADIUS :], splat(0.0)
        for i in range(PATCH):
            mean += peek(patch, (i, 0)) * load(window, (i, 0))
        mean = splat(total(mean) / weight)
        for i in range(PATCH):
            poke(pattern, (i, 0), (mean - peek(patch, (i, 0))) * load(window, (i, 0)) * 2.0)
        _correlate(image, y, x, pattern, costs)
        _rank(energy, y, x, penalty, places, costs, best)
        for corner in range(4):
            top, left = corner // 2 * LANES, corner % 2 * LANES
            transpose_block(costs, (top, left), columns, (left, top))
        _pick(columns, best, (energy.shape[0] - _SIDE - 1, energy.shape[1] - _SIDE - 1), group)
