"""The window's log, `window.log`: the versions at each start, and every unexpected error with its traceback."""

import importlib.metadata
import platform
import re
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from PySide6.QtCore import QMessageLogContext, QObject, QtMsgType, Signal, qInstallMessageHandler, qVersion
from PySide6.QtGui import QGuiApplication

from zoomstudio.engine.version import VERSION
from zoomstudio.files.settings.presets import config_folder

_LARGEST_BYTES = 60_000  # so that all of it can be pasted into a bug report
_LONGEST_ENTRY = 6000  # characters
_MARK = "== "
_PACKAGES = (
    "PySide6-Essentials numpy scipy numba llvmlite Pillow imagecodecs tifffile scikit-image pyqtgraph onnxruntime ncnn"
)
# An error's message may quote an array or raw bytes. More numbers in a row than a shape has count as such.
_NUMBER = r"(?:-?\d[\d.]*(?:e[-+]?\d+)?|nan|-?inf|True|False)"
_PIXELS = re.compile(
    rf"""\b{_NUMBER}(?:(?:[\s,\[\]()]|\.\.\.)+{_NUMBER}){{4,}}|\bb(['"])(?:\\.|(?!\1)[^\\\n]){{9,}}\1"""
)


def _version_of(package: str) -> str:
    """Reads the version without importing the package, which for numba would delay the start."""
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "unknown"


def versions() -> str:
    return (
        f"Zoom Studio {VERSION}, Python {platform.python_version()}, {platform.platform()}\n"
        f"Qt {qVersion()} ({QGuiApplication.platformName()}), "
        + ", ".join(f"{package} {_version_of(package)}" for package in _PACKAGES.split())
    )


def _cleaned(text: str) -> str:
    """Takes out pixel values and the home folder's name, and the middle of a text that is too long."""
    text, half = _PIXELS.sub("<values>", text.rstrip()), _LONGEST_ENTRY // 2
    with suppress(RuntimeError):  # a user without a home
        if (home := Path.home()).name:
            for spelling in (str(home), home.as_posix(), repr(str(home))[1:-1]):
                text = re.sub(rf"{re.escape(spelling)}\b", "~", text)
    return text if len(text) <= _LONGEST_ENTRY else f"{text[:half]}\n…\n{text[-half:]}"


def _newest_entries(data: bytes, most: int) -> bytes:
    """Drops the oldest entries until at most `most` bytes are left."""
    if len(data) <= most:
        return data
    _, mark, rest = data[-most:].partition(f"\n{_MARK}".encode())
    return mark[1:] + rest


class Log(QObject):
    """Appends to the file, or keeps entries in memory where it cannot be written. Any thread may use it."""

    error_logged = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.path = config_folder() / "window.log"
        self._recent: deque[str] = deque(maxlen=100)
        self._unwritten = b""
        self._lock = threading.RLock()

    def write(self, title: str, text: str) -> bool:
        """Returns whether the entry is new. A repeat is left out: an error in painting recurs with every frame."""
        text = _cleaned(text)
        entry = f"{_MARK}{datetime.now():%Y-%m-%d %H:%M:%S} {title}\n{text}\n".encode(errors="backslashreplace")
        with self._lock:
            if text in self._recent:
                return False
            self._recent.append(text)
            try:
                self._append(entry)
            except OSError:
                self._unwritten = _newest_entries(self._unwritten + entry, _LARGEST_BYTES)
        return True

    def _append(self, entry: bytes) -> None:
        """Adds an entry to the log. The file is never left open, so several windows can share it, also on Windows."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if self.path.exists() and self.path.stat().st_size + len(entry) > _LARGEST_BYTES:
            self.path.write_bytes(_newest_entries(self.path.read_bytes(), _LARGEST_BYTES // 2))
        with self.path.open("ab") as file:
            file.write(entry)

    def report(self) -> str:
        """Returns the text for a bug report: the versions, and then the entries of this run and earlier ones."""
        stored = b""
        with self._lock, suppress(OSError):
            stored = self.path.read_bytes()
        return f"{versions()}\n\n{_newest_entries(stored + self._unwritten, _LARGEST_BYTES).decode(errors='replace')}"

    def _write_error(self, error: BaseException | None) -> None:
        thread = "the main thread" if threading.current_thread() is threading.main_thread() else "a worker"
        if error and self.write(f"Error in {thread}", "".join(traceback.format_exception(error))):
            self.error_logged.emit()

    def _write_qt_message(self, kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
        if kind in (QtMsgType.QtCriticalMsg, QtMsgType.QtFatalMsg):
            self.write("Error in Qt", "".join(traceback.format_stack()[:-1]) + message)
        print(message, file=sys.stderr, flush=True)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Logs the versions, and then each error that nothing handles. Errors still reach the console too."""
        with ExitStack() as undo:

            def extend(module: Any, name: str, error_of: Callable[..., BaseException | None]) -> None:
                usual = getattr(module, name)

                def hook(*call: Any) -> None:
                    self._write_error(error_of(*call))
                    usual(*call)

                undo.callback(setattr, module, name, usual)
                setattr(module, name, hook)

            extend(sys, "excepthook", lambda kind, error, trace: error)
            extend(sys, "unraisablehook", lambda raised: raised.exc_value)
            extend(threading, "excepthook", lambda raised: raised.exc_value)
            undo.callback(qInstallMessageHandler, qInstallMessageHandler(self._write_qt_message))
            self.write("Start", versions())
            try:
                yield
            except Exception as error:
                self._write_error(error)
                raise
