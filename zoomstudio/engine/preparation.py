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
from zoomstudio.core.compiled.code_cache import writable_folder
from zoomstudio.engine.pool import Cancelled
from zoomstudio.engine.table import DEFAULT, METHODS, find_method

RESTORER = "restoration.restorer"
_REQUEST = "ZOOMSTUDIO_PREPARE"
_POLL_SECONDS = 0.02  # how soon a wait notices that it was cancelled
# What the first screen shows comes first.
_FIRST = ("classical.interpolation", find_method(DEFAULT).module, RESTORER)
_MODULES = tuple(dict.fromkeys((*_FIRST, *(method.module for method in METHODS), "classical.rotation", "volume")))


def _is_bundle() -> bool:
    return getattr(sys, "frozen", False)


def _marker() -> Path | None:
    """A file that exists once this very code has been compiled by this Python and numba."""
    folder, numba = writable_folder(), importlib.util.find_spec("numba")
    if folder is None or numba is None:
        return None
    if _is_bundle():
        paths = [Path(sys.executable)]
    else:
        paths = [*sorted(Path(core.__file__).parent.rglob("*.py")), Path(numba.origin or "")]
    stamps = [sys.version, *(f"{path} {path.stat().st_mtime}" for path in paths)]
    return folder / f"prepared-{hashlib.sha256(ascii(stamps).encode()).hexdigest()[:12]}"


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
        command = [sys.executable] if _is_bundle() else [sys.executable, "-P", "-m", "zoomstudio"]
        environment = {**os.environ, _REQUEST: "1", "NUMBA_DISABLE_JIT": "0"}
        try:
            self._process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # Windows would open a console for it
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
                self._changed.wait(_POLL_SECONDS)
        if cancelled():
            raise Cancelled
        if (name := f"zoomstudio.core.{module}") not in sys.modules:
            importlib.import_module(name)
            gc.freeze()  # numba leaves so many lasting objects that a collection would stall the window

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
