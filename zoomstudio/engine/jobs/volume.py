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
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.base import BaseJob
from zoomstudio.engine.jobs.geometry import Spans
from zoomstudio.engine.jobs.limits import Factor, require_memory
from zoomstudio.engine.methods.registry import MethodName
from zoomstudio.engine.runtime.cached_property import cached_property
from zoomstudio.engine.runtime.pool import Counter, Progress, run_all


class VolumeJob(BaseJob):
    """A zoom of (Z, H, W) or (Z, H, W, C). A turn and a crop apply to every slice."""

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
        source = volume if isinstance(volume, Source) else Source(volume, "Z, H, W")
        super().__init__(source, factor, method, None, grid, settings, crop, turn, tile_side)
        self.axes = self.layout.axes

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
        """Computes one block of the result in one piece."""
        out = np.empty((*map(len, spans), *self.shape[3:]), self.dtype)
        self._compute(spans, out, cancelled)
        return out

    @cached_property
    def analysis(self) -> Analysis:
        return analyze(self.reader, self.method, self.enlarges)

    def _compute(self, spans: Spans, out: NDArray[Any], cancelled: Callable[[], bool]) -> None:
        (state,) = self.renderer.states(spans, cancelled)
        state.write(spans, out if out.ndim == 4 else out[..., None])
