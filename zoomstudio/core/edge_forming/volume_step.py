"""The compiled Douglas–Gunn step of edge-forming in three dimensions; see `numpy_step`.

Coefficients are found on the flattened, framed volume, where a neighbour along any axis is a fixed
offset away. Values that land on the frame are never used.
"""

import numpy as np

from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, exp2, load, log2, scratch, splat, store
from zoomstudio.core.grid import Planes, Settings
from zoomstudio.core.sampling.volumes import Volume

_INNER = np.s_[..., 1:-1, 1:-1, 1:-1]


def _framed(u: Volume) -> Volume:
    return np.pad(u, [(0, 0), (1, 1), (1, 1), (1, 1)], "reflect")


def douglas_gunn_change(u: Volume, f: Volume, beta: Planes, settings: Settings) -> Volume:
    """uⁿ − uⁿ⁻¹. `beta` has no channel axis."""
    framed = _framed(u)
    flat = framed.reshape(len(u), -1)
    offsets = [stride // framed.itemsize for stride in framed.strides[1:]]
    slopes = flat[:0]
    if settings["stencil"] == "d2":
        squares = sum((np.roll(framed, 1, axis) - np.roll(framed, -1, axis))[_INNER] ** 2 for axis in (1, 2, 3))
        slopes = _framed(np.sqrt(np.mean(squares, axis=0, keepdims=True)) / 2).reshape(1, -1)

    q, epsilon = settings["q"], settings["epsilon"]
    flow, wests = np.zeros_like(framed), np.empty((3, *framed.shape[1:]), np.float32)
    for axis in range(3):
        along, one, other = (offsets[(axis + turn) % 3] for turn in range(3))
        _diffuse(flat, slopes, along, one, other, q, epsilon, wests[axis].ravel(), flow.reshape(flat.shape))
    change = np.float32(settings["dt"]) * (flow[_INNER] + beta * (f - u))

    scale = settings["theta"] * settings["dt"]
    for axis in (2, 1, 0):
        lines = np.ascontiguousarray(np.moveaxis(change, axis + 1, 1))
        west = np.moveaxis(wests[axis][_INNER], axis, 0).reshape(lines.shape[1], -1).copy()
        pins = np.moveaxis(beta, axis, 0).reshape(west.shape).copy()
        _sweep(west, pins, scale, lines.reshape(len(u), *west.shape))
        change = np.moveaxis(lines, 1, axis + 1)
    return change


@compiled("void(f4[:, ::1], f4[:, ::1], i8, i8, i8, f4, f4, f4[::1], f4[:, ::1])")
def _diffuse(
    u: Planes,
    slopes: Planes,
    along: int,
    one: int,
    other: int,
    q: float,
    epsilon: float,
    west: Planes,
    flow: Planes,
) -> None:
    """Fill in a_W along one axis, and add that axis's −A u to `flow`."""
    log_d = scratch(u.shape[1])
    for i in range(max(one, other), u.shape[1], LANES):
        squares = splat(0.0)
        if len(slopes):
            squares = (load(slopes, (0, i)) + load(slopes, (0, i + along))) * 0.5
            squares *= squares
        else:
            for c in range(len(u)):
                rise = load(u, (c, i + along)) - load(u, (c, i))
                squares += rise * rise
                for side in (one, other):
                    ahead = load(u, (c, i + side)) + load(u, (c, i + along + side))
                    cross = (ahead - load(u, (c, i - side)) - load(u, (c, i + along - side))) * 0.25
                    squares += cross * cross
            squares /= len(u)
        store(log_d, (i,), log2(squares + epsilon * epsilon) * (q / 2))
    for i in range(along, u.shape[1], LANES):
        a_west = 2.0 / (1.0 + exp2(load(log_d, (i - along,)) - load(log_d, (i,))))
        store(west, (i,), a_west)
        for c in range(len(u)):
            centre = load(u, (c, i))
            pull = a_west * (load(u, (c, i - along)) - centre) + (2.0 - a_west) * (load(u, (c, i + along)) - centre)
            store(flow, (c, i), load(flow, (c, i)) + pull)


@compiled("void(f4[:, ::1], f4[:, ::1], f4, f4[:, :, ::1])")
def _sweep(west: Planes, beta: Planes, scale: float, lines: Planes) -> None:
    """Solve (1 + θΔt B) x = lines down the first axis, in place. `west` becomes the upper diagonal."""
    length, width = west.shape
    pull = 2 * scale if length > 1 else 0.0
    for i in range(length):
        before = max(i - 1, 0)
        for x in range(0, width, LANES):
            lower = load(west, (i, x)) * scale if 0 < i < length - 1 else splat(pull if i else 0.0)
            inverse = 1.0 / (load(beta, (i, x)) * (scale / 3) + (1 + pull) - lower * load(west, (before, x)))
            store(west, (i, x), (pull - lower) * inverse)
            for c in range(len(lines)):
                store(lines, (c, i, x), (load(lines, (c, i, x)) + lower * load(lines, (c, before, x))) * inverse)
    for i in range(length - 2, -1, -1):
        for c in range(len(lines)):
            for x in range(0, width, LANES):
                store(lines, (c, i, x), load(lines, (c, i, x)) + load(west, (i, x)) * load(lines, (c, i + 1, x)))
