"""All that the user has open and has set: what a lesson sets aside, and a restart brings back."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from zoomstudio.engine.inputs.analysis import is_measurement
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.methods.registry import DEFAULT
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.export.file_settings import with_file_settings
from zoomstudio.files.picture.footage import Footage
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.choices import FOR_DRAWINGS, FOR_PHOTOGRAPHS, LAB_METHOD, History, Setup
from zoomstudio.gui.model.fusing import FrameChoice, OpenFrames
from zoomstudio.gui.model.screen_pixels import Display


@dataclass(frozen=True)
class Opened:
    """A picture, and where it came from. A pasted one has neither a path nor a sample."""

    picture: Picture
    display: Display
    path: Path | None = None
    sample: str | None = None
    frames: OpenFrames | None = None
    """The frames that are fused. `picture` is then the suggested reference."""

    @classmethod
    def of(cls, picture: Picture, path: Path | None = None, sample: str | None = None) -> "Opened":
        return cls(picture, Display.of(picture), path, sample)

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
        if self.sample and SAMPLES[self.sample].is_point_sampled:
            return FOR_DRAWINGS
        return DEFAULT if self.may_be_measured else FOR_PHOTOGRAPHS

    @property
    def may_be_measured(self) -> bool:
        sample, picture = SAMPLES.get(self.sample or ""), self.picture
        is_stack = len(picture.arrays) > 1 and not any(page.duration for page in picture.pages)
        if (sample and sample.is_measurement) or is_stack or picture.as_stored:
            return True
        return is_measurement(picture.sources[0].pixels, with_file_settings(picture, Recipe()).complete)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the first frame."""
        return tuple(self.picture.arrays[0].shape)

    @property
    def key(self) -> str | None:
        """The name under which the settings of a single file are kept."""
        return os.path.normcase(self.path.absolute()) if self.path and not self.frames else None


def opened_sample(name: str) -> Opened:
    sample = SAMPLES[name]
    if sample.load_frames:
        moments = [Picture([frame], name=f"{name}.png") for frame in sample.load_frames()]
        footage = Footage(moments, [f"frame {number}" for number in range(len(moments))])
        return Opened.fusing(OpenFrames(footage, FrameChoice(0)), name)
    return Opened.of(Picture([sample.load()], name=f"{name}.png"), sample=name)


@dataclass(frozen=True)
class Earlier:
    """The settings with which the user left a picture. They hold only while it has this shape."""

    shape: tuple[int, ...]
    setup: Setup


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
    """The state of the view, as arguments for `Studio.show`."""
    lab_method: str = LAB_METHOD
    kept: dict[str, Any] = field(default_factory=dict)
    """The values that the views have asked to keep, by their names."""
    earlier: dict[str, Earlier] = field(default_factory=dict)
    """The pictures that were open before, by `Opened.key`."""
