"""Reads a batch's next file while this one is enlarged. A decoder uses one core, and would leave the rest idle."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Self

from zoomstudio.files.picture.picture import Picture
from zoomstudio.files.read.reading import read_picture

_LARGEST_FILE = 16 * 2**20  # two pictures are held at once


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_size, status.st_ino, status.st_mtime_ns) if path.is_file() else None


class ReadingAhead:
    """Reads one file on a thread. If that fails, or the file changes before its turn, `take` returns None."""

    def __init__(self) -> None:
        self._thread: threading.Thread | None = None
        self._read: dict[object, Picture] = {}
        self._is_over = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over = True
        self._wait()

    def _wait(self) -> None:
        if self._thread:
            self._thread.join()
            self._thread = None

    def begin(self, path: Path) -> None:
        def read() -> None:
            with suppress(Exception):
                self._read[path, stamp] = read_picture(path, cancelled=lambda: self._is_over)

        self._wait()
        if (stamp := _stamp(path)) and stamp[0] <= _LARGEST_FILE:
            thread = threading.Thread(target=read, name="zoomstudio-read")
            with suppress(RuntimeError):  # the system gives no more threads
                thread.start()
                self._thread = thread

    def take(self, path: Path) -> Picture | None:
        self._wait()
        picture, self._read = self._read.get((path, _stamp(path))), {}
        return picture
