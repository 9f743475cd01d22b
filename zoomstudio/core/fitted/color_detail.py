"""Tells whether a picture's brightness can stand for its colours when detail is added.

In a photograph or on a screen it can. In a colour map, or where the channels are different stains, it cannot.
"""

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.metrics import LUMA

_BLOCK = 4  # pixels over which a colour is taken to follow brightness in one proportion
_FAINT = 1e-6
_MOST_IN_PHOTOGRAPHS = 0.085  # of the unexplained share; most have under 0.04, and colour maps 0.1 to 0.5


def _unexplained_share(windows: Planes) -> float:
    """Returns the share of the colours' slopes in these RGB windows that the brightness nearby does not explain."""
    count, _, height, width = windows.shape
    rows, columns = ((side - 1) // _BLOCK for side in (height, width))
    corners = [windows[..., i:, j:][..., : rows * _BLOCK, : columns * _BLOCK] for i in (0, 1) for j in (0, 1)]
    a, b, c, d = corners
    # White noise is as strong in the third difference as in either slope, and a picture has little there.
    parts = np.nan_to_num(np.stack([a + b - c - d, a - b + c - d, a - b - c + d]))
    parts = parts.reshape(3, count, 3, rows, _BLOCK, columns, _BLOCK)
    brightness = np.einsum("c,dncyixj->dnyixj", LUMA, parts)
    shared = np.einsum("dncyixj,dnyixj->ncyx", parts, brightness)
    proportion = shared / (np.einsum("dnyixj,dnyixj->nyx", brightness, brightness)[:, None] + _FAINT)
    left = parts - proportion[:, :, :, None, :, None] * brightness[:, :, None]
    unexplained, whole = (np.square(one).reshape(3, -1).sum(axis=1) for one in (left, parts))
    return float((unexplained @ [1, 1, -2]) / (whole.sum() + _FAINT))


def has_independent_colors(windows: Planes) -> bool:
    """Tells whether the colours in `sample_windows` have detail of their own."""
    is_rgb = windows.shape[1] == len(LUMA)
    return is_rgb and min(windows.shape[2:]) > _BLOCK and _unexplained_share(windows) > _MOST_IN_PHOTOGRAPHS
