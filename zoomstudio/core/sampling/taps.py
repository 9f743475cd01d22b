"""Precomputed weights: which inputs each output of an axis reads, and how much of each."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import HAIR, Axis, mirror
from zoomstudio.core.sampling.kernels import CATMULL_ROM, Kernel, Values

TapIndex = NDArray[np.int32]

_NO_WEIGHT = 1e-12  # what rounding leaves at a kernel's zeros
_BARELY_REDUCING = 1.02  # up to this step, leaving out the low-pass filter aliases nothing that shows


@dataclass(frozen=True)
class Taps:
    """Output j is the sum over t of `weights[j, t] * input[index[j, t]]`."""

    index: TapIndex
    weights: NDArray[np.float32]
    monotone: bool = False
    """Instead, the four weights apply to (left slope, left value, right value, right slope)."""

    @property
    def gain(self) -> float:
        """The most that the range of the values can grow."""
        return 1.0 if self.monotone else float(np.abs(self.weights).sum(axis=1).max())

    @classmethod
    def mirrored(cls, index: NDArray[np.int64], weights: Values, length: int, monotone: bool = False) -> "Taps":
        """From indices that may leave an input of `length` pixels."""
        index, weights = np.broadcast_arrays(index, weights)
        return cls(mirror(index, length).astype(np.int32, "C"), weights.astype(np.float32, "C"), monotone)


@lru_cache(maxsize=512)
def kernel_taps(kernel: Kernel, axis: Axis, low_pass: bool = True) -> Taps:
    """Convolution with `kernel`, which is stretched to a low-pass filter where the axis reduces."""
    stretch = max(1.0, axis.step) if low_pass else 1.0
    reach = kernel.radius * stretch
    positions = axis.positions()[:, None]
    index = np.floor(positions - reach + HAIR).astype(np.int64) + 1 + np.arange(math.ceil(2 * reach))
    weights = kernel((positions - index) / stretch)
    weights[np.abs(weights) < _NO_WEIGHT] = 0
    return Taps.mirrored(index, weights / weights.sum(axis=1, keepdims=True), len(axis.inputs))


@lru_cache(maxsize=512)
def hermite_taps(axis: Axis) -> Taps:
    """Cubic Hermite interpolation, (5.4.14); the resampler limits its slopes."""
    positions = axis.positions()[:, None]
    left = np.floor(positions)
    t = positions - left
    rise = t * t * (3 - 2 * t)
    weights = np.hstack([t * (1 - t) ** 2, 1 - rise, rise, -t * t * (1 - t)])
    return Taps.mirrored(left.astype(np.int64) + np.arange(-1, 3), weights, len(axis.inputs), monotone=True)


def filter_taps(weights: Values, length: int, outputs: range | None = None) -> Taps:
    """A centred filter that leaves the grid as it is."""
    centres = np.asarray(range(length) if outputs is None else outputs)
    return Taps.mirrored(centres[:, None] + np.arange(len(weights)) - len(weights) // 2, weights, length)


def finishing_taps(axis: Axis) -> Taps:
    """From a method's own lattice to the output: adds no overshoot, unless it has to reduce."""
    return hermite_taps(axis) if axis.step < _BARELY_REDUCING else kernel_taps(CATMULL_ROM, axis)
