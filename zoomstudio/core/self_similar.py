"""`self-similar`: `edge-fit`, continued with groups of similar patches from the same image.

Image model: a small patch of a scene recurs nearby, each time sampled at another phase. What a group
of such patches shares is the scene; what it does not share is the sampling. Every round takes the
unshared part away and projects onto the pictures that reduce to the input.
"""

import math
from collections.abc import Iterator

import numpy as np

from zoomstudio.core import edge_fit
from zoomstudio.core.fitting import Fitting, fitting_halo
from zoomstudio.core.grid import Axis, Settings, Step, Tile
from zoomstudio.core.patch_filter import unshared
from zoomstudio.core.patch_search import PATCH, RADIUS, find_groups, patch_window

_MARGIN = 6
S = dict(
    every=6,
    stride=4,
    near=1.5e-6,
    s0=16,
    s1=4,
    wp=1.0,
    mw=4.0,
    gw=4.0,
    aw=4.0,
    share=1.5,
    step=1.3,
    mom=0.4,
    steep=1,
    warm=10,
    sk=0.0,
    sharp=1.0,
)


def halo(axis: Axis, settings: Settings) -> int:
    return fitting_halo(
        axis, settings, math.ceil((RADIUS + PATCH) * min(max(axis.step, 1 / edge_fit.EVOLVING_FACTOR), 1))
    )


def _rounds(fitting: Fitting, count: int) -> Iterator[Step]:
    before, groups = fitting.u.copy(), None
    for number in range(count):
        share = number / max(count - 1, 1)
        sigma = S["s0"] ** (1 - share) * S["s1"] ** share / 255 * (max(fitting.scales) / 2) ** S["sk"]
        ahead = fitting.u + np.float32(S["mom"]) * (fitting.u - before)
        before[...] = fitting.u
        planes = np.pad(ahead, [(0, 0), (_MARGIN, _MARGIN), (_MARGIN, _MARGIN)], "symmetric")
        guide = np.einsum("c,cyx->yx", fitting.weights, planes) if len(planes) > 1 else None
        if groups is None or number % S["every"] == 0:
            turn, stride = number // S["every"], S["stride"]
            # The grid of patches moves with every search, and is the same for all tiles.
            rows, columns = (
                range((shift - lattice.outputs.start) % stride, length - PATCH + 1, stride)
                for shift, lattice, length in zip(
                    (turn * 2 + turn // 2, turn * 2 + turn // 4),
                    fitting.lattices,
                    planes.shape[1:],
                    strict=True,
                )
            )
            groups = find_groups(planes[0] if guide is None else guide, rows, columns, patch_window(S["mw"]), S["near"])
        extra = unshared(
            planes, guide, groups, sigma, patch_window(S["gw"]), patch_window(S["aw"]), S["wp"], S["steep"]
        )
        fitting.hold(ahead - np.float32(S["step"]) * extra[:, _MARGIN:-_MARGIN, _MARGIN:-_MARGIN], S["share"])
        yield fitting.step(f"patch round {number + 1}")


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    if reduced := edge_fit.only_reduces(tile):
        yield reduced
        return
    fitting = Fitting.of(tile, settings, edge_fit.EVOLVING_FACTOR)
    yield from edge_fit.evolve(fitting, S["warm"], settings["sharpen"] * S["sharp"])
    yield from fitting.in_brightness(lambda brightness: _rounds(brightness, settings["iterations"]))
    yield from edge_fit.conclude(fitting, settings["sharpen"])
