"""The sensor model g = D u, and the projection that makes a picture satisfy it.

D averages the picture around each input pixel. With U for cubic interpolation,

    u ← u + U (D U)⁻¹ (g − D u)

makes D u = g. For the cubic sensor U is Dᵀ up to a constant, so the projection is orthogonal; for
the others, U keeps the correction smooth. Everything is separable, and (D U)⁻¹ is nearly banded.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, greater, lesser, load, peek, poke, store, where_less
from zoomstudio.core.grid import Axes, Axis, Planes, Settings, Tile
from zoomstudio.core.sampling import kernels
from zoomstudio.core.sampling.blur import blur, filter_evenly
from zoomstudio.core.sampling.kernels import Kernel, Values
from zoomstudio.core.sampling.resample import resample
from zoomstudio.core.sampling.taps import Taps, filter_taps, kernel_taps

_NARROWEST_GAUSSIAN = 0.2  # in the picture's own pixels; a narrower one would miss them all
_REACH = {"cubic": 6, "box": 6, "lanczos": 8}
_INVERSE_TAIL = 2  # how much further than the reach the inverse is kept
_ROUGHER_BY = 3  # and how much less far where more rounds follow
_EVEN_FROM = 1.45  # at a smaller factor, a row depends on where the lattice falls between the pixels


def _overlap(x: Values, pixel: float) -> Values:
    """Returns how much of a fine pixel, `pixel` wide, lies under a unit box."""
    return np.clip((0.5 + pixel / 2 - np.abs(x)) / pixel, 0, 1)


@dataclass(frozen=True)
class Sensor:
    """The model of how input pixels average the scene. Only the Gaussian has a `width`."""

    name: str = "cubic"
    width: float = 0.5

    @classmethod
    def of(cls, settings: Settings) -> "Sensor":
        return cls(settings["sensor"], settings["sensor_width"])

    def kernel(self, pixel: float) -> Kernel:
        """Returns the sensor's kernel in units of input pixels, for a picture whose pixels are `pixel` wide."""
        if self.name == "box":
            return Kernel(_overlap, 0.5 + pixel / 2, (pixel,))
        if self.name == "gaussian":
            return kernels.gaussian(max(self.width, _NARROWEST_GAUSSIAN * pixel))
        return kernels.lanczos(3) if self.name == "lanczos" else kernels.CATMULL_ROM

    def taps(self, lattice: Axis) -> Taps:
        """Returns the taps of the sensor D along one axis, from the outputs of `lattice` back to its inputs."""
        back = Axis(lattice.outputs, lattice.inputs, 1 / lattice.step, -lattice.origin / lattice.step)
        return kernel_taps(self.kernel(min(lattice.step, 1)), back)

    @property
    def reach(self) -> int:
        """The distance in input pixels at which a projection is still felt."""
        if self.name == "gaussian":
            return math.ceil(4 + 12 * self.width)  # the kernel's four widths, and twice that for its inverse
        return _REACH[self.name]


def _round_trip(sensor: Sensor, lattice: Axis, radius: int) -> Values:
    """Returns the matrix D U as a band: row i holds the columns from i − radius to i + radius."""
    down, up = sensor.taps(lattice), kernel_taps(kernels.CATMULL_ROM, lattice)
    rows, width = np.arange(len(lattice.inputs))[:, None, None], 2 * radius + 1
    places = rows * width + (up.index[down.index] - rows).clip(-radius, radius) + radius
    weights = down.weights[..., None].astype(np.float64) * up.weights[down.index]
    return np.bincount(places.ravel(), weights.ravel(), len(rows) * width).astype(np.float64).reshape(-1, width)


