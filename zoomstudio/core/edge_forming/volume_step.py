"""The compiled Douglas–Gunn step of edge-forming in three dimensions; see `numpy_step`.

Coefficients are found on the flattened, framed volume, where a neighbour along any axis is a fixed
offset away. Values that land on the frame are never used, and rows are whole vectors, so no lane leaves
the array. A slice goes from its coefficients through the sweeps along x and y while it is in the cache; only the
sweep along z takes the whole volume.
"""

from collections.abc import Sequence

import numpy as np

from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, exp2, load, log2, peek, poke, rounded_up, splat, store, transpose_block
from zoomstudio.core.edge_forming.compiled_step import mirror_frame
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.sampling.volumes import Volume


def _whole_vectors(count: int) -> int:
    """Rounds up to an odd number of vectors, which keeps neighbouring rows out of one cache set."""
    return rounded_up(count) | LANES


class VolumeEvolution:
    """A volume `u` under edge-forming. It starts as the interpolated f, and β pulls the `pinned` voxels towards f."""

    def __init__(self, f: Volume, pinned: Sequence[slice], settings: Settings) -> None:
        self._settings, self._shape = settings, f.shape[1:]
        depth, height, width = self._shape
        self._framed = np.zeros((len(f), depth + 2, height + 2, _whole_vectors(width + 2)), np.float32)
        self.u = self._framed[:, 1:-1, 1:-1, 1 : width + 1]
        self.u[...] = f
        self._pinned, self._samples = tuple(pinned), f[(slice(None), *pinned)].copy()
        self._pins = [np.zeros(length, np.float32) for length in self._shape]
        """Three masks, one for each axis. Their product times the setting gives β at each voxel."""
        for pins, where in zip(self._pins, pinned, strict=True):
            pins[where] = 1

    def step(self) -> None:
        """Advances `u` by one iteration."""
        mirror_frame(self._framed, self._shape)
        together = len(self.u) if self._settings["color"] == "coupled" else 1
        for first in range(0, len(self.u), together):
            group = slice(first, first + together)
            self.u[group] += self._change(group)

    def _change(self, group: slice) -> Volume:
        framed, settings = self._framed[group], self._settings
        (depth, height, width), channels, stride = self._shape, len(framed), framed.shape[3]
        flat, slopes = framed.reshape(channels, -1), self._slopes(framed)
        scale, beta = settings["theta"] * settings["dt"], np.float32(settings["beta"])
        across_slices, down, across = self._pins
        inner, area, plane = np.s_[..., 1 : width + 1], height * stride, (height + 2) * stride

        def log_d(start: int, count: int, along: int) -> Planes:
            one, other = {1: (plane, stride), stride: (1, plane), plane: (stride, 1)}[along]
            out = np.empty(count, np.float32)
            _log_d(flat, slopes, start, along, one, other, settings["q"], settings["epsilon"], out)
            return out

        change, west_z = np.empty((channels, depth, area), np.float32), np.empty((depth, area), np.float32)
        # The channels' flows and a_W along x, and room for their transpose.
        work = np.zeros((channels + 1, _whole_vectors(height), stride), np.float32)
        transposed = np.empty((channels + 1, stride, work.shape[1]), np.float32)
        flow, flat_work, west_y = work[:-1, :height], work.reshape(len(work), -1)[:, :area], np.empty(area, np.float32)
        pinned_slices, in_slice = range(depth)[self._pinned[0]], (slice(None), *self._pinned[1:])

        below = log_d(stride, area, plane)
        for z in range(depth):
            start = (z + 1) * plane + stride
            flow[...] = 0
            above = log_d(start, area, plane)
            _diffuse(flat, start, plane, below, above, west_z[z], flat_work[:-1])
            below = above
            for along, west in ((stride, west_y), (1, flat_work[-1])):
                between = log_d(start - stride, area + stride, along)
                _diffuse(flat, start, along, between[stride - along :], between[stride:], west, flat_work[:-1])
            if z in pinned_slices:
                flow[inner][in_slice] += beta * (
                    self._samples[group, pinned_slices.index(z)] - self.u[group, z][in_slice]
                )
            flow *= np.float32(settings["dt"])

            strength = beta * across_slices[z]
            _transpose(work, transposed)
            lines = transposed[:, 1 : width + 1, :height]
            _sweep(lines[-1], strength * across, down, scale, lines[:-1])
            _transpose(transposed[:-1], work[:-1])
            _sweep(west_y.reshape(height, stride)[inner], strength * down, across, scale, flow[inner])
            change[:, z] = flat_work[:-1]

        pins = np.zeros((height, stride), np.float32)
        pins[inner] = np.outer(down, across)
        _sweep(west_z, beta * across_slices, pins.ravel(), scale, change)
        return change.reshape(channels, depth, height, stride)[inner]

    def _slopes(self, framed: Volume) -> Planes:
        """Returns the gradient's length at each voxel, with a border and flattened.

        It is empty unless the stencil is d2.
        """
        if self._settings["stencil"] != "d2":
            return np.empty((0, 1), np.float32)
        slopes = np.zeros((1, *framed.shape[1:]), np.float32)
        for z in range(1, framed.shape[1] - 1):
            here = framed[:, z]
            squares = (framed[:, z + 1, 1:-1, 1:-1] - framed[:, z - 1, 1:-1, 1:-1]) ** 2
            squares += (here[:, 2:, 1:-1] - here[:, :-2, 1:-1]) ** 2
            squares += (here[:, 1:-1, 2:] - here[:, 1:-1, :-2]) ** 2
            slopes[0, z, 1:-1, 1:-1] = np.sqrt(squares.mean(axis=0)) / 2
        mirror_frame(slopes, self._shape)
        return slopes.reshape(1, -1)


