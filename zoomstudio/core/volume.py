"""Zooms a block of a volume by a method for images: each slice is enlarged, and monotone cubics fill in between."""

from types import ModuleType

import numpy as np

from zoomstudio.core.grid import Settings, Tile
from zoomstudio.core.sampling.taps import finishing_taps
from zoomstudio.core.sampling.volumes import Axes3, Volume, between_slices


def zoom_slice_by_slice(
    method: ModuleType, block: Volume, axes: Axes3, settings: Settings, has_alpha: bool, bounds: tuple[float, float]
) -> Volume:
    taps = finishing_taps(axes[0])
    slices = np.empty((*block.shape[:2], len(axes[1].outputs), len(axes[2].outputs)), np.float32)
    for depth in np.unique(taps.index):  # some slices of the halo are never read
        tile = Tile(np.ascontiguousarray(block[:, depth]), (axes[1], axes[2]), has_alpha, bounds)
        *_, last = method.steps(tile, settings)
        slices[:, depth] = last.picture()
    return between_slices(slices, taps)
