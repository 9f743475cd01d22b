"""The outlines of a jagged drawing, and the smooth curves that they were sampled from.

A crack lies between two neighbouring pixels of different colours. A cell is the square between four
pixel centres, and an outline crosses it from one crack to another:

    a ─ top ─ b        straight across, from left to right or from top to bottom,
    │         │        or around one of the pixels a, b, c and d.
  left      right
    │         │
    c ─ bottom d

No colour has a name here, so any number of them may meet. Where edges are shaded there are no cracks.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Mask, Planes

Numbers = NDArray[np.intp]
Points = NDArray[np.float64]
"""Positions as (count, 2): row and column."""

FAINTEST = 0.02  # a smaller difference between two pixels is no edge
_CONTINUING = 0.03  # a step beside a jump that goes on by this share of it makes the edge a shaded one
_SAME_DIRECTION = 0.95  # the cosine between two changes of colour that count as one
_ALIKE = 0.25  # pixels are on one side of an edge if they differ by less than this share of it
_CORNER_ARM = 3  # no smooth curve turns between two straight runs of this many cracks
_SCALES = 4  # the last one averages 15 cracks each way
# A curve is trusted less and less from the first to the second of these misses, in pixels. They and the
# weight below were tuned on point samples of lettering, lines, polygons and blobs.
_SLIGHT_MISS, _GROSS_MISS = 0.12, 0.27
_DRIFT_WEIGHT = 1.3  # stairs move both ways; a net move to one side is a small shape being worn down

REACH = 64
"""The distance in pixels at which the picture still affects a curve."""

CORNERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
"""The offsets of a cell's pixels a, b, c and d."""
_TOP, _BOTTOM, _LEFT, _RIGHT = range(4)
_MIDDLES = np.array([(0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1)])
_INWARDS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])


class _Crossing(NamedTuple):
    sides: tuple[int, int]
    partners: tuple[int, int, int, int]
    """For each pixel of the cell, a pixel on the other side of the outline."""
    inside: tuple[bool, bool, bool, bool]
    """The pixels to the right of a walker from the first side to the second."""


_CROSSINGS = (
    _Crossing(sides=(_TOP, _LEFT), partners=(1, 0, 0, 0), inside=(True, False, False, False)),
    _Crossing(sides=(_RIGHT, _TOP), partners=(1, 0, 1, 1), inside=(False, True, False, False)),
    _Crossing(sides=(_LEFT, _BOTTOM), partners=(2, 2, 3, 2), inside=(False, False, True, False)),
    _Crossing(sides=(_BOTTOM, _RIGHT), partners=(3, 3, 3, 2), inside=(False, False, False, True)),
    _Crossing(sides=(_RIGHT, _LEFT), partners=(2, 3, 0, 1), inside=(True, True, False, False)),
    _Crossing(sides=(_TOP, _BOTTOM), partners=(1, 0, 3, 2), inside=(True, False, True, False)),
)
"""The ways in which an outline crosses a cell: around a, b, c or d, or straight across."""
PARTNERS = np.array([crossing.partners for crossing in _CROSSINGS])
INSIDE = np.array([crossing.inside for crossing in _CROSSINGS])


def distance(first: Planes, second: Planes) -> Planes:
    """Returns the largest difference in any channel, which is the first axis."""
    return np.abs(first - second).max(axis=0)


def edges_across(planes: Planes) -> tuple[Mask, Mask]:
    """Returns two masks, for each pixel and the next in its row: where there is a crack, and where a shaded edge."""
    steps = np.diff(planes, axis=2)
    is_edge, sizes = np.abs(steps).max(axis=0) >= FAINTEST, np.sqrt(np.square(steps).sum(axis=0))
    left, right = sizes[:, :-1], sizes[:, 1:]
    in_line = (steps[..., :-1] * steps[..., 1:]).sum(axis=0) > _SAME_DIRECTION * left * right
    goes_on = np.zeros_like(is_edge)
    goes_on[:, :-1] = in_line & (right > _CONTINUING * left)
    goes_on[:, 1:] |= in_line & (left > _CONTINUING * right)
    return is_edge & ~goes_on, is_edge & goes_on


