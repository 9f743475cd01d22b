"""Recognises jagged drawings, and redraws them as if they had been anti-aliased.

Their pixels are point samples, so a fit that takes them for averages keeps every stair. `antialiased`
gives each pixel the mean colour over its square under the smoothed outlines: what a box sensor
would have recorded of the shapes that were meant.
"""

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Planes
from zoomstudio.core.restoration import contours
from zoomstudio.core.restoration.contours import CORNERS, FAINTEST, INSIDE, PARTNERS, distance

REACH = contours.REACH

_FEWEST_STAIRS = 4  # the corners of one box
_STAIRS_PER_SHADED_CELL = 1.0
_SURELY_SHADED = 200  # cells to a stair
_EQUAL = 0.5 / 255  # noise or compression leaves no pixels this close
_CLEAR_EDGE = 2 * FAINTEST
_AROUND_SHADING = 9
_CROWD_SIDE, _EDGES_IN_A_CROWD = 15, 0.77  # of a random code, 7 in 8 cells hold an edge
_THINNEST = 1e-6  # stands in for the extent of a square across a line that runs along its side


def is_jagged(windows: Planes) -> bool:
    """Tells whether (count, planes, rows, columns) samples of a picture, with NaN in its gaps, show a jagged drawing.

    A stair is a cell where three pixels agree and the fourth jumps. There must be more of those than cells
    with shading, and flat areas between them, which dithering lacks. Level and upright edges count for
    neither side, so a screenshot is judged by its lettering.
    """
    stairs = shaded = flat = busy = 0
    for planes in windows:
        a, b, c, d = planes[:, :-1, :-1], planes[:, :-1, 1:], planes[:, 1:, :-1], planes[:, 1:, 1:]
        differences = np.stack([distance(*pair) for pair in ((a, b), (c, d), (a, c), (b, d), (a, d), (b, c))])
        contrast, agreeing = differences.max(axis=0), (differences < _EQUAL).sum(axis=0)
        is_edge = contrast >= _CLEAR_EDGE
        is_hard = ~contours.edges_around_cells(planes)[1].any(axis=0)
        stairs += int(np.sum(is_edge & is_hard & (agreeing == 3)))
        shaded += int(np.sum(is_edge & (agreeing < 2)))
        flat += int(np.sum(contrast < FAINTEST))
        busy += int(is_edge.sum())
        if shaded > _SURELY_SHADED * max(stairs, _FEWEST_STAIRS):  # a photograph need not be read to its end
            return False
    return stairs >= max(_FEWEST_STAIRS, _STAIRS_PER_SHADED_CELL * shaded) and flat >= busy


def antialiased(planes: Planes) -> Planes:
    """Redraws the jagged outlines. Shaded parts of the picture stay as they are."""
    framed = np.pad(planes, [(0, 0), (1, 1), (1, 1)], "edge")  # so that cells cover the outermost pixels whole
    outlines = contours.trace(framed)
    direction = outlines.stops - outlines.starts
    inwards = direction[:, ::-1] * (1, -1) / np.maximum(np.hypot(*direction.T), 1e-9)[:, None]

    result = framed.copy()
    for corner, offset in enumerate(CORNERS):
        # A cell holds a quarter of each of its pixels. What lies across the outline takes the colour there.
        centres = outlines.cells + 0.25 + offset / 2
        inside = _share_of_quarter(((centres - outlines.starts) * inwards).sum(axis=1), inwards)
        across = np.where(INSIDE[outlines.kinds, corner], 1 - inside, inside) / 4
        own = tuple((outlines.cells + offset).T)
        other = tuple((outlines.cells + CORNERS[PARTNERS[outlines.kinds, corner]]).T)
        for plane, redrawn in zip(framed, result, strict=True):
            np.add.at(redrawn, own, (across * (plane[other] - plane[own])).astype(np.float32))
    return result[:, 1:-1, 1:-1]


def is_crowded(planes: Planes) -> NDArray[np.bool_]:
    """Marks where single pixels are the content, as in a code or in dithering.

    They have no outlines, and stay square.
    """
    from scipy import ndimage  # slow to import

    in_cell = (1, 2, 2)
    is_edge = distance(ndimage.maximum_filter(planes, in_cell), ndimage.minimum_filter(planes, in_cell)) >= _CLEAR_EDGE
    is_dense = ndimage.uniform_filter(is_edge.astype(np.float32), _CROWD_SIDE) > _EDGES_IN_A_CROWD
    return np.asarray(ndimage.maximum_filter(is_dense, _CROWD_SIDE + 4))


def _share_of_quarter(depth: NDArray[np.float64], normals: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns how much of a square of side ½ lies behind a line, if its centre lies `depth` behind it."""
    down, across = np.maximum(np.abs(normals.T) / 4, _THINNEST)

    def ramp(shift: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.maximum(depth + shift, 0) ** 2

    area = ramp(down + across) - ramp(down - across) - ramp(across - down) + ramp(-down - across)
    return area / (8 * down * across)


def value_limits(planes: Planes) -> tuple[Planes, Planes]:
    """Returns the least and the most that the scene can be under each pixel.

    Point samples show a drawing's true colours, so nothing lies beyond those nearby. Where edges are
    shaded the pixels are averages, and the true colours are looked for further away.
    """
    from scipy import ndimage  # slow to import

    is_shaded = np.zeros(planes.shape[1:], bool)
    is_shaded[:, 1:] = contours.edges_across(planes)[1]
    is_shaded[1:] |= contours.edges_across(planes.swapaxes(1, 2))[1].T
    is_shaded = ndimage.maximum_filter(is_shaded, 3)
    near, far = (1, 3, 3), (1, _AROUND_SHADING, _AROUND_SHADING)
    low, high = (
        np.where(is_shaded, extreme(planes, far), extreme(planes, near))
        for extreme in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    return low, high
