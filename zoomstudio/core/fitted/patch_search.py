"""Finding, for patches on a regular grid, the most similar ones nearby."""

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, least, lesser, peek, poke, scratch, splat
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps

PATCH = 8
GROUP = LANES
RADIUS = 16  # so that a row of candidates is two vectors

Groups = NDArray[np.int32]
"""(group, member, corner): the first member is the patch on the grid."""


def patch_window(sigma: float) -> Planes:
    """Weights along one side of a patch."""
    return np.exp(-0.5 * ((np.arange(PATCH) - (PATCH - 1) / 2) / sigma) ** 2).astype(np.float32)


def _patch_taps(weights: Planes, length: int) -> Taps:
    return Taps.mirrored(np.arange(length - PATCH + 1)[:, None] + np.arange(PATCH), weights, length)


def find_groups(image: Planes, rows: range, columns: range, window: Planes, distance_cost: float) -> Groups:
    """Patches are compared without their means. `distance_cost` is added per squared pixel between them."""
    height, width = image.shape
    # Centred, because the expansion |a − b|² = |a|² − 2ab + |b|² loses digits to large values.
    centred = np.zeros((height, width + 2 * LANES), np.float32)
    centred[:, :width] = image - np.float32(0.5)
    # The picture is finer than its detail, so the black squares of a chessboard are enough to compare.
    halves = [np.where(np.arange(PATCH) % 2 == parity, window, 0) for parity in (0, 1)]
    weights = np.add(*(np.outer(half, half) for half in halves))
    powers = np.stack([centred[:, :width], centred[:, :width] ** 2])
    sums, squares = np.add(*(resample(powers, _patch_taps(half, height), _patch_taps(half, width)) for half in halves))
    energy = np.full((len(sums), width + 2 * LANES), np.inf, np.float32)
    energy[:, : sums.shape[1]] = squares - sums**2 / weights.sum()

    groups: Groups = np.empty((len(rows), len(columns), GROUP, 2), np.int32)
    groups[..., 0], groups[..., 1] = np.array(rows)[:, None, None], np.array(columns)[:, None]
    groups = groups.reshape(-1, GROUP, 2)
    _search(centred, energy, weights, weights.sum(), distance_cost, groups)
    return groups


@helper
def _insert(costs: Planes, group: Groups, cost: float, y: int, x: int) -> None:
    place = GROUP - 1
    while costs[place - 1] > cost:
        costs[place] = costs[place - 1]
        group[place, 0], group[place, 1] = group[place - 1, 0], group[place - 1, 1]
        place -= 1
    costs[place] = cost
    group[place, 0], group[place, 1] = y, x


@compiled("void(f4[:, ::1], f4[:, ::1], f4[:, ::1], f4, f4, i4[:, :, ::1])")
def _search(image: Planes, energy: Planes, window: Planes, weight: float, distance_cost: float, groups: Groups) -> None:
    """The lanes are candidates side by side."""
    pattern, found, costs, ramp = scratch(PATCH, PATCH), scratch(2 * LANES), scratch(GROUP), scratch(LANES)
    for lane in range(LANES):
        ramp[lane] = lane
    for number in range(len(groups)):
        group = groups[number]
        y, x = group[0, 0], group[0, 1]
        mean = np.float32(0)
        for i in range(PATCH):
            for j in range(PATCH):
                mean += image[y + i, x + j] * window[i, j]
        for i in range(PATCH):
            for j in range(PATCH):
                pattern[i, j] = (mean / weight - image[y + i, x + j]) * (window[i, j] + window[i, j])
        poke(costs, (0,), splat(np.inf))
        costs[0] = -np.inf  # the patch itself stays first
        left = max(x - RADIUS, 0)
        near_offsets = peek(ramp, (0,)) + (left - x)
        far_offsets = near_offsets + LANES
        # Outwards from the patch's own row: good matches come early, and later ones seldom displace them.
        for turn in range(2 * RADIUS + 1):
            top = y + ((turn + 1) // 2 if turn % 2 else -turn // 2)
            if not 0 <= top < len(energy):
                continue
            near = peek(energy, (top, left)) + (near_offsets * near_offsets + (top - y) ** 2) * distance_cost
            far = peek(energy, (top, left + LANES)) + (far_offsets * far_offsets + (top - y) ** 2) * distance_cost
            near_odd = far_odd = splat(0.0)
            for i in range(0, PATCH, 2):
                for j in range(0, PATCH, 2):
                    near += peek(image, (top + i, left + j)) * pattern[i, j]
                    far += peek(image, (top + i, left + j + LANES)) * pattern[i, j]
                    near_odd += peek(image, (top + i + 1, left + j + 1)) * pattern[i + 1, j + 1]
                    far_odd += peek(image, (top + i + 1, left + j + 1 + LANES)) * pattern[i + 1, j + 1]
            near, far = near + near_odd, far + far_odd
            if least(lesser(near, far)) < costs[-1]:
                poke(found, (0,), near)
                poke(found, (LANES,), far)
                for lane in range(2 * LANES):
                    if found[lane] < costs[-1] and (top != y or left + lane != x):
                        _insert(costs, group, found[lane], top, left + lane)
