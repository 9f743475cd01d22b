"""The fixed grid of tiles of a job. A preview computes the same tiles as a saved file."""

import math
from itertools import pairwise
from typing import NamedTuple

from zoomstudio.core.grid import Axis

TILE_SIDE = 512
LARGEST_TILE_SIDE = 1024


class Region(NamedTuple):
    """A rectangle of output pixels; `bottom` and `right` lie just outside it."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(0, self.bottom - self.top), max(0, self.right - self.left)

    def intersection(self, other: "Region") -> "Region":
        return Region(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def within(self, outer: "Region") -> tuple[slice, slice]:
        """Where this region lies in an array that holds `outer`."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )


def cut(axis: Axis, halo: int, side: int | None = None) -> list[range]:
    """Split the outputs evenly, into stretches long enough that halos do not dominate the work."""
    if side is None:
        side = min(max(TILE_SIDE, math.ceil(8 * halo / axis.step)), LARGEST_TILE_SIDE)
        side = math.ceil(side / max(1, axis.step / 2))  # a reduction reads more than it writes
    return _split(axis.outputs, math.ceil(len(axis.outputs) / side))


def pieces(region: Region) -> list[Region]:
    """Tiles that fit a region exactly; an even number, to keep at least two cores busy."""
    rows = _split(
        range(region.top, region.bottom), min(2 * math.ceil(region.shape[0] / (2 * TILE_SIDE)), region.shape[0])
    )
    columns = _split(range(region.left, region.right), math.ceil(region.shape[1] / TILE_SIDE))
    return [Region(r.start, c.start, r.stop, c.stop) for r in rows for c in columns]


def _split(span: range, count: int) -> list[range]:
    return [span[first:last] for first, last in pairwise(len(span) * index // count for index in range(count + 1))]
