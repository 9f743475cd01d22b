"""Turns the hot loops into machine code, and calls it.

numba compiles a loop once, and the code is kept in the user's cache folder. Later runs load it without numba, whose
start takes longer than most jobs. Loops release the GIL and run on the engine's thread pool.

A loop may use numbers, tuples, `range`, indexing, `helper`s and what `simd` offers, but nothing that makes a numpy
array. Avoid `**`, which becomes a loop of its own. The cache notices edits to its own file, to its helpers' files
and to this folder.
"""

import ctypes
import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

from zoomstudio.core.compiled import code_cache, machine
from zoomstudio.core.compiled.helpers import Function, helper, helpers_of
from zoomstudio.core.compiled.signature import OUT_OF_MEMORY, ArrayKind, Signature
from zoomstudio.core.errors import ZoomError

__all__ = ["BEFORE_COMPILING", "LOOPS", "compiled", "helper"]

LOOPS: list["Loop"] = []
"""The loops of all modules imported so far, in that order."""
BEFORE_COMPILING: list[Callable[[], None]] = []
"""Functions that are called whenever a loop is not in the cache."""
_BUILT_INTO_EVERY_LOOP = [Path(__file__).with_name(f"{name}.py") for name in ("compiler", "lanes", "signature", "simd")]
_loading = threading.Lock()


@cache
def _digest(source: Path) -> str:
    return hashlib.sha256(source.read_bytes()).hexdigest()


def _machine_code(function: Callable[..., Any], signature: Signature) -> bytes:
    own = Path(function.__code__.co_filename)
    sources = {own, *_BUILT_INTO_EVERY_LOOP, *(Path(other.__code__.co_filename) for other in helpers_of(function))}
    # A constant from another module is built in too.
    constants = [
        (name, value)
        for piece in (function, *helpers_of(function))
        for name in piece.__code__.co_names
        if isinstance(value := piece.__globals__.get(name), int | float)
    ]
    version = ascii((sorted(map(_digest, sources)), sorted(constants), sys.version, machine.description())).encode()
    name = f"{own.stem}.{function.__name__}"
    if code := code_cache.fetch(name, version):
        return code
    for hook in BEFORE_COMPILING:
        hook()
    from zoomstudio.core.compiled.compiler import object_code  # loads numba

    code = object_code(function, signature)
    code_cache.keep(name, version, code)
    return code


def _compiler_failure(error: Exception) -> ZoomError:
    from importlib import metadata  # slow to import

    versions = [
        f"{name} {next((found.version for found in metadata.distributions(name=name)), '(not found)')}"
        for name in ("numba", "llvmlite")
    ]
    cause = str(error).strip().partition("\n")[0][:160]
    return ZoomError(
        f"the methods cannot be compiled with {' and '.join(versions)} ({type(error).__name__}: {cause}); "
        "install Zoom Studio again, to get the versions that it needs"
    )


class Loop:
    """A function that is compiled or loaded when first called. It checks its arrays, since machine code does not."""

    def __init__(self, function: Callable[..., Any], spelled: str) -> None:
        self._function, self._signature, self.name = function, Signature.parse(spelled), function.__qualname__
        self._arrays = [(at, kind) for at, kind in enumerate(self._signature.arguments) if isinstance(kind, ArrayKind)]
        self._entry: Any = None

    def load(self) -> None:
        with _loading:
            if self._entry is not None:
                return
            try:
                machine.require_executable_memory()
                address = machine.load(_machine_code(self._function, self._signature))
            except (ZoomError, MemoryError):
                raise
            except Exception as error:  # `compiler` relies on numba's internals, which can fail in any way
                raise _compiler_failure(error) from error
            self._entry = self._signature.prototype()(address)

    def __call__(self, *arguments: Any) -> float | None:
        if self._entry is None:
            self.load()
        for at, kind in self._arrays:
            if not kind.fits(arguments[at]):
                raise TypeError(f"argument {at} of {self.name} must be {kind}")
        result = ctypes.c_double() if self._signature.returns else None
        if status := self._entry(result, *arguments):
            raise MemoryError if status == OUT_OF_MEMORY else RuntimeError(f"{self.name} failed")
        return None if result is None else result.value


def compiled(signature: str) -> Callable[[Function], Function]:
    """Makes a function a `Loop`. `Signature` says how to spell its types."""

    def decorate(function: Function) -> Function:
        LOOPS.append(loop := Loop(function, signature))
        return cast(Function, loop)

    return decorate
