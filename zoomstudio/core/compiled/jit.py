"""Compiles the hot loops with numba and keeps the machine code in the user's cache folder.

Loops release the GIL and run on the engine's thread pool: numba's own `parallel=True` aborts the
process when two threads enter it. numba notices an edit to a loop's own file only, so compiled
code calls helpers from its own file and from `simd`, whose digest names the cache folder.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from zoomstudio.core.compiled.code_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "nnan" or "ninf": divergence checks must see those values.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}
_CONFIGURING = threading.Lock()


def compiled(signature: str) -> Callable[[Function], Function]:
    """Compile for one signature, on import of the loop's module.

    `image` stands for a float32 matrix and `planes` for a stack of them, with any row stride.
    """
    spelled = signature.replace("planes", "f4[:, :, :]").replace("image", "f4[:, :]")

    def decorate(function: Function) -> Function:
        folder = cache_folder()
        # numba reads this global as caching is switched on; other users of numba get theirs back.
        with _CONFIGURING:
            theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
            try:
                loop = numba.njit(cache=folder is not None, **_OPTIONS)(function)
            finally:
                numba.config.CACHE_DIR = theirs
        loop.compile(spelled)
        loop.disable_compile()
        return cast(Function, loop)

    return decorate


def helper(function: Function) -> Function:
    """A piece of a compiled loop, built into its caller."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))
