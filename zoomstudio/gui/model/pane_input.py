"""What the panes enlarge: a frame of the open picture, or an input made from it to be scored. No Qt."""

import threading
from dataclasses import dataclass, fields, replace

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Axis, Pixels
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.jobs.geometry import cropped_spans
from zoomstudio.engine.jobs.limits import plan_axes
from zoomstudio.engine.jobs.recipe import Crop, Recipe, Target
from zoomstudio.engine.jobs.section import Section
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.jobs.turn import Layout, bounds, clipped, turned_shape, turning_back
from zoomstudio.experiments.reference import Degradation
from zoomstudio.files.export.file_settings import with_file_settings
from zoomstudio.files.export.volumes import cubic_factor
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.picture.printing import DEFAULT_DPI, PrintSize
from zoomstudio.gui.model.choices import Setup
from zoomstudio.gui.model.volume import SECTIONS, volume_at

_LEAST_REDUCED, _ENOUGH_REDUCED = 10, 20  # pixels a side, of the input that reference mode makes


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
    turn: float = 0.0
    z_factor: float = 1.0
    cubic_voxels: bool = False

    @classmethod
    def of(cls, setup: Setup) -> "SharedSetup":
        return cls(*(getattr(setup, field.name) for field in fields(cls)))


class Subject:
    """A frame under a turn, a crop and a size. Making one reads no pixels, and raises if the size cannot be reached."""

    def __init__(self, picture: Picture, frame: int, shared: SharedSetup, truth: Picture | None = None) -> None:
        self.picture, self.frame = picture, frame
        self.key = picture, frame, shared, truth
        """Subjects with equal keys are alike."""
        self._truth, self._truth_frame = truth, min(frame, len(truth.frames) - 1) if truth else 0
        self._reference = None if truth else shared.reference
        self.whole_shape: tuple[int, int] = picture.arrays[frame].shape[:2]
        self.crop, turn = (None, 0.0) if truth else (shared.crop, shared.turn)
        """The crop of the turned picture. A truth file covers the whole picture, so it allows neither."""
        self.turned_shape = turned_shape(self.whole_shape, turn)
        spans = cropped_spans(self.turned_shape, self.crop)
        rows, columns = map(clipped, bounds(turning_back(self.whole_shape, turn), spans), map(range, self.whole_shape))
        self.part = Region(rows.start, columns.start, rows.stop, columns.stop)
        """The part of the open picture that holds the crop."""
        self.turn = 0.0 if self._reference else turn
        """A turned truth would be an interpolated one, so reference mode scores `part` as it is."""
        shape = self.part.shape if self._reference else (len(spans[0]), len(spans[1]))
        self.resolution = (stated := picture.pages[frame].resolution) and stated.turned(self.turn)
        target, grid = shared.target, shared.grid
        if shared.print_size:
            target = shared.print_size.target(shape, shared.dpi, self.resolution)
        if truth:
            height, width = truth.arrays[self._truth_frame].shape[:2]
            target = Target(width=width, height=height)
        elif self._reference:
            arguments = target.arguments(shape)
            self._factor = 1 / plan_axes(shape, arguments.get("factor"), arguments.get("size"), "samples")[1].step
            if min(shape) < _LEAST_REDUCED * self._factor:  # too few pixels would be left to test anything
                self._factor = min(self._factor, max(min(shape) // _ENOUGH_REDUCED, 2))
            shape, _ = self._reference.shapes(shape, self._factor)
            target, grid = Target(self._factor), self._reference.grid
        self.input_shape = shape
        """The shape of what is enlarged, after the crop and any reduction."""
        self._target, self._grid = target, grid
        self._input_crop = None if self._reference else self.crop
        self.loaded_shape = shape if self._reference else self.whole_shape
        factor, size = map(self.sized(Recipe()).size_arguments(self.loaded_shape).get, ("factor", "size"))
        self.layout = Layout.of(self.loaded_shape, factor, size, grid, self._input_crop, False, self.turn)
        self.axes = self.layout.axes
        """The axes that map the turned input to the result.

        Positions count in all of what `load` gives, also with a crop.
        """
        self.shape = len(self.axes[0].outputs), len(self.axes[1].outputs)
        self.volume = None if self.is_scored else volume_at(picture, frame)
        self.depth: Axis | None = None
        """The axis that maps the volume's slices to those of the result."""
        if self.volume:
            z_factor = max(self.cubic_factor, 1.0) if shared.cubic_voxels and self.cubic_factor else shared.z_factor
            self._factors = z_factor, self.axes[0].factor, self.axes[1].factor
            self.depth = plan_axes((len(self.volume.pages), *shape), self._factors, None, grid)[0]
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
    def cubic_factor(self) -> float | None:
        """The factor that brings the slices as close together as the result's pixels, if the file tells."""
        return cubic_factor(self.picture.pages[self.frame], self.volume.axis, self.layout) if self.volume else None

    @property
    def has_new_slices(self) -> bool:
        return self.depth is not None and len(self.depth.outputs) != len(self.depth.inputs)

    def for_the_volume(self, recipe: Recipe) -> Recipe:
        return replace(recipe, target=Target(self._factors))

    @property
    def original(self) -> Pixels:
        """The open frame, cropped but not turned."""
        rows, columns = self.part.spans
        return self.picture.frames[self.frame][rows.start : rows.stop, columns.start : columns.stop]

    @property
    def truth(self) -> Pixels | None:
        """The reference image, if there is one. It may read the file, so use it on a worker."""
        if self._truth:
            return self._truth.frames[self._truth_frame]
        return self.original[: self.shape[0], : self.shape[1]] if self._reference else None

    def sized(self, recipe: Recipe) -> Recipe:
        return replace(recipe, target=self._target, grid=self._grid, crop=self._input_crop, turn=self.turn)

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
        if self.part.shape != self.whole_shape:
            page = page.moved(Placement((1, 0, self.part.left), (0, 1, self.part.top), is_whole=False), picture.unread)
        # The result lies where the open picture does, so the input lies where the zoom's reverse puts it.
        page = page.moved(Placement.of_zoom(self.layout).reversed(), picture.unread)
        return replace(picture, arrays=[self.load().array[...]], metadata=replace(picture.metadata, pages=(page,)))


class SectionSubject(Subject):
    """A plane through the enlarged volume. Its shape and axes are those of that plane, with the slices downwards."""

    def __init__(self, planned: Subject, section: str) -> None:
        super().__init__(*planned.key)
        assert self.depth
        self.planned, self.section, self.normal = planned, section, SECTIONS.index(section)
        self.volume_axes = self.depth, *planned.axes
        if self.normal:
            along = 2 - self.normal
            self.loaded_shape = len(self.depth.inputs), self.input_shape[along]
            factors = self.depth.factor, planned.axes[along].factor
            self.layout = Layout.of(self.loaded_shape, factors, None, self._grid, None, False, 0)
            self.axes = self.layout.axes
            self.shape = len(self.depth.outputs), planned.shape[along]

    def index_at(self, point: tuple[float, float]) -> int:
        """Returns the plane's place in the result: nearest to the frame, or at a point given in shares of height and
        width.
        """
        axis = self.volume_axes[self.normal]
        if self.normal:
            index = int(point[self.normal - 1] * len(axis.outputs))
        else:
            assert self.volume
            index = round((self.volume.pages.index(self.frame) - axis.origin) / axis.step)
        return min(max(index, 0), len(axis.outputs) - 1)

    def page_at(self, depth: float) -> int:
        """Returns the page that is nearest to that slice of the result."""
        assert self.volume and self.depth
        pages = self.volume.pages
        return pages[min(max(round(self.depth.origin + depth * self.depth.step), 0), len(pages) - 1)]

    def input_plane(self, source: Source, index: int) -> Pixels:
        """Returns the volume's own voxels in an upright plane, on a worker."""
        volume = replace(self.sized(Recipe("nearest")), target=Target((1.0, 1.0, 1.0))).volume_job(source)
        count = len(self.volume_axes[self.normal].outputs)
        section = Section(volume, self.normal, int((index + 0.5) * volume.shape[self.normal] / count))
        return section.run(section.region)
