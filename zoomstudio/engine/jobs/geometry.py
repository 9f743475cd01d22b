"""Maps output pixels to input pixels along each axis, with crop and border."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.core.grid import Axis
from zoomstudio.core.restoration.pixelation import Blocks
from zoomstudio.engine.jobs.limits import Factor, plan_axes

Spans = tuple[range, ...]
"""A block of pixels: a range for each axis."""

# A picture that repeats has no end to cut a halo short. These hold every kernel, and all of a diffusion that shows.
_LONGEST_WRAPPED_HALO = 256
_LONGEST_KERNEL = 12


@dataclass(frozen=True)
class AxisGeometry:
    """The inputs and outputs of a job along one axis."""

    axis: Axis
    """Maps the result to the whole input, also where only a crop is enlarged."""
    canvas: range
    """The outputs, continued over what a crop leaves out."""
    wraps: bool

    @property
    def period(self) -> int | None:
        """The number of outputs after which the result repeats, if it does."""
        return len(self.canvas) if self.wraps and self.canvas == self.axis.outputs else None

    def around(self, outputs: range, margin: int) -> range:
        """Returns `outputs` with a margin on each side, as far as the picture goes."""
        start, stop = outputs.start - margin, outputs.stop + margin
        return range(start, stop) if self.wraps else range(max(start, self.canvas.start), min(stop, self.canvas.stop))

    def part(self, outputs: range, halo: int) -> Axis:
        """Returns the axis that a method needs to yield `outputs`.

        Where the picture wraps, its inputs may lie outside it.
        """
        # Counted from the canvas's start, grids of patches and blocks fall as they do without a crop.
        skipped = -self.canvas.start
        axis = replace(self.axis, origin=self.axis.origin - skipped * self.axis.step)
        if self.wraps:
            axis = replace(axis, inputs=range(-(2**40), 2**40))
            halo = min(halo, _LONGEST_WRAPPED_HALO + math.ceil(_LONGEST_KERNEL * axis.step))
        return axis.part(range(outputs.start + skipped, outputs.stop + skipped), halo)

    def nearest_inputs(self, outputs: range) -> NDArray[np.int64]:
        """Returns the nearest input to each output. A tie goes to the later one, even after a rounding error."""
        part = self.part(outputs, 0)
        return np.floor(part.positions() + (0.5 + 1e-9)).astype(np.int64) + part.inputs.start

    def unscaled(self) -> "AxisGeometry":
        """Returns the geometry that leaves the input at its size."""
        return AxisGeometry(Axis.whole(len(self.axis.inputs), 1, self.axis.grid), self.axis.inputs, self.wraps)

    def in_true_pixels(self, blocks: Blocks) -> "AxisGeometry":
        """Returns the same outputs, from an input that has one pixel for each block."""
        axis, side = self.axis, blocks.side
        inputs = range(len(blocks.picks(len(axis.inputs))))
        origin = (axis.origin + blocks.cut_off + 0.5) / side - 0.5
        axis = replace(axis, inputs=inputs, step=axis.step / side, origin=origin, factor=axis.factor * side)
        return replace(self, axis=replace(axis, grid="centers"))


def check_crop(crop: Any) -> None:
    """Raises for what is wrong with (x, y, width, height) whatever the picture."""
    numbers = list(crop) if isinstance(crop, Sequence) or getattr(crop, "ndim", 0) == 1 else []
    if len(numbers) != 4 or not all(isinstance(n, Integral) and not isinstance(n, bool) for n in numbers):
        raise SettingError(f"a crop is x, y, width and height in whole pixels, not {crop!r}")
    x, y, width, height = numbers
    if min(x, y) < 0:
        raise SettingError(f"the crop starts outside the picture, at {x},{y}: x and y count from 0")
    if min(width, height) < 1:
        raise SettingError(f"the crop must be at least one pixel wide and high, not {width}×{height}")


def cropped_spans(shape: Sequence[int], crop: Sequence[int] | None) -> Spans:
    """Returns the inputs that are enlarged. A crop applies to the last two axes of `shape`."""
    spans = tuple(range(length) for length in shape)
    if crop is None:
        return spans
    check_crop(crop)
    x, y, width, height = map(int, crop)
    if y + height > shape[-2] or x + width > shape[-1]:
        raise ZoomError(
            f"the crop of {width}×{height} at {x},{y} reaches outside the picture, which is {shape[-1]}×{shape[-2]}"
        )
    return (*spans[:-2], range(y, y + height), range(x, x + width))


def plan_geometry(
    shape: Sequence[int],
    factor: Factor | None,
    size: Sequence[int] | None,
    grid: str,
    crop: Sequence[int] | None,
    wraps: bool,
) -> tuple[AxisGeometry, ...]:
    """Returns the geometry along each axis. The factor or size applies to the crop, if there is one."""
    spans = cropped_spans(shape, crop)
    geometry = []
    for axis, span, length in zip(plan_axes(list(map(len, spans)), factor, size, grid), spans, shape, strict=True):
        if wraps and len(span) == length:  # the outputs must span exactly one repeat, however their number was rounded
            axis = Axis.whole(length, len(axis.outputs) / length, axis.grid)
        before, after = round(span.start / axis.step), round((length - span.stop) / axis.step)
        axis = replace(axis, inputs=range(length), origin=axis.origin + span.start)
        geometry.append(AxisGeometry(axis, range(-before, axis.outputs.stop + after), wraps))
    return tuple(geometry)
