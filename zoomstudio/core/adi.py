"""The compiled step of edge-forming; `adi_reference` is the same step in plain numpy.

(3.4) is solved for the change δ = uⁿ − uⁿ⁻¹, which loses less in float32:

    (1 + θΔt B₁) w = Δt (β (f − u) − A u),    (1 + θΔt B₂) δ = w.

The image is walked down once in strips of sixteen rows. A strip gets its coefficients and right
side, is turned on its side so that the x sweep solves its sixteen lines at once, and then joins the
forward half of the y sweep. One walk back up completes that sweep.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.jit import compiled, helper
from zoomstudio.core.simd import (
    LANES,
    Lanes,
    exp2,
    greater,
    load,
    log2,
    magnitude,
    peek,
    poke,
    root,
    rounded_up,
    splat,
    store,
    total,
    transpose_block,
)

Index = NDArray[np.int64]


@dataclass(frozen=True)
class Pins:
    """Where β acts: the pixel (rows[i], columns[j]) is held to values[:, i, j]."""

    rows: Index
    columns: Index
    values: Planes

    @classmethod
    def holding(cls, f: Planes, rows: slice, columns: slice) -> "Pins":
        return cls(
            np.arange(*rows.indices(f.shape[1])),
            np.arange(*columns.indices(f.shape[2])),
            f[:, rows, columns].copy(),
        )


class Evolution:
    """An image under edge-forming. Fill `u`, then call `step` as often as wanted."""

    def __init__(self, channels: int, height: int, width: int) -> None:
        # A ring of mirrored pixels, and slack that lets every vector be read whole.
        padded = -(-width // LANES) * LANES
        self._framed = np.empty((channels, height + 2, padded + 2 * LANES), np.float32)
        self._framed[:, :, width + 1 :] = 0
        self._forward = np.empty((channels + 1, height, padded), np.float32)
        self.u = self._framed[:, 1:-1, 1 : width + 1]

    def step(
        self, pins: Pins, settings: Settings, allowed: tuple[float, float], coupled: bool = True
    ) -> float:
        """Advance `u`. Returns the root mean square change, or infinity if `u` left `allowed`."""
        channels, height, width = self.u.shape
        pin_of_row = np.full(height, -1)
        pin_of_row[pins.rows] = np.arange(len(pins.rows))
        numbers = [settings[name] for name in ("q", "epsilon", "beta", "dt", "theta")]
        group = channels if coupled else 1
        squares = 0.0
        for first in range(0, channels, group):
            framed, values = self._framed[first : first + group], pins.values[first : first + group]
            forward = self._forward[: group + 1]
            _mirror_frame(framed, width)
            slopes = _central_slopes(framed, width) if settings["stencil"] == "d2" else framed[:0]
            _walk_down(framed, width, slopes, pin_of_row, pins.columns, values, forward, *numbers)
            squares += _walk_up(framed[:, 1:-1, 1 : width + 1], forward[:, :, :width], *allowed)
        return math.sqrt(squares / self.u.size)


@compiled("void(planes, i8)")
def _mirror_frame(framed: Planes, width: int) -> None:
    height = framed.shape[1] - 2
    for c in range(framed.shape[0]):
        for y in range(1, height + 1):
            framed[c, y, 0] = framed[c, y, min(2, width)]
            framed[c, y, width + 1] = framed[c, y, max(width - 1, 1)]
        for x in range(width + 2):
            framed[c, 0, x] = framed[c, min(2, height), x]
            framed[c, height + 1, x] = framed[c, max(height - 1, 1), x]


def _central_slopes(framed: Planes, width: int) -> Planes:
    """D_c of (3.17) at every pixel, framed like the image."""
    slopes = np.zeros_like(framed[:1])
    _fill_central_slopes(framed, width, slopes)
    _mirror_frame(slopes, width)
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


@helper
def _log_d(u: Planes, slopes: Planes, y: int, x: int, dy: int, dx: int, q: float, epsilon: float) -> Lanes:
    """log₂ d of (3.15), midway between the framed pixels (y, x) and (y + dy, x + dx)."""
    if slopes.shape[0]:
        slope = (peek(slopes, (0, y, x)) + peek(slopes, (0, y + dy, x + dx))) * 0.5
        squares = slope * slope
    else:
        squares = splat(0.0)
        for c in range(u.shape[0]):
            along = peek(u, (c, y + dy, x + dx)) - peek(u, (c, y, x))
            one_side = peek(u, (c, y + dx, x + dy)) + peek(u, (c, y + 1, x + 1))
            other_side = peek(u, (c, y - dx, x - dy)) + peek(u, (c, y + dy - dx, x + dx - dy))
            cross = (one_side - other_side) * 0.25
            squares += along * along + cross * cross
        squares *= 1 / u.shape[0]
    return log2(squares + epsilon * epsilon) * (q / 2)


@helper
def _sweep_across(
    strip: Planes,
    turned: Planes,
    width: int,
    diagonal: float,
    pinned: Lanes,
    pin_columns: Planes,
    scale: float,
) -> None:
    """Solve the strip's sixteen lines. Plane 0 holds a_W; the others, right sides and then solutions."""
    for plane in range(strip.shape[0]):
        for x in range(0, width, LANES):
            transpose_block(strip, (plane, 0, x), turned, (plane, x, 0))
    upper = splat(0.0)
    for x in range(width):
        lower = peek(turned, (0, x, 0)) * scale
        inverse = 1.0 / (pinned * pin_columns[x] + diagonal - lower * upper)
        upper = (2 * scale - lower) * inverse
        poke(turned, (0, x, 0), upper)
        for plane in range(1, strip.shape[0]):
            carried = peek(turned, (plane, max(x - 1, 0), 0)) * lower
            poke(turned, (plane, x, 0), (peek(turned, (plane, x, 0)) + carried) * inverse)
    for plane in range(1, strip.shape[0]):
        solution = splat(0.0)
        for x in range(width - 1, -1, -1):
            solution = peek(turned, (plane, x, 0)) + peek(turned, (0, x, 0)) * solution
            poke(turned, (plane, x, 0), solution)
        for x in range(0, width, LANES):
            transpose_block(turned, (plane, x, 0), strip, (plane, 0, x))


