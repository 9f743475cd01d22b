"""Tells the texture that a repair has removed along with noise and compression from the bands of a smooth sky.

Compression turns a gradient into flat blocks. Their steps run along rows or columns, and so vanish in the mixed
second difference of the file, which grain, fur and masonry do not.
"""

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.blur import blur

_NEIGHBOURHOOD = 2.5, 2.5  # a Gaussian
_LARGEST_COUNTED = 2  # grey levels; so one edge does not make its surroundings rough
_SMOOTH, _ROUGH = 0.4, 0.8  # the mean difference in grey levels; rounding a gradient gives about the first


def roughness(brightness: Planes) -> Planes:
    """Returns 0 where the file is smooth or in flat blocks, up to 1 where it has texture.

    The plane is on 0..1, and has one more row and column than the answer.
    """
    mixed = np.diff(np.diff(brightness, axis=0), axis=1)
    nearby = blur(np.minimum(np.abs(mixed, out=mixed), _LARGEST_COUNTED / 255)[None], _NEIGHBOURHOOD)[0]
    return np.clip((nearby - _SMOOTH / 255) * (255 / (_ROUGH - _SMOOTH)), 0, 1)
