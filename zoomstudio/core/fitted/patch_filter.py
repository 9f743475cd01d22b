"""A low-rank filter that keeps what a group of similar patches has in common.

With the sixteen patches, less their means, as the rows of G, the matrix R = (1 + GGᵀ/μ)⁻¹ is near 1
for components much weaker than √μ and near 0 for much stronger ones. R²(3 − 2R), twice, makes that
step steeper; times G it is what the patches do not share, and is taken away. No decomposition is needed.

Pairs of image rows are interleaved, so that one vector holds two rows of a patch.
"""

import numpy as np

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import (
    LANES,
    RUNNING_SUMS,
    Lanes,
    exp2,
    greater,
    log2,
    peek,
    poke,
    root,
    scratch,
    splat,
    total,
    transpose_block,
)
from zoomstudio.core.fitted.patch_search import GROUP, PATCH, Groups
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps

_PIXELS = PATCH * PATCH
_VECTORS = _PIXELS // LANES
_BUSY_ENERGY = 64  # in units of μ; a busier group has more to lose, so its μ falls
_BUSY_POWER = 0.2  # with this power of its energy
_LEAST_CHANGE = 0.02  # keeps a patch that hardly changes from outweighing all others
_UNCOVERED = np.float32(1e-12)  # the weight of a pixel under no patch, so that it gets 0 and not NaN


def _interleaved(planes: Planes) -> Planes:
    return np.stack([planes[:, :-1], planes[:, 1:]], axis=-1).reshape(len(planes), planes.shape[1] - 1, -1)


def unshared(
    planes: Planes, guide: Planes | None, groups: Groups, sigma: float, window: Planes, spread: Planes
) -> Planes:
    """Returns the part of each plane, of about the size `sigma` or less, that similar patches do not share.

    `guide` decides what is shared, for all planes alike; None lets a lone plane decide for itself.
    `window` weights a patch's pixels in that decision, and `spread` where patches overlap.
    """
    pairs = _interleaved(planes)
    sums, counts = np.zeros_like(pairs), np.zeros((1, *planes.shape[1:]), np.float32)
    inner, outer = (_interleaved(np.outer(side, side)[None])[0, ::2].ravel() for side in (window, spread))
    scaled = inner / np.float32(sigma * np.linalg.norm(inner))
    guiding, shares = pairs[0] if guide is None else _interleaved(guide[None])[0], scaled**2 / np.square(scaled).sum()
    _filter(guiding, pairs, groups, guide is None, scaled, shares, outer, sums, counts[0])

    result = np.zeros_like(planes)
    result[:, :-1] = sums[..., ::2]
    result[:, 1:] += sums[..., 1::2]
    # Corners were counted; no patch has its corner in the last rows or columns, so those read as zeros.
    taps = (Taps.mirrored((np.arange(n)[:, None] - np.arange(PATCH)) % n, spread, n) for n in planes.shape[1:])
    return result / (resample(counts, *taps) + _UNCOVERED)


@helper
def _gather(pairs: Planes, group: Groups, shares: Planes, patches: Planes) -> None:
    for k in range(GROUP):
        y, x, mean = group[k, 0], 2 * group[k, 1], splat(0.0)
        for v in range(_VECTORS):
            mean += peek(pairs, (y + 2 * v, x)) * peek(shares, (v * LANES,))
        mean = splat(total(mean))
        for v in range(_VECTORS):
            poke(patches, (k, v * LANES), peek(pairs, (y + 2 * v, x)) - mean)


