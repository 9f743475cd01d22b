"""A method's steps as an animation, for a slide."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtGui import QFont, QImage

from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.files.picture.meaning.metadata import Metadata
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.output import Page
from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.write.writing import SaveOptions, write_pages
from zoomstudio.gui.commands.saveable import SaveReport
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.labelled_pictures import labelled
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.inputs import Inputs, Jobs
from zoomstudio.gui.work.pane_render import middle_of
from zoomstudio.gui.work.worker_thread import Request

SUFFIXES = ".gif", ".webp", ".png", ".avif"
_FIGURE_SIDE = 1000
_MOST_FRAMES = 100


def _in_view(view: View) -> tuple[Region, Callable[[QImage], QImage]]:
    """Returns the visible region, and a function that magnifies its image about as the screen does."""
    zoom = max(1, round(view.zoom))
    region = middle_of(view.visible, math.ceil(_FIGURE_SIDE / zoom), math.ceil(_FIGURE_SIDE / zoom))
    return region, lambda image: image.copy().scaled(region.shape[1] * zoom, region.shape[0] * zoom)


def animation(studio: Studio, comparison: Comparison, font: QFont) -> Callable[[Path, Request], SaveReport] | None:
    """Returns what writes the active pane's steps, on a worker, or None if its method has no steps."""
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
            images.append(labelled(image, f"{title}: {frame.label}", font))
            request.progress(min(1, frame.index / max(count, 1)))
        largest = max((image.rect() for image in images), key=lambda rect: rect.height())
        return _write_images(path, [image.copy(largest) for image in images])

    return write


def _write_images(path: Path, images: Sequence[QImage]) -> SaveReport:
    frames = [pixels_of(image, channels=3) for image in images]
    pace = max(60, min(400, 5000 // len(frames)))
    durations = (1000, *[pace] * (len(frames) - 2), 2000) if len(frames) > 1 else ()
    picture = Picture(frames, Metadata.of_animation(durations))
    write_pages(path, list(map(Page.of, frames)), picture, [Placement()] * len(frames), SaveOptions(overwrite=True))
    return f"Saved {path.name}", ""
