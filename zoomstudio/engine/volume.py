"""A zoom of a volume, in blocks with halos."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.grid import Settings
from zoomstudio.engine.course import Spans, plan_courses
from zoomstudio.engine.job import Job
from zoomstudio.engine.limits import Factor, require_memory
from zoomstudio.engine.pool import Counter, Progress, never, run_all
from zoomstudio.engine.reader import Reader
from zoomstudio.engine.renderer import renderer_for
from zoomstudio.engine.restoring import Restoration
from zoomstudio.engine.source import Source
from zoomstudio.engine.table import complete_settings, find_method
from zoomstudio.engine.tiling import cut


class VolumeJob:
    """Like `Job`, for (Z, H, W) or (Z, H, W, C). A crop applies to every slice."""

    def __init__(
        self,
        volume: ArrayLike,
        factor: Factor,
        method: str,
        *,
        grid: str = "centers",
        settings: Settings | None = None,
        crop: Sequence[int] | None = None,
        tile_side: int | None = None,
    ) -> None:
        self.method = find_method(method)
        self.settings = complete_settings(self.method, settings or {})
        source = Source(volume, "Z, H, W")
        self._reader = Reader(source, self.settings)
        self._courses = plan_courses(source.array.shape[:3], factor, None, grid, crop, self._reader.wraps)
        self.axes = tuple(course.axis for course in self._courses)
        self.shape = tuple(len(axis.outputs) for axis in self.axes) + source.array.shape[3:]
        self.caution = self.method.caution(self.settings)
        self._tile_side = tile_side

    def run(self, progress: Progress | None = None, cancelled: Callable[[], bool] = never) -> NDArray[Any]:
        voxels = self._reader.source.pixels
        require_memory(math.prod(self.shape) * voxels.itemsize)
        resolved = Job(self._typical_slice(), 1, self.method, settings=self.settings).resolved
        renderer = renderer_for(
            Restoration.of(self._reader, enlarges=True).reader, self._courses, self.method, resolved
        )
        out = np.empty(self.shape[:3] + voxels.shape[3:], voxels.dtype)

        def compute(block: Spans) -> None:
            (state,) = renderer.states(block, cancelled)
            state.write(block, out[tuple(slice(span.start, span.stop) for span in block)])
            counter.count()

        cuts = [cut(axis, self._tile_side or side) for axis, side in zip(self.axes, renderer.sides, strict=True)]
        blocks = list(itertools.product(*cuts))
        counter = Counter(progress, len(blocks))
        run_all(compute, blocks, cancelled, renderer.at_once)
        return out.reshape(self.shape)

    def _typical_slice(self) -> Source:
        """The one that stands for all where a method surveys the image: the nearest to the middle that has data."""
        source, nodata = self._reader.source, self._reader.nodata
        middle = len(source.pixels) // 2
        outwards = sorted(range(len(source.pixels)), key=lambda index: abs(index - middle))
        with_data = (index for index in outwards if not (nodata and nodata.missing(source.pixels[index]).all()))
        return source.slice_at(next(with_data, middle))
