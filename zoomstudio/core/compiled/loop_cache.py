"""Connects a compiled loop to the code cache, in the place of numba's own `cache=True`.

That one can be pointed at a folder only through a global, which other users of numba share. It also raises on a
full disk or a truncated file, and runs damaged code. Only this file relies on numba's inner workings.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from zoomstudio.core.compiled import code_cache
from zoomstudio.core.errors import ZoomError

_BUILT_INTO_EVERY_LOOP = [Path(__file__).with_name(name) for name in ("jit.py", "simd.py")]


@cache
def _digest(source: Path) -> str:
    return hashlib.sha256(source.read_bytes()).hexdigest()


class LoopCache(NullCache):
    """numba calls the two methods while it compiles. Whatever goes wrong with an entry counts as a miss."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = Path(function.__code__.co_filename)

    def attach_to(self, loop: Any) -> None:
        if self._function.__closure__ is None:  # the source does not tell what a closure holds
            loop._cache = self

    def _name(self, signature: str, processor: Any) -> str:
        """Installations and machines that share a home each have their own entry. An upgrade replaces it."""
        owner = (self._source, sys.implementation.cache_tag, processor.magic_tuple(), signature)
        short = hashlib.sha256(ascii(owner).encode()).hexdigest()[:12]
        return f"{self._source.stem}.{self._function.__name__}-{short}.nbc"

    def _version(self) -> bytes:
        sources = [_digest(source) for source in (self._source, *_BUILT_INTO_EVERY_LOOP)]
        tools = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        switches = (int(numba.config.OPT), numba.config.BOUNDSCHECK)
        return ascii((sources, tools, switches)).encode()

    def load_overload(self, signature: str, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            if code := code_cache.fetch(self._name(signature, context.codegen()), self._version()):
                return CompileResult._rebuild(context, *pickle.loads(code))
        if numba.config.DISABLE_JIT:
            raise ZoomError(
                "NUMBA_DISABLE_JIT is set, and this method is not compiled yet: "
                "make the same call once without that variable"
            )
        return None

    def save_overload(self, signature: str, result: Any) -> None:
        with suppress(Exception):
            if not result.library.has_dynamic_globals:  # addresses that hold in this process only
                code = serialize.dumps(result._reduce())
                code_cache.keep(self._name(signature, result.codegen), self._version(), code)
