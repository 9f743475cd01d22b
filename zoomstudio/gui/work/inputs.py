"""The pages that a pane enlarges together: one, or the channels of a composite."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.consistency import Fit, measure_fit
from zoomstudio.engine.jobs.job import Frame, Job
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.gui.model.pane_input import Subject
from zoomstudio.gui.model.planes import Plane
from zoomstudio.gui.model.state import Studio

_FEW_CHANNELS = 4  # up to so many, hidden ones are computed too, and a tick brings them back at once


def missing_value(studio: Studio) -> float | None:
    """That was typed for a pane, or else is stated in the file."""
    typed = (studio.setup.panes[pane].options.get("nodata", "none") for pane in (studio.result, *studio.shown_panes))
    return next((float(value) for value in typed if value != "none"), studio.picture.pages[studio.frame].nodata)


def joined(planes: Sequence[Pixels]) -> Pixels:
    return planes[0] if len(planes) == 1 else np.dstack(planes)


@dataclass(frozen=True)
class Inputs:
    """Selecting another channel of the same composite gives equal inputs."""

    subject: Subject = field(compare=False)
    scene: tuple[object, ...]
    """All that decides the result's pixels, but the pages and the recipe."""
    pages: tuple[int, ...]
    channels: tuple[int, ...] | None = None
    """That the pages are, in a composite."""

    @classmethod
    def of(cls, studio: Studio) -> "Inputs":
        subject, display = studio.subject, studio.display
        picture, frame, framing, truth = subject.key
        plane, scene = Plane.of(picture, frame), (picture, framing, truth, display.kind)
        if subject.is_scored or not plane.has_channel_pages:  # where a page is scored, only that one is saved
            return cls(subject, scene, (frame,))
        channels = tuple(
            number
            for number, tone in enumerate(display.tones)
            if tone.is_shown or number == display.current or len(display.tones) <= _FEW_CHANNELS
        )
        return cls(subject, scene, tuple(plane.page_at("channel", channel) for channel in channels), channels)

    def load(self) -> list[Source]:
        """For worker threads."""
        subject = self.subject
        return [subject.load()] if subject.is_scored else [subject.picture.sources[page] for page in self.pages]


class Jobs:
    """One recipe on all the inputs, used like one job whose channels they are."""

    def __init__(self, inputs: Inputs, recipe: Recipe) -> None:
        self._jobs: list[Job] = [recipe.job(source) for source in inputs.load()]
        self.first = self._jobs[0]

    def _shares(self, progress: Progress | None) -> Iterator[tuple[Job, Progress | None]]:
        """Each job with its share of the progress."""

        def part(number: int) -> Progress | None:
            return progress and (lambda share: progress((number + share) / len(self._jobs)))

        return ((job, part(number)) for number, job in enumerate(self._jobs))

    def run(self, region: Region, cancelled: Callable[[], bool], progress: Progress | None = None) -> Pixels:
        return joined([job.run(region, part, cancelled) for job, part in self._shares(progress)])

    def frames(
        self, region: Region, cancelled: Callable[[], bool], draft: bool = False, progress: Progress | None = None
    ) -> Iterator[Frame]:
        runs = [job.frames(region, cancelled, draft, part) for job, part in self._shares(progress)]
        for frames in zip(*runs, strict=True):
            changes = [frame.change for frame in frames if frame.change is not None]
            change = float(np.sqrt(np.mean(np.square(changes)))) if changes else None
            yield replace(frames[0], change=change, pixels=joined([frame.pixels for frame in frames]))

    def fit(self, pixels: Pixels, region: Region) -> Fit | None:
        if not self.first.method.is_fitted:
            return None
        planes = [pixels] if len(self._jobs) == 1 else np.moveaxis(pixels, 2, 0)
        return Fit.combined([measure_fit(job, plane, region) for job, plane in zip(self._jobs, planes, strict=True)])
