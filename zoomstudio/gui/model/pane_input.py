"""What the panes enlarge: a frame of the open picture, or an input made from it to be scored. No Qt."""

import threading
from dataclasses import dataclass, replace

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.geometry import cropped_spans, plan_geometry
from zoomstudio.engine.jobs.limits import plan_axes
from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.experiments.reference import Degradation
from zoomstudio.files.export.file_settings import with_file_settings
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.picture.printing import DEFAULT_DPI, PrintSize


def check_truth(picture: Picture, truth: Picture) -> None:
    small, large = picture.arrays[0], truth.arrays[0]
    if (small.dtype, small.shape[2:]) != (large.dtype, large.shape[2:]):
        raise ZoomError(f"{truth.name} cannot be the truth: its depth or channels differ from those of {picture.name}")
    if large.shape[0] < small.shape[0] or large.shape[1] < small.shape[1]:
        raise ZoomError(f"{truth.name} cannot be the truth: it is smaller than {picture.name}")


@dataclass(frozen=True)
class SharedSetup:
    """The fields of a `Setup` that all panes share."""

    target: Target
    grid: str = "centers"
    reference: Degradation | None = None
    crop: Crop | None = None
    print_size: PrintSize | None = None
    dpi: float = DEFAULT_DPI


class Subject:
    """A frame under a size and crop. Making one reads no pixels, and raises if the size cannot be reached."""

    def __init__(self, picture: Picture, frame: int, shared: SharedSetup, truth: Picture | None = None) -> None:
        self.picture, self.frame = picture, frame
        self.key = picture, frame, shared, truth
        """Subjects with equal keys are alike."""
        self._truth, self._truth_frame = truth, min(frame, len(truth.frames) - 1) if truth else 0
        self._reference = None if truth else shared.reference
        self.whole_shape: tuple[int, int] = picture.arrays[frame].shape[:2]
        self.crop = None if truth else shared.crop
        """The crop of the open picture. A truth file covers the whole picture, so it allows none."""
        self._spans = cropped_spans(self.whole_shape, self.crop)
        shape = len(self._spans[0]), len(self._spans[1])
        target, grid = shared.target, shared.grid
        if shared.print_size:
            target = shared.print_size.target(shape, shared.dpi, picture.pages[frame].resolution)
        if truth:
            height, width = truth.arrays[self._truth_frame].shape[:2]
            target = Target(width=width, height=height)
        elif self._reference:
            arguments = target.arguments(shape)
            self._factor = 1 / plan_axes(shape, arguments.get("factor"), arguments.get("size"), "samples")[1].step
            shape, _ = self._reference.shapes(shape, self._factor)
            target, grid = Target(self._factor), self._reference.grid
        self.input_shape = shape
        """The shape of what is enlarged, after the crop and any reduction."""
        self._target, self._grid = target, grid
        self._input_crop = None if self._reference else self.crop
        arguments, held = target.arguments(shape), shape if self._reference else self.whole_shape
        geometry = plan_geometry(held, arguments.get("factor"), arguments.get("size"), grid, self._input_crop, False)
        self.axes = tuple(along.axis for along in geometry)
        """The axes from input to result. Positions count in all of what `load` gives, also with a crop."""
        self.shape = len(self.axes[0].outputs), len(self.axes[1].outputs)
        self._lock = threading.Lock()
        self._loaded: Source | None = None

    @property
    def is_scored(self) -> bool:
        return self._truth is not None or self._reference is not None

    @property
    def is_reduced(self) -> bool:
        """Whether the open picture is the truth rather than the input."""
        return self._reference is not None

    @property
    def original(self) -> Pixels:
        """The open frame, cropped."""
        rows, columns = self._spans
        return self.picture.frames[self.frame][rows.start : rows.stop, columns.start : columns.stop]

    @property
    def truth(self) -> Pixels | None:
        """The reference image, if there is one. It may read the file, so use it on a worker."""
        if self._truth:
            return self._truth.frames[self._truth_frame]
        return self.original[: self.shape[0], : self.shape[1]] if self._reference else None

    def sized(self, recipe: Recipe) -> Recipe:
        return replace(recipe, target=self._target, grid=self._grid, crop=self._input_crop)

    def fitted(self, recipe: Recipe) -> Recipe:
        return with_file_settings(self.picture, self.sized(recipe), self.frame)

    def load(self) -> Source:
        """Returns the input, on a worker. It is uncropped unless it was reduced, as the recipe does the cropping."""
        if not self._reference:
            return self.picture.sources[self.frame]
        with self._lock:
            if self._loaded is None:
                self._loaded = Source(self._reference.apply(self.original, self._factor)[0])
            return self._loaded

    def as_input(self) -> Picture:
        """Returns the picture that Save enlarges: the open one, or in reference mode the reduced frame."""
        if not self._reference:
            return self.picture
        picture = self.picture.only(self.frame)
        page = picture.pages[0]
        if self.crop:
            page = page.moved(Placement((1, 0, self.crop.x), (0, 1, self.crop.y), is_whole=False), picture.unread)
        # The result lies where the open picture does, so the input lies where the zoom's reverse puts it.
        page = page.moved(Placement.of_zoom(self.axes[0], self.axes[1]).reversed(), picture.unread)
        return replace(picture, arrays=[self.load().array[...]], metadata=replace(picture.metadata, pages=(page,)))
