"""The compiled step of edge-forming; `numpy_step` is the same step in plain numpy.

(3.4) is solved for the change δ = uⁿ − uⁿ⁻¹, which loses less in float32:

    (1 + θΔt B₁) w = Δt (β (f − u) − A u),    (1 + θΔt B₂) δ = w.

One pass goes down the image in strips of sixteen rows. A strip gets its coefficients and right
side, is transposed so that the x sweep solves its sixteen lines at once, and then joins the
forward half of the y sweep. One pass back up completes that sweep.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.compiled.jit import compiled, helper
from zoomstudio.core.compiled.simd import (
    LANES,
    exp2,
    greater,
    log2,
    peek,
    poke,
    prefetch,
    root,
    rounded_up,
    scratch,
    splat,
    total,
    transpose_block,
)
from zoomstudio.core.grid import Planes, Settings

RowNumbers = NDArray[np.int64]


def mirror_frame(framed: Planes, shape: Sequence[int]) -> None:
    """Fills the frame, one pixel wide, around an image or volume of this shape. It mirrors about the border pixel."""
    for axis, length in enumerate(shape, 1):
        lines = framed.swapaxes(0, axis)
        lines[0], lines[length + 1] = lines[min(2, length)], lines[max(length - 1, 1)]


class Evolution:
    """An image under edge-forming. Fill `u`, call `pin`, and then `step` as often as wanted."""

    def __init__(self, channels: int, height: int, width: int) -> None:
        # A frame of mirrored pixels, and padding that lets every vector be read whole.
        padded = rounded_up(width)
        self._framed = aligned(channels, height + 2, padded + 2 * LANES, lead=1)
        self._framed[:, :, width + 1 :] = 0
        self._forward = aligned(channels + 1, height, padded, is_padded=False)
        self.u = self._framed[:, 1:-1, 1 : width + 1]

    def pin(self, rows: slice, columns: slice) -> None:
        """Makes β pull the pixels in these rows and columns towards the values that they have now."""
        _, height, width = self.u.shape
        self._samples = self.u[:, rows, columns].copy()
        self._columns = np.arange(width)[columns].astype(np.uint64)
        self._pin_of_row = np.full(height, -1)
        self._pin_of_row[rows] = np.arange(self._samples.shape[1])

    def step(self, settings: Settings, allowed: tuple[float, float]) -> float:
        """Advances `u` by one iteration. Returns the root mean square change, or infinity if `u` left `allowed`."""
        channels, height, width = self.u.shape
        numbers = [settings[name] for name in ("q", "epsilon", "beta", "dt", "theta")]
        group = channels if settings["color"] == "coupled" else 1
        squares = 0.0
        mirror_frame(self._framed, (height, width))
        for first in range(0, channels, group):
            framed, samples = self._framed[first : first + group], self._samples[first : first + group]
            forward = self._forward[: group + 1]
            slopes = _central_slopes(framed, height, width) if settings["stencil"] == "d2" else framed[:0]
            _pass_down(framed, width, slopes, self._pin_of_row, self._columns, samples, forward, *numbers)
            squares += _pass_up(framed, width, forward, *allowed)
        return math.sqrt(squares / self.u.size)


def _central_slopes(framed: Planes, height: int, width: int) -> Planes:
    """Returns the slopes D_c of equation (3.17) at every pixel, with the same border as the image."""
    slopes = np.zeros_like(framed[:1])
    _fill_central_slopes(framed, width, slopes)
    mirror_frame(slopes, (height, width))
    return slopes


@compiled("void(planes, i8, planes)")
def _fill_central_slopes(u: Planes, width: int, slopes: Planes) -> None:
    for y in range(1, u.shape[1] - 1):
        for x in range(1, width + 1, LANES):
            squares = splat(0.0)
            for c in range(u.shape[0]):
                across = peek(u, (c, y, x + 1)) - peek(u, (c, y, x - 1))
                down = peek(u, (c, y + 1, x)) - peek(u, (c, y - 1, x))
                squares += across * across + down * down
            poke(slopes, (0, y, x), root(squares * (0.25 / u.shape[0])))


# Rows of working space, one image row long. Even and odd rows of the image each have one from `_BELOW` on.
_ACROSS, _PIN_COLUMNS, _BELOW = range(3)


@helper
def _log_d(u: Planes, slopes: Planes, y: int, width: int, q: float, epsilon: float, rows: Planes) -> None:
    """Computes log₂ d of (3.15) midway from each pixel of framed row y to its left and to its lower neighbour."""
    up, mean = max(y - 1, 0), 1.0 if len(slopes) else 1 / len(u)
    for x in range(0, width + 1, LANES):
        across = down = splat(0.0)
        if len(slopes):  # (3.17)
            centre = peek(slopes, (0, y, x + 1))
            across = (centre + peek(slopes, (0, y, x))) * 0.5
            down = (centre + peek(slopes, (0, y + 1, x + 1))) * 0.5
            across, down = across * across, down * down
        else:  # (3.16)
            for c in range(len(u)):
                prefetch(u, (c, y + 3, x + 1))
                left, centre = peek(u, (c, y, x)), peek(u, (c, y, x + 1))
                lower_left, lower = peek(u, (c, y + 1, x)), peek(u, (c, y + 1, x + 1))
                cross = (lower_left + lower - peek(u, (c, up, x)) - peek(u, (c, up, x + 1))) * 0.25
                across = across + (centre - left) * (centre - left) + cross * cross
                cross = (peek(u, (c, y, x + 2)) + peek(u, (c, y + 1, x + 2)) - left - lower_left) * 0.25
                down = down + (lower - centre) * (lower - centre) + cross * cross
        poke(rows, (_ACROSS, x), log2(across * mean + epsilon * epsilon) * (q / 2))
        poke(rows, (_BELOW + (y & 1), x), log2(down * mean + epsilon * epsilon) * (q / 2))


@helper
def _right_side(u: Planes, y: int, width: int, dt: float, rows: Planes, strip: Planes, north: Planes, row: int) -> None:
    """Computes a_W and a_N of (3.14), and −Δt A u, for framed row y."""
    above, below = _BELOW + 1 - (y & 1), _BELOW + (y & 1)
    for x in range(0, width, LANES):
        to_west = 1.0 + exp2(peek(rows, (_ACROSS, x)) - peek(rows, (_ACROSS, x + 1)))
        to_north = 1.0 + exp2(peek(rows, (above, x)) - peek(rows, (below, x)))
        poke(strip, (0, row, x), 2.0 / to_west)
        poke(north, (row, x), 2.0 / to_north)
    for x in range(0, width, LANES):
        a_west, a_north = peek(strip, (0, row, x)), peek(north, (row, x))
        for c in range(len(u)):
            centre, east, south = peek(u, (c, y, x + 1)), peek(u, (c, y, x + 2)), peek(u, (c, y + 1, x + 1))
            flow = a_west * (peek(u, (c, y, x)) - east) + a_north * (peek(u, (c, y - 1, x + 1)) - south)
            poke(strip, (c + 1, row, x), (flow + ((east - centre) + (south - centre)) * 2.0) * dt)
    strip[0, row, width - 1], strip[0, row, 0] = 2, 0  # (3.9)


@helper
def _sweep_across(strip: Planes, transposed: Planes, width: int, pin_rows: Planes, rows: Planes, scale: float) -> None:
    """Solves the x sweep for a strip of sixteen lines.

    Plane 0 holds a_W, and the others right sides and then solutions.

    Each pixel waits for the one before, so the channels go side by side, in each other's waiting time.
    """
    planes, upper, pinned = len(strip), splat(0.0), peek(pin_rows, (0,))
    for first in range(0, width, LANES):
        for plane in range(planes):
            transpose_block(strip, (plane, 0, first), transposed, (plane, first, 0))
        for x in range(first, min(first + LANES, width)):
            lower, before = peek(transposed, (0, x, 0)) * scale, max(x - 1, 0)
            inverse = 1.0 / (pinned * rows[_PIN_COLUMNS, x] + (1 + 2 * scale) - lower * upper)
            upper = (2 * scale - lower) * inverse
            poke(transposed, (0, x, 0), upper)
            for plane in range(1, planes):
                right = peek(transposed, (plane, x, 0)) + lower * peek(transposed, (plane, before, 0))
                poke(transposed, (plane, x, 0), right * inverse)
    for first in range(rounded_up(width) - LANES, -1, -LANES):
        for x in range(min(first + LANES, width - 1) - 1, first - 1, -1):
            upper = peek(transposed, (0, x, 0))
            for plane in range(1, planes):
                solution = peek(transposed, (plane, x, 0)) + upper * peek(transposed, (plane, x + 1, 0))
                poke(transposed, (plane, x, 0), solution)
        for plane in range(1, planes):
            transpose_block(transposed, (plane, first, 0), strip, (plane, 0, first))


@helper
def _eliminate_down(
    forward: Planes, y: int, width: int, pin: float, scale: float, rows: Planes, strip: Planes, north: Planes, row: int
) -> None:
    """Runs the forward elimination of the y sweep on row y."""
    for x in range(0, width, LANES):
        pivot, lower = peek(rows, (_PIN_COLUMNS, x)) * pin + (1 + 2 * scale), splat(0.0)
        if y > 0:
            lower = splat(2 * scale) if y == forward.shape[1] - 1 else peek(north, (row, x)) * scale
            pivot -= lower * peek(forward, (0, y - 1, x))
        inverse = 1.0 / pivot
        prefetch(forward, (0, y + 2, x))
        poke(forward, (0, y, x), (2 * scale - lower) * inverse)
        for plane in range(1, len(forward)):
            prefetch(forward, (plane, y + 2, x))
            right = peek(strip, (plane, row, x))
            if y > 0:
                right += lower * peek(forward, (plane, y - 1, x))
            poke(forward, (plane, y, x), right * inverse)


@compiled("void(planes, i8, planes, i8[::1], u8[::1], f4[:, :, ::1], planes, f4, f4, f4, f4, f4)")
def _pass_down(
    u: Planes,
    width: int,
    slopes: Planes,
    pin_of_row: RowNumbers,
    columns: NDArray[np.uint64],
    samples: Planes,
    forward: Planes,
    q: float,
    epsilon: float,
    beta: float,
    dt: float,
    theta: float,
) -> None:
    """Eliminates the y sweep from the top down. `forward` gets its upper diagonal, and then the right sides."""
    channels, height = len(u), u.shape[1] - 2
    padded = (rounded_up(width) + LANES) | LANES  # an odd count of vectors spreads the rows over the cache's sets
    strip = scratch(channels + 1, LANES, padded)
    transposed = scratch(channels + 1, padded + 1, LANES)
    north, rows, pin_rows = scratch(LANES, padded), scratch(_BELOW + 2, padded), scratch(LANES)
    for j in range(len(columns)):
        rows[_PIN_COLUMNS, columns[j]] = theta * dt * beta / 2
    # A line of one pixel has no neighbours to diffuse to.
    scale_x = theta * dt if width > 1 else 0.0
    scale_y = theta * dt if height > 1 else 0.0

    for y in range(height + 1):
        _log_d(u, slopes, y, width, q, epsilon, rows)
        if y == 0:  # the frame: it only gives the first row its upper neighbours
            continue
        row, pin = (y - 1) % LANES, pin_of_row[y - 1]
        _right_side(u, y, width, dt, rows, strip, north, row)
        pin_rows[row] = pin >= 0
        if pin >= 0:
            for c in range(channels):
                right, line, f = strip[c + 1, row], u[c, y, 1:], samples[c, pin]
                for j in range(len(columns)):
                    right[columns[j]] += dt * beta * (f[j] - line[columns[j]])
        if row == LANES - 1 or y == height:
            _sweep_across(strip, transposed, width, pin_rows, rows, scale_x)
            for done in range(row + 1):
                _eliminate_down(forward, y - 1 - row + done, width, pin_rows[done], scale_y, rows, strip, north, done)


@compiled("f8(planes, i8, planes, f4, f4)")
def _pass_up(u: Planes, width: int, forward: Planes, low: float, high: float) -> float:
    """Finishes the y sweep and adds the change δ to `u`. Returns Σδ², or infinity if `u` leaves low..high."""
    channels = len(u)
    squares, excess = 0.0, splat(0.0)
    below, inside = scratch(channels, rounded_up(width)), scratch(rounded_up(width))
    for x in range(width):
        inside[x] = 1  # a mask, for the vector that reaches past the row's end
    for y in range(u.shape[1] - 3, -1, -1):
        row_squares = splat(0.0)
        for c in range(channels):
            for x in range(0, width, LANES):
                # The processor does not prefetch upwards by itself.
                prefetch(forward, (c + 1, y - 2, x))
                prefetch(forward, (0, y - 2, x))
                prefetch(u, (c, y - 1, x + 1))
                solution = peek(forward, (c + 1, y, x)) + peek(forward, (0, y, x)) * peek(below, (c, x))
                change = solution * peek(inside, (x,))
                value = peek(u, (c, y + 1, x + 1)) + change
                poke(below, (c, x), change)
                poke(u, (c, y + 1, x + 1), value)
                row_squares += change * change
                excess = greater(excess, greater(value - high, low - value) * peek(inside, (x,)))
        squares += total(row_squares)
    return squares if total(excess) == 0 else np.inf
