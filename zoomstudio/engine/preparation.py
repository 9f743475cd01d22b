"""The first compilation on a machine, done by a second process.

numba's compiler is Python code. In the window's own process it would compete with the event loop
for the interpreter, and could not be stopped when the window closes.
"""

import gc
import hashlib
import importlib
import importlib.util
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from zoomstudio import core
from zoomstudio.core.compiled.code_cache import cache_folder
from zoomstudio.engine.pool import Cancelled
from zoomstudio.engine.table import DEFAULT, METHODS, find_method

_REQUEST = "ZOOMSTUDIO_PREPARE"
# What the first screen shows comes first.
_FIRST = ("classical.interpolation", find_method(DEFAULT).module)
_MODULES = tuple(dict.fromkeys((*_FIRST, *(method.module for method in METHODS), "classical.rotation", "volume")))


def _marker() -> Path | None:
    """A file that exists once this very code has been compiled by this Python and numba."""
    folder, numba = cache_folder(), importlib.util.find_spec("numba")
    if folder is None or numba is None:
        return None
    frozen = getattr(sys, "frozen", False)
    paths = (
        [Path(sys.executable)]
        if frozen
        else [*sorted(Path(core.__file__).parent.rglob("*.py")), Path(numba.origin or "")]
    )
    stamps = [sys.version, *(f"{path} {path.stat().st_mtime}" for path in paths)]
    return folder / f"prepared-{hashlib.sha256(repr(stamps).encode()).hexdigest()[:12]}"


def is_requested() -> bool:
    return bool(os.environ.get(_REQUEST))


def compile_everything() -> int:
    """The second process. It names each module once that is in the cache."""
    for module in ("sampling.levels", *_MODULES):
        importlib.import_module(f"zoomstudio.core.{module}")
        print(module, flush=True)
    if marker := _marker():
        marker.touch()
    return 0


class Preparation:
    """Any thread may wait on it. If the second process fails, methods simply compile when they are loaded."""

    def __init__(self) -> None:
        self._pending: set[str] = set()
        self._changed = threading.Condition()
        self._process: subprocess.Popen[str] | None = None

    def start(self) -> None:
        if (marker := _marker()) is None or marker.exists():
            return
        command = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "zoomstudio"]
        try:
            self._process = subprocess.Popen(
                command,
                env={**os.environ, _REQUEST: "1"},
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
            )
        except OSError:
            return
        self._pending = set(_MODULES)
        threading.Thread(target=self._listen, args=(self._process,), name="zoomstudio-prepare", daemon=True).start()

    def _listen(self, process: subprocess.Popen[str]) -> None:
        with process:
            for line in process.stdout or ():
                self._finish({line.strip()})
        self._finish(set(_MODULES))

    def _finish(self, modules: set[str]) -> None:
        with self._changed:
            self._pending -= modules
            self._changed.notify_all()

    def is_pending(self, module: str) -> bool:
        return module in self._pending

    def wait_for(self, module: str, cancelled: Callable[[], bool]) -> None:
        """Until that module of `core` is loaded."""
        with self._changed:
            while not cancelled() and module in self._pending:
                self._changed.wait(0.02)
        if cancelled():
            raise Cancelled
        if (name := f"zoomstudio.core.{module}") not in sys.modules:
            importlib.import_module(name)
            gc.freeze()  # numba leaves so many lasting objects that a collection would stall the window

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
