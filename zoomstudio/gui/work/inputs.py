"""The pages that a pane enlarges together: one, or the channels of a composite."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.consistency import Fit, measure_fit
from zoomstudio.engine.jobs.job import Frame, Job
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.section import Section
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.gui.model.pane_input import SectionSubject, Subject
from zoomstudio.gui.model.planes import Plane
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.model.volume import volume_at

_FEW_CHANNELS = 4  # up to so many, hidden ones are computed too, and a tick brings them back at once


def missing_value(studio: Studio) -> float | None:
    """Returns the nodata value that the user typed, or else the file's."""
    typed = (studio.setup.panes[pane].options.get("nodata", "none") for pane in (studio.result, *studio.shown_panes))
    return next((float(value) for value in typed if value != "none"), studio.picture.pages[studio.frame].nodata)


def joined(planes: Sequence[Pixels]) -> Pixels:
    return planes[0] if len(planes) == 1 else np.dstack(planes)


@dataclass(frozen=True)
class Inputs:
    """The pages that one pane enlarges. Selecting another channel of the same composite gives equal inputs."""

    subject: Subject = field(compare=False)
    scene: tuple[object, ...]
    """Everything that decides the result's pixels, except the pages and the recipe."""
    pages: tuple[int, ...]
    channels: tuple[int, ...] | None = None
    """The channels that the pages stand for, in a composite."""
    index: int | None = None
    """The place of a section through the enlarged volume."""

    @classmethod
    def of(cls, studio: Studio) -> "Inputs":
        subject, display = studio.subject, studio.display
        picture, frame, framing, truth = subject.key
        plane = Plane.of(picture, frame)
        scene: tuple[object, ...] = picture, framing, truth, display.kind
        index = None
        if isinstance(subject, SectionSubject):
            scene, index = (*scene, subject.section), subject.index_at(studio.point)
        if subject.is_scored or not plane.has_channel_pages:  # where a page is scored, only that one is saved
            return cls(subject, scene, (frame,), None, index)
        channels = tuple(
            number
            for number, tone in enumerate(display.tones)
            if tone.is_shown or number == display.current or len(display.tones) <= _FEW_CHANNELS
        )
        return cls(subject, scene, tuple(plane.page_at("channel", channel) for channel in channels), channels, index)

    @property
    def place(self) -> tuple[object, ...]:
        """A key that tells the inputs of one scene apart."""
        return self.pages, self.index

    def planes(self) -> list[Array]:
        """Returns the input's own pixels under the panes, on a worker."""
        subject = self.subject
        if isinstance(subject, SectionSubject) and subject.normal and self.index is not None:
            return [subject.input_plane(source, self.index) for source in self._volumes()]
        return [source.array for source in self._images()]

    def jobs(self, recipe: Recipe, tile_side: int | None = None) -> list[Job] | list[Section]:
        subject = self.subject
        if isinstance(subject, SectionSubject) and self.index is not None:
            volumes = map(subject.for_the_volume(recipe).volume_job, self._volumes())
            return [Section(volume, subject.normal, self.index) for volume in volumes]
        return [recipe.job(source, tile_side) for source in self._images()]

    def _images(self) -> list[Source]:
        subject = self.subject
        return [subject.load()] if subject.is_scored else [subject.picture.sources[page] for page in self.pages]

    def _volumes(self) -> list[Source]:
        return [volume.source for page in self.pages if (volume := volume_at(self.subject.picture, page))]


class Jobs:
    """One recipe on all the inputs, used like one job whose channels they are."""

    def __init__(self, inputs: Inputs, recipe: Recipe, tile_side: int | None = None) -> None:
        self._jobs: Sequence[Job | Section] = inputs.jobs(recipe, tile_side)
        self.first = self._jobs[0]

    def _shares(self, progress: Progress | None) -> Iterator[tuple[Job | Section, Progress | None]]:
        """Yields each job with its share of the progress."""

        def part(number: int) -> Progress | None:
            return progress and (lambda share: progress((number + share) / len(self._jobs)))

        return ((job, part(number)) for number, job in enumerate(self._jobs))

    def run(self, region: Region, cancelled: Callable[[], bool], progress: Progress | None = None) -> Pixels:
        return joined([job.run(region, part, cancelled) for job, part in self._shares(progress)])

    def frames(
        self,
        region: Region,
        cancelled: Callable[[], bool],
        draft: bool = False,
        progress: Progress | None = None,
        skips_opening: bool = False,
    ) -> Iterator[Frame]:
        runs = [job.frames(region, cancelled, draft, part, skips_opening) for job, part in self._shares(progress)]
        for frames in zip(*runs, strict=True):
            changes = [frame.change for frame in frames if frame.change is not None]
            change = float(np.sqrt(np.mean(np.square(changes)))) if changes else None
            yield replace(frames[0], change=change, pixels=joined([frame.pixels for frame in frames]))

    def fit(self, pixels: Pixels, region: Region) -> Fit | None:
        jobs = [job for job in self._jobs if isinstance(job, Job) and job.method.is_fitted]
        if not jobs:
            return None
        planes = [pixels] if len(self._jobs) == 1 else np.moveaxis(pixels, 2, 0)
        return Fit.combined([measure_fit(job, plane, region) for job, plane in zip(jobs, planes, strict=True)])
