"""Mixes planes by a matrix, as from RGB to brightness. `einsum` is slower, and `@` wakes the threads of BLAS."""

import numpy as np
from numpy.typing import ArrayLike

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, load, poke, repeated
from zoomstudio.core.grid import Planes


def mixed(matrix: ArrayLike, planes: Planes) -> Planes:
    """Returns a plane for each row of the matrix, in an array from `aligned`."""
    shares = np.ascontiguousarray(matrix, np.float32).reshape(-1, len(planes))
    out = aligned(len(shares), *planes.shape[1:], is_padded=False)
    _mix(shares, planes if planes.strides[2] == planes.itemsize else planes.copy(), out)
    return out


@compiled("void(f4[:, ::1], planes, planes)")
def _mix(shares: Planes, planes: Planes, out: Planes) -> None:
    for y in range(out.shape[1]):
        for row in range(len(out)):
            for x in range(0, out.shape[2], LANES):
                value = load(planes, (0, y, x)) * repeated(shares, (row, 0))
                for c in range(1, len(planes)):
                    value += load(planes, (c, y, x)) * repeated(shares, (row, c))
                poke(out, (row, y, x), value)
