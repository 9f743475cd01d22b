"""The rotation that the window is set to, for its tab, Save and Copy."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.rotation import Corners
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.files.export.rotating import RotationExport
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.work.inputs import Inputs, joined
from zoomstudio.gui.work.layers import Layer


def has_nodata(studio: Studio) -> bool:
    return studio.picture.pages[studio.frame].nodata is not None or studio.settings(studio.method)["nodata"] != "none"


def may_have_empty_corners(studio: Studio) -> bool:
    """Whether corners can be transparent or missing. A stack's header counts its channels, so it cannot gain alpha."""
    page = studio.picture.pages[studio.frame]
    return has_nodata(studio) or page.has_alpha or not (page.count("data") or studio.picture.metadata.stacks)


@dataclass(frozen=True)
class RotatedView:
    """The pages that are seen together, and their rotation. It is made on the GUI thread, and computed on a worker."""

    picture: Picture
    pages: tuple[int, ...]
    channels: tuple[int, ...] | None
    display: Display
    rotation: RotationExport

    @classmethod
    def of(cls, studio: Studio) -> "RotatedView":
        chosen, inputs = studio.setup.rotation, Inputs.of(studio)
        corners = Corners(
            chosen.frame if chosen.times == 1 else "same",
            chosen.fill if chosen.fill != "empty" or may_have_empty_corners(studio) else "black",
        )
        rotation = RotationExport(
            Recipe(studio.method, studio.settings(studio.method)), chosen.degrees, chosen.times, corners
        )
        return cls(studio.picture, inputs.pages, inputs.channels, studio.display, rotation)

    @property
    def has_alpha(self) -> bool:
        return self.display.has_alpha or self.rotation.adds_alpha(self.picture, self.pages[0])

    def original(self) -> Layer:
        return self._layer([self.picture.frames[page] for page in self.pages], self.display)

    def rotated(self, cancelled: Callable[[], bool]) -> Layer:
        planes = [self.rotation.of(self.picture, page, cancelled) for page in self.pages]
        return self._layer(planes, replace(self.display, has_alpha=self.has_alpha))

    def _layer(self, planes: list[Pixels], display: Display) -> Layer:
        return Layer.of(Region(0, 0, *planes[0].shape[:2]), joined(planes), display, self.channels)
