"""Computes one tile of an image or block of a volume, from reading its input to storing its pixels."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.grid import Axes, Axis, Planes, Settings, Step, Tile
from zoomstudio.core.sampling.kernels import CATMULL_ROM
from zoomstudio.core.sampling.piecewise import SparseFilter, filter_in_pieces, filter_weights, tap_weights
from zoomstudio.core.sampling.taps import kernel_taps
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.geometry import AxisGeometry, Spans
from zoomstudio.engine.jobs.limits import require_memory
from zoomstudio.engine.jobs.tiling import cut, tiling_for
from zoomstudio.engine.methods.declaration import Method
from zoomstudio.engine.networks.blocks import NetworkResult
from zoomstudio.engine.networks.process import Network

if TYPE_CHECKING:
    from zoomstudio.core.sampling.levels import Levels
    from zoomstudio.core.sampling.volumes import Axes3

_MOST_VALUES_READ = 2**24  # a reduction that needs more for one tile reads it in pieces
_FINEST_LATTICE = 32  # no method evolves at a larger factor
_ROUGHNESS_OF_ESTIMATE = 4  # so many budgets pass without a look at the free memory


class State(NamedTuple):
    """A tile after one step. Valid until the next is asked for."""

    write: Callable[[Spans, NDArray[Any]], None]
    """Stores some of the tile's outputs in an array of their shape, with a channel axis."""
    label: str = "result"
    change: float | None = None


def _within(inner: Spans, outer: Spans) -> tuple[slice, ...]:
    """Returns the slices at which `inner` lies in planes that hold `outer`."""
    return slice(None), *(slice(i.start - o.start, i.stop - o.start) for i, o in zip(inner, outer, strict=True))


def write_planes(levels: "Levels", planes: Planes, out: NDArray[Any]) -> None:
    """Stores the planes of a tile or a block in the result's dtype."""
    if planes.ndim == 3:
        levels.write(planes, out)
    else:
        for one_slice, target in zip(planes.swapaxes(0, 1), out, strict=True):
            levels.write(one_slice, target)


def _last_picture(steps: Iterator[Step], cancelled: Callable[[], bool]) -> Planes:
    for step in steps:  # noqa: B007
        if cancelled():
            raise Cancelled
    return step.picture()


def _nearest_pixels(reader: Reader, geometry: Sequence[AxisGeometry], spans: Spans) -> NDArray[Any]:
    return reader.pick([along.nearest_inputs(span) for along, span in zip(geometry, spans, strict=True)])


class Copier:
    """Renders `nearest`. No value is converted, so every dtype comes through bit for bit."""

    at_once = None

    def __init__(self, reader: Reader, geometry: Sequence[AxisGeometry]) -> None:
        self._reader, self._geometry = reader, geometry
        axes = [along.axis for along in geometry]
        self.sides = tiling_for(axes, reader.source.pixels.shape[-1]).sides(axes, [0] * len(axes))

    def states(self, tile: Spans, cancelled: Callable[[], bool]) -> Iterator[State]:
        yield State(lambda spans, out: np.copyto(out, _nearest_pixels(self._reader, self._geometry, spans)))

    def inputs_for(self, axis: int, outputs: range) -> range:
        return self._geometry[axis].part(outputs, 1).inputs


