"""The first compilation on a machine, done by a second process.

numba's compiler is Python code. In the window's own process it would compete with the event loop for the interpreter,
and could not be stopped when the window closes. Beside a command or an installation, it uses another core.
"""

import gc
import hashlib
import importlib
import importlib.util
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from zoomstudio import core
from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.compiled import jit
from zoomstudio.core.compiled.code_cache import writable_folder
from zoomstudio.core.resources import is_bundle
from zoomstudio.engine.methods.fusing import FUSE
from zoomstudio.engine.methods.registry import DEFAULT, METHODS, find_method
from zoomstudio.engine.runtime.pool import thread_count
from zoomstudio.engine.runtime.second_process import start_second_process

RESTORER = "restoration.repair"
TURNING = "sampling.affine"
VOLUMES = "volume"
PNG = "png"
_REQUEST = "ZOOMSTUDIO_PREPARE"
_IN_ORDER, _AT_FULL_SPEED, _BACKWARDS = "in-order", "at-full-speed", "backwards"
_POLL_SECONDS = 0.02  # how soon a wait notices that it was cancelled
# What the first screen shows comes first.
_FIRST = "sampling.byte_resample", *(find_method(name).module for name in ("cubic", "edge-forming", DEFAULT)), RESTORER
_LAST = TURNING, "classical.rotation", "edge_forming.volume_method", VOLUMES, "fitted.held", FUSE.module
_MODULES = tuple(dict.fromkeys((*_FIRST, PNG, *(method.module for method in METHODS), *_LAST)))


def _marker() -> Path | None:
    """Returns a file that exists once this very code is compiled, or None if nothing can or need be compiled ahead."""
    if is_bundle():
        return None
    folder, llvm = writable_folder(), importlib.util.find_spec("llvmlite")
    if folder is None or llvm is None:
        return None
    paths = [*sorted(Path(core.__file__).parent.rglob("*.py")), Path(llvm.origin or "")]
    stamps = [sys.version, *(f"{path} {path.stat().st_mtime}" for path in paths)]
    return folder / f"prepared-{hashlib.sha256(ascii(stamps).encode()).hexdigest()[:12]}"


def is_requested() -> bool:
    return bool(os.environ.get(_REQUEST))


def _import(module: str) -> None:
    importlib.import_module("zoomstudio.files.formats.png_rows" if module == PNG else f"zoomstudio.core.{module}")


def compile_requested() -> int:
    """Runs in the second process. Asked for all modules, it prints each one's name once that is in the cache.

    Asked for some, it begins at their last loop, since the process that needs them begins at the first.
    """
    gc.disable()  # numba makes many objects and frees few, and this process is short
    request = os.environ[_REQUEST].split()
    if request[0] == _BACKWARDS:
        for module in request[1:]:
            _import(module)
        for loop in reversed(jit.LOOPS):
            loop.load()
        return 0
    with assistance(_MODULES) if request[0] == _AT_FULL_SPEED else nullcontext():
        for module in _MODULES:
            _import(module)
            for loop in jit.LOOPS:
                loop.load()
            print(module, flush=True)
    if marker := _marker():
        marker.touch()
    return 0


def _start(*request: str) -> "subprocess.Popen[bytes] | None":
    if (marker := _marker()) is None or marker.exists():
        return None
    try:
        return start_second_process({_REQUEST: " ".join(request), "NUMBA_DISABLE_JIT": "0"})
    except OSError:
        return None


@contextmanager
def assistance(modules: Sequence[str]) -> Iterator[None]:
    """Wraps work that needs these modules of `core`. If a loop is not cached, a second process helps to compile."""
    started: list[subprocess.Popen[bytes] | None] = []

    def start() -> None:
        if not started and thread_count() > 1:
            started.append(_start(_BACKWARDS, *modules))

    jit.BEFORE_COMPILING.append(start)
    try:
        yield
    finally:
        jit.BEFORE_COMPILING.remove(start)
        for process in filter(None, started):
            with process:
                process.terminate()


class Precompiler:
    """Compiles every method in a second process, for which any thread may wait.

    If that process fails, the methods compile when they are first used.
    """

    def __init__(self) -> None:
        self._pending: set[str] = set()
        self._changed = threading.Condition()
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self._process = _start(_IN_ORDER)
        if self._process is None:
            return
        self._pending = set(_MODULES)
        threading.Thread(target=self._listen, args=(self._process,), name="zoomstudio-prepare", daemon=True).start()

    def _listen(self, process: subprocess.Popen[bytes]) -> None:
        with process:
            for line in process.stdout or ():
                self._finish({line.decode().strip()})
        self._finish(set(_MODULES))

    def _finish(self, modules: set[str]) -> None:
        with self._changed:
            self._pending -= modules
            self._changed.notify_all()

    def is_pending(self, module: str) -> bool:
        return module in self._pending

    def wait_for(self, module: str, cancelled: Callable[[], bool]) -> None:
        """Waits until that module of `core` is compiled, and imports it."""
        with self._changed:
            while not cancelled() and module in self._pending:
                self._changed.wait(_POLL_SECONDS)
        if cancelled():
            raise Cancelled
        _import(module)

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
