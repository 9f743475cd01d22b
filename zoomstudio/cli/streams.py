"""Output streams that may be missing, closed or full. Messages are then lost, but the work never is."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from zoomstudio.cli.spelling import SPELLED_OUT
from zoomstudio.core.errors import ZoomError

# A pipe whose reader has had enough (Windows says EINVAL), a closed descriptor, a terminal that has gone.
_NOBODY_LISTENS = (errno.EPIPE, errno.EINVAL, errno.EBADF, errno.EIO)


def _redirect_to_null(descriptor: int) -> None:
    null = os.open(os.devnull, os.O_RDWR)
    if null == descriptor:
        os.set_inheritable(descriptor, True)
    else:
        os.dup2(null, descriptor)
        os.close(null)


def _fill_closed_descriptors() -> None:
    """Opens the null device on closed standard streams, so that no file is given their descriptors."""
    for descriptor in (0, 1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            with suppress(OSError):
                _redirect_to_null(descriptor)


class _TolerantStream:
    """Passes text on to a stream until that fails, and drops it from then on."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = io.StringIO() if stream is None or stream.closed else stream
        self.failure: OSError | None = None
        if isinstance(self._stream, io.TextIOWrapper):
            self._stream.reconfigure(errors=SPELLED_OUT)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._ignoring_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._ignoring_failure():
            self._stream.flush()

    @contextmanager
    def _ignoring_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = error
            with suppress(OSError):  # Python flushes once more as it exits, and would fail again
                _redirect_to_null(self._stream.fileno())


def has_console() -> bool:
    """Tells whether the program has a console. It has none under pythonw, or as a bundle's windowed program."""
    return sys.__stderr__ is not None


@contextmanager
def tolerant_stderr() -> Iterator[None]:
    _fill_closed_descriptors()
    with redirect_stderr(cast(TextIO, _TolerantStream(sys.stderr))) as stream:
        try:
            yield
        finally:
            stream.flush()


@contextmanager
def tolerant_stdout() -> Iterator[None]:
    """Lets the work go on if stdout fails. Output that was lost to a full disk is reported at the end."""
    stream = _TolerantStream(sys.stdout)
    with redirect_stdout(cast(TextIO, stream)):
        try:
            yield
        finally:
            stream.flush()
    if stream.failure and stream.failure.errno not in _NOBODY_LISTENS:
        raise ZoomError(f"cannot write to standard output: {stream.failure.strerror or stream.failure}")
