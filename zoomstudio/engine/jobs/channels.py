"""Chooses the renderer of a job. The channels of a measurement get one each, so that none influences another."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.grid import Planes, Settings, Step
from zoomstudio.engine.inputs.analysis import Analysis
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.jobs.geometry import AxisGeometry, Spans
from zoomstudio.engine.jobs.renderer import Copier, Renderer, State
from zoomstudio.engine.jobs.turn import Layout
from zoomstudio.engine.jobs.turned_renderer import TurnedRenderer, turned
from zoomstudio.engine.methods.declaration import Method


class ChannelRenderer:
    """Renders a tile channel by channel, each on its own scale of values."""

    def __init__(self, reader: Reader, renderers: Sequence[Renderer | TurnedRenderer]) -> None:
        self._reader, self._renderers = reader, renderers
        self.sides = list(map(min, zip(*(renderer.sides for renderer in renderers), strict=True)))
        at_once = min(renderer.at_once or 1 for renderer in renderers)
        self.at_once = max(min(at_once, 2), at_once // len(renderers))

    def states(self, tile: Spans, cancelled: Callable[[], bool]) -> Iterator[State]:
        for states in zip(*(renderer.states(tile, cancelled) for renderer in self._renderers), strict=True):
            changes = [state.change for state in states if state.change is not None]
            change = float(np.sqrt(np.mean(np.square(changes)))) if changes else None
            yield State(partial(self._write, states), states[0].label, change)

    def steps(self, tile: Spans, cancelled: Callable[[], bool]) -> Iterator[Step]:
        """Yields the planes of an unturned tile after each step, on the scale that all channels share."""
        each = (renderer.steps(tile, cancelled) for renderer in self._renderers if isinstance(renderer, Renderer))
        for steps in zip(*each, strict=True):
            yield Step(partial(self._joined, steps), steps[0].label, steps[0].change)

    def inputs_for(self, axis: int, outputs: range) -> range:
        spans = [renderer.inputs_for(axis, outputs) for renderer in self._renderers]
        return range(min(span.start for span in spans), max(span.stop for span in spans))

    def _write(self, states: Sequence[State], spans: Spans, out: NDArray[Any]) -> None:
        for channel, state in enumerate(states):
            alone = np.empty_like(out[..., :1], order="C")
            state.write(spans, alone)
            out[..., channel] = alone[..., 0]
        if len(states) < out.shape[-1]:
            out[..., -1] = self._reader.levels.opaque

    def _joined(self, steps: Sequence[Step]) -> Planes:
        shared, own = self._reader.levels, [self._reader.channel(number).levels for number in range(len(steps))]
        return np.concatenate(
            [shared.from_other(step.picture(), levels) for step, levels in zip(steps, own, strict=True)]
        )


AnyRenderer = Copier | Renderer | TurnedRenderer | ChannelRenderer


def renderer_for(
    reader: Reader,
    analysis: Analysis,
    geometry: Sequence[AxisGeometry],
    layout: Layout,
    method: Method,
    settings: Settings,
) -> AnyRenderer:
    """Returns the renderer that enlarges what `reader` reads, after the repair that the analysis calls for."""
    if method.only_copies(settings):
        return turned(Copier(reader, geometry), reader, geometry, layout)

    def of(reader: Reader, analysis: Analysis) -> Any:
        restored = analysis.restored(reader)
        renderer = Renderer(restored, geometry, method, analysis.content.beside(settings))
        return turned(renderer, restored, geometry, layout)

    if not analysis.channels:
        return of(reader, analysis)
    return ChannelRenderer(reader, [of(reader.channel(number), one) for number, one in enumerate(analysis.channels)])
