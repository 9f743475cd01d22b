"""Enlarging a whole picture into a file: every frame, or the stack as a volume."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.fit import Fit, FitMeter
from zoomstudio.engine.job import Job
from zoomstudio.engine.limits import require_memory
from zoomstudio.engine.pool import Progress, never
from zoomstudio.engine.recipe import Recipe
from zoomstudio.engine.volume import VolumeJob
from zoomstudio.files.picture import Calibration, Page, Picture, Pixels
from zoomstudio.files.writing import SaveOptions, write_pages


@dataclass(frozen=True)
class Export:
    """How to turn a picture into a file."""

    recipe: Recipe
    options: SaveOptions = field(default_factory=SaveOptions)
    volume: bool = False
    measure_fit: bool = False


@dataclass(frozen=True)
class Saved:
    shape: tuple[int, ...]
    frames: int
    warnings: list[str]
    fit: Fit | None = None


def suited_to(picture: Picture, recipe: Recipe) -> Recipe:
    """With what the file says about its channels."""
    return recipe.with_settings(alpha_channel=False) if picture.plain_channels else recipe


def enlarge_to_file(
    picture: Picture,
    path: Path,
    export: Export,
    progress: Progress | None = None,
    cancelled: Callable[[], bool] = never,
) -> Saved:
    recipe = suited_to(picture, export.recipe)
    if picture.has_alpha and not recipe.complete["alpha_channel"]:
        picture = replace(picture, plain_channels=True)

    def share(index: int, count: int) -> Progress | None:
        return progress and (lambda done: progress((index + done) / count))

    meters: list[FitMeter] = []
    if export.volume:
        picture, pages, scale = _volume_pages(picture, recipe, share, cancelled)
    else:
        jobs = [recipe.job(source) for source in picture.sources]

        def bands(job: Job, index: int) -> Iterator[Pixels]:
            made = job.bands(share(index, len(jobs)), cancelled)
            if export.measure_fit and "sensor" in job.settings:
                meters.append(FitMeter(job))
                return meters[-1].watching(made)
            return made

        pages = [Page(job.shape, job.dtype, partial(bands, job, index)) for index, job in enumerate(jobs)]
        scale = [1 / axis.step for axis in jobs[0].axes]
    warnings = write_pages(path, pages, picture, scale, export.options)
    fit = Fit.combined([meter.fit for meter in meters]) if meters else None
    return Saved(pages[0].shape, len(pages), picture.notes + warnings, fit)


def _volume_pages(
    picture: Picture,
    recipe: Recipe,
    share: Callable[[int, int], Progress | None],
    cancelled: Callable[[], bool],
) -> tuple[Picture, list[Page], list[float]]:
    """A hyperstack is one volume for each of its times and channels."""
    frames = picture.frames
    if len(frames) < 2 or picture.metadata.durations or len({(f.shape, f.dtype) for f in frames}) > 1:
        raise ZoomError("a volume needs a stack of two or more pages of one size")
    if recipe.target.width or recipe.target.height:
        raise SettingError("a volume needs a factor, not a size")
    layout = picture.metadata.calibration or Calibration("Z", (len(frames),))
    if "Z" not in layout.axes and len(layout.axes) > 1:
        raise ZoomError("this hyperstack has no slices to make a volume of")
    depth = max(layout.axes.find("Z"), 0)
    members = np.moveaxis(np.arange(len(frames)).reshape(layout.counts), depth, -1)

    def job_of(which: tuple[int, ...]) -> VolumeJob:
        slices = [frames[index] for index in members[which]]
        return VolumeJob(slices, recipe.target.factor, recipe.method, grid=recipe.grid, settings=recipe.settings)

    volumes = list(np.ndindex(members.shape[:-1]))
    first = job_of(volumes[0])
    require_memory(len(volumes) * math.prod(first.shape) * frames[0].itemsize)

    @cache
    def result(which: tuple[int, ...]) -> Pixels:
        job = first if which == volumes[0] else job_of(which)
        return job.run(share(result.cache_info().currsize, len(volumes)), cancelled)

    def bands(index: tuple[int, ...]) -> Iterator[Pixels]:
        yield result(index[:depth] + index[depth + 1 :])[index[depth]]

    counts = (*layout.counts[:depth], first.shape[0], *layout.counts[depth + 1 :])
    pages = [Page(first.shape[1:], frames[0].dtype, partial(bands, index)) for index in np.ndindex(counts)]
    if picture.metadata.calibration:
        picture = replace(picture, metadata=replace(picture.metadata, calibration=replace(layout, counts=counts)))
    return picture, pages, [1 / axis.step for axis in first.axes]
