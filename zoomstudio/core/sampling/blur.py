"""A small Gaussian blur in one pass over memory, for loops that call it often."""

from functools import lru_cache

import numpy as np

from zoomstudio.core.compiled.buffers import aligned, aligned_copy
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import LANES, peek, poke, rounded_up, scratch
from zoomstudio.core.grid import Planes

_REACH = 2.6  # standard deviations; the tails beyond hold 1% of the weight


@lru_cache(maxsize=32)
def _half_kernel(sigma: float) -> Planes:
    """From the centre outwards. Its variance is σ² also where σ is under a pixel."""
    if sigma**2 <= 0.5:
        return np.array([1 - sigma**2, sigma**2 / 2], np.float32)
    weights = np.exp(-0.5 * (np.arange(round(_REACH * sigma) + 1) / sigma) ** 2)
    return (weights / (2 * weights.sum() - 1)).astype(np.float32)


def blur(planes: Planes, sigmas: tuple[float, float], out: Planes | None = None) -> Planes:
    """With `out`, both arrays must come from `aligned`, since vectors are read and written whole."""
    if out is None:
        planes, out = aligned_copy(planes), aligned(*planes.shape)
    for plane, target in zip(planes, out, strict=True):
        _blur(plane, _half_kernel(sigmas[0]), _half_kernel(sigmas[1]), target)
    return out


@helper
def _mirrored(index: int, length: int) -> int:
    return max(0, min(-1 - index if index < 0 else index, 2 * length - 1 - index, length - 1))


@compiled("void(image, f4[::1], f4[::1], image)")
def _blur(plane: Planes, down: Planes, across: Planes, out: Planes) -> None:
    height, width = plane.shape
    margin = rounded_up(len(across))
    line, sums = scratch(rounded_up(width) + 2 * margin), scratch(rounded_up(width))
    for y in range(height):
        for t in range(1, len(down)):
            above, below = _mirrored(y - t, height), _mirrored(y + t, height)
            weight, centre = down[t], down[0]
            for x in range(0, width, LANES):
                before = peek(plane, (y, x)) * centre if t == 1 else peek(line, (margin + x,))
                poke(line, (margin + x,), before + (peek(plane, (above, x)) + peek(plane, (below, x))) * weight)
        for t in range(1, len(across)):
            line[margin - t] = line[margin + _mirrored(-t, width)]
            line[margin + width - 1 + t] = line[margin + _mirrored(width - 1 + t, width)]
        for t in range(1, len(across)):
            weight, centre = across[t], across[0]
            for x in range(0, width, LANES):
                before = peek(line, (margin + x,)) * centre if t == 1 else peek(sums, (x,))
                value = before + (peek(line, (margin + x - t,)) + peek(line, (margin + x + t,))) * weight
                if t == len(across) - 1:
                    poke(out, (y, x), value)
                else:
                    poke(sums, (x,), value)