@compiled("void(planes, i8, planes, i8[::1], i8[::1], planes, planes, f4, f4, f4, f4, f4)")
def _walk_down(
    u: Planes,
    width: int,
    slopes: Planes,
    pin_of_row: Index,
    columns: Index,
    samples: Planes,
    forward: Planes,
    q: float,
    epsilon: float,
    beta: float,
    dt: float,
    theta: float,
) -> None:
    """Leave in `forward` the y sweep after elimination: its upper diagonal, then the right sides."""
    channels, height, padded = u.shape[0], u.shape[1] - 2, rounded_up(width)
    strip = np.zeros((channels + 1, LANES, padded), np.float32)
    turned = np.empty((channels + 1, padded, LANES), np.float32)
    north = np.empty((LANES, padded), np.float32)
    log_across = np.zeros(padded + LANES, np.float32)
    log_above = np.empty(padded, np.float32)
    pin_rows = np.zeros(LANES, np.float32)
    pin_columns = np.zeros(padded, np.float32)
    for x in columns:
        pin_columns[x] = theta * dt * beta / 2
    # A line of one pixel has no neighbours to diffuse to.
    scale_x = theta * dt if width > 1 else 0.0
    scale_y = theta * dt if height > 1 else 0.0

    for x in range(0, width, LANES):
        poke(log_above, (x,), _log_d(u, slopes, 0, x + 1, 1, 0, q, epsilon))
    for top in range(0, height, LANES):
        rows = min(LANES, height - top)
        for row in range(rows):
            y = top + row + 1
            for x in range(0, width + 1, LANES):
                poke(log_across, (x,), _log_d(u, slopes, y, x, 0, 1, q, epsilon))
            for x in range(0, width, LANES):
                log_below = _log_d(u, slopes, y, x + 1, 1, 0, q, epsilon)
                poke(north, (row, x), peek(log_above, (x,)) - log_below)
                poke(log_above, (x,), log_below)
            for x in range(0, width, LANES):
                a_west = 2.0 / (1.0 + exp2(peek(log_across, (x,)) - peek(log_across, (x + 1,))))  # (3.14)
                a_north = 2.0 / (1.0 + exp2(peek(north, (row, x))))
                poke(strip, (0, row, x), a_west)
                poke(north, (row, x), a_north)
                for c in range(channels):
                    centre = peek(u, (c, y, x + 1))
                    east, south = peek(u, (c, y, x + 2)), peek(u, (c, y + 1, x + 1))
                    flow = a_west * (peek(u, (c, y, x)) - east) + a_north * (
                        peek(u, (c, y - 1, x + 1)) - south
                    )
                    poke(strip, (c + 1, row, x), (flow + ((east - centre) + (south - centre)) * 2.0) * dt)
            strip[0, row, width - 1], strip[0, row, 0] = 2, 0  # (3.9)
            pin = pin_of_row[y - 1]
            pin_rows[row] = pin >= 0
            if pin >= 0:
                for c in range(channels):
                    for j in range(len(columns)):
                        x = np.uint64(columns[j])
                        strip[c + 1, row, x] += dt * beta * (samples[c, pin, j] - u[c, y, x + np.uint64(1)])

        _sweep_across(strip, turned, width, 1 + 2 * scale_x, peek(pin_rows, (0,)), pin_columns, scale_x)

        for row in range(rows):
            y = top + row
            for x in range(0, width, LANES):
                pivot = peek(pin_columns, (x,)) * pin_rows[row] + (1 + 2 * scale_y)
                lower = splat(0.0)
                if y > 0:
                    lower = splat(2 * scale_y) if y == height - 1 else peek(north, (row, x)) * scale_y
                    pivot -= lower * peek(forward, (0, y - 1, x))
                inverse = 1.0 / pivot
                poke(forward, (0, y, x), (2 * scale_y - lower) * inverse)
                for plane in range(1, channels + 1):
                    right = peek(strip, (plane, row, x))
                    if y > 0:
                        right += lower * peek(forward, (plane, y - 1, x))
                    poke(forward, (plane, y, x), right * inverse)


@compiled("f8(planes, planes, f4, f4)")
def _walk_up(u: Planes, forward: Planes, low: float, high: float) -> float:
    """Finish the y sweep and add δ to u. Returns Σδ², or infinity if u leaves low..high."""
    channels, height, width = u.shape
    squares, excess = 0.0, splat(0.0)
    below = np.zeros((channels, rounded_up(width)), np.float32)
    for y in range(height - 1, -1, -1):
        row_squares = splat(0.0)
        for c in range(channels):
            for x in range(0, width, LANES):
                change = load(forward, (c + 1, y, x)) + load(forward, (0, y, x)) * peek(below, (c, x))
                poke(below, (c, x), change)
                row_squares += change * change
                value = load(u, (c, y, x)) + change
                store(u, (c, y, x), value)
                # Weighted by the change, which is zero past the end of the row.
                excess += greater(greater(value - high, low - value), 0.0) * magnitude(change)
        squares += total(row_squares)
    return squares if total(excess) == 0 else np.inf
