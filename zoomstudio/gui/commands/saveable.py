"""Describes what the save sheet can save, and saves it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from zoomstudio.core.errors import TooLargeError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.files.export.batch import Naming
from zoomstudio.files.export.enlarging import Export, Writer, enlarge_to_file
from zoomstudio.files.formats.catalog import READABLE, Format
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.write.writing import SaveOptions, write_pages
from zoomstudio.gui.figure.drawing import with_scale_bar
from zoomstudio.gui.model.planes import Plane
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.viewer.captions import describe
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.pane_render import area
from zoomstudio.gui.work.worker_thread import Request

_LARGEST_PAINTED = 100 * 10**6

SaveReport = tuple[str, str]
"""A message that says what was done, and any warning about it."""


@dataclass(frozen=True)
class Order:
    """What the user has chosen on the sheet."""

    path: Path
    options: SaveOptions
    in_view: bool = False
    pages: str = "all"
    """The pages to save, as a key of `Saveable.page_choices`."""
    with_scale_bar: bool = False
    """Whether a picture that is saved as on the screen gets a scale bar."""


def name_for(picture: Picture, tail: str) -> str:
    """Returns the picture's file name with `tail` added, and an ending that can be written."""
    return Naming(Path(), "{name}" + tail, READABLE[picture.format]).target(Path(picture.name), Path(), Recipe()).name


def proposed_name(studio: Studio) -> str:
    """Returns the Result's file name, which tells its size."""
    setup, subject = studio.setup, studio.planned
    target, printing = subject.sized(Recipe()).target, not subject.is_scored and setup.print_size
    if subject.is_reduced:
        tail = "reference"
    elif printing and printing.turns:
        tail = printing.name
    elif not target.is_factor or isinstance(target.factor, tuple):
        tail = f"{subject.shape[1]}x{subject.shape[0]}"
    else:
        tail = f"x{target.factor:.4g}"
    return name_for(subject.picture, f"_{tail}")


def _place_in_words(plane: Plane, channel: str) -> str:
    """Names a page of a stack, such as `slice 4, time 2, DAPI`."""
    words = plane.in_words([axis.name for axis in plane.axes])
    return ", ".join([words] * bool(words) + [channel] * plane.has_channel_pages)


def check_paintable(region: Region, remedy: str) -> None:
    if area(region) > _LARGEST_PAINTED:
        raise TooLargeError(f"the result is over {_LARGEST_PAINTED // 10**6} megapixels, {remedy}")


