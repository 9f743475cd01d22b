"""The geometry of a picture that is turned about its centre, and trimmed so that no corner is empty."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import SettingError
from zoomstudio.core.grid import TOLERANCE, Axis
from zoomstudio.engine.jobs.geometry import AxisGeometry, Spans, cropped_spans, plan_geometry
from zoomstudio.engine.jobs.limits import Factor, is_finite_number
from zoomstudio.engine.jobs.tiling import cut
from zoomstudio.engine.runtime.cached_property import cached_property

Matrix = NDArray[np.float64]
"""An affine map of (row, column, 1). Pixels have their centres on whole numbers."""

_SPARE_OUTPUTS = 8  # more than the interpolation reaches
_ROUNDING = 1e-6  # the cosine of 90° is not quite 0
_MOST_UNEVEN = 1.05  # two factors that differ less need no filter after a turn


def checked_turn(degrees: Any) -> float:
    """Returns the same turn, from above −180 to 180."""
    if not is_finite_number(degrees):
        raise SettingError(f"turn must be a finite number of degrees, not {degrees!r}")
    return float(degrees) if -180 < degrees <= 180 else 180 - round((180 - float(degrees)) % 360, 10)


def quarter_turns(degrees: float) -> int:
    """Returns the nearest number of quarter turns. It is odd where the sides are swapped."""
    return round(degrees / 90)


def turned_shape(shape: Sequence[int], degrees: float) -> tuple[int, int]:
    """Returns the largest frame with the picture's proportions and no empty corner. Past 45° its sides are swapped."""
    height, width = shape[:2]
    cos, sin = abs(math.cos(math.radians(degrees))), abs(math.sin(math.radians(degrees)))
    down, across = (height, width) if cos >= sin - _ROUNDING else (width, height)
    scale = min(height / (down * cos + across * sin), width / (across * cos + down * sin))
    return max(1, math.floor(down * scale + _ROUNDING)), max(1, math.floor(across * scale + _ROUNDING))


def scaling(rows: Axis, columns: Axis) -> Matrix:
    """Returns the matrix that maps the outputs of two axes to their inputs."""
    return np.array([(rows.step, 0, rows.origin), (0, columns.step, columns.origin), (0, 0, 1)])


def turning_back(shape: Sequence[int], degrees: float) -> Matrix:
    """Returns the matrix that maps the turned picture back to the one of this shape."""
    cos, sin = (round(of(math.radians(degrees)), 15) for of in (math.cos, math.sin))
    matrix = np.array([(cos, sin, 0), (-sin, cos, 0), (0, 0, 1)], float)
    matrix[:2, 2] = (np.array(shape[:2]) - 1) / 2 - matrix[:2, :2] @ (np.array(turned_shape(shape, degrees)) - 1) / 2
    return matrix


def bounds(matrix: Matrix, spans: Spans, margin: float = 0) -> tuple[range, range]:
    """Returns the rows and columns that hold the image of a rectangle of pixels."""
    corners = np.array([(*corner, 1) for corner in itertools.product(*((span[0], span[-1]) for span in spans))])
    mapped = corners @ matrix[:2].T
    ends = zip(mapped.min(0) - margin, mapped.max(0) + margin, strict=True)
    slack = TOLERANCE * max(1000, float(np.abs(mapped).max()))
    rows, columns = (range(math.floor(low + slack), math.ceil(high - slack) + 1) for low, high in ends)
    return rows, columns


def clipped(span: range, limits: range) -> range:
    """Returns the part of `span` within `limits`, and at least the nearest pixel."""
    start = min(max(span.start, limits.start), limits.stop - 1)
    return range(start, min(max(span.stop, start + 1), limits.stop))


