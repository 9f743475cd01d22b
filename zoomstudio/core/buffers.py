"""Working arrays whose rows start on cache lines, where vector loads and stores are fastest."""

import math

import numpy as np

from zoomstudio.core.grid import Planes

_LINE = 16  # float32 values


def aligned(*shape: int, lead: int = 0, zeroed: bool = False) -> Planes:
    """Column `lead` of every row starts a cache line."""
    *outer, width = shape
    lines = -(-width // _LINE) | 1  # an odd count keeps neighbouring rows out of one cache set
    size = math.prod(outer) * lines * _LINE
    memory = (np.zeros if zeroed else np.empty)(size + _LINE, np.float32)
    first = -(memory.__array_interface__["data"][0] // 4 + lead) % _LINE
    return memory[first : first + size].reshape(*outer, -1)[..., :width]
