"""Everything that decides a result's pixels, apart from the image."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zoomstudio.core.cancelling import never
from zoomstudio.core.errors import SettingError
from zoomstudio.core.grid import Settings
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.fusion import FusionJob
from zoomstudio.engine.jobs.geometry import check_crop, cropped_spans
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.limits import plan_axes
from zoomstudio.engine.jobs.turn import checked_turn, quarter_turns, turned_shape
from zoomstudio.engine.jobs.volume import VolumeJob
from zoomstudio.engine.methods.declaration import folded, folded_names
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.method_files import revision
from zoomstudio.engine.methods.options import OPTIONS
from zoomstudio.engine.methods.registry import DEFAULT, changed_settings, complete_settings, find_method, method_name
from zoomstudio.engine.networks.process import Network


class Crop(NamedTuple):
    """The part of the picture that is enlarged, in pixels from its top left corner after any turn."""

    x: int
    y: int
    width: int
    height: int


@dataclass(frozen=True)
class Target:
    """The size of a result: its long side, or a width, a height or both, or else the factor."""

    factor: float | tuple[float, ...] = 2.0
    width: int | None = None
    height: int | None = None
    long_side: int | None = None
    within: bool = False
    """Whether the width and the height are those of a box, which the picture fits into in its own proportions."""
    never_reduce: bool = False
    """Whether a picture that is larger already keeps its size."""

    @property
    def is_factor(self) -> bool:
        return not (self.width or self.height or self.long_side)

    def arguments(self, shape: Sequence[int], proportions: Sequence[int] | None = None) -> dict[str, Any]:
        """Returns `factor` or `size` for an image of this shape. A side that is not given follows `proportions`."""
        if self.is_factor:
            return {"factor": 1.0 if self.never_reduce and np.min(self.factor) < 1 else self.factor}
        down, across = (proportions or shape)[:2]
        height, width = (self.long_side, self.long_side) if self.long_side else (self.height, self.width)
        if height and width and (self.long_side or self.within):
            height, width = (height, None) if height * across <= width * down else (None, width)
        height = height or max(1, int((width or 0) * down / across + 0.5))
        width = width or max(1, int(height * across / down + 0.5))
        reduces = height < shape[0] or width < shape[1]
        return {"factor": 1.0} if self.never_reduce and reduces else {"size": (height, width)}

    def __str__(self) -> str:
        if not self.is_factor:
            return str(self.long_side or f"{self.width or ''}x{self.height or ''}")
        return ",".join(f"{k:g}" for k in (self.factor if isinstance(self.factor, tuple) else [self.factor]))


@dataclass(frozen=True)
class Recipe:
    method: str = DEFAULT
    settings: Settings = field(default_factory=dict)
    """The values of any of the method's parameters, and of the options."""
    target: Target = Target()
    grid: str = "centers"
    crop: Crop | None = None
    """The target applies to the crop's size."""
    turn: float = 0.0
    """Degrees anticlockwise. The crop and the target are those of the turned picture."""
    revision: int = field(default=0, init=False, repr=False)
    """Tells the versions of a user's file apart, which give other pixels under one name."""

    def __post_init__(self) -> None:
        """Lower-cases all names, so that recipes which mean the same are equal."""
        settings = {name: folded(value) for name, value in folded_names(self.settings).items()}
        object.__setattr__(self, "settings", settings)
        object.__setattr__(self, "method", method_name(self.method))
        object.__setattr__(self, "revision", revision(self.method))
        object.__setattr__(self, "grid", folded(self.grid))

    def checked(self, dimensions: int = 2) -> "Recipe":
        """Returns this recipe, or raises a SettingError for whatever is wrong regardless of the image."""
        complete_settings(find_method(self.method), self.settings)
        sides = [side for side in (self.target.width, self.target.height, self.target.long_side) if side is not None]
        if any(not isinstance(side, int) or isinstance(side, bool) or side < 1 for side in sides):
            raise SettingError(f"the sides of a size must be whole numbers from 1 up, not {sides}")
        plan_axes([1] * dimensions, self.target.factor, None, self.grid)
        if self.crop is not None:
            check_crop(self.crop)
        checked_turn(self.turn)
        return self

    def try_network(self, cancelled: Callable[[], bool] = never) -> None:
        """Loads the method's network, if it has one. Raises a ZoomError that names the file if that cannot enlarge."""
        if find_method(self.method).is_network:
            Network.at(self.method, self.complete).shape(cancelled)

    @property
    def complete(self) -> dict[str, Any]:
        return complete_settings(find_method(self.method), self.settings)

    @property
    def changed(self) -> dict[str, Any]:
        """The settings that differ from the defaults and have an effect."""
        return changed_settings(find_method(self.method), self.settings)

    def with_settings(self, **settings: Any) -> "Recipe":
        return replace(self, settings={**self.settings, **folded_names(settings)})

    def with_method(self, method: str) -> "Recipe":
        """Returns this recipe with another method at its defaults. The options are kept."""
        options = {option.name: self.settings[option.name] for option in OPTIONS if option.name in self.settings}
        return replace(self, method=method, settings=options)

    def input_shape(self, shape: Sequence[int]) -> tuple[int, int]:
        """Returns the shape that the turn and the crop leave of an image of this shape."""
        rows, columns = cropped_spans(turned_shape(shape, self.turn), self.crop)
        return len(rows), len(columns)

    def size_arguments(self, shape: Sequence[int]) -> dict[str, Any]:
        """Returns `factor` or `size` for an image of this shape. A turn trims whole pixels, but keeps proportions."""
        proportions = None if self.crop else shape[1::-1] if quarter_turns(self.turn) % 2 else shape[:2]
        return self.target.arguments(self.input_shape(shape), proportions)

    def job(self, image: ArrayLike | Source, tile_side: int | None = None) -> Job:
        source = image if isinstance(image, Source) else Source(image)
        arguments = self.size_arguments(source.array.shape)
        make = FusionJob if self.method == FUSE.name else partial(Job, method=self.method)
        return make(
            source,
            grid=self.grid,
            settings=self.settings,
            crop=self.crop,
            turn=self.turn,
            tile_side=tile_side,
            **arguments,
        )

    def volume_job(self, volume: ArrayLike | Source) -> VolumeJob:
        if not self.target.is_factor:
            raise SettingError("a volume needs a factor, not a size")
        return VolumeJob(
            volume,
            self.target.factor,
            self.method,
            grid=self.grid,
            settings=self.settings,
            crop=self.crop,
            turn=self.turn,
        )
