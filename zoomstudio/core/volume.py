"""Zooming a block of a volume by any method.

Edge-forming evolves in all three dimensions. Separable methods apply along each axis. The others
enlarge each slice, and monotone cubics fill in between slices.
"""

from types import ModuleType

import numpy as np

from zoomstudio.core.edge_forming.volume_method import form_edges
from zoomstudio.core.grid import Axis, Settings, Tile
from zoomstudio.core.sampling.taps import finishing_taps
from zoomstudio.core.sampling.volumes import Axes3, Volume, between_slices, resample_volume


def slice_halo(method: ModuleType, axis: Axis, settings: Settings) -> int:
    """The method's halo across slices."""
    if settings["method"] == "edge-forming" or hasattr(method, "axis_taps"):
        return int(method.halo(axis, settings))
    return 1 + int(2 * max(1, axis.step))


def zoom_block(
    method: ModuleType,
    block: Volume,
    axes: Axes3,
    settings: Settings,
    has_alpha: bool,
    bounds: tuple[float, float],
) -> Volume:
    if settings["method"] == "edge-forming":
        colors = len(block) - 1 if has_alpha else len(block)
        return form_edges(block, axes, settings, as_angles=settings["color"] == "angles" and colors == 3)
    if hasattr(method, "axis_taps"):
        return resample_volume(block, *(method.axis_taps(axis, settings) for axis in axes))
    taps = finishing_taps(axes[0])
    slices = np.empty((*block.shape[:2], len(axes[1].outputs), len(axes[2].outputs)), np.float32)
    for depth in np.unique(taps.index):  # the halo has some to spare
        tile = Tile(np.ascontiguousarray(block[:, depth]), (axes[1], axes[2]), has_alpha, bounds)
        *_, last = method.steps(tile, settings)
        slices[:, depth] = last.picture()
    return between_slices(slices, taps)
