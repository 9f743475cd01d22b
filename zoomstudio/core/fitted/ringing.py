"""Cuts off the ringing of a fit beside white, black, and the ends of opacity.

A clipped highlight, a caption or a cut-out has an edge steeper than the sensor can record, and an exact fit
answers with a halo. There the result is limited to the values nearby. Thin lines are exempt, since the scene
is darker, or lighter, than their pixels.
"""

from functools import reduce

import numpy as np

from zoomstudio.core.compiled.buffers import aligned, aligned_copy
from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, greater, peek, poke, rounded_up, scratch
from zoomstudio.core.grid import Axis, Planes, Tile
from zoomstudio.core.sampling.levels import TRANSPARENT

_NEARLY_CLIPPED = 0.02  # compression and restoring move a clipped value by this much
_OVERSHOOT = 0.04  # of the step nearby; Lanczos has three times as much
_DEPTH_OF_A_LINE = 3  # how many times further than its pixels the scene may go


def _dilated(plane: Planes) -> Planes:
    out = aligned(*plane.shape)
    _dilate(plane, out)
    return out


def _eroded(plane: Planes) -> Planes:
    out = _dilated(np.negative(plane, out=aligned(*plane.shape)))
    return np.negative(out, out=out)


def _floor(plane: Planes, brightest: Planes, darkest: Planes, white: float) -> Planes:
    """The least that the scene can be under each pixel, from the extremes of the 3×3 pixels around it."""
    depth_of_lines = _eroded(brightest) - plane
    floor = _eroded(plane - np.float32(_DEPTH_OF_A_LINE) * depth_of_lines)
    floor -= np.float32(_OVERSHOOT) * (brightest - darkest)
    framed = np.pad(plane, 1, "edge")
    sides = framed[:-2, 1:-1], framed[2:, 1:-1], framed[1:-1, :-2], framed[1:-1, 2:]
    darkest_beside = reduce(np.minimum, sides, plane)
    np.copyto(floor, darkest_beside, where=darkest_beside >= white - _NEARLY_CLIPPED)  # inside white, up to its stairs
    return floor


def _first_outputs(axis: Axis) -> Planes:
    """The index of the first output under each input pixel, followed by the number of outputs."""
    nearest = np.rint(axis.positions()).clip(0, len(axis.inputs) - 1)
    return np.searchsorted(nearest, np.arange(len(axis.inputs) + 1)).astype(np.int32)


def limit_ringing(picture: Planes, tile: Tile) -> None:
    """Cuts off the ringing in `picture`, the outputs of the tile, in place."""
    rows, columns = map(_first_outputs, tile.axes)
    for number, (plane, result) in enumerate(zip(tile.planes, picture, strict=True)):
        is_opacity = number == tile.colors
        black, white = (0, 1) if is_opacity else tile.bounds
        before = result.copy() if is_opacity else None
        plane = aligned_copy(plane)
        brightest, darkest = _dilated(plane), _eroded(plane)
        # How far each pixel's neighbours go into clipping. Premultiplied colour is also black where it is transparent.
        clipping = np.subtract(brightest, np.float32(white - _NEARLY_CLIPPED), out=aligned(*plane.shape))
        if is_opacity or not tile.has_alpha:
            np.maximum(clipping, np.float32(black + _NEARLY_CLIPPED) - darkest, out=clipping)
        if clipping.max() < 0:
            continue
        clipping = _dilated(_dilated(clipping))
        negative, negative_brightest = (np.negative(one, out=aligned(*plane.shape)) for one in (plane, darkest))
        _raise_to(_floor(plane, brightest, darkest, white), 1, clipping, rows, columns, result)
        _raise_to(_floor(negative, negative_brightest, -brightest, -black), -1, clipping, rows, columns, result)
        if before is not None:
            picture[:-1] *= np.divide(result, before, out=np.ones_like(before), where=before > TRANSPARENT)


@compiled("void(image, image)")
def _dilate(plane: Planes, out: Planes) -> None:
    """Writes to `out` the maximum of each 3×3 pixels. Both arrays must come from `aligned`."""
    height, width = plane.shape
    line = scratch(rounded_up(width) + 2 * LANES)
    for y in range(height):
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for x in range(0, width, LANES):
            beside = greater(peek(plane, (above, x)), peek(plane, (below, x)))
            poke(line, (LANES + x,), greater(beside, peek(plane, (y, x))))
        line[LANES - 1], line[LANES + width] = line[LANES], line[LANES + width - 1]
        for x in range(LANES, LANES + width, LANES):
            poke(out, (y, x - LANES), greater(greater(peek(line, (x - 1,)), peek(line, (x + 1,))), peek(line, (x,))))


@compiled("void(image, f4, image, i4[::1], i4[::1], image)")
def _raise_to(floor: Planes, sign: float, clipping: Planes, rows: Planes, columns: Planes, result: Planes) -> None:
    """Raises `result` to `floor` where `clipping` is not negative. With a `sign` of −1, it lowers it to −`floor`."""
    for row in range(floor.shape[0]):
        for column in range(floor.shape[1]):
            if clipping[row, column] >= 0:
                for y in range(rows[row], rows[row + 1]):
                    for x in range(columns[column], columns[column + 1]):
                        result[y, x] = sign * max(sign * result[y, x], floor[row, column])
