"""A zoom of a volume, in blocks with halos."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.cancelling import never
from zoomstudio.core.grid import Settings
from zoomstudio.engine.inputs.analysis import Analysis, analyze
from zoomstudio.engine.inputs.reader import Reader
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.channels import AnyRenderer, renderer_for
from zoomstudio.engine.jobs.geometry import Spans
from zoomstudio.engine.jobs.limits import Factor, require_memory
from zoomstudio.engine.jobs.turn import Layout
from zoomstudio.engine.methods.registry import MethodName, cautions, complete_settings, usable_method
from zoomstudio.engine.runtime.cached_property import cached_property
from zoomstudio.engine.runtime.pool import Counter, Progress, run_all


class VolumeJob:
    """Like `Job`, for (Z, H, W) or (Z, H, W, C). A turn and a crop apply to every slice."""

    def __init__(
        self,
        volume: ArrayLike | Source,
        factor: Factor,
        method: MethodName,
        *,
        grid: str = "centers",
        settings: Settings | None = None,
        crop: Sequence[int] | None = None,
        turn: float = 0.0,
        tile_side: int | None = None,
    ) -> None:
        self.method = usable_method(method)
        self.settings = {**self.method.constants, **complete_settings(self.method, settings or {})}
        self.source = source = volume if isinstance(volume, Source) else Source(volume, "Z, H, W")
        self.reader = Reader(source, self.settings)
        self.layout = Layout.of(source.array.shape[:3], factor, None, grid, crop, self.reader.wraps, turn)
        self.geometry, self.axes = self.layout.unturned, self.layout.axes
        self.shape = tuple(len(axis.outputs) for axis in self.axes) + source.array.shape[3:]
        self.dtype = source.array.dtype
        self.caution = cautions(self.method, settings or {})
        self._tile_side = tile_side

    def run(self, progress: Progress | None = None, cancelled: Callable[[], bool] = never) -> NDArray[Any]:
        require_memory(math.prod(self.shape) * self.dtype.itemsize)
        out = np.empty(self.shape, self.dtype)

        def compute(block: Spans) -> None:
            self._compute(block, out[tuple(slice(span.start, span.stop) for span in block)], cancelled)
            counter.count()

        blocks = list(itertools.product(*self.cuts))
        counter = Counter(progress, len(blocks))
        run_all(compute, blocks, cancelled, self.renderer.at_once)
        return out

    def block(self, spans: Spans, cancelled: Callable[[], bool] = never) -> NDArray[Any]:
        """One block of the result, computed in one piece."""
        out = np.empty((*map(len, spans), *self.shape[3:]), self.dtype)
        self._compute(spans, out, cancelled)
        return out

    @cached_property
    def analysis(self) -> Analysis:
        return analyze(self.reader, self.method, any(axis.step < 1 for axis in self.axes[1:]))

    @cached_property
    def renderer(self) -> AnyRenderer:
        return renderer_for(self.reader, self.analysis, self.geometry, self.layout, self.method, self.settings)

    def inputs_for(self, axis: int, outputs: range) -> range:
        return self.renderer.inputs_for(axis, outputs)

    @property
    def sides(self) -> list[int]:
        return [self._tile_side or side for side in self.renderer.sides]

    @cached_property
    def cuts(self) -> list[list[range]]:
        """The blocks' spans along each axis."""
        return self.layout.cuts(self.sides)

    def _compute(self, spans: Spans, out: NDArray[Any], cancelled: Callable[[], bool]) -> None:
        (state,) = self.renderer.states(spans, cancelled)
        state.write(spans, out if out.ndim == 4 else out[..., None])