class Renderer:
    """Renders tiles by a method. The route is chosen once, so that all tiles take the same steps."""

    def __init__(self, reader: Reader, geometry: Sequence[AxisGeometry], method: Method, settings: Settings) -> None:
        from zoomstudio.core.sampling.byte_resample import can_resample_bytes  # loads LLVM
        from zoomstudio.core.sampling.deblur import deblur_radius

        self._reader, self._geometry, self._settings = reader, geometry, settings
        self._levels = reader.levels  # refuses bad pixels before any work starts
        self._method, self._module = method, method.load()
        self._network = Network.at(method.name, settings) if method.is_network else None
        axes = [along.axis for along in geometry]
        self._tiling = tiling_for(axes, reader.source.pixels.shape[-1], method.evolves_in_stages)
        self._halos = self._halos_along(geometry)
        self._margin_in_slice = self._module.margin(settings) if method.has_sensor else 0
        self.sides = self._tiling.sides(axes, self._halos)
        """The longest that a tile should be along each axis."""
        if not method.is_tiled and any(axis.step < 1 for axis in axes[-2:]):
            self.sides[-2:] = [len(axis.outputs) for axis in axes[-2:]]

        self._sigmas = [settings["deblur_width"] / along.axis.step for along in geometry]
        self._radii = radii = [deblur_radius(sigma) if settings["deblur"] else 0 for sigma in self._sigmas]
        self._deblurs_in_pieces = max(radii) > self._tiling.widest_margin
        self._margins = [0] * len(geometry) if self._deblurs_in_pieces else radii

        parts = self._typical_parts()
        values_read = math.prod(len(part.inputs) for part in parts) * reader.source.pixels.shape[-1]
        self._reduces_in_pieces = values_read > _MOST_VALUES_READ and all(part.step >= 1 for part in parts)
        self.at_once = self._fit_in_memory(parts)
        """The number of tiles that may be in work together. On many cores, memory limits it."""
        enlarges = len(geometry) == 2 and all(along.axis.step <= 1 for along in geometry)
        self._stays_in_bytes = (
            self._method.is_separable
            and enlarges
            and reader.has_plain_bytes
            and not settings["deblur"]
            and all(can_resample_bytes(self._module.axis_taps(part, settings)) for part in parts)
        )

    def states(self, tile: Spans, cancelled: Callable[[], bool]) -> Iterator[State]:
        if self._stays_in_bytes:
            yield State(self._write_bytes)
            return
        for step in self.steps(tile, cancelled):
            yield State(partial(self._write, step, tile), step.label, step.change)

    def inputs_for(self, axis: int, outputs: range) -> range:
        """Returns the stored pixels that any tile within `outputs` may read along an axis.

        They may leave the picture.
        """
        along, is_in_slice = self._geometry[axis], axis >= len(self._geometry) - 2
        halo = max(self._halos[axis], 1 + math.ceil(2 * max(1, along.axis.step)))  # restoring's steps show a cubic
        more = self._reader.reach(is_in_slice) + (self._margin_in_slice if is_in_slice else 0)
        if self._network and is_in_slice:
            more += NetworkResult(self._network, self._reader).reach
        if self._reduces_in_pieces:
            more += self._halos_along([along.unscaled() for along in self._geometry])[axis]
        inputs = along.part(along.around(outputs, self._radii[axis]), halo).inputs
        return range(inputs.start - more, inputs.stop + more)

    def _halos_along(self, geometry: Sequence[AxisGeometry]) -> list[int]:
        halos = [self._module.halo(along.axis, self._settings) for along in geometry]
        if len(geometry) == 3 and not (self._method.is_separable or self._method.evolves_in_stages):
            halos[0] = 1 + int(2 * max(1, geometry[0].axis.step))  # of the cubic between slices
        return halos

    def _typical_parts(self) -> list[Axis]:
        """Returns the axes of a tile in the middle, which has its halo on all sides."""
        parts = []
        for along, side, margin, halo in zip(self._geometry, self.sides, self._margins, self._halos, strict=True):
            spans = cut(along.axis, side)
            parts.append(along.part(along.around(spans[len(spans) // 2], margin), halo))
        return parts

    def _fit_in_memory(self, parts: Sequence[Axis]) -> int:
        """Returns how many tiles may be in work. Refuses settings under which not even one can."""
        values = math.prod(max(self._held(part), len(part.outputs)) for part in parts)
        values *= self._reader.source.pixels.shape[-1]
        needed, budget = int(values * self._tiling.bytes_per_value), self._tiling.budget
        if needed > _ROUGHNESS_OF_ESTIMATE * budget:
            require_memory(needed, "choose fewer iterations or a smaller factor", "the work on one tile")
        return 1 if needed > budget else max(2, budget // needed)

    def _held(self, part: Axis) -> float:
        """Estimates how many pixels the method works on along one axis."""
        if self._reduces_in_pieces:
            return min(len(part.inputs), self._tiling.largest_side)
        growth = min(max(1 / part.step, 1), _FINEST_LATTICE)
        if self._method.is_fitted and growth > 1:  # a slight enlargement is fitted on a finer lattice
            growth = max(growth, 2)
        if self._method.evolves_in_stages:  # it sheds its halo from stage to stage
            spare = self._module.spare(self._settings, len(self._geometry))
            return min(len(part.inputs) * growth, len(part.outputs) * part.step * growth + 2 * spare)
        if self._method.is_separable or len(self._geometry) == 3:  # the others enlarge a volume slice by slice
            return len(part.inputs)
        return len(part.inputs) * growth

    def steps(self, tile: Spans, cancelled: Callable[[], bool]) -> Iterator[Step]:
        """Yields the tile's planes after each step, before they are rounded."""
        if not self._settings["deblur"]:
            yield from self._resized(tile, cancelled)
        elif self._deblurs_in_pieces:
            picture = self._deblurred_in_pieces(tile, cancelled)
            yield Step(lambda: picture)
        else:
            wide = tuple(c.around(span, m) for c, span, m in zip(self._geometry, tile, self._margins, strict=True))
            for step in self._resized(wide, cancelled):
                yield Step(partial(self._deblurred, step, _within(tile, wide)), step.label, step.change)

    def _resized(self, spans: Spans, cancelled: Callable[[], bool]) -> Iterator[Step]:
        if self._reduces_in_pieces:
            picture = self._reduced_in_pieces(spans, cancelled)
            yield Step(lambda: picture)
        else:
            yield from self._run_method(self._geometry, self._halos, spans, cancelled)

    def _run_method(
        self, geometry: Sequence[AxisGeometry], halos: Sequence[int], spans: Spans, cancelled: Callable[[], bool]
    ) -> Iterator[Step]:
        halos = [*halos[:-2], *(halo + self._margin_in_slice for halo in halos[-2:])]
        axes = tuple(along.part(span, halo) for along, span, halo in zip(geometry, spans, halos, strict=True))
        inputs = [axis.inputs for axis in axes]
        # A fit would sharpen the texture, and draw its grains out into worms.
        is_fit = len(axes) == 2 and self._method.has_sensor and any(axis.step < 1 for axis in axes)
        planes, texture = self._reader.read_apart(*inputs) if is_fit else (self._reader.read(*inputs), None)
        if len(axes) == 2:
            yield from self._steps_in_image(self._reader.source, planes, axes, cancelled, texture)
        else:
            block = self._zoomed_block(planes, axes, cancelled)
            yield Step(lambda: block)

    def _steps_in_image(
        self, source: Source, planes: Planes, axes: Axes, cancelled: Callable[[], bool], texture: Planes | None = None
    ) -> Iterator[Step]:
        """Yields the method's steps for `planes`, read from `source`: the image, or one slice of the volume."""
        tile = Tile(planes, axes, self._levels.has_alpha, self._levels.bounds, texture)
        if self._network is None:
            return self._module.steps(tile, self._settings)
        result = NetworkResult(self._network, Reader(source, self._reader.settings))
        read = partial(result.read, axes[0].inputs, axes[1].inputs, cancelled)
        return self._module.steps(
            tile, self._settings, read if tile.is_enlarged or result.only_cleans(cancelled) else None
        )

    def _zoomed_block(self, block: Planes, axes: "Axes3", cancelled: Callable[[], bool]) -> Planes:
        from zoomstudio.core.edge_forming.volume_method import form_edges  # these load LLVM
        from zoomstudio.core.sampling.volumes import resample_volume
        from zoomstudio.core.volume import zoom_slice_by_slice

        settings, levels = self._settings, self._levels
        if self._method.evolves_in_stages:
            return form_edges(block, axes, settings, levels.has_alpha)
        if self._method.is_separable:
            return resample_volume(block, *(self._module.axis_taps(axis, settings) for axis in axes))

        def enlarged(depth: int) -> Planes:
            source = self._reader.source.slice_at(axes[0].inputs[depth] % len(self._reader.source.pixels))
            planes = np.ascontiguousarray(block[:, depth])
            return _last_picture(self._steps_in_image(source, planes, (axes[1], axes[2]), cancelled), cancelled)

        return zoom_slice_by_slice(enlarged, len(block), axes)

    def _reduced_in_pieces(self, spans: Spans, cancelled: Callable[[], bool]) -> Planes:
        """Reduces piece by piece: by a separable method's own weights, or else by a cubic after the method."""
        unscaled = [along.unscaled() for along in self._geometry]

        def make(piece: Spans) -> Planes:
            if cancelled():
                raise Cancelled
            if self._method.is_separable:
                return self._reader.read(*piece)
            return _last_picture(self._run_method(unscaled, self._halos_along(unscaled), piece, cancelled), cancelled)

        def weights(along: AxisGeometry, span: range, halo: int) -> SparseFilter:
            part, length = along.part(span, halo), len(along.axis.inputs)
            taps = (
                self._module.axis_taps(part, self._settings)
                if self._method.is_separable
                else kernel_taps(CATMULL_ROM, part)
            )
            # A picture that repeats within the filter's reach is read only once.
            return tap_weights(part.inputs.start + taps.index.astype(np.int64) % length, taps.weights)

        filters = list(map(weights, self._geometry, spans, self._halos))
        return filter_in_pieces(make, filters, [self._tiling.largest_side] * len(spans))

    def _deblurred(self, step: Step, wanted: tuple[slice, ...]) -> Planes:
        from zoomstudio.core.sampling.deblur import deblur

        strength = self._settings["deblur"]
        if len(self._sigmas) == 2:
            return deblur(step.picture(), strength, (self._sigmas[0], self._sigmas[1]))[wanted]
        from zoomstudio.core.sampling.volumes import deblur_block

        return deblur_block(step.picture(), strength, self._sigmas)[wanted]

    def _deblurred_in_pieces(self, tile: Spans, cancelled: Callable[[], bool]) -> Planes:
        """Deblurs with a filter that spans many tiles, as at a large factor."""
        from zoomstudio.core.sampling.deblur import inverse_filter

        def make(piece: Spans) -> Planes:
            return _last_picture(self._resized(piece, cancelled), cancelled)

        def weights(along: AxisGeometry, span: range, sigma: float) -> SparseFilter:
            response = inverse_filter(sigma)
            if along.period:
                return filter_weights(response, span, along.canvas, repeats=True)
            return filter_weights(response, span, along.around(span, len(response) // 2), repeats=False)

        sharp = filter_in_pieces(make, list(map(weights, self._geometry, tile, self._sigmas)), self.sides)
        plain = make(tile)
        return plain + np.float32(self._settings["deblur"]) * (sharp - plain)

    def _write_bytes(self, spans: Spans, out: NDArray[Any]) -> None:
        from zoomstudio.core.sampling.byte_resample import resample_bytes

        axes = list(map(AxisGeometry.part, self._geometry, spans, self._halos))
        rows, columns = (self._module.axis_taps(axis, self._settings) for axis in axes)
        resample_bytes(self._reader.filled([axis.inputs for axis in axes]), rows, columns, out)

    def _write(self, step: Step, tile: Spans, spans: Spans, out: NDArray[Any]) -> None:
        write_planes(self._levels, step.picture()[_within(spans, tile)], out)
        if self._reader.nodata:
            self._reader.nodata.mark(out, _nearest_pixels(self._reader, self._geometry, spans))
