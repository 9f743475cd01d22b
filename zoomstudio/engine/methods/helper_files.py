"""Imports the Python files that lie beside a user's method file.

Python keeps one module of each name, so two methods in two folders would share one `utils.py`. Here each method file
has its own set of modules, which it reaches by the usual `import`, also inside a function.
"""

import builtins
import importlib.util
import itertools
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

_INSTALLED = {"site-packages", "dist-packages"}
_numbers = itertools.count(1)


def stamp(path: str | Path) -> tuple[int, ...]:
    """Returns numbers that change whenever a file does."""
    try:
        status = Path(path).stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


class HelperFiles:
    """The modules of one run of one method file."""

    def __init__(self, path: str) -> None:
        self._path, self._prefix = path, f"zoomstudio_method_{next(_numbers)}"
        self._modules: dict[str, ModuleType] = {}
        self._stamps: dict[str, tuple[int, ...]] = {}
        self._is_beside: dict[str, bool] = {}
        self._lock = threading.RLock()

    @property
    def changes(self) -> tuple[tuple[int, ...], ...]:
        """The present stamps of the imported files that have changed since. It is empty if none has."""
        return tuple(now for path, old in list(self._stamps.items()) if (now := stamp(path)) != old)

    @property
    def paths(self) -> list[Path]:
        return list(map(Path, self._stamps))

    def run(self, code: CodeType) -> dict[str, Any]:
        """Runs the method file's own code, and returns its names."""
        module, folder, known = ModuleType(self._prefix), str(Path(self._path).parent), set(sys.modules)
        module.__file__ = self._path
        sys.path.append(folder)  # for `importlib.import_module`, which no statement announces
        try:
            self._execute(module, code)
        finally:
            sys.path.remove(folder)
            for name in set(sys.modules) - known:
                if getattr(sys.modules.get(name), "__file__", None) == str(Path(folder, f"{name}.py")):
                    del sys.modules[name]
        return vars(module)

    def _execute(self, module: ModuleType, code: CodeType) -> None:
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": self._import}
        sys.modules[module.__name__] = module  # dataclasses look for it
        try:
            exec(code, vars(module))
        finally:
            del sys.modules[module.__name__]

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> ModuleType:
        if level and (package := (globals or {}).get("__package__") or "").startswith(self._prefix):
            name = importlib.util.resolve_name("." * level + name, package).removeprefix(f"{self._prefix}.")
        elif level or not self._lies_beside(name.partition(".")[0]):
            return builtins.__import__(name, globals, locals, fromlist, level)
        with self._lock:
            module = self._module(name)
            for part in fromlist or ():
                if hasattr(module, "__path__") and not hasattr(module, part) and self._find(f"{name}.{part}"):
                    self._module(f"{name}.{part}")
            return module if fromlist else self._module(name.partition(".")[0])

    def _find(self, name: str) -> ModuleSpec | None:
        parent, _, last = name.rpartition(".")
        folders = getattr(self._module(parent), "__path__", []) if parent else [str(Path(self._path).parent)]
        PathFinder.invalidate_caches()
        return PathFinder.find_spec(last, list(folders))

    def _lies_beside(self, name: str) -> bool:
        """Tells whether a name means a file in the folder. Python's own and installed packages keep their names."""
        if name not in self._is_beside:
            own, other = None if name in (*sys.stdlib_module_names, "zoomstudio") else self._find(name), None
            with suppress(ImportError, ValueError):
                other = own and importlib.util.find_spec(name)
            is_installed = bool(other and _INSTALLED & set(Path(other.origin or "").parts))
            is_shared = bool(own and other and name in sys.modules and own.origin == other.origin)
            is_usable = bool(own and own.origin != self._path and (own.origin or not (other and other.origin)))
            if not own:  # it may be written later
                return False
            self._is_beside[name] = is_usable and not is_installed and not is_shared
        return self._is_beside[name]

    def _module(self, name: str) -> ModuleType:
        if name in self._modules:
            return self._modules[name]
        if not (spec := self._find(name)):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        if spec.origin and not spec.origin.endswith(".py") and spec.loader:  # compiled code
            spec.loader.exec_module(module := self._modules.setdefault(name, importlib.util.module_from_spec(spec)))
        else:
            module = self._modules[name] = ModuleType(f"{self._prefix}.{name}")
            module.__package__ = module.__name__.rpartition(".")[0]
            if (folders := spec.submodule_search_locations) is not None:
                module.__package__, module.__path__ = module.__name__, list(folders)
            if path := spec.origin:
                module.__file__, self._stamps[path] = path, stamp(path)
                try:
                    self._execute(module, compile(Path(path).read_bytes(), path, "exec", dont_inherit=True))
                except BaseException:
                    del self._modules[name]
                    raise
        if "." in name:
            parent, _, last = name.rpartition(".")
            setattr(self._modules[parent], last, module)
        return module