@lru_cache(maxsize=256)
def _inverse_taps(sensor: Sensor, lattice: Axis) -> Taps:
    """Returns the taps of (D U)⁻¹, cut off where they have died out. Each row follows from a piece of D U around it."""
    count, radius = len(lattice.inputs), sensor.reach + _INVERSE_TAIL
    side = min(count, 2 * (radius + _INVERSE_TAIL) + 1)
    band, within = _round_trip(sensor, lattice, side), np.arange(side)
    firsts = (np.arange(count) - side // 2).clip(0, count - side)
    # At a whole factor all rows but those near the ends are alike, and one piece serves them.
    pieces = np.lib.stride_tricks.sliding_window_view(band, side, 0)
    seen: dict[bytes, int] = {}
    alike = [seen.setdefault(piece.tobytes(), first) for first, piece in enumerate(pieces)]
    solved, which = np.unique(alike, return_inverse=True)
    inverses = np.linalg.inv(band[solved[:, None, None] + within[:, None], within - within[:, None] + side])
    rows = inverses[which[firsts], np.arange(count) - firsts]
    index = np.arange(count)[:, None] + np.arange(-radius, radius + 1)
    weights = np.take_along_axis(rows, (index - firsts[:, None]).clip(0, side - 1), 1)
    weights *= (index >= 0) & (index < count)
    return Taps.mirrored(index, weights / weights.sum(axis=1, keepdims=True), count)


def _has_like_rows(sensor: Sensor, lattice: Axis) -> bool:
    """Tells whether one row of (D U)⁻¹ can stand for all.

    If they differ much, an overrelaxed fit with it would diverge.
    """
    return len(lattice.inputs) > 4 * sensor.reach and not 1 / _EVEN_FROM < lattice.step < 1


@lru_cache(maxsize=256)
def _rough_inverse(sensor: Sensor, lattice: Axis) -> Planes:
    """Returns the middle of a usual row of (D U)⁻¹, from the centre outwards."""
    weights = _inverse_taps(sensor, lattice).weights
    radius = weights.shape[1] // 2
    usual = weights[min(radius, len(weights) // 2) : max(len(weights) - radius, len(weights) // 2 + 1)].mean(axis=0)
    half = ((usual + usual[::-1]) / 2)[radius : radius + sensor.reach - _ROUGHER_BY + 1]
    half[0] += 1 - (2 * half.sum() - half[0])
    return half


class Projection:
    """Projects pictures on `lattices` onto those that the sensor reduces to the tile.

    One that is not `exact` only spreads the residual by straight lines. That takes more rounds, but does not ring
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
        is_even = exact and all(_has_like_rows(sensor, lattice) for lattice in lattices)
        self._rough_inverse = [_rough_inverse(sensor, lattice) for lattice in lattices] if is_even else None

    def interpolate(self, planes: Planes) -> Planes:
        """Applies U, which interpolates from the input's pixels to the lattices."""
        return resample(planes, *self._up)

    def start(self) -> Planes:
        """Returns the cubic interpolation that reduces to the tile: U (D U)⁻¹ g."""
        return self.interpolate(resample(self._tile.planes, *self._inverse))

    def apply(self, u: Planes, share: float, out: Planes, is_confined: bool = False, smoothing: float = 0) -> None:
        """Clips `u`, and writes to `out` the picture `share` of the way from there to one that fits the input.

        An overrelaxed projection is never the last, so a shorter inverse serves it.
        `smoothing` is the width, in input pixels, of a Gaussian that leaves only broad errors to mend.
        """
        recorded, (low, high) = self._tile.planes, self._tile.bounds
        residual = resample(u if is_confined else confine(u, self._tile), *self._down)
        if self._tile.has_alpha:
            confine(residual, self._tile)
        _to_residual(residual, recorded, low, high)
        if smoothing:
            residual = blur(residual, (smoothing, smoothing))
        if share > 1 and self._rough_inverse:
            down, across = self._rough_inverse
            correction = filter_evenly(residual, down, across, aligned(*residual.shape, is_padded=False))
        else:
            correction = resample(residual, *self._inverse)
        # Premultiplied colour must be corrected as its opacity is, and only that reaches the upper bound.
        _scale_correction(correction, recorded, share, low, math.inf if self._tile.has_alpha else high)
        resample(correction, *self._up, out=out, base=u)


def confine(u: Planes, tile: Tile) -> Planes:
    """Clips `u` to the tile's black and white, in place."""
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


@compiled("void(planes, planes, f4, f4)")
def _to_residual(reduced: Planes, recorded: Planes, low: float, high: float) -> None:
    """Replaces D u by g − D u. The input was clipped too, so where it is white, anything brighter fits."""
    for c in range(len(reduced)):
        for y in range(reduced.shape[1]):
            for x in range(0, reduced.shape[2], LANES):
                clipped = lesser(greater(peek(reduced, (c, y, x)), low), high)
                poke(reduced, (c, y, x), load(recorded, (c, y, x)) - clipped)


@compiled("void(planes, planes, f4, f4, f4)")
def _scale_correction(correction: Planes, recorded: Planes, share: float, low: float, high: float) -> None:
    """Scales the correction.

    It never darkens recorded white or brightens black, which would draw ripples around text.
    """
    for c in range(len(correction)):
        for y in range(correction.shape[1]):
            for x in range(0, correction.shape[2], LANES):
                change, value = load(correction, (c, y, x)) * share, load(recorded, (c, y, x))
                change = where_less(value, high, change, greater(change, 0.0))
                store(correction, (c, y, x), where_less(low, value, change, lesser(change, 0.0)))