def edges_around_cells(planes: Planes) -> tuple[Mask, Mask]:
    """Cracks and shaded edges, each as (4, rows − 1, columns − 1): at the top, bottom, left and right of a cell."""
    across, down = edges_across(planes), edges_across(planes.swapaxes(1, 2))
    cracks, shaded = (
        np.stack([in_rows[:-1], in_rows[1:], in_columns.T[:, :-1], in_columns.T[:, 1:]])
        for in_rows, in_columns in zip(across, down, strict=True)
    )
    return cracks, shaded


@dataclass(frozen=True)
class Outlines:
    """A straight piece of outline for each crossing of a cell."""

    cells: Numbers
    """The row and column of each cell's pixel a, as (count, 2)."""
    kinds: Numbers
    """The kind of each cell, as a row of `PARTNERS` and `INSIDE`."""
    starts: Points
    stops: Points


def trace(planes: Planes) -> Outlines:
    """Finds and smooths the outlines. Corners, dots and the ends of thin lines stay as square as they were drawn."""
    cells, kinds = _crossings(planes)
    sides = np.array([crossing.sides for crossing in _CROSSINGS])[kinds]
    middles, headings = cells[:, None] + _MIDDLES[sides], _INWARDS[sides]

    # A walker on crack i is in state 2i or 2i + 1, by its heading. `entering` are those that head into the cell.
    places = np.rint(2 * middles).astype(np.intp) @ (2 * planes.shape[2], 1)
    _, first, cracks = np.unique(places, return_index=True, return_inverse=True)
    entering = 2 * cracks.reshape(-1, 2) + (headings.sum(axis=2) > 0)
    along = np.abs(headings.reshape(-1, 2)[first])  # each crack's own direction

    kept = ~_is_corner(entering, _successors(entering, len(first)), along)
    entering = entering[kept]
    points = _smoothed(middles.reshape(-1, 2)[first], along, _successors(entering, len(first)))
    return Outlines(cells[kept], kinds[kept], points[entering[:, 0] // 2], points[entering[:, 1] // 2])


def _crossings(planes: Planes) -> tuple[Numbers, Numbers]:
    cracks, _ = edges_around_cells(planes)
    rows, columns = np.nonzero(cracks.sum(axis=0) >= 2)
    cracks = cracks[:, rows, columns]
    a, b, c, d = (planes[:, rows + down, columns + across] for down, across in CORNERS)
    jumps = np.stack([distance(a, b), distance(c, d), distance(a, c), distance(b, d)])

    # An outline passes where the pixels on one side of it are alike.
    rising, falling = distance(b, c), distance(a, d)
    spreads = rising, falling, falling, rising, jumps[[_TOP, _BOTTOM]].min(axis=0), jumps[[_LEFT, _RIGHT]].min(axis=0)
    passes = np.stack(
        [
            cracks[[*crossing.sides]].all(axis=0) & (spread < _ALIKE * jumps[[*crossing.sides]].min(axis=0))
            for crossing, spread in zip(_CROSSINGS, spreads, strict=True)
        ]
    )
    passes[4:] &= ~passes[:4].any(axis=0)

    # Where two diagonals cross, the rarer colour is a thin line and stays whole. In a checkerboard neither is.
    crossed = np.flatnonzero(passes[[0, 3]].any(axis=0) & passes[[1, 2]].any(axis=0))
    lead = _lead_of_a_over_b(planes, rows[crossed], columns[crossed])
    passes[:4, crossed] &= np.stack([lead > 0, lead < 0, lead < 0, lead > 0])

    kinds, found = np.nonzero(passes)
    return np.stack([rows[found], columns[found]], axis=1), kinds


def _lead_of_a_over_b(planes: Planes, rows: Numbers, columns: Numbers) -> Numbers:
    """Returns how many more of the 4×4 pixels around these cells resemble pixel a than pixel b."""
    a, b = planes[:, rows, columns], planes[:, rows, columns + 1]
    near = _ALIKE * distance(a, b)
    lead = np.zeros(len(rows), np.intp)
    for down, across in np.ndindex(4, 4):
        y, x = (rows + down - 1).clip(0, planes.shape[1] - 1), (columns + across - 1).clip(0, planes.shape[2] - 1)
        lead += distance(planes[:, y, x], a) < near
        lead -= distance(planes[:, y, x], b) < near
    return lead


def _successors(entering: Numbers, cracks: int) -> Numbers:
    """Returns the next state of a walk along each outline. At the end of an outline the state stays."""
    successors = np.arange(2 * cracks)
    successors[entering] = entering[:, ::-1] ^ 1  # it leaves over the cell's other crack
    return successors


def _is_corner(entering: Numbers, successors: Numbers, along: Numbers) -> Mask:
    """Tells whether each crossing is a corner or the tip of a thin line."""
    headings = np.stack([-along, along], axis=1).reshape(-1, 2)
    onward = headings[successors]
    turns = headings[:, 0] * onward[:, 1] - headings[:, 1] * onward[:, 0]

    # The turns that follow on leaving the cell over either crack, counted as 1 if they bend as the cell's own does.
    states, own = successors[entering], turns[entering]
    ahead = []
    for _ in range(_CORNER_ARM - 1):
        ahead.append(turns[states] * own)
        states = successors[states]
    has_long_arms = ~np.any(ahead, axis=(0, 2))
    # Two like turns in a row go round a tip one pixel wide. Unless the shape widens at once, it ends a thin line.
    widens = (ahead[1] == -1) | (ahead[0][:, ::-1] == -1)
    is_tip = ((ahead[0] == 1) & ~widens).any(axis=1)
    return (own[:, 0] != 0) & (has_long_arms | is_tip)


def _smoothed(middles: Points, along: Numbers, successors: Numbers) -> Points:
    """Returns each crack's middle, averaged along its outline as widely as keeps the pixels on their sides."""
    hops = [successors]
    for _ in range(_SCALES - 1):
        hops.append(hops[-1][hops[-1]])
    neighbours = [(hop // 2).reshape(-1, 2).T for hop in hops]  # 1, 2, 4, … cracks away

    def averaged(values: Points, scale: int) -> Points:
        for before, after in neighbours[:scale]:
            values = (values[before] + 2 * values + values[after]) / 4
        return values

    points, trust = middles, np.ones(len(middles))
    for scale in range(1, _SCALES + 1):
        curve = averaged(middles, scale)
        curve += averaged(middles - curve, scale)  # averaging shrinks a bend, and this gives that back
        tangents = curve[neighbours[0][1]] - curve[neighbours[0][0]]
        tangents /= np.maximum(np.hypot(*tangents.T), 1e-9)[:, None]
        # Sliding along the outline, as points do near its ends, is no move.
        moves = curve - middles
        moves -= (moves * tangents).sum(axis=1, keepdims=True) * tangents
        past_a_centre = np.hypot(*moves.T) - np.abs((tangents * along).sum(axis=1)) / 2
        miss = np.maximum(past_a_centre, _DRIFT_WEIGHT * np.hypot(*averaged(moves, scale).T))
        for before, after in neighbours[: scale - 1]:
            miss = np.maximum(miss, np.maximum(miss[before], miss[after]))
        trust = np.minimum(trust, np.interp(miss, (_SLIGHT_MISS, _GROSS_MISS), (1, 0)))
        points = points + averaged(trust, min(scale, 2))[:, None] * (curve - points)
    return points
