"""Getting pictures into the window: files, drops and the clipboard."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from zoomstudio.files.picture import Picture
from zoomstudio.files.reading import read_picture
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.model.work import Opened
from zoomstudio.gui.parts import asking
from zoomstudio.gui.work.worker_thread import Request, Worker


def local_paths(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


class Importer(QObject):
    """Reads off the GUI thread. A file that cannot be opened leaves the open picture as it is."""

    several_dropped = Signal(list)

    def __init__(self, studio: Studio, preferences: Preferences, window: QWidget) -> None:
        super().__init__(window)
        self._studio, self._preferences, self._window = studio, preferences, window
        self.worker = Worker(self)
        self.worker.yielded.connect(lambda deliver: deliver())
        self.worker.failed.connect(lambda message: studio.noticed.emit(message, "error"))
        studio.opened.connect(self.worker.drop)  # a sample chosen meanwhile is the newer wish

    def choose(self) -> None:
        for path in asking.files_to_open(self._window, "Open an image", self._preferences.folder):
            self.open(path)

    def open(self, path: Path) -> None:
        def work(_: Request) -> Iterator[object]:
            yield partial(self._opened, Opened.of(read_picture(path), path))

        self.worker.submit(work)

    def _opened(self, source: Opened) -> None:
        self._studio.open(source)
        if source.path:
            self._preferences.remember(source.path)

    def choose_truth(self) -> None:
        for path in asking.files_to_open(self._window, "Load the truth", self._preferences.folder):

            def work(_: Request, path: Path = path) -> Iterator[object]:
                yield partial(self._studio.set_truth, Opened.of(read_picture(path), path))

            self.worker.submit(work)

    def take(self, data: QMimeData | None) -> None:
        """From a drop or the clipboard. Several files, or a folder, go to the batch queue."""
        paths = local_paths(data) if data else []
        if len(paths) > 1 or any(path.is_dir() for path in paths):
            self.several_dropped.emit(paths)
        elif paths:
            self.open(paths[0])
        elif data and data.hasImage() and not (image := QImage(data.imageData())).isNull():

            def work(_: Request) -> Iterator[object]:
                yield partial(self._opened, Opened.of(Picture([pixels_of(image)], name="pasted.png")))

            self.worker.submit(work)
        else:
            self._studio.noticed.emit("There is no image or file to take from that.", "warning")
