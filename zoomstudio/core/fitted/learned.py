"""`learned`: a small network adds the detail that interpolation lacks, and the projection keeps the result true.

Image model: a scene is like the generated ones that the network was trained on. It was trained for the least
error, so where the input leaves a detail open it gives the average of what could be there, and no texture.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from zoomstudio.core.fitted import edge_fit, recording
from zoomstudio.core.fitted.content import Content
from zoomstudio.core.fitted.enlarger import FACTORS, enlarger
from zoomstudio.core.fitted.fitting import Fitting, fitting_halo, resampled_to
from zoomstudio.core.grid import Axis, Planes, Settings, Step, Tile

_TRAVEL = (
    4  # input pixels beyond the projection's reach; the networks see up to 23 far, but the outer ones hardly count
)
_NEARLY_WHOLE = 0.1  # a factor this much above a network's own still takes that network
_ROUNDS_OF_A_DRAWING = 7
_TRUST_IF_SMOOTH = 0.2
# Whether rows and columns are exchanged, and their directions. Those that differ most come first.
_TURNS = (0, 1, 1), (1, -1, -1), (0, 1, -1), (1, -1, 1), (1, 1, 1), (0, -1, -1), (1, 1, -1), (0, -1, 1)


def halo(axis: Axis, settings: Settings) -> int:
    return fitting_halo(axis, settings, _TRAVEL)


margin = recording.margin


def _detail(plane: Planes, factor: int, turn: tuple[int, int, int]) -> Planes:
    """Returns the network's detail for a plane that it sees turned or mirrored."""
    swaps, down, across = turn
    seen = plane[::down, ::across]
    detail = enlarger(factor).detail(seen.T if swaps else seen)
    return (detail.T if swaps else detail)[::down, ::across]


def _passes(fitting: Fitting, passes: int | str, trust: float) -> Iterator[Step]:
    tile, start = fitting.tile, fitting.u.copy()
    factor = min(max(math.ceil(max(fitting.scales) - _NEARLY_WHOLE), FACTORS[0]), FACTORS[-1])
    count = passes if isinstance(passes, int) else factor**2 // FACTORS[0] ** 2  # more outputs share the work
    # Padded to multiples of 4 in the whole picture, so that every tile meets its border alike.
    padding = [(axis.inputs.start % 4, -axis.inputs.stop % 4) for axis in tile.axes]
    planes = np.pad(fitting.seen_by_cubic(), [(0, 0), *padding], "symmetric")
    rows, columns = (
        slice(factor * before, factor * (before + len(axis.inputs)))
        for (before, _), axis in zip(padding, tile.axes, strict=True)
    )
    total = np.zeros((len(planes), factor * tile.planes.shape[1], factor * tile.planes.shape[2]), np.float32)
    for number, turn in enumerate(_TURNS[:count], 1):
        for plane, sum_of_plane in zip(planes, total, strict=True):
            if plane.min() < plane.max():  # opacity is often flat
                sum_of_plane += _detail(plane, factor, turn)[rows, columns]
        np.multiply(resampled_to(total, tile, fitting.lattices), np.float32(trust / number), out=fitting.u)
        fitting.u += start
        yield fitting.step("network" if count == 1 else f"network, pass {number}")


def _improve(fitting: Fitting, settings: Settings) -> Iterator[Step]:
    content = Content.of(settings)
    # The network takes fine waves for the trace of finer stripes, which a picture without edges does not have.
    trust = 1 - (1 - _TRUST_IF_SMOOTH) * content.smoothness
    passes = partial(_passes, passes=settings["passes"], trust=trust)
    yield from passes(fitting) if content.has_independent_colors else fitting.in_brightness(passes)
    fitting.project(fitting.u, edge_fit.LAST_OVERRELAXATION)


def steps(tile: Tile, settings: Settings) -> Iterator[Step]:
    halos = [halo(axis, settings) for axis in tile.axes]
    if Content.of(settings).is_drawing:  # its pixels are no averages, and forming its edges gives rounder contours
        return edge_fit.fit(tile, settings, halos, _ROUNDS_OF_A_DRAWING, None)
    return edge_fit.fit(tile, settings, halos, None, partial(_improve, settings=settings))
