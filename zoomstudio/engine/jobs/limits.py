"""Checks a factor or size, and whether the result fits in memory."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from zoomstudio.core.errors import SettingError, TooLargeError
from zoomstudio.core.grid import Axis
from zoomstudio.engine.methods.declaration import folded, unknown
from zoomstudio.engine.runtime.memory import available_memory

GRIDS = ("centers", "samples")
MAX_SIDE = 1_000_000
MAX_PIXELS = 50 * 10**9
MAX_VOXELS = 10**13  # a light-sheet volume of a terabyte, doubled along each axis, has half as many
WORKING_MEMORY = 300 * 2**20
_NEGLIGIBLE = 2**24  # bytes; not worth asking the system about

Factor = float | Sequence[float]


def is_finite_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _positive_numbers(name: str, value: Any, count: int, expected: str) -> list[float]:
    values = list(value) if isinstance(value, Sequence) or np.ndim(value) else [value] * count
    if len(values) != count or not all(is_finite_number(number) and number > 0 for number in values):
        raise SettingError(f"{name} must be {expected}, not {value!r}")
    return [float(number) for number in values]


def plan_axes(shape: Sequence[int], factor: Factor | None, size: Sequence[int] | None, grid: Any) -> tuple[Axis, ...]:
    """Returns the geometry of a zoom, from either a factor or a size."""
    grid = folded(grid)
    if grid not in GRIDS:
        raise unknown("grid", grid, GRIDS)
    if factor is None and size is None:
        raise SettingError("give a factor or a size")
    if factor is not None and size is not None:
        raise SettingError("give a factor or a size, not both")
    if size is None:
        factors = _positive_numbers("factor", factor, len(shape), f"a positive number, or {len(shape)} of them")
    else:
        expected = "(height, width) in whole pixels"
        sides = _positive_numbers("size", size, len(shape), expected)
        if np.ndim(size) == 0 or any(side % 1 for side in sides):
            raise SettingError(f"size must be {expected}, not {size!r}")
        factors = [side / length for side, length in zip(sides, shape, strict=True)]

    sides = [length * k for length, k in zip(shape, factors, strict=True)]
    most = MAX_VOXELS if len(sides) == 3 else MAX_PIXELS
    if max(sides) >= MAX_SIDE + 0.5 or math.prod(sides) > most:
        raise TooLargeError(
            f"the result would be too large, {'×'.join(f'{side:,.0f}' for side in sides[::-1])} pixels; the limit is "
            f"{MAX_SIDE:,} a side and {most // 10**9:,} gigapixels: choose a smaller factor or size"
        )
    # Half a pixel is the least that rounds to one.
    return tuple(Axis.whole(length, max(k, 0.5 / length), grid) for length, k in zip(shape, factors, strict=True))


def require_memory(needed: int, remedy: str = "choose a smaller factor or size", subject: str = "the result") -> None:
    if needed > _NEGLIGIBLE and needed + WORKING_MEMORY > (free := available_memory()):
        raise TooLargeError(
            f"{subject} is too large for memory: it needs {(needed + WORKING_MEMORY) / 1e9:.1f} GB and "
            f"{free / 1e9:.1f} GB are free; {remedy}"
        )
