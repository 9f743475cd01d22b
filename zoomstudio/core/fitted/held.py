"""Holds another network's result n to the input g.

    u = n + U (D U)⁻¹ G (g − D n)

With the smoothing G left out this is the projection of `sensor`: it keeps the invented fine detail, and puts back all
that the input knows. A wider G mends only broad errors, such as a shift of colour.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from zoomstudio.core.compiled.buffers import aligned_copy
from zoomstudio.core.fitted import edge_fit
from zoomstudio.core.fitted.fitting import LARGEST_FACTOR, output_lattice, resampled_to
from zoomstudio.core.fitted.sensor import Projection, Sensor, confine
from zoomstudio.core.grid import Axes, Axis, Planes, Settings, Step, Tile
from zoomstudio.core.sampling.resample import finish, interpolate

_SMOOTHING_AT_HALF = 0.7  # the width of G in input pixels, at a hold of 0.5
_WIDEST_AT = 0.2  # below this hold, G grows no wider and the correction fades instead
_EXACT_FROM = 0.9  # from this hold on, further rounds make up for what clipping undoes
_EXACT_ROUNDS = 1.4, 1.4, 1.4, 1.4, 1.0  # the share of each
_FOR_OPACITY = {"iterations": 7, "sharpen": 1.0}


def _smoothing(hold: float) -> float:
    return _SMOOTHING_AT_HALF * (1 / max(hold, _WIDEST_AT) - 1)


def halo(axis: Axis, settings: Settings) -> int:
    """Returns the halo.

    It is the same for every hold, so that moving that slider needs no further pixels of the network.
    """
    return Sensor().reach + math.ceil(3 * _smoothing(0) + 2 * axis.step) + 2


def _with_opacity(colors: Planes, tile: Tile, lattices: Axes, settings: Settings) -> Planes:
    """Adds the opacity, enlarged by `edge-fit`. A network would make what is opaque slightly transparent."""
    *_, last = edge_fit.steps(Tile(tile.planes[-1:], lattices), {**settings, **_FOR_OPACITY})
    opacity = last.picture().clip(0, 1)
    return np.concatenate([colors * opacity, opacity])


def steps(tile: Tile, settings: Settings, enlarge: Callable[[], Planes] | None) -> Iterator[Step]:
    """Yields the steps. `enlarge` gives the network's colours for the tile, not premultiplied; None leaves it out."""
    if enlarge is None:
        yield Step(lambda: interpolate(tile.planes, tile.axes))
        return
    hold = settings["hold"]
    rows, columns = (output_lattice(axis, LARGEST_FACTOR, edge_fit.LEAST_FITTED_ON_REQUEST) for axis in tile.axes)
    lattices = rows, columns
    u = resampled_to(enlarge(), tile, lattices)
    own = confine(aligned_copy(_with_opacity(u, tile, lattices, settings) if tile.has_alpha else u), tile)
    yield Step(lambda: finish(own, tile.axes, lattices), "the network's own")

    u, projection = aligned_copy(own), Projection(tile, lattices, Sensor.of(settings))
    if hold:
        projection.apply(u, min(hold / _WIDEST_AT, 1), u, smoothing=_smoothing(hold))
    if hold > _EXACT_FROM:
        for share in _EXACT_ROUNDS:
            projection.apply(u, share * (hold - _EXACT_FROM) / (1 - _EXACT_FROM), u)
    confine(u, tile)
    yield Step(lambda: finish(u, tile.axes, lattices), "held to the input", float(np.sqrt(np.square(u - own).mean())))
