"""Gets pictures into the window: files, samples, drops, the clipboard, and the last run's work."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, QTimer, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.methods.method_files import is_method_file
from zoomstudio.files.formats.catalog import SUFFIXES
from zoomstudio.files.formats.unsupported import VIDEO
from zoomstudio.files.picture.footage import count_moments
from zoomstudio.files.picture.picture import Picture, printable
from zoomstudio.files.read.frames import footage_in
from zoomstudio.files.read.reading import read_picture
from zoomstudio.files.read.video import is_video
from zoomstudio.gui.commands.networks import networks_among
from zoomstudio.gui.model.fusing import OpenFrames
from zoomstudio.gui.model.pane_input import check_truth
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.remembered import PASTED, Remembered
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.model.work import Opened, Work, opened_sample
from zoomstudio.gui.parts import asking
from zoomstudio.gui.work.worker_thread import Request, Worker

Delivery = Callable[[], object]

_PICTURES = asking.IMAGES.replace(
    "Images (", f"Images, videos and lessons (*.toml *{VIDEO.suffixes.replace(' ', ' *')} "
)
LESSON_FILE = "lesson.toml"
_CHOOSE_FRAMES = "Choose several frames of one scene, or a video"


def local_paths(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


def lesson_among(paths: Sequence[Path]) -> Path | None:
    """Returns the lesson that was dropped: a TOML file, alone or with its pictures, or a folder with a lesson.toml."""
    if len(paths) == 1 and os.path.isfile(paths[0] / LESSON_FILE):  # noqa: PTH113  (it raises for no name)
        return paths[0] / LESSON_FILE
    found = [path for path in paths if path.suffix.lower() == ".toml"]
    return found[0] if len(found) == 1 else None


def _read_frames(paths: Sequence[Path], moment: int | None, request: Request) -> Opened:
    return Opened.fusing(OpenFrames.read(paths, moment, request.progress, request.cancelled))


def _read(path: Path, request: Request) -> Opened:
    if is_video(path):  # all that can be done with one is to fuse it
        return _read_frames([path], None, request)
    return Opened.of(read_picture(path, request.progress, request.cancelled), path)


def _in_natural_order(path: Path) -> list[tuple[str, int]]:
    """Sorts as file managers do, so that 2 comes before 10."""
    return [(words, int(digits or -1)) for words, digits in re.findall(r"(\D*)(\d*)", path.name.casefold())]


def _neighbor(path: Path, steps: int) -> Path | None:
    try:
        others = [one for one in path.parent.iterdir() if one.suffix.lower() in SUFFIXES and one.name[0] != "."]
    except OSError as error:
        raise ZoomError(f"{printable(path.parent)}: {error.strerror}") from None
    pictures = sorted({path, *filter(Path.is_file, others)}, key=lambda one: (_in_natural_order(one), one.name))
    return pictures[at] if 0 <= (at := pictures.index(path) + steps) < len(pictures) else None


class Importer(QObject):
    """Reads pictures off the GUI thread. A file that cannot be opened leaves the open picture as it is."""

    several_dropped = Signal(list)
    networks_dropped = Signal(list)
    method_files_dropped = Signal(list)
    lesson_dropped = Signal(object)
    reading = Signal(str)
    """The name of what is being read; empty once that has ended."""
    gave_up = Signal(str, str)
    """A signal that nothing was opened, with a message and its kind."""

    def __init__(self, studio: Studio, preferences: Preferences, window: QWidget) -> None:
        super().__init__(window)
        self._studio, self._preferences, self._window = studio, preferences, window
        self.worker = Worker(self, lambda deliver: deliver(), lambda message: self.gave_up.emit(message, "error"))
        self.worker.ended.connect(self._end)
        self._name = ""
        self._stepped: tuple[Path, int] | None = None
        """The open picture, and how far from it the user has stepped without another one opening."""
        self.worker.progressed.connect(lambda share: self.reading.emit(f"{self._name}, {share:.0%}"))
        studio.opened.connect(self._drop)  # a lesson begun meanwhile is the newer wish

    def _drop(self) -> None:
        self._stepped = None
        self.worker.drop()
        self._end()

    def _end(self) -> None:
        if not self.worker.busy:
            self.reading.emit("")

    def _submit(self, name: str, read: Callable[[Request], Delivery]) -> None:
        """Runs `read` on the worker, and then what it returns on the GUI thread."""
        self.worker.call(read)
        self._name = printable(name)
        self.reading.emit(self._name)

    def choose(self) -> None:
        if paths := asking.files_to_open(self._window, "Open", self._preferences.folder, _PICTURES, several=True):
            self.open_or_queue(paths)

    def fuse(self) -> None:
        """Fuses the open stack or animation, or else asks for frames."""
        source = self._studio.source
        if source.frames is None and count_moments(source.picture) > 1:

            def read(request: Request) -> Delivery:
                frames = OpenFrames.of(
                    footage_in(source.picture), [source.path] if source.path else [], None, request.cancelled
                )
                return partial(self._opened, Opened.fusing(frames))

            self._submit(source.picture.name, read)
        elif paths := asking.files_to_open(
            self._window, _CHOOSE_FRAMES, self._preferences.folder, _PICTURES, several=True
        ):
            self.fuse_files(paths)

    def fuse_files(self, paths: Sequence[Path]) -> None:
        name = paths[0].name if len(paths) == 1 else f"{len(paths)} frames"
        self._submit(name, lambda request: partial(self._opened, _read_frames(paths, None, request)))

    def go_to_moment(self, number: int) -> None:
        """Fuses the frames around that one of the open video."""
        if frames := self._studio.source.frames:
            show, paths = self._studio.workspace.show_other_frames, frames.paths
            self._submit(paths[0].name, lambda request: partial(show, _read_frames(paths, number, request)))

    def stop_fusing(self) -> None:
        """Opens the stack or animation that is fused, or else the reference frame alone."""
        studio = self._studio
        if not (frames := studio.source.frames):
            return
        index = frames.footage.index((studio.setup.frames or frames.suggested).reference)
        if frames.paths and not frames.video:
            self.open(frames.paths[min(index, len(frames.paths) - 1)])
        else:  # it has no file, so it is kept as a pasted picture is
            studio.workspace.open(Opened.of(frames.footage.moments[index]))

    def open(self, path: Path, *, take: Callable[[Opened], object] | None = None) -> None:
        self._submit(path.name, lambda request: partial(take or self._opened, _read(path, request)))

    def open_neighbor(self, by: int) -> None:
        """Opens the next picture of the folder, or with -1 the previous one. One that fails can be stepped over."""
        if not (shown := self._studio.path):
            return
        if self._stepped is None or self._stepped[0] != shown:
            self._stepped = shown, 0
        self._stepped = shown, (steps := self._stepped[1] + by)

        def read(request: Request) -> Delivery:
            if path := _neighbor(shown, steps):
                return partial(self._opened, _read(path, request))
            return partial(self._at_the_end, shown, steps - by, "last" if by > 0 else "first")

        self._submit("the next picture" if by > 0 else "the previous picture", read)

    def _at_the_end(self, shown: Path, steps: int, end: str) -> None:
        self._stepped = shown, steps
        self._studio.noticed.emit(f"That was the {end} picture of the folder.", "info")

    def open_sample(self, name: str) -> None:
        self._submit(name, lambda _: partial(self._opened, opened_sample(name)))

    def _opened(self, source: Opened) -> None:
        self._studio.workspace.open(source)
        if source.path:  # in a turn of its own, as it writes to the disk
            QTimer.singleShot(0, self, partial(self._preferences.remember, source.path))

    def choose_truth(self) -> None:
        for path in asking.files_to_open(self._window, "Load the truth", self._preferences.folder)[:1]:
            self.open(path, take=self._studio.set_truth)

    def open_or_queue(self, paths: list[Path]) -> None:
        """Opens one file. Several files, or a folder, go to the batch queue, and networks to the list of methods.

        So do .py files, but only if they come alone: one among someone's pictures must not be run.
        """
        if all(is_method_file(path) and not os.path.isdir(path) for path in paths):  # noqa: PTH112
            self.method_files_dropped.emit(paths)
        elif lesson := lesson_among(paths):
            self.lesson_dropped.emit(lesson)
        elif networks := networks_among(paths):
            self.networks_dropped.emit(networks)
        elif len(paths) > 1 or os.path.isdir(paths[0]):  # noqa: PTH112  (Path.is_dir raises where access is denied)
            self.several_dropped.emit(paths)
        else:
            self.open(paths[0])

    def take(self, data: QMimeData | None) -> None:
        """Opens the files or the image of a drop or the clipboard."""
        if data and (paths := local_paths(data)):
            self.open_or_queue(paths)
        elif data and data.hasImage() and not (image := QImage(data.imageData())).isNull():
            self._submit(PASTED, lambda _: partial(self._opened, Opened.of(Picture([pixels_of(image)], name=PASTED))))
        else:
            self._studio.noticed.emit("There is no image or file to take from that.", "warning")

    def resume(self, last: Remembered) -> None:
        """Reopens the last run's work. A file that has gone gives a notice, not an error."""

        def read(request: Request) -> Delivery:
            try:
                source = last.read(request.progress, request.cancelled)
            except ZoomError as error:
                return partial(self.gave_up.emit, _missed(last.path, error), "info")
            if source.picture.arrays[0].shape != last.shape:  # perhaps its own result was saved over it
                notice = f"{source.picture.name} has changed since last time, and is shown whole."
                return partial(deliver, last.for_another_picture(source), notice)
            try:
                if truth := _read(last.truth, request) if last.truth else None:
                    check_truth(source.picture, truth.picture)
            except ZoomError as error:
                return partial(deliver, last.with_pictures(source), _missed(last.truth, error))
            return partial(deliver, last.with_pictures(source, truth), "")

        def deliver(work: Work, notice: str) -> None:
            self._studio.workspace.resume(work)
            if notice:
                self._studio.noticed.emit(notice, "info")

        self._submit(last.path.name if last.path else last.sample or PASTED, read)


def _missed(path: Path | None, error: ZoomError) -> str:
    if path is None:
        return "The picture that you pasted last time is no longer there."
    if os.path.lexists(path):
        return f"Your last picture did not open. {error}"
    return f"{printable(path.name)}, which was open last time, is no longer in {printable(path.parent)}."
