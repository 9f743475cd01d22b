"""Interpolation kernels h(x), as in the textbook's §5.4 and Cha and Kim's §2."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import FunctionError
from zoomstudio.core.grid import TOLERANCE

Values = NDArray[np.floating]

LARGEST_RADIUS = 16
_NO_WEIGHT = 1e-12  # what rounding leaves at a kernel's zeros
SPLINE_POLE = math.sqrt(3) - 2
SPLINE_RADIUS = 11  # the cardinal spline is below 1e-6 from here on


@dataclass(frozen=True)
class Kernel:
    """A function that is zero beyond `radius`. Hashable, so that weights can be cached."""

    shape: Callable[..., Values]
    radius: float
    arguments: tuple[float, ...] = ()
    low_pass: bool = True
    """Whether it is stretched into a low-pass filter where an axis reduces."""
    monotone: bool = False
    """Whether Hermite pieces with limited slopes take its place. `shape` is then their response to an impulse."""

    def __call__(self, x: Values) -> Values:
        return self.shape(np.asarray(x, np.float64), *self.arguments)

    def normalized(self, x: Values) -> Values:
        """Returns the weights for rows of distances, scaled so that each row sums to 1."""
        weights = self(x)
        weights[np.abs(weights) < _NO_WEIGHT] = 0
        sums = weights.sum(axis=1, keepdims=True)
        if (is_void := np.abs(sums[:, 0]) < _NO_WEIGHT).any():
            distances = ", ".join(f"{distance:.3g}" for distance in x[is_void.argmax(), :6])
            raise FunctionError(f"{self.shape} gave weights that sum to zero, for the distances {distances}")
        return weights / sums


def _box(x: Values) -> Values:
    # A tie goes to the later sample, also when rounding has moved it slightly.
    return ((x >= -0.5 - TOLERANCE) & (x < 0.5 - TOLERANCE)).astype(np.float64)


def _tent(x: Values) -> Values:
    return np.maximum(1 - np.abs(x), 0)


def _two_parameter_cubic(x: Values, b: float, c: float) -> Values:
    x = np.abs(x)
    near = ((12 - 9 * b - 6 * c) * x + (12 * b + 6 * c - 18)) * x * x + 6 - 2 * b
    far = (((-b - 6 * c) * x + 6 * b + 30 * c) * x - 12 * b - 48 * c) * x + 8 * b + 24 * c
    return np.where(x < 1, near, np.where(x < 2, far, 0)) / 6


def _windowed_sinc(x: Values, lobes: float) -> Values:
    return np.where(np.abs(x) < lobes, np.sinc(x) * np.sinc(x / lobes), 0)


def _cardinal_spline(x: Values) -> Values:
    """B-splines weighted by the inverse of their own samples, √3 · pole^|n|."""
    knots = np.floor(x)[..., None] + np.arange(-1, 3)
    return (math.sqrt(3) * SPLINE_POLE ** np.abs(knots) * BSPLINE(x[..., None] - knots)).sum(axis=-1)


def _bell(x: Values, sigma: float) -> Values:
    return np.exp(-0.5 * (x / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))


def mitchell(b: float, c: float) -> Kernel:
    return Kernel(_two_parameter_cubic, 2 if b or c else 1, (b, c))


def cubic(a: float) -> Kernel:
    """Returns the kernel of cubic convolution, equation (2.6) of Cha and Kim."""
    return mitchell(0, -a)


def lanczos(lobes: int) -> Kernel:
    return Kernel(_windowed_sinc, lobes, (lobes,))


def gaussian(sigma: float) -> Kernel:
    return Kernel(_bell, 4 * sigma, (sigma,))


BOX = Kernel(_box, 0.5)
NEAREST = replace(BOX, low_pass=False)
HERMITE = replace(cubic(0), monotone=True)
LINEAR = Kernel(_tent, 1)
CATMULL_ROM = cubic(-0.5)
BSPLINE = mitchell(1, 0)
SPLINE = Kernel(_cardinal_spline, SPLINE_RADIUS)
