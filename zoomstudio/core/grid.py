"""Where output pixels sit among input pixels, and what a method receives and yields."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[Any]
"""An image as it is stored: rows, columns and perhaps channels, in any dtype."""
Mask = NDArray[np.bool_]
Planes = NDArray[Any]
"""An image as methods see it: float32 (channels, rows, columns), scaled to about 0..1, with each row contiguous."""

Settings = Mapping[str, Any]
KERNEL, ENLARGE, HALO, PERIOD = "own kernel", "own enlarger", "own halo", "own period"
"""The keys of `Settings` under which a declaration hands over its code. No parameter can have such a name."""
Grid = Literal["centers", "samples"]

TOLERANCE = 1e-9
"""Positions that are closer than this, in pixels, differ only by rounding."""
UNBOUNDED = -1e30, 1e30
"""Limits that no value meets. They are finite, since compiled code may assume that."""
_BEFORE_THE_END = 1e-6  # a point on the sample after the last is outside


@dataclass(frozen=True)
class Axis:
    """One axis of a resampling: output pixel j sits at input coordinate `origin + j * step`.

    Indices count in the whole image, so that a tile sees the same geometry as the whole.
    """

    inputs: range
    outputs: range
    step: float
    origin: float = 0.0
    grid: Grid = "samples"
    factor: float = 1.0
    """The factor that was asked for; `1 / step` differs from it where the output side was rounded."""

    @classmethod
    def whole(cls, length: int, factor: float, grid: Grid = "centers") -> "Axis":
        count = max(1, math.floor(length * factor + 0.5))
        if grid == "samples":
            return cls(range(length), range(count), 1 / factor, 0.0, grid, factor)
        step = length / count
        return cls(range(length), range(count), step, (step - 1) / 2, grid, factor)

    def positions(self) -> NDArray[np.float64]:
        """Returns the outputs' coordinates, counted from the start of `inputs`."""
        return self.origin + self.step * np.arange(self.outputs.start, self.outputs.stop) - self.inputs.start

    def part(self, outputs: range, halo: int) -> "Axis":
        """Returns the part of this axis that yields `outputs`, with `halo` inputs to spare on each side."""
        first = math.floor(self.origin + self.step * outputs.start) - halo
        last = math.ceil(self.origin + self.step * (outputs.stop - 1)) + halo
        inputs = range(max(first, self.inputs.start), min(last + 1, self.inputs.stop))
        return replace(self, inputs=inputs, outputs=outputs)

    def lattice(self, factor: float, origin: float = 0.0) -> "Axis":
        """Returns the points `origin + j / factor` that cover `inputs`."""
        if self.grid == "centers":
            low, high = self.inputs.start - 0.5 - TOLERANCE, self.inputs.stop - 0.5 + TOLERANCE
        else:
            low, high = self.inputs.start - TOLERANCE, self.inputs.stop - _BEFORE_THE_END
        points = range(math.ceil((low - origin) * factor), math.floor((high - origin) * factor) + 1)
        return Axis(self.inputs, points, 1 / factor, origin, self.grid, factor)

    def onward_from(self, lattice: "Axis") -> "Axis":
        """Returns the resampling from `lattice`, laid over the same inputs, to this axis's outputs."""
        step = self.step / lattice.step
        origin = (self.origin - lattice.origin) / lattice.step
        return Axis(lattice.outputs, self.outputs, step, origin, self.grid, 1 / step)

    def as_slice(self) -> slice | None:
        """Returns the outputs as a slice of the inputs, if they are one."""
        first = self.origin + self.outputs.start - self.inputs.start
        start, count = round(first), len(self.outputs)
        aligned = math.isclose(self.step, 1, rel_tol=1e-12) and math.isclose(first, start, rel_tol=0, abs_tol=1e-7)
        return slice(start, start + count) if aligned and 0 <= start <= len(self.inputs) - count else None


Axes = tuple[Axis, Axis]


@dataclass(frozen=True)
class Tile:
    """A piece of the input, halo included, and the output wanted from it."""

    planes: Planes
    axes: Axes
    has_alpha: bool = False
    """The last plane is opacity, and the others are premultiplied by it."""
    bounds: tuple[float, float] = (0.0, 1.0)
    """The values of black and white. For data without such limits they lie well outside its range."""
    texture: Planes | None = None
    """The texture that a method with a sensor adds to its result, plainly enlarged. One plane serves all channels."""

    @property
    def colors(self) -> int:
        return len(self.planes) - self.has_alpha

    @property
    def is_enlarged(self) -> bool:
        return any(axis.step < 1 for axis in self.axes)


@dataclass(frozen=True)
class Step:
    """One state of a method. Every tile of a job yields the same number of steps."""

    picture: Callable[[], Planes]
    """Renders the tile's outputs. Valid until the method's generator moves on."""
    label: str = "result"
    change: float | None = None
    """The root mean square change that this iteration made; None for the starting picture."""


def mirror(index: NDArray[np.int64], length: int) -> NDArray[np.int64]:
    """Folds indices into 0..length-1 as `c b a | a b c | c b a`."""
    folded = index % (2 * length)
    return np.minimum(folded, 2 * length - 1 - folded)
