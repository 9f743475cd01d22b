"""Zooms a block of a volume by a method for images: each slice is enlarged, and monotone cubics fill in between."""

from collections.abc import Callable

import numpy as np

from zoomstudio.core.grid import Planes
from zoomstudio.core.sampling.taps import finishing_taps
from zoomstudio.core.sampling.volumes import Axes3, Volume, between_slices


def zoom_slice_by_slice(enlarged: Callable[[int], Planes], planes: int, axes: Axes3) -> Volume:
    """Enlarges a block of a volume one slice at a time. `enlarged` gives each slice by its index."""
    taps = finishing_taps(axes[0])
    slices = np.empty((planes, len(axes[0].inputs), len(axes[1].outputs), len(axes[2].outputs)), np.float32)
    for depth in np.unique(taps.index):  # some slices of the halo are never read
        slices[:, depth] = enlarged(int(depth))
    return between_slices(slices, taps)
