"""Cuts off the ringing of a fit beside white, black, and the ends of opacity.

A clipped highlight, a caption or a cut-out has an edge steeper than the sensor can record, and an exact fit
answers with a halo. There the result is limited to the values nearby. Thin lines are exempt, since the scene
is darker, or lighter, than their pixels.
"""

import math

import numpy as np

from zoomstudio.core.compiled.buffers import aligned, aligned_copy
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import (
    LANES,
    Lanes,
    greater,
    lesser,
    load,
    peek,
    poke,
    rounded_up,
    scratch,
    splat,
    store,
    total,
    where_less,
)
from zoomstudio.core.grid import Axis, Planes, Tile
from zoomstudio.core.sampling.blur import mirror_ends
from zoomstudio.core.sampling.levels import TRANSPARENT

_NEARLY_CLIPPED = 0.02  # compression and restoring move a clipped value by this much
_OVERSHOOT = 0.04  # of the step nearby; Lanczos has three times as much
_DEPTH_OF_A_LINE = 3  # how many times further than its pixels the scene may go


def _dilated(plane: Planes, sign: int = 1) -> Planes:
    """Returns the maximum of each 3×3 pixels, or with a `sign` of −1 the minimum. `plane` must come from `aligned`."""
    out = aligned(*plane.shape, is_padded=False)
    _dilate(plane, sign, out)
    return out


def _nearest_inputs(axis: Axis) -> Planes:
    """Returns the index of the input pixel that each output lies under."""
    return np.rint(axis.positions()).clip(0, len(axis.inputs) - 1).astype(np.int32)


def limit_ringing(picture: Planes, tile: Tile) -> None:
    """Cuts off the ringing in `picture`, the outputs of the tile, in place."""
    rows, columns = map(_nearest_inputs, tile.axes)
    # Opacity comes first, since the premultiplied colours follow it.
    for number, (plane, result) in reversed(list(enumerate(zip(tile.planes, picture, strict=True)))):
        is_opacity = number == tile.colors
        black, white = (0, 1) if is_opacity else tile.bounds
        before = result.copy() if is_opacity else None
        plane = aligned_copy(plane)
        # Premultiplied colour is also black where it is transparent.
        darkest = black + _NEARLY_CLIPPED if is_opacity or not tile.has_alpha else -np.inf
        is_clipped = (plane >= white - _NEARLY_CLIPPED) | (plane <= darkest)
        if not is_clipped.any():
            continue
        nearby = _dilated(_dilated(_dilated(aligned_copy(is_clipped))))
        brightest, dimmest = _dilated(plane), _dilated(plane, -1)
        _limit(plane, _dilated(brightest, -1), brightest, dimmest, 1, white, nearby, rows, columns, result)
        _limit(plane, _dilated(dimmest), brightest, dimmest, -1, black, nearby, rows, columns, result)
        if before is not None:
            picture[:-1] *= np.divide(result, before, out=np.ones_like(before), where=before > TRANSPARENT)


@compiled("void(image, f4, image)")
def _dilate(plane: Planes, sign: float, out: Planes) -> None:
    height, width = plane.shape
    line = scratch(rounded_up(width) + 2 * LANES)
    for y in range(height):
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for x in range(0, width, LANES):
            beside = greater(peek(plane, (above, x)) * sign, peek(plane, (below, x)) * sign)
            poke(line, (LANES + x,), greater(beside, peek(plane, (y, x)) * sign))
        line[LANES - 1], line[LANES + width] = line[LANES], line[LANES + width - 1]
        for x in range(LANES, LANES + width, LANES):
            beside = greater(peek(line, (x - 1,)), peek(line, (x + 1,)))
            poke(out, (y, x - LANES), greater(beside, peek(line, (x,))) * sign)


@helper
def _depth(plane: Planes, closed: Planes, sign: float, y: int, x: int) -> Lanes:
    """Returns how far the scene may go under pixels that may belong to a thin line."""
    return (peek(plane, (y, x)) - (peek(closed, (y, x)) - peek(plane, (y, x))) * _DEPTH_OF_A_LINE) * sign


@helper
def _least_of_three(lines: Planes, y: int, x: int) -> Lanes:
    return lesser(lesser(peek(lines, (y, x - 1)), peek(lines, (y, x + 1))), peek(lines, (y, x)))


@compiled("void(image, image, image, image, f4, f4, image, i4[::1], i4[::1], image)")
def _limit(
    plane: Planes,
    closed: Planes,
    brightest: Planes,
    dimmest: Planes,
    sign: float,
    end: float,
    nearby: Planes,
    rows: Planes,
    columns: Planes,
    result: Planes,
) -> None:
    """Raises `result` to its floor where clipping is `nearby`. A `sign` of −1 lowers it to its ceiling.

    `closed` is the plane with its thin lines filled in. `rows` and `columns` give the input under each output.
    """
    height, width = plane.shape
    lines, floors = scratch(2, rounded_up(width) + 2 * LANES), scratch(rounded_up(width))
    stretched, row, is_near = scratch(rounded_up(len(columns))), -1, False
    for y in range(len(rows)):
        if rows[y] != row:
            row = rows[y]
            above, below, clipped = max(row - 1, 0), min(row + 1, height - 1), splat(0.0)
            for x in range(0, width, LANES):
                clipped += load(nearby, (row, x))
            is_near = total(clipped) > 0
            for x in range(0, width if is_near else 0, LANES):
                deepest = lesser(_depth(plane, closed, sign, above, x), _depth(plane, closed, sign, below, x))
                poke(lines, (0, LANES + x), peek(plane, (row, x)) * sign)
                poke(lines, (1, LANES + x), lesser(deepest, _depth(plane, closed, sign, row, x)))
            for part in range(2):
                mirror_ends(lines[part], LANES, width, 1)
            for x in range(0, width if is_near else 0, LANES):
                beside = lesser(peek(plane, (above, x)) * sign, peek(plane, (below, x)) * sign)
                least = lesser(_least_of_three(lines, 0, LANES + x), beside)
                step = peek(brightest, (row, x)) - peek(dimmest, (row, x))
                floor = lesser(least, _least_of_three(lines, 1, LANES + x)) - step * _OVERSHOOT
                floor = where_less(least, sign * end - _NEARLY_CLIPPED, floor, least)  # else it is inside white
                poke(floors, (x,), where_less(0.0, peek(nearby, (row, x)), floor, -math.inf))
            for x in range(len(columns) if is_near else 0):
                stretched[x] = floors[np.uint32(columns[x])]
        for x in range(0, len(columns) if is_near else 0, LANES):
            store(result, (y, x), greater(peek(stretched, (x,)), load(result, (y, x)) * sign) * sign)
