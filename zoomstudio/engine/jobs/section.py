"""One plane of a volume's zoom, computed without the rest of the volume."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.cancelling import never
from zoomstudio.engine.inputs.analysis import Analysis
from zoomstudio.engine.jobs.job import Frame
from zoomstudio.engine.jobs.tiling import Region, tiles_in
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.engine.runtime.pool import Counter, Progress, run_all


class Section:
    """The plane at `index` along the axis `normal`. It is used like a `Job`, and has one step."""

    def __init__(self, volume: VolumeJob, normal: int, index: int) -> None:
        self.volume, self._normal, self._index = volume, normal, index
        self.method, self.layout = volume.method, volume.layout
        self.region = Region(0, 0, *(side for axis, side in enumerate(volume.shape[:3]) if axis != normal))

    def tiles(self, region: Region) -> list[Region]:
        rows, columns = (spans for axis, spans in enumerate(self.volume.cuts) if axis != self._normal)
        return tiles_in(rows, columns, region)

    def run(
        self, region: Region, progress: Progress | None = None, cancelled: Callable[[], bool] = never
    ) -> NDArray[Any]:
        region = region.intersection(self.region)
        out, tiles = np.empty(region.shape + self.volume.shape[3:], self.volume.dtype), self.tiles(region)
        counter = Counter(progress, len(tiles))

        def compute(tile: Region) -> None:
            spans, shared = list(tile.spans), tile.intersection(region)
            spans.insert(self._normal, range(self._index, self._index + 1))
            plane = self.volume.block(tuple(spans), cancelled).squeeze(self._normal)
            out[shared.within(region)] = plane[shared.within(tile)]
            counter.count()

        run_all(compute, tiles, cancelled, self.volume.renderer.at_once)
        return out

    def frames(
        self, region: Region, cancelled: Callable[[], bool], draft: bool, progress: Progress | None, skips_opening: bool
    ) -> Iterator[Frame]:
        yield Frame(0, "result", None, region, self.run(region, progress, cancelled))

    @property
    def networks(self) -> list[str]:
        return self.volume.networks

    @property
    def analysis(self) -> Analysis:
        return self.volume.analysis
