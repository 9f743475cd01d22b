"""All that the user has open and has set: what a lesson sets aside, and a restart brings back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.engine.methods.registry import DEFAULT
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.choices import History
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
