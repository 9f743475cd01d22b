"""Rotation about the centre: a separable prefilter, then the model read at every rotated position."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.classical.interpolation import kernel_of
from zoomstudio.core.classical.knots import NEGLIGIBLE_WEIGHT, Knots, prefilter
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import scratch
from zoomstudio.core.grid import KERNEL, Planes, Settings
from zoomstudio.core.sampling import kernels
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps

_PHASES = 2048  # positions between two pixels at which a kernel's weights are tabulated
_MARGIN = kernels.LARGEST_RADIUS + 2  # coefficients around the image; even, so that knots keep their parity

Transform = NDArray[np.float64]
"""A rotation: cosine, sine, 1 if the image repeats beyond its borders, and the row and column of the result's centre.
"""


def prepare_rotation(planes: Planes, degrees: float, settings: Settings) -> Callable[[Planes, int], None]:
    """Returns a function that fills `out` with the rows of the rotated image from `top` on."""
    frame = planes.shape[1:]
    wraps, angle = settings["border"] == "wrap", math.radians(degrees % 360)
    transform = np.array([math.cos(angle), math.sin(angle), wraps, (frame[0] - 1) / 2, (frame[1] - 1) / 2])
    knots = None if KERNEL in settings else Knots.of(settings)
    kernel = kernels.LINEAR if knots else kernel_of(settings)
    rows, columns = (_prefilter_taps(knots, kernel is kernels.SPLINE, length, wraps) for length in planes.shape[1:])
    model = np.empty((len(planes), len(rows.index), len(columns.index)), np.float32)
    resample(planes, rows, columns, out=model)
    if kernel is kernels.LINEAR:
        hats = knots or Knots(0.0)
        return lambda out, top: _read_hats(model, transform, top, hats.tau, hats.alpha, out)
    if kernel.monotone:
        return lambda out, top: _read_hermite(model, transform, top, out)
    table = _weight_table(kernels.BSPLINE if kernel is kernels.SPLINE else kernel)
    return lambda out, top: _read_kernel(model, transform, top, table, out)


@lru_cache(maxsize=16)
def _prefilter_taps(knots: Knots | None, spline: bool, length: int, wraps: bool) -> Taps:
    centres = np.arange(-_MARGIN, length + _MARGIN)
    if knots:
        filters = prefilter(knots)
        used = np.flatnonzero(np.abs(filters).max(axis=0) > NEGLIGIBLE_WEIGHT)
        offsets, weights = used - knots.radius, filters[:, used][centres % 2]
    else:
        radius = kernels.SPLINE_RADIUS if spline else 0
        offsets = np.arange(-radius, radius + 1)
        weights = kernels.SPLINE_POLE ** np.abs(offsets)
        weights /= weights.sum()
    index = centres[:, None] + offsets
    return Taps.mirrored(index % length if wraps else index, weights, length)


@lru_cache(maxsize=16)
def _weight_table(kernel: kernels.Kernel) -> NDArray[np.float32]:
    taps = math.ceil(2 * kernel.radius)
    if taps == 1:
        return np.ones((_PHASES + 1, 1), np.float32)
    distances = np.linspace(0, 1, _PHASES + 1)[:, None] + taps / 2 - 1 - np.arange(taps)
    return kernel.normalized(distances).astype(np.float32)


@helper
def _fold(position: float, length: int, wraps: bool) -> float:
    """Mirrors or wraps a distance from the image's edge into the image, and returns it as a coordinate of the model."""
    if wraps:
        position -= length * np.floor(position / length)
    elif not 0 <= position <= length:
        position = abs(position - 2 * length * np.rint(position / (2 * length)))
    return position + (_MARGIN - 0.5)


@helper
def _source(model: Planes, transform: Transform, y: int, x: int) -> tuple[float, float]:
    height, width = model.shape[1] - 2 * _MARGIN, model.shape[2] - 2 * _MARGIN
    dy, dx = y - transform[3], x - transform[4]
    return (
        _fold(transform[1] * dx + transform[0] * dy + height / 2, height, transform[2] > 0),
        _fold(transform[0] * dx - transform[1] * dy + width / 2, width, transform[2] > 0),
    )


