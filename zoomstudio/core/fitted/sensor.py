"""The sensor model g = D u, and the projection that holds a picture to it.

D averages the picture around each input pixel. With U for cubic interpolation,

    u ← u + U (D U)⁻¹ (g − D u)

makes D u = g. For the cubic sensor U is Dᵀ up to a constant, so the projection is orthogonal; for
the others, U keeps the correction smooth. Everything is separable, and (D U)⁻¹ is nearly banded.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, greater, lesser, load, store, where_less
from zoomstudio.core.grid import Axes, Axis, Planes, Settings, Tile
from zoomstudio.core.sampling import kernels
from zoomstudio.core.sampling.kernels import Kernel, Values
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps, filter_taps, kernel_taps

_NARROWEST_GAUSSIAN = 0.2  # in the picture's own pixels; a narrower one would miss them all
_REACH = {"cubic": 6, "box": 6, "lanczos": 8}
_INVERSE_TAIL = 2  # how much further than the reach the inverse is kept


def _overlap(x: Values, pixel: float) -> Values:
    """How much of a fine pixel, `pixel` wide, lies under a unit box."""
    return np.clip((0.5 + pixel / 2 - np.abs(x)) / pixel, 0, 1)


@dataclass(frozen=True)
class Sensor:
    name: str = "cubic"
    width: float = 0.5

    @classmethod
    def of(cls, settings: Settings) -> "Sensor":
        return cls(settings["sensor"], settings["sensor_width"])

    def kernel(self, pixel: float) -> Kernel:
        """In units of input pixels, for a picture whose pixels are `pixel` wide."""
        if self.name == "box":
            return Kernel(_overlap, 0.5 + pixel / 2, (pixel,))
        if self.name == "gaussian":
            return kernels.gaussian(max(self.width, _NARROWEST_GAUSSIAN * pixel))
        return kernels.lanczos(3) if self.name == "lanczos" else kernels.CATMULL_ROM

    def taps(self, lattice: Axis) -> Taps:
        """D along one axis: from the outputs of `lattice` back to its inputs."""
        back = Axis(lattice.outputs, lattice.inputs, 1 / lattice.step, -lattice.origin / lattice.step)
        return kernel_taps(self.kernel(min(lattice.step, 1)), back)

    @property
    def reach(self) -> int:
        """How many input pixels away a projection is still felt."""
        if self.name == "gaussian":
            return math.ceil(4 + 12 * self.width)  # the kernel's four widths, and twice that for its inverse
        return _REACH[self.name]


def _matrix(taps: Taps, columns: int) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(taps.index)), taps.index.shape[1])
    return sparse.csr_array((taps.weights.ravel(), (rows, taps.index.ravel())), (len(taps.index), columns), np.float64)


@lru_cache(maxsize=256)
def _inverse_taps(sensor: Sensor, lattice: Axis) -> Taps:
    """(D U)⁻¹, cut off where it has died out."""
    count = len(lattice.inputs)
    up = _matrix(kernel_taps(kernels.CATMULL_ROM, lattice), count)
    round_trip = _matrix(sensor.taps(lattice), len(lattice.outputs)) @ up
    inverse = splu(round_trip.tocsc()).solve(np.eye(count))
    radius = sensor.reach + _INVERSE_TAIL
    index = np.arange(count)[:, None] + np.arange(-radius, radius + 1)
    weights = np.take_along_axis(inverse, index.clip(0, count - 1), 1) * ((index >= 0) & (index < count))
    return Taps.mirrored(index, weights / weights.sum(axis=1, keepdims=True), count)


class Projection:
    """Holds pictures on `lattices` to the planes of a tile.

    One that is not `exact` only spreads the misfit by straight lines. That takes more rounds, but does not ring
    where no picture within the limits fits, as beside the edges of a drawing.
    """

    def __init__(self, tile: Tile, lattices: Axes, sensor: Sensor, exact: bool = True) -> None:
        self._tile = tile
        self._down = [sensor.taps(lattice) for lattice in lattices]
        self._up = [kernel_taps(kernels.CATMULL_ROM if exact else kernels.LINEAR, lattice) for lattice in lattices]
        self._inverse = [
            _inverse_taps(sensor, lattice) if exact else filter_taps(np.ones(1), len(lattice.inputs))
            for lattice in lattices
        ]

    def interpolate(self, planes: Planes) -> Planes:
        """U."""
        return resample(planes, *self._up)

    def start(self) -> Planes:
        """The plainest picture that fits."""
        return self.interpolate(resample(self._tile.planes, *self._inverse))

    def apply(self, u: Planes, share: float, out: Planes) -> None:
        """Clip `u`, and write to `out` the picture `share` of the way from there to one that fits."""
        recorded, (low, high) = self._tile.planes, self._tile.bounds
        # The input was clipped too, so where it is white, anything brighter fits.
        reduced = confine(resample(confine(u, self._tile), *self._down), self._tile)
        correction = resample(np.subtract(recorded, reduced, out=reduced), *self._inverse)
        # Premultiplied colour must be corrected as its opacity is, and only that reaches the upper bound.
        _restrain(correction, recorded, share, low, math.inf if self._tile.has_alpha else high)
        resample(correction, *self._up, out=out, base=u)


def confine(u: Planes, tile: Tile) -> Planes:
    """Keep between the tile's black and white, in place."""
    if tile.has_alpha:  # colour is premultiplied, so it must give way with the opacity
        u *= (u[-1] > 0) / np.maximum(u[-1], 1)
    _clip(u, *tile.bounds)
    return u


@compiled("void(planes, f4, f4)")
def _clip(u: Planes, low: float, high: float) -> None:
    for c in range(len(u)):
        for y in range(u.shape[1]):
            for x in range(0, u.shape[2], LANES):
                store(u, (c, y, x), lesser(greater(load(u, (c, y, x)), low), high))


@compiled("void(planes, planes, f4, f4, f4)")
def _restrain(correction: Planes, recorded: Planes, share: float, low: float, high: float) -> None:
    """Scale, and never darken what was recorded as white or brighten black: that would draw ripples around text."""
    for c in range(len(correction)):
        for y in range(correction.shape[1]):
            for x in range(0, correction.shape[2], LANES):
                change, value = load(correction, (c, y, x)) * share, load(recorded, (c, y, x))
                change = where_less(value, high, change, greater(change, 0.0))
                store(correction, (c, y, x), where_less(low, value, change, lesser(change, 0.0)))
