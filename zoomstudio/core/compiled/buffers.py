"""Working arrays whose rows start on cache lines, where vector loads and stores are fastest."""

import math
from collections.abc import Callable

import numpy as np

from zoomstudio.core.grid import Planes

_LINE = 16  # float32 values


def aligned(*shape: int, lead: int = 0, is_padded: bool = True) -> Planes:
    """Allocates floats so that column `lead` of every row starts a cache line.

    Each row is followed by the rest of its last vector. That holds zeros if `is_padded`. Otherwise it must be
    written before it is read, as by a loop that writes whole vectors.
    """
    *outer, width = shape
    lines = math.ceil(width / _LINE)
    if lines % 2 == 0:  # an odd count keeps neighbouring rows out of one cache set
        lines += 1
    size = math.prod(outer) * lines * _LINE
    memory = np.empty(size + _LINE, np.float32)
    first = -(memory.__array_interface__["data"][0] // 4 + lead) % _LINE
    rows = memory[first : first + size].reshape(*outer, -1)
    if is_padded:
        rows[..., width:] = 0  # arithmetic on stray subnormal numbers would be slow
    return rows[..., :width]


def contiguous(*shape: int, allocate: Callable[..., Planes] = np.empty) -> Planes:
    """Allocates floats that start on a cache line, and have no gaps between rows."""
    memory = allocate(math.prod(shape) + _LINE, np.float32)
    first = -(memory.__array_interface__["data"][0] // 4) % _LINE
    return memory[first : first + math.prod(shape)].reshape(shape)


def aligned_zeros(*shape: int) -> Planes:
    return contiguous(*shape, allocate=np.zeros)


def aligned_copy(planes: Planes) -> Planes:
    copy = aligned(*planes.shape)
    copy[...] = planes
    return copy
