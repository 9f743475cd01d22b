"""All that the user has open and has set: what a lesson sets aside, and a restart brings back."""

import itertools
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoomstudio.engine.inputs.analysis import is_measurement
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.methods.registry import DEFAULT
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.export.file_settings import with_file_settings
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.choices import FOR_DRAWINGS, FOR_PHOTOGRAPHS, History, Setup
from zoomstudio.gui.model.fusing import OpenFrames
from zoomstudio.gui.model.screen_pixels import Display

_PLACES = np.linspace(0.2, 0.8, 9).tolist()
_WINDOW = 96  # pixels a side


def _most_detailed(image: Array) -> tuple[float, float]:
    """Prefers strong edges, and the middle. A picture that is not in memory is not read for it."""
    if not isinstance(image, np.ndarray):
        return 0.5, 0.5

    def worth(place: tuple[float, float]) -> tuple[float, float]:
        top, left = (max(int(share * side) - _WINDOW // 2, 0) for share, side in zip(place, image.shape, strict=False))
        window = np.nan_to_num(image[top : top + _WINDOW, left : left + _WINDOW].astype(np.float32)).astype(float)
        edges = sum(np.square(np.diff(window, axis=axis)).sum() for axis in (0, 1)) / window.size
        nearness = 1 - math.dist(place, (0.5, 0.5)) * 2
        return math.sqrt(edges) * nearness, nearness

    return max(itertools.product(_PLACES, _PLACES), key=worth)


@dataclass(frozen=True)
class Opened:
    """A picture, and where it came from. A pasted one has neither a path nor a sample."""

    picture: Picture
    display: Display
    path: Path | None = None
    sample: str | None = None
    detail: tuple[float, float] | None = None
    """A place of a photograph that is worth a close look, in shares of its height and width."""
    frames: OpenFrames | None = None
    """The frames that are fused. `picture` is then the suggested reference."""

    @classmethod
    def of(cls, picture: Picture, path: Path | None = None, sample: str | None = None) -> "Opened":
        opened = cls(picture, Display.of(picture), path, sample)
        if len(picture.arrays) > 1 or opened.suited_method != FOR_PHOTOGRAPHS:
            return opened
        return replace(opened, detail=_most_detailed(picture.arrays[0]))

    @classmethod
    def fusing(cls, frames: OpenFrames, sample: str | None = None) -> "Opened":
        paths, reference = frames.paths, frames.footage.index(frames.suggested.reference)
        path = paths[min(reference, len(paths) - 1)] if paths else None
        return replace(cls.of(frames.picture(None), path, sample), frames=frames)

    def picture_under(self, setup: Setup) -> Picture:
        return self.frames.picture(setup.frames) if self.frames else self.picture

    @property
    def suited_method(self) -> str:
        """The Result's method until the user chooses one. What may be a measurement never gets the network."""
        sample, picture = SAMPLES.get(self.sample or ""), self.picture
        if sample and sample.is_point_sampled:
            return FOR_DRAWINGS
        is_stack = len(picture.arrays) > 1 and not any(page.duration for page in picture.pages)
        if (sample and sample.is_measurement) or is_stack or picture.as_stored:
            return DEFAULT
        settings = with_file_settings(picture, Recipe()).complete
        return DEFAULT if is_measurement(picture.sources[0].pixels, settings) else FOR_PHOTOGRAPHS


@dataclass(frozen=True)
class Suggestion:
    """What the window chose for the picture. The next picture gets its own, unless the user has chosen meanwhile."""

    method: str = DEFAULT
    target: Target | None = field(default_factory=Target)


@dataclass(frozen=True)
class Work:
    opened: Opened
    history: History
    truth: Opened | None = None
    suggestion: Suggestion = field(default_factory=Suggestion)
    view: dict[str, Any] = field(default_factory=dict)
    """Arguments for `Studio.show`."""
    studied: dict[str, str] = field(default_factory=dict)
    """The methods of the Rotate and Lab tabs."""
    kept: dict[str, Any] = field(default_factory=dict)
    """What the views have asked to keep, by their names."""
