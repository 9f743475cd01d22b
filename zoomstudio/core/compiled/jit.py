"""Turns the hot loops into machine code, and calls it.

numba compiles a loop once, and the code is kept in the user's cache folder. Later runs load it without numba, whose
start takes longer than most jobs. Loops release the GIL and run on the engine's thread pool.

A loop may use numbers, tuples, `range`, indexing, `helper`s and what `simd` offers, but nothing that makes a numpy
array. The cache notices edits to its own file, to its helpers' files and to this folder.
"""

import ctypes
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from zoomstudio.core.compiled import code_cache, machine
from zoomstudio.core.compiled.signature import OUT_OF_MEMORY, ArrayKind, Signature

Function = TypeVar("Function", bound=Callable[..., Any])

HELPERS: set[Callable[..., Any]] = set()
_BUILT_INTO_EVERY_LOOP = [Path(__file__).with_name(f"{name}.py") for name in ("compiler", "lanes", "signature", "simd")]


def helper(function: Function) -> Function:
    """A piece of a compiled loop, built into its caller."""
    HELPERS.add(function)
    return function


def helpers_of(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    """Those that it calls, and that they call."""
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    direct = {found for found in named if isinstance(found, FunctionType) and found in HELPERS}
    return set().union(direct, *map(helpers_of, direct))


@cache
def _digest(source: Path) -> str:
    return hashlib.sha256(source.read_bytes()).hexdigest()


def _machine_code(function: Callable[..., Any], spelled: str) -> bytes:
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
    from zoomstudio.core.compiled.compiler import object_code  # loads numba

    code = object_code(function, Signature.parse(spelled))
    code_cache.keep(name, version, code)
    return code


class Loop:
    """Refuses arrays that do not match its signature, since the machine code checks nothing."""

    def __init__(self, function: Callable[..., Any], spelled: str) -> None:
        signature, self.name = Signature.parse(spelled), function.__qualname__
        self._arrays = [(at, kind) for at, kind in enumerate(signature.arguments) if isinstance(kind, ArrayKind)]
        self._code = machine.Loaded(_machine_code(function, spelled))
        self._entry = signature.prototype()(self._code.address)
        self._returns = signature.returns

    def __call__(self, *arguments: Any) -> float | None:
        for at, kind in self._arrays:
            if not kind.fits(arguments[at]):
                raise TypeError(f"argument {at} of {self.name} must be {kind}")
        result = ctypes.c_double() if self._returns else None
        if status := self._entry(result, *arguments):
            raise MemoryError if status == OUT_OF_MEMORY else RuntimeError(f"{self.name} failed")
        return None if result is None else result.value


def compiled(signature: str) -> Callable[[Function], Function]:
    """Compile or load a loop, on import of its module. `Signature` says how to spell the argument."""
    return lambda function: cast(Function, Loop(function, signature))
