"""Arrays put aside for a while: in memory up to a budget, and beyond it in a scratch file."""

import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from zoomstudio.core.errors import ZoomError

Spilled = Callable[[slice], NDArray[Any]]
"""Gives a stretch of an array, along its first axis."""


class SpillFile:
    """Holds arrays, for any thread. Its file has no name, so not even a kill leaves it, and goes with the last array.

    The file is read and not mapped, since mapped pages count as the process's memory.
    """

    def __init__(self, folder: Path, budget: int) -> None:
        self._folder = Path(os.environ.get("ZOOMSTUDIO_SCRATCH") or folder)
        self._room = budget
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def put(self, array: NDArray[Any]) -> Spilled:
        with self._lock, self._explaining():
            if array.nbytes <= self._room:
                self._room -= array.nbytes
                return array.__getitem__
            if self._file is None:
                self._file = tempfile.TemporaryFile(dir=self._folder, prefix=".zoomstudio-")  # noqa: SIM115
                weakref.finalize(self, _discard, self._file)
            start = self._file.seek(0, os.SEEK_END)
            self._file.write(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
            self._file.flush()
        return partial(self._read, start, array.shape, array.dtype)

    def close(self) -> None:
        """Frees the disk at once. What lies there is lost."""
        if self._file:
            _discard(self._file)

    def _read(self, start: int, shape: tuple[int, ...], dtype: np.dtype[Any], wanted: slice) -> NDArray[Any]:
        assert self._file
        stretch = range(shape[0])[wanted]
        out = np.empty((len(stretch), *shape[1:]), dtype)
        with self._lock, self._explaining():
            self._file.seek(start + stretch.start * out[0].nbytes)
            if self._file.readinto(out.reshape(-1).view(np.uint8).data) < out.nbytes:  # type: ignore[attr-defined]
                raise OSError("it lost some of its data")
        return out

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ZoomError(
                f"cannot use a scratch file in {self._folder}: {error.strerror or error}; "
                "set ZOOMSTUDIO_SCRATCH to a folder that has room"
            ) from error


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # on a full disk, it tries once more to write what is buffered
        file.close()