@helper
def _put_four(out: Planes, row: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    poke(out, (row, 0), a)
    poke(out, (row + 1, 0), b)
    poke(out, (row + 2, 0), c)
    poke(out, (row + 3, 0), d)


@helper
def _multiply(left: Planes, right: Planes, column: int, out: Planes) -> None:
    """Writes to `out` the product of leftᵀ and the sixteen columns of `right` from `column` on."""
    for i in range(0, GROUP, RUNNING_SUMS):
        a = b = c = d = e = f = g = h = splat(0.0)
        for n in range(len(right)):
            row = peek(right, (n, column))
            a, b = a + row * left[n, i], b + row * left[n, i + 1]
            c, d = c + row * left[n, i + 2], d + row * left[n, i + 3]
            if RUNNING_SUMS == 8:
                e, f = e + row * left[n, i + 4], f + row * left[n, i + 5]
                g, h = g + row * left[n, i + 6], h + row * left[n, i + 7]
        _put_four(out, i, a, b, c, d)
        if RUNNING_SUMS == 8:
            _put_four(out, i + 4, e, f, g, h)


@helper
def _diagonal(matrix: Planes, identity: Planes) -> Lanes:
    diagonal = splat(0.0)
    for i in range(GROUP):
        diagonal += peek(matrix, (i, 0)) * peek(identity, (i, 0))
    return diagonal


@helper
def _invert_plus_one(matrix: Planes, identity: Planes) -> None:
    """Computes (1 + matrix)⁻¹ in place, by Gauss–Jordan; it is positive definite and needs no pivoting."""
    for i in range(GROUP):
        poke(matrix, (i, 0), peek(matrix, (i, 0)) + peek(identity, (i, 0)))
    for i in range(GROUP):
        unit, inverse = peek(identity, (i, 0)), np.float32(1) / matrix[i, i]
        others = 1.0 - unit
        row = (peek(matrix, (i, 0)) * others + unit) * inverse
        for j in range(GROUP):
            poke(matrix, (j, 0), peek(matrix, (j, 0)) * others - row * matrix[j, i])
        poke(matrix, (i, 0), row)


@compiled("void(f4[:, ::1], f4[:, :, ::1], i4[:, :, ::1], b1, f4[::1], f4[::1], f4[::1], f4[:, :, ::1], f4[:, ::1])")
def _filter(
    guide: Planes,
    pairs: Planes,
    groups: Groups,
    is_own_guide: bool,
    window: Planes,
    shares: Planes,
    spread: Planes,
    sums: Planes,
    counts: Planes,
) -> None:
    patches, weighted = scratch(GROUP, _PIXELS), scratch(GROUP, _PIXELS)
    transposed = scratch(_PIXELS, GROUP)
    weak, square, cube = scratch(GROUP, GROUP), scratch(GROUP, GROUP), scratch(GROUP, GROUP)
    identity, confidence = scratch(GROUP, GROUP), scratch(GROUP)
    for k in range(GROUP):
        identity[k, k] = 1
    for number in range(len(groups)):
        group = groups[number]
        _gather(guide, group, shares, patches)
        for x in range(0, _PIXELS, LANES):
            for k in range(GROUP):
                poke(weighted, (k, x), peek(patches, (k, x)) * peek(window, (x,)))
            transpose_block(weighted, (0, x), transposed, (x, 0))
        _multiply(transposed, transposed, 0, weak)
        gain = exp2(log2(1.0 + splat(total(_diagonal(weak, identity))) * (1 / _BUSY_ENERGY)) * _BUSY_POWER)
        for k in range(GROUP):
            poke(weak, (k, 0), peek(weak, (k, 0)) * gain)
        _invert_plus_one(weak, identity)
        for _ in range(2):
            _multiply(weak, weak, 0, square)
            _multiply(square, weak, 0, cube)
            for k in range(GROUP):
                poke(weak, (k, 0), peek(square, (k, 0)) * 3.0 - peek(cube, (k, 0)) * 2.0)
        # Give most weight to a group of low rank, which is a good match, and in it to the patches that change least.
        changed = greater(_diagonal(weak, identity), 0.0)
        rank = greater(splat(GROUP + 1 - total(changed)), 1.0)
        poke(confidence, (0,), 1.0 / (rank * root(rank) * (changed + _LEAST_CHANGE)))

        for c in range(len(pairs)):
            if not is_own_guide:
                _gather(pairs[c], group, shares, patches)
            for v in range(_VECTORS):
                _multiply(weak, patches, v * LANES, square)
                weights = peek(spread, (v * LANES,))
                for k in range(GROUP):
                    at = c, group[k, 0] + 2 * v, 2 * group[k, 1]
                    poke(sums, at, peek(sums, at) + peek(square, (k, 0)) * confidence[k] * weights)
        for k in range(GROUP):
            counts[group[k, 0], group[k, 1]] += confidence[k]