@helper
def _between_knots(position: float, tau: float, alpha: float) -> tuple[int, float]:
    """Does what `Knots.locate` does, for one position and without a branch."""
    position -= tau + alpha - 1
    pair = int(position * 0.5)
    past = position - 2 * pair
    along = min(past * (1 / (2 - alpha)), 1.0) + max((past - (2 - alpha)) * (1 / alpha), 0.0)
    return 2 * pair + int(along), along - int(along)


@compiled("void(f4[:, :, ::1], f8[::1], i8, f8, f8, planes)")
def _read_hats(model: Planes, transform: Transform, top: int, tau: float, alpha: float, out: Planes) -> None:
    width = out.shape[2]
    corners, weights = scratch(2, width), scratch(2, width)
    one = np.uint64(1)
    for y in range(out.shape[1]):
        for x in range(width):  # kept apart from the reads, so that it vectorises
            row, column = _source(model, transform, top + y, x)
            corners[0, x], weights[0, x] = _between_knots(row, tau, alpha)
            corners[1, x], weights[1, x] = _between_knots(column, tau, alpha)
        for c in range(len(model)):
            for x in range(width):
                i, j, across = np.uint64(int(corners[0, x])), np.uint64(int(corners[1, x])), weights[1, x]
                upper = model[c, i, j] + across * (model[c, i, j + one] - model[c, i, j])
                lower = model[c, i + one, j] + across * (model[c, i + one, j + one] - model[c, i + one, j])
                out[c, y, x] = upper + weights[0, x] * (lower - upper)


@helper
def _look_up(table: Planes, position: float, weights: Planes) -> int:
    """Fills `weights` from the kernel's table, and returns the first pixel that they apply to."""
    start = position - table.shape[1] / 2 + 1
    phase = (start - int(start)) * _PHASES
    row = int(phase)
    for t in range(table.shape[1]):
        weights[t] = table[row, t] + (phase - row) * (table[row + 1, t] - table[row, t])
    return int(start)


@compiled("void(f4[:, :, ::1], f8[::1], i8, f4[:, ::1], planes)")
def _read_kernel(model: Planes, transform: Transform, top: int, table: Planes, out: Planes) -> None:
    taps = table.shape[1]
    down, across = scratch(taps), scratch(taps)
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            row, column = _source(model, transform, top + y, x)
            i, j = _look_up(table, row, down), _look_up(table, column, across)
            for c in range(len(model)):
                value = np.float32(0)
                for s in range(taps):
                    line = np.float32(0)
                    for t in range(taps):
                        line += across[t] * model[c, np.uint64(i + s), np.uint64(j + t)]
                    value += down[s] * line
                out[c, y, x] = value


@helper
def _slope(before: float, after: float) -> float:
    central = (before + after) / 2
    return max(min(central, 3 * before, 3 * after), 0.0) + min(max(central, 3 * before, 3 * after), 0.0)


@helper
def _monotone(a: float, b: float, c: float, d: float, t: float) -> float:
    """Returns the resampler's Hermite piece, for a single value."""
    slopes = _slope(b - a, c - b) * (1 - t) - _slope(c - b, d - c) * t
    return b + (c - b) * t * t * (3 - 2 * t) + slopes * t * (1 - t)


@compiled("void(f4[:, :, ::1], f8[::1], i8, planes)")
def _read_hermite(model: Planes, transform: Transform, top: int, out: Planes) -> None:
    lines = scratch(4)
    for y in range(out.shape[1]):
        for x in range(out.shape[2]):
            row, column = _source(model, transform, top + y, x)
            i, j = int(row), int(column)
            for c in range(len(model)):
                for s in range(4):
                    r = i + s - 1
                    lines[s] = _monotone(
                        model[c, r, j - 1], model[c, r, j], model[c, r, j + 1], model[c, r, j + 2], column - j
                    )
                out[c, y, x] = _monotone(lines[0], lines[1], lines[2], lines[3], row - i)