@compiled("void(f4[:, ::1], f4[:, ::1], i8, i8, i8, i8, f4, f4, f4[::1])")
def _log_d(
    u: Planes, slopes: Planes, start: int, along: int, one: int, other: int, q: float, epsilon: float, out: Planes
) -> None:
    """Writes the logarithm of d between each voxel from `start` on and its neighbour `along` one axis."""
    share = np.float32(1 / len(u))
    for j in range(0, len(out), LANES):
        i = start + j
        squares = splat(0.0)
        if len(slopes):
            squares = (peek(slopes, (0, i)) + peek(slopes, (0, i + along))) * 0.5
            squares *= squares
        else:
            for c in range(len(u)):
                rise = peek(u, (c, i + along)) - peek(u, (c, i))
                squares += rise * rise
                for side in (one, other):
                    ahead = peek(u, (c, i + side)) + peek(u, (c, i + along + side))
                    cross = (ahead - peek(u, (c, i - side)) - peek(u, (c, i + along - side))) * 0.25
                    squares += cross * cross
            squares *= share
        poke(out, (j,), log2(squares + epsilon * epsilon) * (q / 2))


@compiled("void(f4[:, ::1], i8, i8, f4[::1], f4[::1], f4[::1], image)")
def _diffuse(u: Planes, start: int, along: int, before: Planes, after: Planes, west: Planes, flow: Planes) -> None:
    """Fills in a_W along one axis from log d on both sides of the voxels, and adds that axis's −A u to `flow`."""
    for j in range(0, len(west), LANES):
        i = start + j
        a_west = 2.0 / (1.0 + exp2(peek(before, (j,)) - peek(after, (j,))))
        poke(west, (j,), a_west)
        for c in range(len(u)):
            centre = peek(u, (c, i))
            pull = a_west * (peek(u, (c, i - along)) - centre) + (2.0 - a_west) * (peek(u, (c, i + along)) - centre)
            poke(flow, (c, j), peek(flow, (c, j)) + pull)


@compiled("void(f4[:, :, ::1], f4[:, :, ::1])")
def _transpose(planes: Planes, out: Planes) -> None:
    """Transposes each plane. Its height and width must be multiples of `LANES`."""
    for c in range(len(planes)):
        source, target = planes[c], out[c]
        for y in range(0, source.shape[0], LANES):
            for x in range(0, source.shape[1], LANES):
                transpose_block(source, (y, x), target, (x, y))


@compiled("void(image, f4[::1], f4[::1], f4, planes)")
def _sweep(west: Planes, beta_down: Planes, beta_across: Planes, scale: float, lines: Planes) -> None:
    """Solves (1 + θΔt B) x = lines down the first axis, in place. `west` becomes the upper diagonal."""
    length, width = west.shape
    pull = 2 * scale if length > 1 else 0.0
    for i in range(length):
        before, pin = max(i - 1, 0), beta_down[i] * (scale / 3)
        for x in range(0, width, LANES):
            lower = load(west, (i, x)) * scale if 0 < i < length - 1 else splat(pull if i else 0.0)
            inverse = 1.0 / (load(beta_across, (x,)) * pin + (1 + pull) - lower * load(west, (before, x)))
            store(west, (i, x), (pull - lower) * inverse)
            for c in range(len(lines)):
                store(lines, (c, i, x), (load(lines, (c, i, x)) + lower * load(lines, (c, before, x))) * inverse)
    for i in range(length - 2, -1, -1):
        for c in range(len(lines)):
            for x in range(0, width, LANES):
                store(lines, (c, i, x), load(lines, (c, i, x)) + load(west, (i, x)) * load(lines, (c, i + 1, x)))
