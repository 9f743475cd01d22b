"""Pictures of the work, for slides and papers: the panes side by side, and a method's steps as an animation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QImage

from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.reference import Scorer
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.write.writing import SaveOptions, write_pages
from zoomstudio.gui.commands.saveable import SaveReport
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.labelled_pictures import labelled_sheet
from zoomstudio.gui.viewer.captions import describe
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.inputs import Inputs, Jobs
from zoomstudio.gui.work.pane_render import middle_of
from zoomstudio.gui.work.worker_thread import Request

_FIGURE_SIDE = 1000
_MOST_FRAMES = 100


@dataclass(frozen=True)
class Figure:
    title: str
    name_suffix: str
    suffixes: tuple[str, ...]
    write: Callable[[Path, Request], SaveReport]
    """Runs on a worker."""


def _in_view(view: View) -> tuple[Region, Callable[[QImage], QImage]]:
    """Returns the visible region, and a function that magnifies its image about as the screen does."""
    zoom = max(1, round(view.zoom))
    region = middle_of(view.visible, math.ceil(_FIGURE_SIDE / zoom), math.ceil(_FIGURE_SIDE / zoom))
    fast, stretch = Qt.TransformationMode.FastTransformation, Qt.AspectRatioMode.IgnoreAspectRatio
    return region, lambda image: image.copy().scaled(region.shape[1] * zoom, region.shape[0] * zoom, stretch, fast)


def comparison_sheet(studio: Studio, comparison: Comparison, font: QFont) -> Figure:
    subject, display, (region, magnified) = studio.subject, studio.display, _in_view(comparison.view)
    panes = [(studio.recipe(pane), comparison.painter_of(pane)) for pane in studio.shown_panes]

    def write(path: Path, request: Request) -> SaveReport:
        truth = None if subject.truth is None else subject.truth[region.within(Region(0, 0, *subject.shape))]
        cells = [] if truth is None else [("The truth", magnified(display.image(truth)))]
        for recipe, paint in panes:
            if truth is None:
                cells.append((describe(recipe), magnified(paint(region, request))))
            else:
                pixels = recipe.job(subject.load()).run(region, request.progress, request.cancelled)
                score = Scorer(truth, subject.axes[1].factor).psnr(pixels)
                cells.append((f"{describe(recipe)} ({score:.2f} dB in this part)", magnified(display.image(pixels))))
        columns = len(cells) if len(cells) < 4 else math.ceil(len(cells) / 2)
        return _write_images(path, [labelled_sheet(cells, columns, font)])

    return Figure("Save a comparison sheet", "_comparison", (".png", ".jpg", ".webp", ".tif"), write)


def animation(studio: Studio, comparison: Comparison, font: QFont) -> Figure | None:
    """Animates the active pane's steps. Returns None if its method has no steps."""
    recipe, display = studio.recipe(), studio.display
    region, magnified = _in_view(comparison.view)
    count, title = len(comparison.active.shots), find_method(recipe.method).title
    inputs = Inputs.of(studio)
    if count == 1 and comparison.active.summary:
        return None

    def write(path: Path, request: Request) -> SaveReport:
        images: list[QImage] = []
        for frame in Jobs(inputs, recipe).frames(region, request.cancelled):
            if (frame.index - 1) % math.ceil(max(count, 1) / _MOST_FRAMES) and len(images) > 1:
                images.pop()  # the newest always stays, so that the last is the result
            image = magnified(display.image(frame.pixels, inputs.channels))
            images.append(labelled_sheet([(f"{title}: {frame.label}", image)], 1, font))
            request.progress(min(1, frame.index / max(count, 1)))
        largest = max((image.rect() for image in images), key=lambda rect: rect.height())
        return _write_images(path, [image.copy(largest) for image in images])

    return Figure("Save the steps as an animation", "_steps", (".gif", ".webp", ".png", ".avif"), write)


def _write_images(path: Path, images: Sequence[QImage]) -> SaveReport:
    frames = [pixels_of(image, channels=3) for image in images]
    pace = max(60, min(400, 5000 // len(frames)))
    durations = (1000, *[pace] * (len(frames) - 2), 2000) if len(frames) > 1 else ()
    picture = Picture(frames, Metadata.of_animation(durations))
    write_pages(path, list(map(Page.of, frames)), picture, [Placement()] * len(frames), SaveOptions(overwrite=True))
    return f"Saved {path.name}", ""
