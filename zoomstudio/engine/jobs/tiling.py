"""The fixed grid of tiles of a job. A preview computes the same tiles as a saved file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from zoomstudio.core.grid import Axis
from zoomstudio.engine.runtime.pool import thread_count

_HALOS_A_SIDE = 8  # in a tile this long, the halo does not dominate the work


@dataclass(frozen=True)
class Tiling:
    """How large the pieces of work are, in output pixels."""

    usual_side: int
    largest_side: int
    widest_margin: int
    """The widest margin that a tile may be computed with, for a filter after the method."""
    bytes_per_value: int
    """The memory that a method needs, per pixel and channel."""
    budget: int
    """The bytes that all tiles in work may take together."""
    most_slices: int = 0
    """The depth of a block that is flatter than a cube; 0 for a cube."""

    def sides(self, axes: Sequence[Axis], halos: Sequence[int]) -> list[int]:
        sides = list(map(self.side, axes, halos))
        return [self.most_slices or sides[0], *sides[1:]]

    def side(self, axis: Axis, halo: int) -> int:
        side = min(max(self.usual_side, math.ceil(_HALOS_A_SIDE * halo / axis.step)), self.largest_side)
        return math.ceil(side / max(1, axis.step / 2))  # a reduction reads more than it writes


TILES = Tiling(usual_side=512, largest_side=1024, widest_margin=256, bytes_per_value=24, budget=250 * 2**20)
BLOCKS = Tiling(usual_side=112, largest_side=112, widest_margin=16, bytes_per_value=64, budget=800 * 2**20)
FLAT_BLOCKS = Tiling(
    usual_side=512, largest_side=512, widest_margin=16, bytes_per_value=12, budget=600 * 2**20, most_slices=64
)
EVOLVING_BLOCKS = Tiling(usual_side=192, largest_side=192, widest_margin=16, bytes_per_value=20, budget=700 * 2**20)


def tiling_for(axes: Sequence[Axis], channels: int, evolves_in_depth: bool = False) -> Tiling:
    """Chooses the tiling. A volume that only grows gets the largest blocks that fit, so that halos cost little.

    A method that works slice by slice has a wide halo in a slice and a thin one across, so its blocks are flat.
    """
    if len(axes) == 2:
        return TILES
    steps = [axis.step for axis in axes]
    if max(steps) > 1 or min(steps) == 1:
        return BLOCKS
    tiling, free_sides = (EVOLVING_BLOCKS, 3) if evolves_in_depth else (FLAT_BLOCKS, 2)
    side = math.ceil(tiling.largest_side / channels ** (1 / free_sides))
    return replace(tiling, usual_side=side, largest_side=side)


class Region(NamedTuple):
    """A rectangle of output pixels; `bottom` and `right` lie just outside it."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(0, self.bottom - self.top), max(0, self.right - self.left)

    @property
    def spans(self) -> tuple[range, range]:
        return range(self.top, self.bottom), range(self.left, self.right)

    def intersection(self, other: "Region") -> "Region":
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Region(top, left, min(self.bottom, other.bottom), min(self.right, other.right))

    def within(self, outer: "Region") -> tuple[slice, slice]:
        """Returns the slices at which this region lies in an array that holds `outer`."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )


def cut(axis: Axis, side: int) -> list[range]:
    """Splits the outputs evenly, into stretches no longer than `side`."""
    return _split(axis.outputs, math.ceil(len(axis.outputs) / side))


def tiles_in(rows: list[range], columns: list[range], region: Region) -> list[Region]:
    """Returns those tiles between these cuts that a region touches."""
    rows = [span for span in rows if max(span.start, region.top) < min(span.stop, region.bottom)]
    columns = [span for span in columns if max(span.start, region.left) < min(span.stop, region.right)]
    return [Region(r.start, c.start, r.stop, c.stop) for r in rows for c in columns]


def interleaved(tiles: list[Region]) -> list[Region]:
    """Orders tiles so that threads work far apart. Neighbours would wait for the restored blocks that they share."""
    stride = math.ceil(len(tiles) / thread_count())
    return [tile for first in range(stride) for tile in tiles[first::stride]]


def pieces(region: Region) -> list[Region]:
    """Tiles that fit a region exactly; an even number, to keep at least two cores busy."""
    (down, across), side = region.spans, TILES.usual_side
    rows = _split(down, min(2 * math.ceil(len(down) / (2 * side)), len(down)))
    widest = side if thread_count() > len(rows) else TILES.largest_side  # every piece has its own halo and set-up
    columns = _split(across, math.ceil(len(across) / widest))
    return [Region(r.start, c.start, r.stop, c.stop) for r in rows for c in columns]


def _split(span: range, count: int) -> list[range]:
    return [span[first:last] for first, last in pairwise(len(span) * index // count for index in range(count + 1))]
