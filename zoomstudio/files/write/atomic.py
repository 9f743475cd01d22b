"""Writes a file so that its name only ever holds the old content or the whole new one."""

import io
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from zoomstudio.files.picture.picture import FileError, printable

_ON_WINDOWS = os.name == "nt"
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds; virus scanners and indexers keep a new file open for a moment
_SHARING_VIOLATION = 32


def refuse_existing(path: Path, overwrite: bool) -> None:
    if not overwrite and path.exists():
        raise FileError(f"{printable(path)}: exists already; choose another name or allow overwriting (--overwrite)")


class _WatchedFile(io.FileIO):
    """Sees every write, and remembers one that failed, even if the writer goes on as if it had not."""

    failure: OSError | None = None

    def fileno(self) -> int:
        # Given a descriptor, Pillow's encoders write to it themselves and ignore a short last write.
        raise io.UnsupportedOperation("fileno")

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.failure = error
            raise

    def sync(self) -> None:
        if self.failure:
            raise self.failure
        os.fsync(super().fileno())


@contextmanager
def atomic_file(path: Path, overwrite: bool = True) -> Iterator[BinaryIO]:
    """Opens a hidden file beside `path`, which takes that name if the block ends well and every byte was written."""
    target = Path(os.path.realpath(path))  # a link stays a link
    partial = target.with_name(f".zoomstudio-{secrets.token_hex(6)}.part")
    try:
        _check_replaceable(target, path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with _WatchedFile(partial, "x+") as raw, io.BufferedRandom(raw) as file:
            yield file
            file.flush()
            raw.sync()
        if overwrite:
            if not _ON_WINDOWS:  # its one mode bit is read-only, and such a file could not be deleted
                with suppress(OSError):
                    shutil.copymode(target, partial)
            _check_replaceable(target, path)  # again, since the work may have taken long
            _with_retries(lambda: partial.replace(target))
        else:
            try:
                os.link(partial, target)  # unlike a rename, this fails on a file that appeared a moment ago
            except OSError:  # the name is taken, or the file system has no links
                refuse_existing(path, overwrite)
                partial.rename(target)
    except OSError as error:
        raise FileError(f"{printable(path)}: cannot write it: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            _with_retries(partial.unlink)


def _with_retries(action: Callable[[], object]) -> None:
    for pause in _PAUSES if _ON_WINDOWS else ():
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


def _check_replaceable(target: Path, name: Path) -> None:
    """Raises for a target that the final rename would fail on. Windows replaces no read-only or open file."""
    if not target.exists():
        return
    if not target.is_file():
        raise FileError(f"{printable(name)}: is a folder or a device, not a file")
    if not _ON_WINDOWS:
        return
    if not os.access(target, os.W_OK):
        raise FileError(f"{printable(name)}: is read-only; make it writable, or choose another name")
    try:
        _with_retries(lambda: target.rename(target))
    except OSError as error:
        if getattr(error, "winerror", None) == _SHARING_VIOLATION:
            raise FileError(
                f"{printable(name)}: is open in a program; close it there, or choose another name"
            ) from error


def write_text(path: Path, text: str, overwrite: bool = True) -> None:
    with atomic_file(path, overwrite) as file:
        file.write(text.encode(errors="backslashreplace"))