class Saveable:
    """All that a worker needs to write the Result. It is made on the GUI thread."""

    title = "Save the Result"

    def __init__(self, studio: Studio, comparison: Comparison) -> None:
        setup, subject = studio.setup, studio.planned
        self._subject, self.picture, self.shape = subject, subject.picture, subject.shape
        self._recipe = subject.sized(setup.recipe(studio.result))  # each page adds what it says about itself
        self._place = _place_in_words(Plane.of(subject.picture, subject.frame), studio.display.tone.name)
        self.paint, self.display = comparison.painter_of(studio.result), studio.display
        self.has_alpha = self.picture.has_alpha
        self.problem = comparison.previews[studio.result].error
        self._print_size = None if subject.is_scored else setup.print_size
        self.setting, self.module = describe(self._recipe), find_method(self._recipe.method).module
        self._shown_shape, self.ruler = studio.subject.shape, comparison.canvas.ruler
        self.in_view: Region | None = None
        """The visible region, if that is less than the whole."""
        self.dpi: float | None = None
        """The resolution that a print size has set."""
        self.resolutions: tuple[float, float] | None = None
        """The dpi of the file, and the dpi at which the result prints at the file's size."""
        if (visible := comparison.view.visible) != comparison.view.whole and area(visible) and not studio.is_upright:
            self.in_view = visible
        resolution = subject.resolution
        if self._print_size:
            self.dpi = setup.dpi
        elif resolution and resolution.dpi and not subject.is_reduced:
            self.resolutions = resolution.dpi[0], resolution.dpi[0] / subject.axes[1].step
        self.name = proposed_name(studio)

    def tail_for(self, pages: str) -> str:
        """Returns what one of `page_choices` adds to the proposed name."""
        if self._subject.has_new_slices and pages in ("all", "volume"):
            return "_pages" * (pages == "all")
        if pages == "one":
            return "_" + re.sub(r"\W+", "", self._place.replace(",", "_"))
        return {"all": "", "shown": "_screen"}.get(pages, f"_{pages}")

    @property
    def page_choices(self) -> dict[str, str]:
        """The ways to save it, by their keys. There are none for a plain picture."""
        count, one = len(self.picture.frames), {"one": f"Only {self._place}"}
        shown = {"shown": "As on the screen: 8 bits, without metadata"}
        if self._subject.is_reduced:
            return {}
        if self.picture.metadata.durations:
            return {"all": f"All {count} frames"} | one
        if count == 1:
            is_plain = self.picture.arrays[0].dtype == "uint8" and not self._has_own_contrast and not self.ruler
            return {} if is_plain else {"all": "The values, without the screen's contrast"} | shown
        if not (self._subject.has_new_slices and (depth := self._subject.depth)):
            return {"all": f"All {count} pages"} | one | shown
        volume = {"volume": f"The volume, with {len(depth.outputs)} slices for {len(depth.inputs)}"}
        return volume | {"all": f"All {count} pages, without new slices"} | one | shown

    @property
    def _has_own_contrast(self) -> bool:
        """Whether the screen differs from what a format of 8 bits would make of the values."""
        usual = self.picture.display_range if len(self.picture.frames) == 1 else (0, 255)
        return self.display.is_composite or (self.display.tone.black, self.display.tone.white) != usual

    def usual_pages(self, format: Format) -> str:
        """Returns the default of `page_choices`. A format of 8 bits is for viewing, so it gets the screen's look."""
        if format.depths == (8,) and "shown" in self.page_choices and self._has_own_contrast:
            return "shown"
        return "volume" if "volume" in self.page_choices else "all"

    def shape_of(self, pages: str) -> tuple[int, int]:
        return self._shown_shape if pages == "shown" else self.shape

    def write(self, order: Order, request: Request, write: Writer = write_pages) -> SaveReport:
        subject, recipe, print_size = self._subject, self._recipe, self._print_size
        options = replace(order.options, dpi=self.dpi)
        part = self.in_view if order.in_view else None
        if order.pages == "shown":
            shown = part or Region(0, 0, *self._shown_shape)
            return self._write_as_shown(replace(order, options=options), shown, request, write)
        picture, page = subject.as_input(), subject.frame if order.pages == "one" else None
        if order.pages == "volume":
            recipe, print_size = subject.for_the_volume(recipe), None
        export = Export(recipe, options, volume=order.pages == "volume", print_size=print_size, part=part, page=page)
        saved = enlarge_to_file(picture, order.path, export, request.progress, request.cancelled, write)
        message = f"Saved {order.path.name}, {saved.shape[1]} × {saved.shape[0]}"
        if saved.frames > 1:
            message += f", {saved.frames} {'frames' if picture.metadata.durations else 'pages'}"
        return message, saved.warning

    def _write_as_shown(self, order: Order, region: Region, request: Request, write: Writer) -> SaveReport:
        check_paintable(region, "too large to save as it is shown: crop it or save the part in view")
        channels = 4 if self.has_alpha else 3
        blank = np.zeros((1, 1, channels), np.uint8)

        def bands() -> Iterator[Pixels]:
            image = self.paint(region, request)
            if order.with_scale_bar and self.ruler:
                image = with_scale_bar(image, self.ruler)
            pixels = pixels_of(image, channels)
            is_opaque = pixels.shape[2] < channels
            yield np.pad(pixels, [(0, 0), (0, 0), (0, 1)], constant_values=255) if is_opaque else pixels

        page = Page((*region.shape, channels), blank.dtype, bands)
        warning = write(order.path, [page], Picture([blank]), [Placement()], order.options, None)
        return f"Saved {order.path.name}, {region.shape[1]} × {region.shape[0]}", warning
