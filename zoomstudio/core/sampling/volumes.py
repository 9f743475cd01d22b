"""Resampling in three dimensions, by the resampler of planes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.grid import Axis, Planes
from zoomstudio.core.sampling.deblur import deblur_taps
from zoomstudio.core.sampling.resample import resample, row_down
from zoomstudio.core.sampling.taps import TapIndex, Taps

Volume = NDArray[np.float32]
"""A volume as methods see it: (channels, slices, rows, columns)."""

Axes3 = tuple[Axis, ...]


def between_slices(volume: Volume, slices: Taps) -> Volume:
    """Resamples a volume along the axis of its slices alone."""
    channels, _, height, width = volume.shape
    out = np.empty((channels, len(slices.index), height, width), np.float32)
    for channel, target in zip(volume, out, strict=True):
        as_rows = np.ascontiguousarray(channel).reshape(len(channel), -1)
        _resample_down(as_rows, slices.index, slices.weights, slices.monotone, target.reshape(len(target), -1))
    return out


@compiled("void(image, i4[:, ::1], f4[:, ::1], b1, image)")
def _resample_down(source: Planes, index: TapIndex, weights: Planes, monotone: bool, out: Planes) -> None:
    for j in range(len(index)):
        row_down(source, -1, index, weights, monotone, j, source[0, :0], out[j])


def resample_volume(volume: Volume, slices: Taps, rows: Taps, columns: Taps) -> Volume:
    planes = np.empty((*volume.shape[:2], len(rows.index), len(columns.index)), np.float32)
    for depth in range(volume.shape[1]):
        planes[:, depth] = resample(volume[:, depth], rows, columns)
    return between_slices(planes, slices)


def deblur_block(volume: Volume, strength: float, sigmas: Sequence[float]) -> Volume:
    sharp = resample_volume(volume, *map(deblur_taps, sigmas, volume.shape[1:]))
    return volume + np.float32(strength) * (sharp - volume)
