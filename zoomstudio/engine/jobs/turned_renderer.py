"""Computes a tile of a turned result, from the unturned pixels that lie under it."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Axis, Planes, Step
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.jobs.geometry import AxisGeometry, Spans
from zoomstudio.engine.jobs.renderer import Copier, Renderer, State, write_planes
from zoomstudio.engine.jobs.turn import Layout, bounds, clipped, quarter_turns, scaling

_FILTER_REACH = 2  # outputs, of the cubic
_EVEN = 1.02


class TurnedRenderer:
    def __init__(
        self, renderer: Copier | Renderer, reader: Reader, geometry: Sequence[AxisGeometry], layout: Layout
    ) -> None:
        """Wraps an unturned `renderer`, whose `reader` and `geometry` it also takes."""
        self._renderer, self._reader, self._geometry, self._layout = renderer, reader, geometry, layout
        self._matrix = layout.to_unturned
        self.sides, self.inputs_for = renderer.sides, renderer.inputs_for
        # A slanted tile lies over up to twice its area.
        self.at_once = renderer.at_once and max(min(renderer.at_once, 2), renderer.at_once // 2)

    def states(self, tile: Spans, cancelled: Callable[[], bool]) -> Iterator[State]:
        if self._layout.is_exact:
            for state in self._renderer.states(self._under(tile), cancelled):
                yield state._replace(write=partial(self._write_exactly, state))
        elif isinstance(self._renderer, Copier):
            yield State(lambda spans, out: np.copyto(out, self._nearest_pixels(spans)))
        else:
            from zoomstudio.core.sampling.affine import REACH  # loads LLVM

            wanted = self._under(self._with_filter(tile), REACH)
            there = tuple(map(clipped, wanted, (along.axis.outputs for along in self._geometry)))
            for step in self._renderer.steps(there, cancelled):
                yield State(partial(self._write_slanted, step, wanted, there), step.label, step.change)

    def _with_filter(self, spans: Spans) -> Spans:
        """Widens the outputs by the reach of the filter, along an axis that is reduced after the turn."""
        margins = [0] * (len(spans) - 2) + [_FILTER_REACH * (ratio > _EVEN) for ratio in self._layout.reductions]
        return tuple(range(span.start - more, span.stop + more) for span, more in zip(spans, margins, strict=True))

    def _under(self, spans: Spans, margin: int = 0) -> Spans:
        return (*spans[:-2], *bounds(self._matrix, spans[-2:], margin))

    def _write_exactly(self, state: State, spans: Spans, out: NDArray[Any]) -> None:
        under = self._under(spans)
        pixels = np.empty((*map(len, under), out.shape[-1]), out.dtype)
        state.write(under, pixels)
        out[...] = np.rot90(pixels, quarter_turns(self._layout.degrees), (-3, -2))

    def _write_slanted(self, step: Step, wanted: Spans, there: Spans, spans: Spans, out: NDArray[Any]) -> None:
        from zoomstudio.core.sampling.affine import read_slanted
        from zoomstudio.core.sampling.resample import interpolate

        planes = _extended(step.picture(), there, wanted)
        matrix, wide, shape = self._matrix.copy(), self._with_filter(spans)[-2:], (len(spans[-2]), len(spans[-1]))
        matrix[:2, 2] += matrix[:2, :2] @ (wide[0].start, wide[1].start) - (wanted[-2].start, wanted[-1].start)
        counts = [math.ceil(ratio) if ratio > _EVEN else 1 for ratio in self._layout.reductions]
        matrix[:2, :2] /= counts
        rows, columns = ((len(span) - 1) * count + 1 for span, count in zip(wide, counts, strict=True))
        turned = read_slanted(planes.reshape(-1, *planes.shape[-2:]), matrix, (rows, columns))
        if max(counts) > 1:
            axes = zip((rows, columns), shape, counts, strict=True)
            turned = interpolate(turned, (Axis(range(n), range(m), k, _FILTER_REACH * k * (k > 1)) for n, m, k in axes))
        write_planes(self._reader.levels, turned.reshape(*planes.shape[:-2], *shape), out)
        if self._reader.nodata:
            self._reader.nodata.mark(out, self._nearest_pixels(spans))

    def _nearest_pixels(self, spans: Spans) -> NDArray[Any]:
        matrix = scaling(*(along.axis for along in self._geometry[-2:])) @ self._matrix
        y, x = np.ogrid[spans[-2].start : spans[-2].stop, spans[-1].start : spans[-1].stop]
        rows, columns = (np.floor(a * y + b * x + (c + 0.5 + 1e-9)).astype(np.int64) for a, b, c in matrix[:2])
        (down, rows), (across, columns) = (np.unique(index, return_inverse=True) for index in (rows, columns))
        slices = [along.nearest_inputs(span) for along, span in zip(self._geometry[:-2], spans[:-2], strict=True)]
        shape = len(spans[-2]), len(spans[-1])
        return self._reader.pick([*slices, down, across])[..., rows.reshape(shape), columns.reshape(shape), :]


def _extended(planes: Planes, there: Spans, wanted: Spans) -> Planes:
    """Repeats the border, which only the frame's corners touch."""
    if there == wanted:
        return planes
    for axis in (-2, -1):
        index = np.arange(wanted[axis].start, wanted[axis].stop) - there[axis].start
        planes = planes.take(index, axis, mode="clip")
    return planes


def turned(
    renderer: Copier | Renderer, reader: Reader, geometry: Sequence[AxisGeometry], layout: Layout
) -> Copier | Renderer | TurnedRenderer:
    return TurnedRenderer(renderer, reader, geometry, layout) if layout.degrees else renderer
