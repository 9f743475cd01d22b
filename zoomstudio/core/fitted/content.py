"""What the analysis of a whole picture tells the methods that have a sensor, which see only one tile of it."""

from typing import NamedTuple

from zoomstudio.core.fitted.sharpness import Sharpness
from zoomstudio.core.grid import Settings
from zoomstudio.core.restoration.noise import Noise

_KEY = "found content"  # no parameter can have this name


class Content(NamedTuple):
    """The findings about a picture that the fitted methods use. The default stands for a clean photograph."""

    is_drawing: bool = False
    """Whether it is a jagged drawing, whose outlines are to be redrawn."""
    noise: Noise = Noise()
    """The noise that the fit is to leave out: the stated one, or what was found and restoring has left."""
    smoothness: float = 0.0
    """How smooth the picture is, from 0 for one with edges to 1 for one without."""
    has_independent_colors: bool = False
    """Whether brightness cannot stand for the colours when detail is added."""
    sharpness: Sharpness = Sharpness()
    """The width of its edges and its grain, which are measured only for a Gaussian sensor."""
    contrast: float = 1.0
    """The slope that counts as an edge, as a share of that in a photograph."""
    type_limits: tuple[float, float] | None = None
    """The least and the most that a measurement's type can store. Only these clip it, and its sums are kept there."""

    def beside(self, settings: Settings) -> Settings:
        """Returns the settings as a method gets them, with this in them."""
        return {**settings, _KEY: self}

    @classmethod
    def of(cls, settings: Settings) -> "Content":
        return settings.get(_KEY) or cls()
