"""Measures how far a picture consists of pure waves, as zone plates, fringes and ripples do.

A wave lacks fine detail as a blurred edge does, and has dark beside bright as a sharpened one does. But a filter only
changes its height, so it shows neither fault. What marks it is that its slopes are an eigenfunction of the Laplacian.
"""

import numpy as np

from zoomstudio.core.grid import Planes

_BLOCK = 12
_STEP = 2  # of the differences; with 1, rounding would drown those of a long wave


def _block_sums(values: Planes) -> Planes:
    count, rows, columns = len(values), *(side // _BLOCK for side in values.shape[1:])
    blocks = values[:, : rows * _BLOCK, : columns * _BLOCK].reshape(count, rows, _BLOCK, columns, _BLOCK)
    return blocks.sum(axis=(2, 4), dtype=np.float64).ravel()


def _laplacian(values: Planes) -> tuple[Planes, Planes]:
    """The values without their border, and the negative Laplacian there."""
    before, here, after = np.s_[: -2 * _STEP], np.s_[_STEP:-_STEP], np.s_[2 * _STEP :]
    inner = values[:, here, here]
    around = values[:, before, here] + values[:, after, here] + values[:, here, before] + values[:, here, after]
    return inner, 4 * inner - around


def purity_of_waves(grey: Planes) -> float:
    """The median correlation of the slopes with their Laplacian, in the steeper half of the blocks of all windows.

    It is 1 for a wave, and under 0.94 for photographs and text, whether sharp, blurred or sharpened.
    """
    down, across = grey[:, 1:, 1:] - grey[:, :-1, :-1], grey[:, 1:, :-1] - grey[:, :-1, 1:]
    (a, bent_a), (b, bent_b) = _laplacian(down), _laplacian(across)
    slopes, bends = _block_sums(a * a + b * b), _block_sums(bent_a * bent_a + bent_b * bent_b)
    correlations = _block_sums(a * bent_a + b * bent_b) / np.sqrt(slopes * bends + 1e-9)
    return float(np.median(correlations[slopes >= np.median(slopes)]))
