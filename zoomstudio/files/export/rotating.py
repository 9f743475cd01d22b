"""Rotates every frame of a picture, with its metadata, into a file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from zoomstudio.core.cancelling import never
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.rotation import Corners, Rotation
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.files.export.enlarging import Writer
from zoomstudio.files.export.file_settings import with_file_settings, with_stated_meaning
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.meaning.stack import Channel
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.write.writing import SaveOptions


@dataclass(frozen=True)
class RotationExport:
    recipe: Recipe
    """Only its method and settings are used."""
    angle: float
    times: int = 1
    corners: Corners = field(default_factory=Corners)

    @property
    def degrees(self) -> float:
        """The total angle of all repetitions."""
        return float(self.angle * self.times)

    def shape(self, shape: tuple[int, ...]) -> tuple[int, int]:
        return self.corners.shape(shape, self.angle)

    def _rotation(self, picture: Picture, frame: int) -> Rotation:
        recipe = with_file_settings(picture, self.recipe, frame)
        return Rotation(self.angle, recipe.method, recipe.settings, self.corners)

    def adds_alpha(self, picture: Picture, frame: int) -> bool:
        return self._rotation(picture, frame).adds_alpha(picture.sources[frame])

    def of(self, picture: Picture, frame: int, cancelled: Callable[[], bool] = never) -> Pixels:
        return self._rotation(picture, frame).of(picture.sources[frame], self.times, cancelled)

    def to_file(
        self,
        picture: Picture,
        path: Path,
        options: SaveOptions,
        progress: Progress,
        cancelled: Callable[[], bool],
        write: Writer,
    ) -> str:
        """Saves the rotated picture. Returns the warning, if any."""

        def rotated(index: int) -> Iterator[Pixels]:
            yield self.of(picture, index, cancelled)
            progress((index + 1) / len(picture.frames))

        origin = with_stated_meaning(picture, self.recipe, path)
        pages, placements, infos = [], [], []
        for index, (frame, info) in enumerate(zip(picture.arrays, origin.pages, strict=True)):
            shape, channels = self.shape(frame.shape), frame.shape[2:]
            if self.adds_alpha(picture, index):
                info = replace(info, channels=(*info.channels, Channel("alpha")))
                channels = (len(info.channels),)
            pages.append(Page(shape + channels, frame.dtype, partial(rotated, index)))
            placements.append(Placement.of_rotation(self.degrees, frame.shape[0], frame.shape[1], shape))
            infos.append(info)
        return write(path, pages, origin, placements, options, replace(origin.metadata, pages=tuple(infos)))
