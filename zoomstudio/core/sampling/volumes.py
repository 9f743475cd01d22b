"""Resampling in three dimensions, by the resampler of planes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Axis
from zoomstudio.core.sampling.deblur import deblur_taps
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps, filter_taps

Volume = NDArray[np.float32]
"""(channels, slices, rows, columns)."""

Axes3 = tuple[Axis, ...]


def between_slices(volume: Volume, slices: Taps) -> Volume:
    channels, depth, height, width = volume.shape
    lines = volume.reshape(channels, depth, -1)
    return resample(lines, slices, filter_taps(np.ones(1), height * width)).reshape(channels, -1, height, width)


def resample_volume(volume: Volume, slices: Taps, rows: Taps, columns: Taps) -> Volume:
    planes = resample(volume.reshape(-1, *volume.shape[2:]), rows, columns)
    return between_slices(planes.reshape(*volume.shape[:2], *planes.shape[1:]), slices)


def deblur_block(volume: Volume, strength: float, sigmas: Sequence[float]) -> Volume:
    sharp = resample_volume(volume, *map(deblur_taps, sigmas, volume.shape[1:]))
    return volume + np.float32(strength) * (sharp - volume)
