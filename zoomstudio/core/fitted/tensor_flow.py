"""Diffusion steered by edges, after Roussos and Maragos: ∂u/∂t = div(T ∇u).

T comes from the structure tensor, the smoothed outer product of the gradient, summed over channels.
It is strong along an edge, which wipes out staircases and ringing. Across an edge it is weak, and
across a clear one negative: the reverse heat flow by which Cha and Kim's q > 1 forms edges.
Derivatives are Scharr's, which favour no direction.
"""

import math

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import (
    LANES,
    Lanes,
    exp2,
    greater,
    lesser,
    load,
    log2,
    peek,
    poke,
    root,
    rounded_up,
    scratch,
    store,
)
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import blur

FRAME = 2
_STABLE_STEP = 1.9  # of an explicit step with these derivatives
_SOFTENING, _NEIGHBOURHOOD = 0.175, 0.27  # Gaussians before and after the gradient's products, in input pixels
_SOFTENING_GROWTH = 0.19  # the first grows with this power of the factor
_ALONG, _ACROSS = 0.065, 0.33  # how fast diffusivity falls with an edge's strength, as powers
_LEAST_SQUARED_GAP = 1e-24  # between the eigenvalues, so that a flat place divides by no zero


class TensorFlow:
    """Working space for pictures of one shape. `scales` are their pixels per input pixel, down and across."""

    def __init__(self, shape: tuple[int, ...], scales: tuple[float, float]) -> None:
        channels, height, width = shape
        self._scales = scales
        # Slack on the right lets every vector be read whole.
        self._framed = aligned(channels, height + 2 * FRAME, width + 2 * FRAME + LANES, lead=FRAME)
        self._framed[:, :, width + FRAME :] = 0
        self._u = self._framed[:, FRAME:-FRAME, FRAME : width + FRAME]
        self._products = aligned(3, height + 2, width + 2)
        self._tensor = aligned(3, height + 2, width + 2)
        self._flux = aligned(2, 3, width + 2 + LANES)
        self._flux[...] = 0

    def evolved(self, u: Planes, weights: Planes, time: float, contrast: float, steepening: float) -> Planes:
        """`u`, from `aligned`, after `time`, in squared input pixels. The result lives in this working space.

        Gradients well above `contrast`, per input pixel, count as edges; `weights` are the channels' shares in them.
        """
        (scale_y, scale_x), width = self._scales, u.shape[2]
        # This also damps the finest checkerboard, which Scharr's derivatives cannot see.
        soft = _SOFTENING * (max(self._scales) / 2) ** _SOFTENING_GROWTH
        blur(u, (soft * scale_y, soft * scale_x), self._u)
        for c, plane in enumerate(self._framed):
            _mirror_frame(plane, width)
            _add_gradient_products(
                plane, scale_y * weights[c] ** 0.5, scale_x * weights[c] ** 0.5, c > 0, self._products
            )
        tensor = blur(self._products, (_NEIGHBOURHOOD * scale_y, _NEIGHBOURHOOD * scale_x), self._tensor)
        finest = max(self._scales)
        _to_diffusivity(tensor, scale_y / finest, scale_x / finest, contrast, steepening)
        for plane in self._framed:
            for dt in _cycle(time * finest**2):
                _mirror_frame(plane, width)
                _explicit_step(plane, width, self._tensor, dt, self._flux)
        for before, after in zip(u, self._u, strict=True):
            _limit(before, max(1, round(scale_y / 2)), max(1, round(scale_x / 2)), after)
        return self._u


