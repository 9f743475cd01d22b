"""Keeps an input file open while its frames are read, and words the errors of reading."""

import os
import struct
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import UnidentifiedImageError

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.on_demand import Array
from zoomstudio.engine.runtime.cache import Cache
from zoomstudio.files.picture.frames import Unread
from zoomstudio.files.picture.picture import FileError, Picture, printable

KEPT_BYTES = 128 * 2**20
"""A stack up to this size is read at once. Of a larger one, the frames that were used last are kept up to it."""
_FEWEST_KEPT = 2  # the frame on the screen, and the one that is being saved


class InputFile:
    """An open file. Its frames outlast a rename, a deletion, or a result that takes the file's name.

    It closes when the last frame that needs it is dropped. Any thread may read those.
    """

    def __init__(self, path: Path) -> None:
        self._name = printable(path)
        self.format = ""
        """The name of its format, once that is known."""
        with self.explaining():
            self.file = path.open("rb")
            self.close = weakref.finalize(self, self.file.close)
            self._when_opened = self._state()
        self._lock = threading.Lock()
        self._kept = Cache[Pixels](KEPT_BYTES, _FEWEST_KEPT)

    @contextmanager
    def explaining(self, place: str = "") -> Iterator[None]:
        """Turns any failure into a FileError, with one line that names the file and the cause."""
        try:
            yield
        except (FileError, Cancelled):
            raise
        except ZoomError as error:
            raise FileError(f"{self._name}: {error}") from error
        except MemoryError as error:
            raise FileError(f"{self._name}: not enough memory to open it") from error
        except Exception as error:  # decoders raise many kinds on damaged data
            if not self.format and isinstance(error, OSError):
                raise FileError(f"{self._name}: {error.strerror}") from error
            is_wordless = isinstance(error, UnidentifiedImageError | struct.error | LookupError | StopIteration)
            cause = "its header is damaged or truncated" if is_wordless else " ".join(str(error).split())
            raise FileError(
                f"{self._name}: cannot read this {self.format} file{place}: {cause or 'it is damaged'}"
            ) from error

    def with_frames_read(self, picture: Picture) -> Picture:
        """Reads the frames that the format left unread: at once if they are small, and otherwise on demand."""
        unread = [frame for frame in picture.arrays if isinstance(frame, Unread)]
        is_small = len(unread) < 2 or sum(frame.nbytes for frame in unread) <= KEPT_BYTES

        def load(number: int, frame: Array) -> Array:
            if not isinstance(frame, Unread):
                return frame
            place = f" at page {number} of {len(picture.arrays)}" if len(picture.arrays) > 1 else ""
            read = partial(self._read, frame, place)
            return read() if is_small else Unread(frame.shape, frame.dtype, partial(self._kept.get, frame, read))

        frames = [load(number, frame) for number, frame in enumerate(picture.arrays, 1)]
        return replace(picture, arrays=frames, as_stored=picture.as_stored and self.with_frames_read(picture.as_stored))

    def _state(self) -> tuple[int, int]:
        status = os.fstat(self.file.fileno())
        return status.st_size, status.st_mtime_ns

    def _read(self, frame: Unread, place: str) -> Pixels:
        with self._lock, self.explaining(place):
            try:
                pixels = np.asarray(frame.read())
            finally:  # afterwards, to catch a change in the middle, and instead of the damage that it looks like
                if self._state() != self._when_opened:
                    raise ZoomError("it has been changed since it was opened; open it again")
            if (pixels.shape, pixels.dtype) != (frame.shape, frame.dtype):
                raise ValueError("its pixels are not as its header says")
            return pixels
