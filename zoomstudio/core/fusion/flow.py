"""Finds local motion by Lucas and Kanade's method, on cells of 4×4 pixels.

A flow is (2, frames, rows, columns) over the cells: the row and the column of the reference at which each cell's
centre lies.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, load, poke, rounded_up, scratch, splat
from zoomstudio.core.fusion.observing import Places
from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import blur
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps

CELL = 4
_WINDOW, _NEIGHBOURHOOD = 0.65, 2.0  # Gaussians, in cells: that of one estimate, and that over which it is judged
_BY_CHANCE = 0.008  # the share of a residual that a motion explains where nothing has moved
_DAMPING = 0.05  # relative to the slopes; it keeps a straight edge from sliding along itself
_LONGEST_STEP = 1.0  # pixels; the slopes tell nothing of what lies further
_STILL, _MOVING = 0.06, 0.15  # pixels
_TINY = np.float32(1e-20)


class CellSums(NamedTuple):
    """The weighted sums over each cell of the products of the slopes down and across, the residual, and 1."""

    yy: Planes
    yx: Planes
    xx: Planes
    yr: Planes
    xr: Planes
    rr: Planes
    r: Planes
    weight: Planes

    @classmethod
    def of(cls, residual: Planes, down: Planes, across: Planes, weights: Planes) -> "CellSums":
        count, height, width = residual.shape
        sums = aligned(len(cls._fields) * count, height // CELL, width // CELL)
        _add_up(residual, down, across, weights, sums)
        return cls(*np.split(sums, len(cls._fields)))

    def after(self, step: Planes) -> "CellSums":
        """Returns the sums as they will be once `step` is added to the flow, as far as the next step needs them."""
        down, across = step
        return self._replace(
            yr=self.yr - self.yy * down - self.yx * across, xr=self.xr - self.yx * down - self.xx * across
        )


def cell_centres(length: int) -> Planes:
    return CELL * np.arange(length // CELL) + (CELL - 1) / 2


@lru_cache(maxsize=64)
def _from_cells(count: int) -> Taps:
    """Interpolates linearly from so many cells to their pixels. Beyond the outer centres it extrapolates."""
    positions = (np.arange(CELL * count) + 0.5) / CELL - 0.5
    before = np.floor(positions).clip(0, max(count - 2, 0))
    weights = np.stack([before + 1 - positions, positions - before], 1)
    return Taps.mirrored(before.astype(np.int64)[:, None] + np.arange(2), weights, count)


def per_pixel(cells: Planes) -> Planes:
    """Interpolates planes of cells to their pixels."""
    return resample(cells, _from_cells(cells.shape[1]), _from_cells(cells.shape[2]))


def places_of(flow: Planes, shape: tuple[int, ...]) -> Places:
    """Returns where a flow puts each pixel, in a picture of that shape."""
    return Places(per_pixel(flow[0]), per_pixel(flow[1]), shape)


def local_motion(sums: CellSums, pixel: int = 1) -> Planes:
    """Returns what to add to a flow. It is 0 where a motion explains no more of the residual than it would of noise.

    A pixel of a frame is `pixel` long in the picture that the slopes are of.
    """
    yy, yx, xx, yr, xr, rr = (blur(plane, (_WINDOW, _WINDOW)) for plane in sums[:6])
    damping = _DAMPING * (yy + xx) + rr * np.float32(0.25 / pixel**2) + _TINY
    yy += damping
    xx += damping
    slope = yx / yy
    across = (xr - slope * yr) / (xx - slope * yx)
    step = np.stack([yr / yy - slope * across, across])
    explained = blur((step[0] * yr + step[1] * xr) / (rr + _TINY), (_NEIGHBOURHOOD, _NEIGHBOURHOOD))
    step *= np.maximum(1 - _BY_CHANCE / np.maximum(explained, _TINY), 0)
    return step.clip(-_LONGEST_STEP * pixel, _LONGEST_STEP * pixel, out=step)


def mobility(beyond: Planes) -> Planes:
    """Returns how far each cell may move by itself, from 0 to 1, given the motion `beyond` the homography so far.

    Aliasing passes for motion at full size. So there it is sought only near where a smaller copy has shown some.
    """
    nearby = blur(np.hypot(*beyond).astype(np.float32), (_NEIGHBOURHOOD, _NEIGHBOURHOOD))
    return np.clip((nearby - _STILL) / (_MOVING - _STILL), 0, 1)


def motion_of_all(sums: CellSums, basis: Planes, damping: float) -> Planes:
    """Returns the best coefficients of a few motions for each frame. `basis` is (2, motions, rows, columns)."""
    down, across = basis.reshape(2, basis.shape[1], -1)
    yy, yx, xx, yr, xr, rr = (plane.reshape(len(plane), 1, -1) for plane in sums[:6])
    # Not matrix products: they would wake the threads of BLAS, which cost more than these sums.
    matrix = np.einsum("nip,jp->nij", yy * down + yx * across, down).astype(np.float64)
    matrix += np.einsum("nip,jp->nij", yx * down + xx * across, across)
    wanted = np.einsum("np,ip->ni", yr[:, 0], down) + np.einsum("np,ip->ni", xr[:, 0], across)
    least = damping * rr.mean(axis=2, keepdims=True) + 1e-6 * np.trace(matrix, axis1=1, axis2=2)[:, None, None] + 1e-30
    return np.linalg.solve(matrix + least * np.eye(len(down)), wanted[..., None])[..., 0]


def affine_motion(sums: CellSums) -> Planes:
    """Returns what to add to a flow so that each frame as a whole fits best."""
    rows, columns = np.meshgrid(*(np.linspace(-1, 1, n, dtype=np.float32) for n in sums.rr.shape[1:]), indexing="ij")
    basis = np.zeros((2, 6, *rows.shape), np.float32)
    basis[0, :3] = basis[1, 3:] = np.ones_like(rows), rows, columns
    return np.einsum("ni,ciyx->cnyx", motion_of_all(sums, basis, damping=10).astype(np.float32), basis)


@compiled("void(planes, planes, planes, planes, planes)")
def _add_up(residual: Planes, down: Planes, across: Planes, weights: Planes, out: Planes) -> None:
    count, _, width = residual.shape
    lines = scratch(8, rounded_up(width))
    for n in range(count):
        for row in range(out.shape[1]):
            for x in range(0, width, LANES):
                yy = yx = xx = yr = xr = rr = rs = ws = splat(0.0)
                for y in range(CELL * row, CELL * row + CELL):
                    at = n, y, x
                    w, r, a, b = load(weights, at), load(residual, at), load(down, at), load(across, at)
                    yy, yx, xx, yr, xr = yy + w * a * a, yx + w * a * b, xx + w * b * b, yr + w * a * r, xr + w * b * r
                    rr, rs, ws = rr + w * r * r, rs + w * r, ws + w
                for kind, value in enumerate((yy, yx, xx, yr, xr, rr, rs, ws)):
                    poke(lines, (kind, x), value)
            for kind in range(8):
                for cell in range(out.shape[2]):
                    first = lines[kind, CELL * cell] + lines[kind, CELL * cell + 1]
                    out[kind * count + n, row, cell] = (
                        first + lines[kind, CELL * cell + 2] + lines[kind, CELL * cell + 3]
                    )
