"""Tells whether a picture's brightness can stand for its colours when detail is added.

In a photograph or on a screen it can. In a colour map, or where the channels are different stains, it cannot.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoomstudio.core.grid import Planes
from zoomstudio.core.metrics import LUMA

_BLOCK = 4  # pixels over which a colour is taken to follow brightness in one proportion
_MOST_BLOCKS = 6000
_FAINT = 1e-6
_MOST_IN_PHOTOGRAPHS = 0.085  # of the unexplained share; most have under 0.04, and colour maps 0.1 to 0.5


def _unexplained_share(windows: Planes) -> float:
    """Returns the share of the colours' slopes in these RGB windows that the brightness nearby does not explain."""
    blocks = sliding_window_view(windows, (_BLOCK + 1, _BLOCK + 1), (2, 3))[:, :, ::_BLOCK, ::_BLOCK]
    stride = math.ceil(math.sqrt(blocks[:, 0, ..., 0, 0].size / _MOST_BLOCKS))
    # As (colours, rows, columns, blocks), since numpy is quick only along a long last axis.
    blocks = blocks[:, :, ::stride, ::stride].transpose(1, 4, 5, 0, 2, 3).reshape(3, _BLOCK + 1, _BLOCK + 1, -1)
    a, b, c, d = (blocks[:, i : i + _BLOCK, j : j + _BLOCK] for i in (0, 1) for j in (0, 1))
    # White noise is as strong in the third difference as in either slope, and a picture has little there.
    parts = np.stack([a + b - c - d, a - b + c - d, a - b - c + d])
    parts[np.isnan(parts)] = 0
    brightness = np.einsum("c,dcijn->dijn", LUMA, parts)
    shared = np.einsum("dcijn,dijn->cn", parts, brightness)
    proportion = shared / (np.einsum("dijn,dijn->n", brightness, brightness) + _FAINT)
    left = parts - proportion[:, None, None] * brightness[:, None]
    unexplained, whole = (np.square(one).reshape(3, -1).sum(axis=1) for one in (left, parts))
    return float((unexplained @ [1, 1, -2]) / (whole.sum() + _FAINT))


def has_independent_colors(windows: Planes) -> bool:
    """Tells whether the colours in `sample_windows` have detail of their own."""
    is_rgb = windows.shape[1] == len(LUMA)
    return is_rgb and min(windows.shape[2:]) > _BLOCK and _unexplained_share(windows) > _MOST_IN_PHOTOGRAPHS
