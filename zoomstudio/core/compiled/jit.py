"""Compiles the hot loops with numba and keeps the machine code in the user's cache folder.

Loops release the GIL and run on the engine's thread pool: numba's own `parallel=True` aborts the
process when two threads enter it. The cache notices edits to a loop's own file and to `simd`,
so compiled code takes its helpers from those two.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from zoomstudio.core.compiled.loop_cache import LoopCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "nnan" or "ninf": divergence checks must see those values.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}


def compiled(signature: str) -> Callable[[Function], Function]:
    """Compile for one signature, on import of the loop's module.

    `image` stands for a float32 matrix and `planes` for a stack of them, with any row stride.
    """
    spelled = signature.replace("planes", "f4[:, :, :]").replace("image", "f4[:, :]")

    def decorate(function: Function) -> Function:
        # Not njit, which under NUMBA_DISABLE_JIT returns the bare function: lanes do not exist in plain Python.
        loop = CPUDispatcher(function, locals={}, targetoptions={"nopython": True, **_OPTIONS})
        LoopCache(function).attach_to(loop)
        loop.compile(spelled)
        loop.disable_compile()
        return cast(Function, loop)

    return decorate


def helper(function: Function) -> Function:
    """A piece of a compiled loop, built into its caller."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))
