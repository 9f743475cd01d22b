"""A zoom of a volume, in blocks with halos."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoomstudio.core.grid import Settings
from zoomstudio.engine.job import Job
from zoomstudio.engine.limits import Factor, plan_axes, require_memory
from zoomstudio.engine.pool import Counter, Progress, never, run_all
from zoomstudio.engine.source import Source, checked_pixels
from zoomstudio.engine.tiling import cut

_BLOCK_SIDE = 112
_BLOCKS_AT_ONCE = 4  # each holds up to 200 MB


class VolumeJob:
    """Like `Job`, for (Z, H, W) or (Z, H, W, C)."""

    def __init__(
        self,
        volume: ArrayLike,
        factor: Factor,
        method: str,
        *,
        grid: str = "centers",
        settings: Settings | None = None,
    ) -> None:
        self._array = np.asarray(volume)
        self._voxels = checked_pixels(self._array, "Z, H, W")
        self.axes = plan_axes(self._array.shape[:3], factor, None, grid)
        # The middle slice stands for all where a method surveys the image.
        middle = Source.sharing_levels(list(self._voxels))[len(self._voxels) // 2]
        self._slice_job = Job(middle, [axis.factor for axis in self.axes[1:]], method, grid=grid, settings=settings)
        self.shape = tuple(len(axis.outputs) for axis in self.axes) + self._array.shape[3:]
        self.caution = self._slice_job.caution

    def run(self, progress: Progress | None = None, cancelled: Callable[[], bool] = never) -> NDArray[Any]:
        require_memory(math.prod(self.shape) * self._array.itemsize)
        from zoomstudio.core import volume  # loads numba
        from zoomstudio.core.sampling import deblur

        method, settings, levels = (
            self._slice_job.method.load(),
            self._slice_job.resolved,
            self._slice_job.levels,
        )
        halos = [
            volume.slice_halo(method, self.axes[0], settings),
            *(method.halo(a, settings) for a in self.axes[1:]),
        ]
        strength = settings["deblur"]
        sigmas = [settings["deblur_width"] / axis.step for axis in self.axes]
        margins = [deblur.deblur_radius(sigma) if strength else 0 for sigma in sigmas]
        out = np.empty(self.shape[:3] + self._voxels.shape[3:], self._array.dtype)

        def compute(spans: tuple[range, ...]) -> None:
            axes = tuple(
                axis.part(axis.outputs[max(0, span.start - margin) : span.stop + margin], halo)
                for axis, span, margin, halo in zip(self.axes, spans, margins, halos, strict=True)
            )
            block = levels.to_planes(self._voxels[tuple(slice(a.inputs.start, a.inputs.stop) for a in axes)])
            result = volume.zoom_block(method, block, axes, settings, levels.has_alpha, levels.bounds)
            if strength:
                taps = map(deblur.deblur_taps, sigmas, result.shape[1:])
                result = result + np.float32(strength) * (volume.resample_volume(result, *taps) - result)
            inner = [
                slice(s.start - a.outputs.start, s.stop - a.outputs.start) for s, a in zip(spans, axes, strict=True)
            ]
            targets = out[tuple(slice(span.start, span.stop) for span in spans)]
            for planes, target in zip(result[:, *inner].swapaxes(0, 1), targets, strict=True):
                levels.write(planes, target)
            counter.count()

        blocks = list(itertools.product(*(cut(axis, 0, _BLOCK_SIDE) for axis in self.axes)))
        counter = Counter(progress, len(blocks))
        run_all(compute, blocks, cancelled, _BLOCKS_AT_ONCE)
        return out.reshape(self.shape)
