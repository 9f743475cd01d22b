"""Finds the contrast from which a slope in a measurement counts as an edge.

In a photograph that is a fixed share of white. A measurement has no white, and one hot pixel can set its range. Every
other object would then be too faint to have edges, and smoothing it evenly in all directions draws its peak to a point.
"""

import numpy as np

from zoomstudio.core.grid import Planes

_TYPICAL = 0.75  # the quantile of the differences between neighbours
_IN_A_PHOTOGRAPH = 2 / 255  # most have more
_LEAST = 1e-5


def typical_difference(windows: Planes) -> float:
    """Returns how much neighbours differ in `sample_windows`. A few bright objects do not change that."""
    differences = np.abs(np.concatenate([np.diff(windows, axis=axis).ravel() for axis in (2, 3)]))
    differences = differences[~np.isnan(differences)]
    return float(np.quantile(differences, _TYPICAL)) if differences.size else 0.0


def single_counts(windows: Planes) -> tuple[float, float]:
    """Returns the least step above the background, and the share of the signal in lone pixels of that height."""
    heights = np.nan_to_num(windows - np.nanmin(windows, initial=np.inf))
    if min(windows.shape[2:]) < 3 or not heights.any():
        return 0.0, 0.0
    step, inner = heights[heights > 0].min(), heights[..., 1:-1, 1:-1]
    around = heights[..., :-2, 1:-1] + heights[..., 2:, 1:-1] + heights[..., 1:-1, :-2] + heights[..., 1:-1, 2:]
    return float(step), float(inner[(inner < 1.5 * step) & (around < 1.5 * step)].sum() / heights.sum())


def relative_contrast(difference: float) -> float:
    """Returns the contrast of edges, as a share of that in a photograph."""
    return min(max(difference, _LEAST) / _IN_A_PHOTOGRAPH, 1.0)
