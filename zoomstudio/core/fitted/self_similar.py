"""`self-similar`: `edge-fit`, continued with groups of similar patches from the same image.

Image model: a small patch of a scene recurs nearby, each time sampled at another phase. What a group
of such patches shares is the scene; what it does not share is the sampling. Every round takes the
unshared part away and projects onto the pictures that reduce to the input. The constants were
tuned as those of `edge_fit` were.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from zoomstudio.core.fitted import edge_fit, recording
from zoomstudio.core.fitted.fitting import Fitting, fitting_halo
from zoomstudio.core.fitted.patch_filter import unshared
from zoomstudio.core.fitted.patch_search import PATCH, RADIUS, Groups, find_groups, patch_window
from zoomstudio.core.grid import Axes, Axis, Planes, Settings, Step, Tile

_MARGIN = 6  # mirrored pixels, so that patches cover the border wherever their grid starts
_STRIDE = 4
_SUBSETS = 3  # each round filters one subset of the groups, since neighbouring groups have much the same patches
_ROUNDS_PER_SEARCH = 6
_FITTING_ROUNDS = 10
_UNSHARED = 18 / 255, 2.3 / 255  # the size of what is taken away, in the first round and in the last, at ×2
_UNSHARED_GROWTH = 0.2  # it grows with this power of the factor
_DISTANCE_COST = 5e-6  # of equally good matches, the nearer wins
# The rounds converge slowly, so each goes on in the last one's direction, and overrelaxes both its parts.
_MOMENTUM = 0.52
_STEP = 1.44
_OVERRELAXATION = 1.3
_KEPT_OF_START = 0.18  # the two methods err differently, so a blend beats both
# How a patch's pixels are weighted when it is compared, when it is filtered, and where patches overlap.
_SEARCH_WINDOW = patch_window(2.5)
_FILTER_WINDOW = patch_window(6.4)
_SPREAD_WINDOW = patch_window(4.6)


def halo(axis: Axis, settings: Settings) -> int:
    pixel = min(max(axis.step, 1 / edge_fit.EVOLVING_FACTOR), 1)
    return fitting_halo(axis, settings, math.ceil((RADIUS + PATCH) * pixel))


margin = recording.margin


def _search(guide: Planes, lattices: Axes, number: int) -> list[Groups]:
    """Finds the groups and splits them into subsets. Their grid moves with each search, and is alike in all tiles."""
    shifts = 2 * number + number // 2, 3 * number + number // 4
    firsts = [lattice.outputs.start - shift for lattice, shift in zip(lattices, shifts, strict=True)]
    rows, columns = (
        range(-first % _STRIDE, length - PATCH + 1, _STRIDE) for first, length in zip(firsts, guide.shape, strict=True)
    )
    groups = find_groups(guide, rows, columns, _SEARCH_WINDOW, _DISTANCE_COST)
    diagonals = (groups[:, 0].sum(axis=1) + sum(firsts)) // _STRIDE
    return [groups[diagonals % _SUBSETS == subset] for subset in range(_SUBSETS)]


def _rounds(fitting: Fitting, count: int) -> Iterator[Step]:
    start, before = fitting.u.copy(), fitting.u.copy()
    for number in range(count):
        ahead = fitting.u + _MOMENTUM * (fitting.u - before)
        before[...] = fitting.u
        planes = np.pad(ahead, [(0, 0), (_MARGIN, _MARGIN), (_MARGIN, _MARGIN)], "symmetric")
        guide = np.einsum("c,cyx->yx", fitting.weights, planes) if len(planes) > 1 else None
        if number % _ROUNDS_PER_SEARCH == 0:
            groups = _search(planes[0] if guide is None else guide, fitting.lattices, number // _ROUNDS_PER_SEARCH)
        sigma = edge_fit.scheduled(_UNSHARED, number, count) * (max(fitting.scales) / 2) ** _UNSHARED_GROWTH
        extra = unshared(planes, guide, groups[number % _SUBSETS], sigma, _FILTER_WINDOW, _SPREAD_WINDOW)
        ahead -= _STEP * extra[:, _MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
        if number == count - 1:
            ahead += _KEPT_OF_START * (start - ahead)
        fitting.project(ahead, _OVERRELAXATION)
        yield fitting.step(f"patch round {number + 1}")


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    halos = [halo(axis, settings) for axis in tile.axes]
    rounds = partial(_rounds, count=settings["iterations"])
    return edge_fit.fit(tile, settings, halos, _FITTING_ROUNDS, lambda fitting: fitting.in_brightness(rounds))
