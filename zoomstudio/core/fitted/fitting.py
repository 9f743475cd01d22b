"""The loop that `edge-fit`, `learned` and `self-similar` share: improve the picture, project it, and repeat."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from zoomstudio.core.compiled.buffers import aligned
from zoomstudio.core.compiled.jit import compiled
from zoomstudio.core.compiled.simd import LANES, peek, poke
from zoomstudio.core.fitted import tensor_flow
from zoomstudio.core.fitted.recording import Recording, fitting_reach
from zoomstudio.core.fitted.ringing import limit_ringing
from zoomstudio.core.fitted.sensor import Projection, Sensor, confine
from zoomstudio.core.grid import Axes, Axis, Planes, Settings, Step, Tile
from zoomstudio.core.metrics import LUMA
from zoomstudio.core.sampling.blur import blur
from zoomstudio.core.sampling.clipping import clip_keeping_sums
from zoomstudio.core.sampling.kernels import SPLINE, lanczos
from zoomstudio.core.sampling.levels import TRANSPARENT
from zoomstudio.core.sampling.mixing import mixed
from zoomstudio.core.sampling.resample import finish, interpolate, resample

LARGEST_FACTOR = 16
_LEAST_EVOLVING = 2  # a coarser lattice has no room for an edge between two pixels of the input
_FLAT_VARIANCE = 1e-4  # where brightness varies less, it says nothing about colour
_COLOR_NEIGHBOURHOOD = 0.7  # the Gaussian, in input pixels, over which colour is compared with brightness
_PROBED = np.s_[:, ::11, ::7]  # the pixels that a step's change is measured on; strides that few factors share


def fitting_halo(axis: Axis, settings: Settings, travel: int) -> int:
    """Returns the halo of a method whose own rounds carry an influence over `travel` input pixels."""
    return fitting_reach(settings) + travel + math.ceil(2 * axis.step) - 1


def output_lattice(axis: Axis, largest: float, least: float) -> Axis:
    """Returns the output's own lattice, if its factor is from `least` to `largest`.

    A slighter enlargement gets one of ×2.
    """
    if axis.step == 1 or 1 / largest - 1e-9 <= axis.step <= 1 / least + 1e-9:
        return axis.lattice(1 / axis.step, axis.origin)
    factor = 1 if axis.step > 1 else _LEAST_EVOLVING if axis.step > 1 / least else largest
    return axis.lattice(factor, (1 / factor - 1) / 2 if axis.grid == "centers" else 0.0)


def resampled_to(enlarged: Planes, tile: Tile, lattices: Axes) -> Planes:
    """Takes planes that a network has made of a tile's inputs, at a whole factor, to `lattices`. May return a view."""
    scale = enlarged.shape[1] // tile.planes.shape[1]
    own = (replace(axis, grid="centers").lattice(scale, (1 / scale - 1) / 2) for axis in tile.axes)
    rows, columns = (lattice.onward_from(old) for lattice, old in zip(lattices, own, strict=True))
    if (row_slice := rows.as_slice()) and (column_slice := columns.as_slice()):
        return enlarged[:, row_slice, column_slice]
    return interpolate(enlarged, (rows, columns), lanczos(3))


