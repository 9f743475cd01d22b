"""Diffusion steered by edges, after Roussos and Maragos: ∂u/∂t = div(T ∇u).

T comes from the structure tensor, the smoothed outer product of the gradient, summed over channels.
It is strong along an edge, which wipes out staircases and ringing. Across an edge it is weak, and
across a clear one negative: the reverse heat flow by which Cha and Kim's q > 1 forms edges.
Derivatives are Scharr's, which favour no direction.

One pass down the picture does it all. Each stage follows a few rows behind the one before, and keeps only those rows,
in a ring buffer. So the work stays in the processor's cache.
"""

import math

import numpy as np

from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import (
    LANES,
    Lanes,
    greater,
    lesser,
    peek,
    poke,
    root,
    rough_log2,
    rounded_up,
    scratch,
    splat,
)
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import filter_down, filtered_across, half_kernel, mirror_ends, mirrored

_STABLE_STEP = 1.9  # of an explicit step with these derivatives
_SOFTENING, _NEIGHBOURHOOD = 0.194, 0.276  # Gaussians before and after the gradient's products, in input pixels
_SOFTENING_GROWTH = 0.18  # the first grows with this power of the factor
_LEAST_SQUARED_GAP = 1e-24  # between the eigenvalues, so that a flat place divides by no zero
_SIDE, _MIDDLE = 3 / 32, 10 / 32  # Scharr's weights
_MARGIN = LANES  # before the first pixel of a row in a ring; it covers every kernel's reach
_NEAR = 3  # the mask of a ring that holds a row and its two neighbours


def evolve(
    u: Planes,
    scales: tuple[float, float],
    weights: Planes,
    time: float,
    contrast: float,
    steepening: float,
    bounds: tuple[float, float],
) -> None:
    """Evolves `u` in place for `time`, in squared input pixels, within `bounds`. It must come from `aligned`.

    `scales` are the pixels per input pixel, down and across. Gradients well above `contrast`, per input pixel,
    count as edges; `weights` are the channels' shares in them.
    """
    finest = max(scales)
    # This also damps the finest checkerboard, which Scharr's derivatives cannot see.
    soft = _SOFTENING * (finest / 2) ** _SOFTENING_GROWTH
    kernels = (half_kernel(width * scale) for width in (soft, _NEIGHBOURHOOD) for scale in scales)
    soft_down, soft_across, near_down, near_across = kernels
    sy, sx = (scale / finest for scale in scales)
    gains = (np.sqrt(weights)[:, None] * scales * _MIDDLE / contrast).astype(np.float32)
    steps = np.array(_cycle(time * finest**2), np.float32)
    down, across = (max(1, round(scale / 2)) for scale in scales)
    _evolve(u, soft_down, soft_across, near_down, near_across, gains, sy, sx, steepening, steps, down, across, *bounds)