def _cycle(time: float) -> list[float]:
    """Fast explicit diffusion: n uneven steps that are stable together go as far as n²/3 even ones."""
    count = math.ceil(math.sqrt(3 * time / _STABLE_STEP + 0.25) - 0.5)
    steps = [1 / math.cos(math.pi * (2 * i + 1) / (4 * count + 2)) ** 2 for i in range(count)]
    # Long and short steps take turns, so that rounding errors are not blown up in between.
    return [time * steps[i // 2 if i % 2 else -1 - i // 2] / sum(steps) for i in range(count)]


@compiled("void(image, i8)")
def _mirror_frame(u: Planes, width: int) -> None:
    height = u.shape[0] - 2 * FRAME
    for gap in range(FRAME):
        inward = min(gap, width - 1)
        for y in range(FRAME, height + FRAME):
            u[y, FRAME - 1 - gap] = u[y, FRAME + inward]
            u[y, width + FRAME + gap] = u[y, width + FRAME - 1 - inward]
    for gap in range(FRAME):
        inward = min(gap, height - 1)
        for x in range(0, u.shape[1], LANES):
            store(u, (FRAME - 1 - gap, x), load(u, (FRAME + inward, x)))
            store(u, (height + FRAME + gap, x), load(u, (height + FRAME - 1 - inward, x)))


@helper
def _scharr(u: Planes, y: int, x: int) -> tuple[Lanes, Lanes]:
    """∂/∂y and ∂/∂x at (y + 1, x + 1)."""
    rising = peek(u, (y, x + 2)) - peek(u, (y + 2, x))
    falling = peek(u, (y + 2, x + 2)) - peek(u, (y, x))
    down = peek(u, (y + 2, x + 1)) - peek(u, (y, x + 1))
    across = peek(u, (y + 1, x + 2)) - peek(u, (y + 1, x))
    return (falling - rising) * (3 / 32) + down * (10 / 32), (falling + rising) * (3 / 32) + across * (10 / 32)


@compiled("void(image, f4, f4, b1, planes)")
def _add_gradient_products(u: Planes, scale_y: float, scale_x: float, add: bool, out: Planes) -> None:
    for y in range(out.shape[1]):
        for x in range(0, out.shape[2], LANES):
            dy, dx = _scharr(u, y, x)
            dy, dx = dy * scale_y, dx * scale_x
            yy, yx, xx = dy * dy, dy * dx, dx * dx
            if add:
                yy, yx, xx = yy + peek(out, (0, y, x)), yx + peek(out, (1, y, x)), xx + peek(out, (2, y, x))
            poke(out, (0, y, x), yy)
            poke(out, (1, y, x), yx)
            poke(out, (2, y, x), xx)


@compiled("void(planes, f4, f4, f4, f4)")
def _to_diffusivity(tensor: Planes, sy: float, sx: float, contrast: float, steepening: float) -> None:
    """From the structure tensor to T, in place. `sy` and `sx` allow for pixels that are not square."""
    for y in range(tensor.shape[1]):
        for x in range(0, tensor.shape[2], LANES):
            yy, yx, xx = peek(tensor, (0, y, x)), peek(tensor, (1, y, x)), peek(tensor, (2, y, x))
            difference, strength = yy - xx, 1.0 + (yy + xx) * (1 / contrast**2)
            gap = root(difference * difference + yx * yx * 4.0 + _LEAST_SQUARED_GAP)
            level = log2(strength)
            along = exp2(level * -_ALONG)
            across = exp2(level * -_ACROSS) - along * (steepening / contrast**2) * gap / strength
            mean, half = (along + across) * 0.5, (across - along) * 0.5 / gap
            poke(tensor, (0, y, x), (mean + half * difference) * (sy * sy))
            poke(tensor, (1, y, x), half * yx * (2 * sy * sx))
            poke(tensor, (2, y, x), (mean - half * difference) * (sx * sx))


@compiled("void(image, i8, planes, f4, planes)")
def _explicit_step(u: Planes, width: int, tensor: Planes, dt: float, flux: Planes) -> None:
    """In place, on a framed plane. Only three rows of the flux are held."""
    inner = u[:, FRAME : width + FRAME]
    for y in range(u.shape[0] - 2):
        below, middle, above = y % 3, (y + 2) % 3, (y + 1) % 3
        for x in range(0, width + 2, LANES):
            dy, dx = _scharr(u, y, x)
            mixed = peek(tensor, (1, y, x))
            poke(flux, (0, below, x), peek(tensor, (0, y, x)) * dy + mixed * dx)
            poke(flux, (1, below, x), mixed * dy + peek(tensor, (2, y, x)) * dx)
        if y < 2:
            continue
        for x in range(0, width, LANES):
            sides = peek(flux, (0, below, x)) + peek(flux, (0, below, x + 2))
            sides -= peek(flux, (0, above, x)) + peek(flux, (0, above, x + 2))
            sides += peek(flux, (1, above, x + 2)) + peek(flux, (1, below, x + 2))
            sides -= peek(flux, (1, above, x)) + peek(flux, (1, below, x))
            centre = peek(flux, (0, below, x + 1)) - peek(flux, (0, above, x + 1))
            centre += peek(flux, (1, middle, x + 2)) - peek(flux, (1, middle, x))
            store(inner, (y, x), peek(inner, (y, x)) + sides * (dt * 3 / 32) + centre * (dt * 10 / 32))


@compiled("void(image, i8, i8, image)")
def _limit(before: Planes, down: int, across: int, after: Planes) -> None:
    """Keep `after` within the range that `before` has nearby, as the maximum principle does for edge-forming."""
    height, width = before.shape
    margin = rounded_up(across)
    ends = scratch(2, rounded_up(width) + 2 * margin)
    for y in range(height):
        first, last = max(y - down, 0), min(y + down, height - 1)
        for x in range(0, width, LANES):
            low = high = peek(before, (first, x))
            for row in range(first + 1, last + 1):
                value = peek(before, (row, x))
                low, high = lesser(low, value), greater(high, value)
            poke(ends, (0, margin + x), low)
            poke(ends, (1, margin + x), high)
        for end in range(2):
            for gap in range(1, across + 1):
                ends[end, margin - gap] = ends[end, margin]
                ends[end, margin + width - 1 + gap] = ends[end, margin + width - 1]
        for x in range(0, width, LANES):
            low, high = peek(ends, (0, margin + x - across)), peek(ends, (1, margin + x - across))
            for column in range(margin + x - across + 1, margin + x + across + 1):
                low, high = lesser(low, peek(ends, (0, column))), greater(high, peek(ends, (1, column)))
            poke(after, (y, x), lesser(greater(peek(after, (y, x)), low), high))
