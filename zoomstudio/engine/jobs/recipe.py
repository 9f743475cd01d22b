"""Everything that decides a result's pixels, apart from the image."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from zoomstudio.core.cancelling import never
from zoomstudio.core.errors import SettingError
from zoomstudio.core.grid import Settings
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.fusion import FusionJob
from zoomstudio.engine.jobs.geometry import check_crop, cropped_spans
from zoomstudio.engine.jobs.job import Job
from zoomstudio.engine.jobs.limits import plan_axes
from zoomstudio.engine.jobs.turn import checked_turn, turned_shape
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
    """The size of a result: a width, a height or both, or else the factor. A lone side keeps the proportions."""

    factor: float | tuple[float, ...] = 2.0
    width: int | None = None
    height: int | None = None

    def arguments(self, shape: Sequence[int]) -> dict[str, Any]:
        """The `factor` or `size` argument for an image of this shape."""
        if self.width is None and self.height is None:
            return {"factor": self.factor}
        height = self.height or max(1, int((self.width or 0) * shape[0] / shape[1] + 0.5))
        return {"size": (height, self.width or max(1, int(height * shape[1] / shape[0] + 0.5)))}

    def __str__(self) -> str:
        if self.width or self.height:
            return f"{self.width or ''}x{self.height or ''}"
        return ",".join(f"{k:g}" for k in (self.factor if isinstance(self.factor, tuple) else [self.factor]))


@dataclass(frozen=True)
class Recipe:
    method: str = DEFAULT
    settings: Settings = field(default_factory=dict)
    """Any of the method's parameters and of the options."""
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
        """This recipe, or a SettingError for whatever is wrong regardless of the image."""
        complete_settings(find_method(self.method), self.settings)
        sides = [side for side in (self.target.width, self.target.height) if side is not None]
        if any(not isinstance(side, int) or isinstance(side, bool) or side < 1 for side in sides):
            raise SettingError(f"width and height must be whole numbers from 1 up, not {sides}")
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
        """This recipe with another method at its defaults. The options are kept."""
        options = {option.name: self.settings[option.name] for option in OPTIONS if option.name in self.settings}
        return replace(self, method=method, settings=options)

    def input_shape(self, shape: Sequence[int]) -> tuple[int, int]:
        """What the turn and the crop leave of an image of this shape."""
        rows, columns = cropped_spans(turned_shape(shape, self.turn), self.crop)
        return len(rows), len(columns)

    def job(self, image: ArrayLike | Source, tile_side: int | None = None) -> Job:
        source = image if isinstance(image, Source) else Source(image)
        arguments = self.target.arguments(self.input_shape(source.array.shape))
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
        if self.target.width or self.target.height:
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