def _cycle(time: float) -> list[float]:
    """Returns the steps of fast explicit diffusion: n uneven steps that are stable together go as far as n²/3 even
    ones.
    """
    count = math.ceil(math.sqrt(3 * time / _STABLE_STEP + 0.25) - 0.5)
    steps = [1 / math.cos(math.pi * (2 * i + 1) / (4 * count + 2)) ** 2 for i in range(count)]
    # Long and short steps alternate, so that rounding errors are not blown up in between.
    return [time * steps[i // 2 if i % 2 else -1 - i // 2] / sum(steps) for i in range(count)]


@helper
def _ring_mask(rows: int) -> int:
    mask = _NEAR
    while mask < rows - 1:
        mask += mask + 1
    return mask


@helper
def _scharr(rows: Planes, above: int, y: int, below: int, x: int) -> tuple[Lanes, Lanes]:
    """Returns the derivatives ∂/∂y and ∂/∂x by Scharr's stencil, in units of `_MIDDLE`."""
    rising = peek(rows, (above, x + 1)) - peek(rows, (below, x - 1))
    falling = peek(rows, (below, x + 1)) - peek(rows, (above, x - 1))
    down = peek(rows, (below, x)) - peek(rows, (above, x))
    across = peek(rows, (y, x + 1)) - peek(rows, (y, x - 1))
    return (falling - rising) * (_SIDE / _MIDDLE) + down, (falling + rising) * (_SIDE / _MIDDLE) + across


@helper
def _repeat_ends(rows: Planes, y: int, width: int, sign: float) -> None:
    rows[y, _MARGIN - 1], rows[y, _MARGIN + width] = sign * rows[y, _MARGIN], sign * rows[y, _MARGIN + width - 1]


@helper
def _multiply_gradients(soft: Planes, mask: int, y: int, shape: tuple[int, ...], gains: Planes, out: Planes) -> None:
    """Writes to `out` the three products of the gradient's components in row y, summed over the channels."""
    above, below = mirrored(y - 1, shape[1]) & mask, mirrored(y + 1, shape[1]) & mask
    for c in range(shape[0]):
        rows, gain_y, gain_x = soft[c], gains[c, 0], gains[c, 1]
        for x in range(0, shape[2], LANES):
            dy, dx = _scharr(rows, above, y & mask, below, _MARGIN + x)
            dy, dx = dy * gain_y, dx * gain_x
            yy, yx, xx = dy * dy, dy * dx, dx * dx
            if c:
                yy, yx, xx = yy + peek(out, (0, x)), yx + peek(out, (1, x)), xx + peek(out, (2, x))
            poke(out, (0, x), yy)
            poke(out, (1, x), yx)
            poke(out, (2, x), xx)


@helper
def _diffusivity(lines: Planes, half: Planes, width: int, sy: float, sx: float, steepening: float, out: Planes) -> None:
    """Smooths a row of the structure tensor across, and computes T from it. `sy` and `sx` allow for oblong pixels."""
    of_yy, of_yx, of_xx = lines[0], lines[1], lines[2]
    for x in range(_MARGIN, _MARGIN + width, LANES):
        yy, yx, xx = filtered_across(of_yy, x, half), filtered_across(of_yx, x, half), filtered_across(of_xx, x, half)
        difference, strength, twice = yy - xx, 1.0 + (yy + xx), yx + yx
        gap = root(difference * difference + twice * twice + _LEAST_SQUARED_GAP)
        # Along an edge diffusivity falls as its strength to the power 0.065, and across it five times as fast.
        level = rough_log2(strength)
        slowness = 1.0 + level * (0.0440 + level * 0.00134)
        inverse = 1.0 / (slowness * strength * gap)
        along = inverse * strength * gap
        across = along * ((along * along) * (along * along)) - inverse * gap * gap * steepening
        mean, tilt = along + across, (across - along) * (inverse * slowness * strength)
        poke(out, (0, x), (mean + tilt * difference) * (sy * sy / 2))
        poke(out, (1, x), tilt * twice * (sy * sx / 2))
        poke(out, (2, x), (mean - tilt * difference) * (sx * sx / 2))


@helper
def _flow(rows: Planes, mask: int, y: int, height: int, width: int, tensor: Planes, flux: Planes) -> None:
    """Computes row y of the flux T ∇u: its vertical part, and its horizontal part."""
    above, below = mirrored(y - 1, height) & mask, mirrored(y + 1, height) & mask
    for x in range(_MARGIN, _MARGIN + width, LANES):
        dy, dx = _scharr(rows, above, y & mask, below, x)
        mixed = peek(tensor, (1, x))
        poke(flux, (0, x), peek(tensor, (0, x)) * dy + mixed * dx)
        poke(flux, (1, x), mixed * dy + peek(tensor, (2, x)) * dx)
    # Nothing crosses the border: beyond it lies the mirror image.
    _repeat_ends(flux, 0, width, 1.0)
    _repeat_ends(flux, 1, width, -1.0)


@helper
def _advance(row: Planes, y: int, width: int, flux: Planes, sign: float, dt: float, sums: Planes, out: Planes) -> None:
    """Adds the divergence of the flux in row y to that row and its two neighbours. This finishes row y − 1 in `out`.

    `sums` holds the two rows that are not finished. A `sign` of −1 turns the flux upside down.
    """
    middle, side, finished = splat(dt * _MIDDLE * _MIDDLE), splat(dt * _MIDDLE * _SIDE), (y - 1) & _NEAR
    middle_down, side_down = middle * sign, side * sign
    for x in range(_MARGIN, _MARGIN + width, LANES):
        down = (peek(flux, (0, x - 1)) + peek(flux, (0, x + 1))) * side_down + peek(flux, (0, x)) * middle_down
        across = peek(flux, (1, x + 1)) - peek(flux, (1, x - 1))
        poke(out, (finished, x), across * side + down + peek(sums, (0, x)))
        poke(sums, (0, x), across * middle + peek(sums, (1, x)) + peek(row, (x,)))
        poke(sums, (1, x), across * side - down)
    _repeat_ends(out, finished, width, 1.0)


@helper
def _range_down(before: Planes, y: int, down: int, across: int, ends: Planes) -> None:
    """Writes to `ends` the minimum and the maximum of each column within `down` rows of row y."""
    height, width = before.shape
    for t in range(1, down + 1):
        above, below = mirrored(y - t, height), mirrored(y + t, height)
        for x in range(0, width, LANES):
            low = high = peek(before, (y, x))
            if t > 1:
                low, high = peek(ends, (0, _MARGIN + x)), peek(ends, (1, _MARGIN + x))
            one, other = peek(before, (above, x)), peek(before, (below, x))
            poke(ends, (0, _MARGIN + x), lesser(low, lesser(one, other)))
            poke(ends, (1, _MARGIN + x), greater(high, greater(one, other)))
    for end in range(2):
        mirror_ends(ends[end], _MARGIN, width, across)


@helper
def _limit(row: Planes, ends: Planes, across: int, black: float, white: float, out: Planes) -> None:
    """Keeps a row within the range that was there nearby, as the maximum principle does for edge-forming."""
    for x in range(_MARGIN, _MARGIN + len(out), LANES):
        low, high = peek(ends, (0, x)), peek(ends, (1, x))
        for t in range(1, across + 1):
            low = lesser(low, lesser(peek(ends, (0, x - t)), peek(ends, (0, x + t))))
            high = greater(high, greater(peek(ends, (1, x - t)), peek(ends, (1, x + t))))
        poke(out, (x - _MARGIN,), lesser(greater(lesser(greater(peek(row, (x,)), low), high), black), white))


@compiled("void(planes, f4[::1], f4[::1], f4[::1], f4[::1], f4[:, ::1], f4, f4, f4, f4[::1], i8, i8, f4, f4)")
def _evolve(
    u: Planes,
    soft_down: Planes,
    soft_across: Planes,
    near_down: Planes,
    near_across: Planes,
    gains: Planes,
    sy: float,
    sx: float,
    steepening: float,
    steps: Planes,
    down: int,
    across: int,
    black: float,
    white: float,
) -> None:
    channels, height, width = u.shape
    count, reach, length = len(steps), len(near_down) - 1, (rounded_up(width) + 2 * _MARGIN) | LANES
    soft_mask, products_mask, tensor_mask = _ring_mask(reach + 3), _ring_mask(2 * reach + 1), _ring_mask(2 * count - 1)
    soft, lines = scratch(channels, soft_mask + 1, length), scratch(3, length)
    products, tensor = scratch(3, products_mask + 1, length), scratch(tensor_mask + 1, 3, length)
    flux, sums = scratch(2, length), scratch(channels, count, 2, length)
    ranges_mask = _ring_mask(down + 1)
    states, ranges = scratch(channels, count, _NEAR + 1, length), scratch(channels, ranges_mask + 1, 2, length)

    for lead in range(height + reach + 2 * count):
        if lead < height:
            for c in range(channels):
                line, rows = lines[0], soft[c]
                filter_down(u[c], -1, lead, height, width, soft_down, line, _MARGIN)
                mirror_ends(line, _MARGIN, width, len(soft_across) - 1)
                for x in range(_MARGIN, _MARGIN + width, LANES):
                    poke(rows, (lead & soft_mask, x), filtered_across(line, x, soft_across))
                _repeat_ends(rows, lead & soft_mask, width, 1.0)
        y = lead - 1
        if 0 <= y < height:
            _multiply_gradients(soft, soft_mask, y, u.shape, gains, products[:, y & products_mask])
        y -= reach
        if 0 <= y < height:
            for part in range(3):
                filter_down(products[part], products_mask, y, height, width, near_down, lines[part], _MARGIN)
                mirror_ends(lines[part], _MARGIN, width, len(near_across) - 1)
            _diffusivity(lines, near_across, width, sy, sx, steepening, tensor[y & tensor_mask])
        for c in range(channels):
            rows, mask = soft[c], soft_mask
            for step in range(count):
                at = y - 2 * step
                if 0 <= at < height:
                    _flow(rows, mask, at, height, width, tensor[at & tensor_mask], flux)
                    for row in range(at - (at == 0), at + 1 + (at == height - 1)):  # with its mirror image at a border
                        sign = 1.0 if row == at else -1.0
                        _advance(rows[at & mask], row, width, flux, sign, steps[step], sums[c, step], states[c, step])
                rows, mask = states[c, step], _NEAR
            done = y - 2 * count + 1
            if 0 <= done + down < height:  # the last range that needs the row which is now overwritten
                _range_down(u[c], done + down, down, across, ranges[c, (done + down) & ranges_mask])
            if done >= 0:
                _limit(rows[done & _NEAR], ranges[c, done & ranges_mask], across, black, white, u[c, done])