class Fitting:
    """A picture `u` over a whole tile, on a lattice that can be refined. `u` always comes from `aligned`."""

    def __init__(self, recording: Recording, largest: float, u: Planes | None = None) -> None:
        tile = recording.tile
        self._recording, self.tile = recording, tile
        self.is_drawing = recording.limits is not None
        # Neighbouring colours of a drawing are unrelated, so there brightness does not stand for them.
        self._follows_brightness = len(tile.planes) == tile.colors == 3 and not self.is_drawing
        self.weights = np.full(len(tile.planes), 1 / tile.colors, np.float32)
        """The weight of each plane when edges or patches are compared."""
        if tile.colors == 3:
            self.weights[:3] = LUMA
        self._choose_lattices(largest, _LEAST_EVOLVING)
        self.u = self._projection.start() if u is None else u
        self._before = self._probe()

    def _choose_lattices(self, largest: float, least: float) -> None:
        self._largest = largest
        rows, columns = (output_lattice(axis, largest, least) for axis in self.tile.axes)
        self.lattices: Axes = rows, columns
        self.scales = 1 / self.lattices[0].step, 1 / self.lattices[1].step
        self._limits = self._recording.limits_on(self.lattices)
        self._projection = Projection(self.tile, self.lattices, self._recording.sensor, exact=self._limits is None)

    def from_the_cubic(self) -> Iterator[Step]:
        """Shows the start in two steps: the plain cubic, and then the picture that fits the input."""
        fitted, self.u = self.u, self._projection.interpolate(self.tile.planes)
        yield self.step("start", is_start=True)
        self.u = fitted
        yield self.step("fitted to the input")

    def approach_output(self, largest: float, least: float = _LEAST_EVOLVING) -> bool:
        """Moves to the `output_lattice` within these factors. Returns whether that differs from the present lattice."""
        before = self.lattices
        self._choose_lattices(largest, least)
        if self.lattices == before:
            return False
        onward = (new.onward_from(old) for new, old in zip(self.lattices, before, strict=True))
        self.u = interpolate(self.u, onward, SPLINE)
        self._before = self._probe()
        return True

    def form_edges(self, time: float, contrast: float, steepening: float, share: float) -> None:
        """Runs one round: `tensor_flow.evolve`, and then `project`."""
        is_plain = not self.tile.has_alpha  # then clipping is all that confines it
        bounds = self.tile.bounds if is_plain else (-math.inf, math.inf)
        contrast *= self._recording.contrast
        tensor_flow.evolve(self.u, self.scales, self.weights, time, contrast, steepening, bounds)
        self.project(self.u, share, is_confined=is_plain)

    def project(self, improved: Planes, share: float, is_confined: bool = False) -> None:
        """Sets `u` to `improved`, moved `share` of the way to the nearest picture that fits the input."""
        self._projection.apply(improved, share, self.u, is_confined)
        if self._limits:
            low, high = self._limits
            if self.tile.has_alpha:  # colour is premultiplied, so it must give way with the opacity
                opacity = self.u[-1]
                kept = opacity.clip(low[-1], high[-1])
                self.u[:-1] *= np.divide(kept, opacity, out=np.zeros_like(kept), where=opacity > TRANSPARENT)
            np.clip(self.u, low, high, out=self.u)

    def seen_by_cubic(self) -> Planes:
        """Returns the input as the cubic sensor would have recorded it. Under another sensor, that follows from `u`."""
        if self._recording.sensor.name == Sensor().name:
            return self.tile.planes
        return resample(self.u, *(Sensor().taps(lattice) for lattice in self.lattices))

    def _probe(self) -> Planes:
        return self.u[_PROBED].copy()

    def _picture(self, u: Planes, is_last: bool = False) -> Planes:
        """Renders the tile's outputs from `u`."""
        bypass, limits = self._recording.bypass, self._recording.type_limits
        if limits:
            u = u if bypass is None else u + self._projection.interpolate(bypass)
            return finish(clip_keeping_sums(u, *limits, self.scales) if is_last else u, self.tile.axes, self.lattices)
        picture = finish(u, self.tile.axes, self.lattices)
        if is_last and not self.is_drawing:  # a drawing has limits of its own
            limit_ringing(picture, self.tile)
        return picture if bypass is None else confine(picture + interpolate(bypass, self.tile.axes), self.tile)

    def step(self, label: str, is_start: bool = False, is_last: bool = False) -> Step:
        before, self._before = self._before, self._probe()
        change = None if is_start else math.sqrt(np.square(self._before - before).mean())
        return Step(lambda: self._picture(self.u, is_last), label, change)

    def in_brightness(self, improve: Callable[["Fitting"], Iterator[Step]]) -> Iterator[Step]:
        """Lets `improve` work on a colour picture's brightness alone, for a third of the cost.

        Each colour then takes on the new detail in the proportion in which it follows brightness nearby.
        """
        if not self._follows_brightness:
            yield from improve(self)
            return
        colors, grey = self.tile.planes, mixed(LUMA, self.tile.planes)
        in_grey = Recording(replace(self.tile, planes=grey), self._recording.sensor)
        brightness = Fitting(in_grey, self._largest, mixed(LUMA, self.u))

        def nearby(planes: Planes) -> Planes:
            return blur(planes, (_COLOR_NEIGHBOURHOOD, _COLOR_NEIGHBOURHOOD))

        covariance = nearby(colors * grey) - nearby(colors) * nearby(grey)
        slopes = self._projection.interpolate(
            (covariance + _FLAT_VARIANCE) / (mixed(LUMA, covariance) + _FLAT_VARIANCE)
        )

        def recolored(out: Planes) -> Planes:
            _add_detail(self.u, slopes, brightness.u[0], self.weights, out)
            return out

        for step in improve(brightness):
            yield replace(step, picture=lambda: self._picture(recolored(aligned(*self.u.shape))))
        recolored(self.u)
        self._before = self._probe()


@compiled("void(planes, planes, image, f4[::1], planes)")
def _add_detail(u: Planes, slopes: Planes, brightness: Planes, weights: Planes, out: Planes) -> None:
    for y in range(u.shape[1]):
        for x in range(0, u.shape[2], LANES):
            red, green, blue = peek(u, (0, y, x)), peek(u, (1, y, x)), peek(u, (2, y, x))
            detail = peek(brightness, (y, x)) - (red * weights[0] + green * weights[1] + blue * weights[2])
            for c in range(3):
                poke(out, (c, y, x), peek(u, (c, y, x)) + peek(slopes, (c, y, x)) * detail)
