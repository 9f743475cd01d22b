"""A small Gaussian blur in one pass over memory, for loops that call it often."""

from functools import lru_cache

import numpy as np

from zoomstudio.core.compiled.buffers import aligned, aligned_copy
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, Lanes, peek, poke, rounded_up, scratch
from zoomstudio.core.grid import Planes

_REACH = 2.6  # standard deviations; the tails beyond hold 1% of the weight


@lru_cache(maxsize=32)
def half_kernel(sigma: float) -> Planes:
    """Returns half of a Gaussian kernel, from the centre outwards. Its variance is σ² also where σ is under a pixel."""
    if sigma**2 <= 0.5:
        return np.array([1 - sigma**2, sigma**2 / 2], np.float32)
    weights = np.exp(-0.5 * (np.arange(round(_REACH * sigma) + 1) / sigma) ** 2)
    return (weights / (2 * weights.sum() - 1)).astype(np.float32)


def blur(planes: Planes, sigmas: tuple[float, float]) -> Planes:
    return filter_evenly(
        aligned_copy(planes), half_kernel(sigmas[0]), half_kernel(sigmas[1]), aligned(*planes.shape, is_padded=False)
    )


def filter_evenly(planes: Planes, down: Planes, across: Planes, out: Planes) -> Planes:
    """Filters by two symmetric kernels, given as halves. `planes` and `out` must come from `aligned`."""
    _filter(planes, down, across, out)
    return out


@helper
def mirrored(index: int, length: int) -> int:
    inside = -1 - index if index < 0 else 2 * length - 1 - index if index >= length else index
    return 0 if inside < 0 else length - 1 if inside >= length else inside


@helper
def mirror_ends(line: Planes, margin: int, width: int, reach: int) -> None:
    """Extends the `width` values that start at `margin` by `reach` mirrored ones at each end."""
    for gap in range(reach):
        line[margin - 1 - gap] = line[margin + mirrored(gap, width)]
        line[margin + width + gap] = line[margin + mirrored(width - 1 - gap, width)]


@helper
def filter_down(rows: Planes, mask: int, y: int, height: int, width: int, half: Planes, line: Planes, at: int) -> None:
    """Filters row y vertically into `line`, from `at` on. With a `mask` other than -1, `rows` is a ring buffer."""
    centre = half[0]
    for t in range(1, len(half)):
        above, below, weight = mirrored(y - t, height) & mask, mirrored(y + t, height) & mask, half[t]
        for x in range(0, width, LANES):
            before = peek(rows, (y & mask, x)) * centre if t == 1 else peek(line, (at + x,))
            poke(line, (at + x,), before + (peek(rows, (above, x)) + peek(rows, (below, x))) * weight)


@helper
def filtered_across(line: Planes, x: int, half: Planes) -> Lanes:
    value = peek(line, (x,)) * half[0] + (peek(line, (x - 1,)) + peek(line, (x + 1,))) * half[1]
    for t in range(2, len(half)):
        value += (peek(line, (x - t,)) + peek(line, (x + t,))) * half[t]
    return value


@compiled("void(planes, f4[::1], f4[::1], planes)")
def _filter(planes: Planes, down: Planes, across: Planes, out: Planes) -> None:
    channels, height, width = planes.shape
    margin = rounded_up(len(across))
    line = scratch(rounded_up(width) + 2 * margin)
    for c in range(channels):
        for y in range(height):
            filter_down(planes[c], -1, y, height, width, down, line, margin)
            mirror_ends(line, margin, width, len(across) - 1)
            for x in range(0, width, LANES):
                poke(out, (c, y, x), filtered_across(line, margin + x, across))
