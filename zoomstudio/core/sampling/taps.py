"""Precomputed weights: which inputs each output of an axis reads, and how much of each."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import TOLERANCE, Axis, mirror
from zoomstudio.core.sampling.kernels import CATMULL_ROM, Kernel, Values

TapIndex = NDArray[np.int32]

_BARELY_REDUCING = 1.02  # up to this step, leaving out the low-pass filter aliases nothing that shows


@dataclass(frozen=True)
class Taps:
    """The weights of one axis: output j is the sum over t of `weights[j, t] * input[index[j, t]]`."""

    index: TapIndex
    weights: NDArray[np.float32]
    monotone: bool = False
    """Whether the taps are a Hermite piece, whose weights apply to the left slope, both values and the right slope."""

    @property
    def gain(self) -> float:
        """The most that the range of the values can grow."""
        return 1.0 if self.monotone else float(np.abs(self.weights).sum(axis=1).max())

    @classmethod
    def mirrored(cls, index: NDArray[np.int64], weights: Values, length: int, monotone: bool = False) -> "Taps":
        """Makes taps from indices that may leave an input of `length` pixels, by mirroring those at its ends."""
        index, weights = np.broadcast_arrays(index, weights)
        return cls(mirror(index, length).astype(np.int32, "C"), weights.astype(np.float32, "C"), monotone)


@lru_cache(maxsize=512)
def kernel_taps(kernel: Kernel, axis: Axis) -> Taps:
    """Returns the taps that resample `axis` with `kernel`."""
    if kernel.monotone and axis.step <= 1:
        return hermite_taps(axis)
    stretch = max(1.0, axis.step) if kernel.low_pass else 1.0
    reach = kernel.radius * stretch
    positions = axis.positions()[:, None]
    index = np.floor(positions - reach + TOLERANCE).astype(np.int64) + 1 + np.arange(math.ceil(2 * reach))
    return Taps.mirrored(index, kernel.normalized((positions - index) / stretch), len(axis.inputs))


@lru_cache(maxsize=512)
def hermite_taps(axis: Axis) -> Taps:
    """Returns the taps of cubic Hermite interpolation, (5.4.14). The resampler limits its slopes."""
    positions = axis.positions()[:, None]
    left = np.floor(positions)
    t = positions - left
    rise = t * t * (3 - 2 * t)
    weights = np.hstack([t * (1 - t) ** 2, 1 - rise, rise, -t * t * (1 - t)])
    return Taps.mirrored(left.astype(np.int64) + np.arange(-1, 3), weights, len(axis.inputs), monotone=True)


def filter_taps(weights: Values, length: int) -> Taps:
    """Returns the taps of a centred filter that leaves the grid as it is."""
    return Taps.mirrored(np.arange(length)[:, None] + np.arange(len(weights)) - len(weights) // 2, weights, length)


def finishing_taps(axis: Axis) -> Taps:
    """Returns the taps from a method's own lattice to the output. They add no overshoot, unless they have to reduce."""
    return hermite_taps(axis) if axis.step < _BARELY_REDUCING else kernel_taps(CATMULL_ROM, axis)
