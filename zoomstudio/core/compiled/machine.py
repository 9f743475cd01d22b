"""Describes this processor to LLVM, and loads object code to run on it.

llvmlite is imported inside the functions, so that a module with loops can be imported even where it is broken.
"""

import ctypes
import os
import platform
import sys
from functools import cache
from typing import Any

from zoomstudio.core.compiled import code_cache
from zoomstudio.core.errors import ZoomError

ENTRY = "zoomstudio_loop"
FAMILY_REQUEST = "ZOOMSTUDIO_PROCESSOR"
_AVX2 = ("avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe")
_AVX512 = ("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl")


def families() -> dict[str, tuple[str, ...]]:
    """Returns the families of processors for which a bundle carries code, best first, and the features each needs."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return {"generic": ()}
    return {"x86-64-v4": _AVX2 + _AVX512, "x86-64-v3": _AVX2, "x86-64": ()}


def _own_features() -> str:
    from llvmlite import binding

    try:
        features = str(binding.get_host_cpu_features().flatten())
    except RuntimeError:  # not every system tells
        return ""
    return features.replace("+avx512", "-avx512") if os.environ.get("ZOOMSTUDIO_NO_AVX512") else features


@cache
def _processor() -> tuple[str, str]:
    """Returns the name and the features to compile for: this processor's own, or in a bundle those of its family."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    if sys.platform == "win32":  # elsewhere the C library's functions are found in the process
        library = ctypes.CDLL("ucrtbase")
        for name in ("calloc", "free"):
            binding.add_symbol(name, ctypes.cast(library[name], ctypes.c_void_p).value)
    family, features = os.environ.get(FAMILY_REQUEST), _own_features()
    if family is None and code_cache.SHIPPED.is_dir():
        present = features.split(",")
        family = next(name for name, needed in families().items() if all(f"+{one}" in present for one in needed))
    if family is None:
        return binding.get_host_cpu_name(), features
    return family, ",".join(f"+{feature}" for feature in families()[family])


@cache
def description() -> str:
    """Names LLVM's version, the system and the processor. Code made under one description runs under no other."""
    from llvmlite import __version__, binding

    return " ".join((__version__, binding.get_process_triple(), *_processor()))


def has_wide_registers() -> bool:
    try:
        return "+avx512f" in _processor()[1]
    except Exception:  # the first loop that is called says what is wrong
        return False


@cache
def require_executable_memory() -> None:
    """Raises where the system forbids it. LLVM would not notice, and the first loop would crash the process."""
    from llvmlite import binding

    try:
        binding.check_jit_execution()
    except OSError as error:
        raise ZoomError(
            "this system forbids executable memory, which the compiled methods need: allow it for this program "
            "(MemoryDenyWriteExecute in systemd, execmem in SELinux, or the like)"
        ) from error


def target() -> Any:
    """Makes a new target machine each time, since an execution engine destroys the one that it gets."""
    from llvmlite import binding

    (name, features), kind = _processor(), binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if kind.name.startswith("x86") else "pic" if kind.name.startswith("ppc") else "default"
    return kind.create_target_machine(name, features, opt=2, reloc=relocation, jit=True)


def load(code: bytes) -> int:
    """Returns the address of the code's entry. It is never unloaded, since a daemon thread may be running it."""
    from llvmlite import binding

    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address: int = engine.get_function_address(ENTRY)
    if not address:
        raise LookupError("the loaded code has no entry")
    engine.detach()
    return address
