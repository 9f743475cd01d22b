"""Gets results out of the window. Exports run one after the other, off the GUI thread."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.files.settings.snippets import as_command, as_python, fusion_as_python, volume_as_python
from zoomstudio.gui.commands import animation
from zoomstudio.gui.commands.saveable import Order, Saveable, SaveReport, check_paintable, name_for, proposed_name
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.viewer.comparison import Comparison, RegionPainter
from zoomstudio.gui.work.task_bar import TaskBar
from zoomstudio.gui.work.worker_thread import Computation, Request


class Exporter(TaskBar):
    def __init__(self, studio: Studio, comparison: Comparison, preferences: Preferences) -> None:
        super().__init__("Export", self._receive, partial(self._tell, kind="error"))
        self._studio, self._comparison, self._preferences = studio, comparison, preferences
        self._waiting: deque[tuple[str, Computation, Path | None]] = deque()
        self._path: Path | None = None
        self._troubles: list[tuple[str, str]] = []
        """The warnings and errors of the exports in a row, so that a later success does not hide them."""
        self.worker.cancelled.connect(lambda: self._tell("The export was cancelled", "info"))
        self.worker.ended.connect(self._start_next)

    def may_abandon(self) -> bool:
        if may := self.may_stop("An export is still running. Abandon it?", "Abandon"):
            self._waiting.clear()
        return may

    def is_writing(self, path: Path) -> bool:
        """Tells whether an export to that path runs or waits."""
        return self.worker.busy and path in (self._path, *(other for _, _, other in self._waiting))

    def _receive(self, result: SaveReport | tuple[QImage, str]) -> None:
        message, warning = result
        if isinstance(message, QImage):
            QApplication.clipboard().setImage(message)
            message = f"Copied the Result, {message.width()} × {message.height()}"
        self._tell(f"{message}. Note: {warning}" if warning else message, "warning" if warning else "info")

    def _tell(self, message: str, kind: str) -> None:
        told = [*self._troubles, (message, kind)]
        self._troubles = [one for one in told if one[1] != "info"]
        worst = max((kind for _, kind in told), key=("info", "warning", "error").index)
        self._studio.noticed.emit("\n".join(words for words, _ in told), worst)

    def _run(self, title: str, modules: list[str], make: Callable[[Request], object], path: Path | None = None) -> None:
        """Runs `make` on the worker. It must hold everything that it needs."""

        def work(request: Request) -> Iterator[object]:
            for module in modules:
                self._studio.precompiler.wait_for(module, request.cancelled)
            yield make(request)

        self._waiting.append((title, work, path))
        if self.worker.busy:
            self._studio.noticed.emit(f"{title} will start once the running export is done.", "info")
        else:
            self._troubles = []
            self._start_next()

    def _start_next(self) -> None:
        if self._waiting:
            title, work, self._path = self._waiting.popleft()
            self.start(title, work)

    def _modules(self, panes: Iterable[int]) -> list[str]:
        return [find_method(self._studio.setup.panes[pane].method).module for pane in panes]

    def save(self, saveable: Saveable, order: Order) -> None:
        self._run(f"Saving {order.path.name}", [saveable.module], partial(saveable.write, order), order.path)

    def write(self, path: Path, write: Callable[[Request], SaveReport]) -> None:
        self._run(f"Saving {path.name}", self._modules(self._studio.shown_panes), write, path)

    def ask_for_a_path(self, parent: QWidget, title: str, tail: str, suffixes: Sequence[str]) -> Path | None:
        studio = self._studio
        name = Path(name_for(studio.picture, tail)).with_suffix(suffixes[0])
        if path := asking.file_to_save(parent, title, self._preferences.save_folder(studio.path) / name, suffixes):
            self._preferences.saved_to(path, studio.path)
        return path

    def save_animation(self) -> None:
        self._studio.cropper.end()
        if not (write := animation.animation(self._studio, self._comparison, self.font())):
            title = find_method(self._studio.method).title
            self._studio.noticed.emit(f"{title} has no steps to animate; try Edge-forming or Edge-fit.", "warning")
        elif path := self.ask_for_a_path(self, "Save the steps as an animation", "_steps", animation.SUFFIXES):
            self.write(path, partial(write, path))

    def copy_result(self) -> None:
        studio = self._studio
        studio.bring_result_into_sight()
        step = studio.stepping.shown
        paint = self._comparison.painter_of(studio.result, step and step.number)
        remarks = [f"it is the step that is shown, {step.label}"] if step else []
        if studio.subject.is_reduced:
            remarks.append("in reference mode it is made from the reduced picture")
        self._copy(paint, studio.subject.shape, self._modules([studio.result]), remarks)

    def _copy(self, paint: RegionPainter, shape: tuple[int, int], modules: list[str], remarks: list[str]) -> None:
        whole = Region(0, 0, *shape)

        def make(request: Request) -> tuple[QImage, str]:
            check_paintable(whole, "too large to copy: save it instead")
            return paint(whole, request), "; ".join(remarks)

        self._run("Copying", modules, make)

    def copy_setting(self, shell: str | None) -> None:
        """Copies the Result's setting as a command for that shell, or with None as Python."""
        studio = self._studio
        studio.bring_result_into_sight()
        subject, setup, recipe = studio.planned, studio.setup, studio.recipe(studio.result)
        if step := studio.stepping.shown:
            recipe = recipe.with_settings(last_step=step.number)
        source = str(studio.path.absolute()) if studio.path else studio.picture.name
        target = self._preferences.save_folder(studio.path).absolute() / proposed_name(studio)
        if is_volume := subject.has_new_slices:
            recipe = subject.for_the_volume(recipe)
        frames = studio.source.frames
        choice = frames and (setup.frames or frames.suggested)
        if frames and choice and len(frames.paths) > 1:
            source = str(frames.paths[choice.reference].absolute())
        if shell is None and frames and choice and recipe.method == FUSE.name:
            numbers = [number for number in frames.footage.numbers if number not in choice.left_out]
            text = fusion_as_python(recipe, subject.loaded_shape, numbers, choice.reference)
        elif shell is None:
            text = (
                volume_as_python(recipe, source, str(target)) if is_volume else as_python(recipe, subject.loaded_shape)
            )
        else:
            printing = (
                (setup.print_size, setup.dpi) if setup.print_size and not (subject.is_scored or is_volume) else None
            )
            options = self._preferences.options_for(studio.picture)
            if frames and choice and recipe.method == FUSE.name:
                sources = [str(path.absolute()) for path in frames.paths] or [source]
                text = as_command(recipe, sources, str(target), shell, printing, options, frames.flags(choice))
            else:
                text = as_command(recipe, source, str(target), shell, printing, options)
        QApplication.clipboard().setText(text)
        copied = f"Copied: {text.strip().splitlines()[-1]}"
        if subject.is_reduced:
            studio.noticed.emit(f"{copied}. It gives the Result only from the reduced picture.", "warning")
        else:
            studio.noticed.emit(copied, "info")
