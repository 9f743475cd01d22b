"""All that the user has open and has set: what a lesson sets aside, and a restart brings back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from zoomstudio.engine.inputs.restoring import may_be_measurements
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.engine.methods.registry import DEFAULT
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.export.file_settings import with_file_settings
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.choices import FOR_DRAWINGS, FOR_PHOTOGRAPHS, History
from zoomstudio.gui.model.screen_pixels import Display


@dataclass(frozen=True)
class Opened:
    """A picture, and where it came from. A pasted one has neither a path nor a sample."""

    picture: Picture
    display: Display
    path: Path | None = None
    sample: str | None = None

    @classmethod
    def of(cls, picture: Picture, path: Path | None = None, sample: str | None = None) -> "Opened":
        return cls(picture, Display.of(picture), path, sample)

    @property
    def suited_method(self) -> str:
        """The Result's method until the user chooses one. What may be a measurement never gets the network."""
        sample, picture = SAMPLES.get(self.sample or ""), self.picture
        if sample and sample.is_point_sampled:
            return FOR_DRAWINGS
        is_stack = len(picture.arrays) > 1 and not any(page.duration for page in picture.pages)
        if (sample and sample.is_measurement) or is_stack or picture.holds_measurements or picture.as_stored:
            return DEFAULT
        settings = with_file_settings(picture, Recipe()).complete
        return DEFAULT if may_be_measurements(picture.sources[0].pixels, settings) else FOR_PHOTOGRAPHS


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