@dataclass(frozen=True)
class Layout:
    """Where a result lies. The picture is enlarged first, and its last two axes are turned afterwards."""

    axes: tuple[Axis, ...]
    """The axes that map the result to the turned picture."""
    unturned: tuple[AxisGeometry, ...]
    """The axes that map what the method computes to the input."""
    degrees: float = 0.0
    unturned_crop: tuple[int, int, int, int] | None = None

    @classmethod
    def of(
        cls,
        shape: Sequence[int],
        factor: Factor | None,
        size: Sequence[int] | None,
        grid: str,
        crop: Sequence[int] | None,
        wraps: bool,
        degrees: float,
    ) -> "Layout":
        """Plans a layout. The crop is one of the turned picture, and the factor or size applies to it."""
        if not (degrees := checked_turn(degrees)):
            geometry = plan_geometry(shape, factor, size, grid, crop, wraps)
            return cls(tuple(along.axis for along in geometry), geometry)
        frame, back = turned_shape(shape[-2:], degrees), turning_back(shape[-2:], degrees)
        axes = [along.axis for along in plan_geometry((*shape[:-2], *frame), factor, size, grid, crop, False)]
        factors = [axis.factor for axis in axes]
        margin = 1 + _SPARE_OUTPUTS / min(factors[-2:]) if degrees % 90 else 0
        rows, columns = map(clipped, bounds(back, cropped_spans(frame, crop), margin), map(range, shape[-2:]))
        part = columns.start, rows.start, len(columns), len(rows)
        if degrees % 90 and max(factors[-2:]) > _MOST_UNEVEN * min(factors[-2:]):  # they hold along the result's axes
            factors[-2:] = [max(factors[-2:])] * 2
        elif quarter_turns(degrees) % 2:
            factors[-2:] = factors[-1], factors[-2]
        unturned = plan_geometry(shape, factors, None, grid, part, wraps)
        if not degrees % 90:
            axes[-2:] = [_along(unturned[-2:], direction) for direction in back[:2, :2].T]
        return cls(tuple(axes), unturned, degrees, part)

    @property
    def is_exact(self) -> bool:
        """Whether the turn only moves pixels."""
        return not self.degrees % 90

    @property
    def reductions(self) -> list[float]:
        """The number of the method's pixels that are averaged into one of a slanted result, down and across."""
        finest = min(along.axis.step for along in self.unturned[-2:])
        ratios = [1.0 if self.is_exact else axis.step / finest for axis in self.axes[-2:]]
        return ratios if max(ratios) > _MOST_UNEVEN * min(ratios) else [1.0, 1.0]

    @cached_property
    def to_input(self) -> Matrix:
        shape = [len(along.axis.inputs) for along in self.unturned[-2:]]
        return turning_back(shape, self.degrees) @ scaling(*self.axes[-2:])

    @property
    def to_unturned(self) -> Matrix:
        """The matrix that maps the result to what the method computes."""
        return np.linalg.inv(scaling(*(along.axis for along in self.unturned[-2:]))) @ self.to_input

    def cuts(self, sides: Sequence[int]) -> list[list[range]]:
        """Returns the tiles along each axis, from their longest sides before the turn.

        An exact turn keeps the same tiles.
        """
        order = list(range(len(sides)))
        if quarter_turns(self.degrees) % 2:
            order[-2:] = order[-1], order[-2]
        lengths = [sides[number] for number in order]
        lengths[-2:] = (max(1, int(side / ratio)) for side, ratio in zip(lengths[-2:], self.reductions, strict=True))
        cuts = list(map(cut, self.axes, lengths))
        for number, direction in zip((-2, -1), self.to_input[:2, :2].T, strict=True):
            if self.is_exact and direction.sum() < 0:
                end = len(self.axes[number].outputs)
                cuts[number] = [range(end - span.stop, end - span.start) for span in reversed(cuts[number])]
        return cuts


def _along(unturned: Sequence[AxisGeometry], direction: NDArray[np.float64]) -> Axis:
    """Returns the axis that runs that way, read backwards if need be."""
    axis = unturned[int(np.abs(direction).argmax())].axis
    if direction.sum() > 0:
        return axis
    return replace(axis, origin=len(axis.inputs) - 1 - axis.origin - axis.step * (len(axis.outputs) - 1))
