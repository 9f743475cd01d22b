"""Enlarges a picture into a file: frame by frame, or its stacks as volumes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from zoomstudio.core.cancelling import never
from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.consistency import Fit, FitMeter
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.export.file_settings import (
    placement_of,
    with_file_settings,
    with_stated_meaning,
)
from zoomstudio.files.export.volumes import as_volumes
from zoomstudio.files.formats.catalog import format_for
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.picture.printing import DEFAULT_DPI, PrintSize
from zoomstudio.files.write.writing import SaveOptions, write_pages

Writer = Callable[[Path, Sequence[Page], Picture, Sequence[Placement], SaveOptions, Metadata | None], str]
"""The signature of `write_pages` and `Forecast.write`."""


@dataclass(frozen=True)
class Export:
    """The settings for enlarging a picture and saving it."""

    recipe: Recipe
    options: SaveOptions = field(default_factory=SaveOptions)
    volume: bool = False
    measure_fit: bool = False
    print_size: PrintSize | None = None
    """Takes the place of the recipe's target, for each page in its own proportions."""
    part: Region | None = None
    """The region of each page's result that is saved. Not for volumes."""
    page: int | None = None
    """The one page that is saved, with the pixels that it would have among all. Not for volumes."""
    cubic_voxels: bool = False
    """Whether stacks are volumes that get as many slices as make their voxels cubes. The target is that of a slice."""

    @property
    def dpi(self) -> float | None:
        return self.options.dpi or (DEFAULT_DPI if self.print_size else None)

    def recipe_for(self, picture: Picture, frame: int) -> Recipe:
        recipe = with_file_settings(picture, self.recipe, frame)
        if not (self.print_size and self.dpi):
            return recipe
        shape, resolution = recipe.input_shape(picture.arrays[frame].shape), picture.pages[frame].resolution
        target = self.print_size.target(shape, self.dpi, resolution and resolution.turned(recipe.turn))
        return replace(recipe, target=target)


@dataclass(frozen=True)
class Saved:
    input_shape: tuple[int, ...]
    shape: tuple[int, ...]
    frames: int
    warning: str
    """One line that names all that was changed or left out. It is empty if there is nothing."""
    fit: Fit | None = None
    found: str = ""
    """The damage that restoring found in the input. Empty if it did not look."""
    factor: float = 1.0
    """The larger of the first page's two."""


def _cut(pages: list[Page], jobs: list[Job], part: Region) -> tuple[list[Page], list[Placement]]:
    if any(part.intersection(job.region) != part for job in jobs):
        raise ZoomError("its pages differ in size, and some do not reach over that part: save one page alone")
    placements = [Placement.of_zoom(job.layout, is_whole=False, start=(part.top, part.left)) for job in jobs]
    return [replace(page, shape=part.shape + page.shape[2:]) for page in pages], placements


def _enlarges(job: Job) -> bool:
    return any(axis.step < 1 for axis in job.axes)


def enlarge_to_file(
    picture: Picture,
    path: Path,
    export: Export,
    progress: Progress | None = None,
    cancelled: Callable[[], bool] = never,
    write: Writer = write_pages,
) -> Saved:
    # Classes may only be copied. A microscope's values lie on a scale, whatever colours they are shown in.
    may_keep_values = find_method(export.recipe.method).copies_pixels or picture.metadata.dialect
    if picture.as_stored and may_keep_values and format_for(path).name == "TIFF":
        picture = replace(picture.as_stored, unread=picture.unread)
    picture = with_stated_meaning(picture, export.recipe, path)

    def share(index: int, count: int) -> Progress | None:
        return progress and (lambda done: progress((index + done) / count))

    meters: list[FitMeter] = []
    jobs: list[Job] = []
    if export.volume or export.cubic_voxels:
        folder = path.resolve().parent
        pages, placements, metadata = as_volumes(
            picture, export.recipe, export.cubic_voxels, folder, progress, cancelled
        )
    else:
        numbers = range(len(picture.frames)) if export.page is None else [export.page]
        jobs = [export.recipe_for(picture, number).job(picture.sources[number]) for number in numbers]
        _ = jobs[0].levels  # refuses NaN before a file is made
        if export.page is not None:
            picture = picture.only(export.page)

        def bands(job: Job, index: int) -> Iterator[Pixels]:
            if export.part:
                return iter([job.run(export.part, share(index, len(jobs)), cancelled)])
            made = job.bands(share(index, len(jobs)), cancelled)
            if export.measure_fit and job.method.is_fitted:
                meters.append(FitMeter(job))
                return meters[-1].watching(made)
            return made

        pages = [Page(job.shape, job.dtype, partial(bands, job, index)) for index, job in enumerate(jobs)]
        placements = [placement_of(job.layout, export.recipe) for job in jobs]
        if export.part:
            pages, placements = _cut(pages, jobs, export.part)
        metadata = picture.metadata
    warning = write(path, pages, picture, placements, replace(export.options, dpi=export.dpi), metadata)
    warning = "; ".join(dict.fromkeys(filter(None, [*(job.analysis.warning for job in jobs), warning])))
    fit = Fit.combined([meter.fit for meter in meters]) if meters else None
    findings = dict.fromkeys(filter(None, (str(job.analysis) for job in jobs)))
    if export.recipe.target.never_reduce and jobs and not _enlarges(jobs[0]) and not jobs[0].analysis.strength:
        findings = {"it is large enough already, and keeps its size": None}
    if fit and jobs[0].method.is_network:
        findings["contains detail that the network invented"] = None
    factor = 1 / min(placements[0].pixel_size())
    return Saved(picture.arrays[0].shape, pages[0].shape, len(pages), warning, fit, "; ".join(findings), factor)
