"""Getting results out of the window. One export runs at a time, off the GUI thread."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from zoomstudio.core.errors import TooLargeError
from zoomstudio.engine.recipe import Recipe, Target
from zoomstudio.engine.table import find_method
from zoomstudio.engine.tiling import Region
from zoomstudio.experiments.reference import Scorer
from zoomstudio.files.batch import Naming
from zoomstudio.files.catalog import FORMATS, READABLE
from zoomstudio.files.enlarging import Export, enlarge_to_file
from zoomstudio.files.meaning.metadata import Metadata
from zoomstudio.files.meaning.placement import Placement
from zoomstudio.files.output import Page
from zoomstudio.files.picture import Picture, Pixels
from zoomstudio.files.snippets import as_command, as_python
from zoomstudio.files.suiting import as_meant
from zoomstudio.files.writing import SaveOptions, write_pages
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.labelled_pictures import labelled_sheet
from zoomstudio.gui.viewer.comparison import Comparison, describe
from zoomstudio.gui.work.pane_render import area, middle_of
from zoomstudio.gui.work.task_bar import Task
from zoomstudio.gui.work.worker_thread import Request

_SUFFIXES = [format.suffixes[0] for format in FORMATS.values()]
_LARGEST_COPY = 100 * 10**6
_FIGURE_SIDE = 1000
_MOST_FRAMES = 100

Outcome = tuple[str, str]
"""What was done, and any warning about it."""


class Exporter(Task):
    def __init__(self, studio: Studio, comparison: Comparison, preferences: Preferences) -> None:
        super().__init__("Export")
        self._studio, self._comparison, self._preferences = studio, comparison, preferences
        self.as_volume = False
        self.worker.yielded.connect(self._receive)
        self.worker.failed.connect(lambda message: studio.noticed.emit(message, "error"))
        self.worker.cancelled.connect(lambda: studio.noticed.emit("The export was cancelled.", "info"))

    def may_abandon(self) -> bool:
        return not self.worker.busy or asking.confirm(
            self, "An export is still running. Abandon it?", "Abandon", "Keep going"
        )

    def _receive(self, result: Outcome | QImage) -> None:
        if isinstance(result, QImage):
            QApplication.clipboard().setImage(result)
            result = f"Copied {result.width()}×{result.height()} pixels", ""
        message, warning = result
        if warning:
            self._studio.noticed.emit(f"{message}. Note: {warning}", "warning")
        else:
            self._studio.noticed.emit(message, "info")

    def _proposal(self, tail: str, suffix: str | None = None) -> Path:
        picture, path = self._studio.picture, self._studio.path
        naming = Naming(path.parent if path else self._preferences.folder, "{name}" + tail, READABLE[picture.format])
        proposal = naming.target(Path(picture.name), Path(), self._studio.setup.recipe(self._studio.result))
        return proposal.with_suffix(suffix) if suffix else proposal

    def _save(
        self, title: str, proposal: Path, suffixes: Sequence[str], write: Callable[[Path, Request], Outcome]
    ) -> None:
        """`write` runs on the worker, and must hold everything that it needs."""
        if self.may_abandon() and (path := asking.file_to_save(self, title, proposal, suffixes)):
            self._run(f"Saving {path.name}", partial(write, path))

    def _run(self, title: str, make: Callable[[Request], Outcome | QImage]) -> None:
        modules = [find_method(self._studio.recipe(pane).method).module for pane in self._studio.shown_panes]

        def work(request: Request) -> Iterator[Outcome | QImage]:
            for module in modules:
                self._studio.preparation.wait_for(module, request.cancelled)
            yield make(request)

        self.start(title, work)

    def save_result(self) -> None:
        studio, subject = self._studio, self._studio.subject
        is_stack = len(studio.picture.frames) > 1 and not studio.picture.metadata.durations and not subject.is_reduced
        recipe = subject.sized(studio.setup.recipe(studio.result))  # each page adds what it says about itself
        if volume := self.as_volume and is_stack:  # slices grow as columns do
            rows, columns = (axis.factor for axis in subject.axes)
            recipe = replace(recipe, target=Target((columns, rows, columns)))
        export = Export(recipe, self._preferences.save_options, volume, measure_fit=True)

        def write(path: Path, request: Request) -> Outcome:
            saved = enlarge_to_file(subject.as_input(), path, export, request.progress, request.cancelled)
            message = f"Saved {path.name}, {saved.shape[1]}×{saved.shape[0]}"
            if saved.frames > 1:
                message += f", {saved.frames} frames"
            return f"{message}; {saved.fit}" if saved.fit else message, saved.warning

        tail = "_{factor}" if studio.setup.target.width else "_x{factor}"
        self._save(f"Save pane {PANE_NAMES[studio.result]}: {recipe.method}", self._proposal(tail), _SUFFIXES, write)

    def save_rotation(self, turn: Callable[..., Pixels], degrees: float, recipe: Recipe) -> None:
        picture, options = self._studio.picture, self._preferences.save_options

        def write(path: Path, request: Request) -> Outcome:
            def turned(index: int) -> Iterator[Pixels]:
                yield turn(picture.frames[index], cancelled=request.cancelled)
                request.progress((index + 1) / len(picture.frames))

            pages = [
                Page(frame.shape, frame.dtype, partial(turned, index)) for index, frame in enumerate(picture.arrays)
            ]
            placements = [Placement.of_rotation(degrees, *frame.shape[:2]) for frame in picture.arrays]
            return f"Saved {path.name}", write_pages(path, pages, as_meant(picture, recipe, path), placements, options)

        self._save("Save the rotated image", self._proposal("_rotated"), _SUFFIXES, write)

    def save_crop(self) -> None:
        subject, recipe, region = (
            self._studio.subject,
            self._studio.recipe(self._studio.result),
            self._comparison.view.visible,
        )
        options = self._preferences.save_options

        def write(path: Path, request: Request) -> Outcome:
            job = recipe.job(subject.load())
            page = Page(
                region.shape + job.shape[2:],
                job.dtype,
                lambda: iter([job.run(region, request.progress, request.cancelled)]),
            )
            picture = subject.as_input() if subject.is_reduced else subject.picture.only(subject.frame)
            placement = Placement.of_zoom(*job.axes, region == job.region, start=(region.top, region.left))
            warning = write_pages(path, [page], as_meant(picture, recipe, path), [placement], options)
            return f"Saved {path.name}, {region.shape[1]}×{region.shape[0]}", warning

        self._save("Save the visible part", self._proposal("_crop"), _SUFFIXES, write)

    def _figure(self) -> tuple[Region, Callable[[Pixels], QImage]]:
        """The visible part, and what shows its pixels at about the size that they have on the screen."""
        view, display = self._comparison.view, self._studio.display
        zoom = max(1, round(view.zoom))
        region = middle_of(view.visible, math.ceil(_FIGURE_SIDE / zoom), math.ceil(_FIGURE_SIDE / zoom))
        fast, stretch = Qt.TransformationMode.FastTransformation, Qt.AspectRatioMode.IgnoreAspectRatio
        return (
            region,
            lambda pixels: (
                display.image(pixels).copy().scaled(region.shape[1] * zoom, region.shape[0] * zoom, stretch, fast)
            ),
        )

    def save_sheet(self) -> None:
        studio, font = self._studio, self.font()
        subject, (region, shown) = studio.subject, self._figure()
        recipes = [studio.recipe(pane) for pane in studio.shown_panes]

        def write(path: Path, request: Request) -> Outcome:
            truth = None if subject.truth is None else subject.truth[region.within(Region(0, 0, *subject.shape))]
            cells = [] if truth is None else [("truth", shown(truth))]
            for number, recipe in enumerate(recipes, 1):
                pixels = recipe.job(subject.load()).run(region, cancelled=request.cancelled)
                score = "" if truth is None else f" ({Scorer(truth, subject.axes[1].factor).psnr(pixels):.2f} dB)"
                cells.append((describe(recipe) + score, shown(pixels)))
                request.progress(number / len(recipes))
            return _write_images(
                path,
                [labelled_sheet(cells, len(cells) if len(cells) < 4 else math.ceil(len(cells) / 2), font)],
            )

        self._save("Save a comparison sheet", self._proposal("_comparison", ".png"), [".jpg", ".webp", ".tif"], write)

    def save_animation(self) -> None:
        subject, recipe, font = self._studio.subject, self._studio.recipe(), self.font()
        region, shown = self._figure()
        count = len(self._comparison.active.shots)
        if count == 1 and self._comparison.active.summary:
            self._studio.noticed.emit(
                f"{recipe.method} has no iterations to animate; try edge-forming or edge-fit.", "warning"
            )
            return

        def write(path: Path, request: Request) -> Outcome:
            images: list[QImage] = []
            for frame in recipe.job(subject.load()).frames(region, request.cancelled):
                if (frame.index - 1) % math.ceil(max(count, 1) / _MOST_FRAMES) and len(images) > 1:
                    images.pop()  # the newest always stays, so that the last is the result
                images.append(labelled_sheet([(f"{recipe.method}: {frame.label}", shown(frame.pixels))], 1, font))
                request.progress(min(1, frame.index / max(count, 1)))
            largest = max((image.rect() for image in images), key=lambda rect: rect.height())
            return _write_images(path, [image.copy(largest) for image in images])

        self._save("Export the iterations", self._proposal("_iterations", ".gif"), [".webp", ".png", ".avif"], write)

    def copy_result(self) -> None:
        whole, paint = Region(0, 0, *self._studio.subject.shape), self._comparison.painter_of(self._studio.result)

        def make(request: Request) -> QImage:
            if area(whole) > _LARGEST_COPY:
                raise TooLargeError(
                    f"the result is over {_LARGEST_COPY // 10**6} megapixels, too large to copy: save it instead"
                )
            return paint(whole, request)

        if self.may_abandon():
            self._run("Copying", make)

    def copy_setting(self, shell: str | None) -> None:
        """As a command for that shell, or else as Python."""
        studio = self._studio
        recipe = studio.recipe(studio.result)
        if shell is None:
            text = as_python(recipe, tuple(len(axis.inputs) for axis in studio.subject.axes))
        else:
            text = as_command(
                recipe,
                str(studio.path.absolute()) if studio.path else studio.picture.name,
                str(self._proposal("_zoomed").absolute()),
                shell,
            )
        QApplication.clipboard().setText(text)
        studio.noticed.emit(f"Copied for {shell or 'Python'}: {text.strip().splitlines()[-1]}", "info")


def _write_images(path: Path, images: Sequence[QImage]) -> Outcome:
    frames = [pixels_of(image, channels=3) for image in images]
    pace = max(60, min(400, 5000 // len(frames)))
    durations = (1000, *[pace] * (len(frames) - 2), 2000) if len(frames) > 1 else ()
    write_pages(
        path,
        [Page.of(frame) for frame in frames],
        Picture(frames, Metadata.of_animation(durations)),
        [Placement()] * len(frames),
        SaveOptions(True),
    )
    return f"Saved {path.name}", ""
