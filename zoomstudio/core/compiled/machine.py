"""This processor as LLVM sees it, and object code made ready to run on it."""

import ctypes
import sys
from functools import cache

import llvmlite
from llvmlite import binding

ENTRY = "zoomstudio_loop"


@cache
def _features() -> str:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    if sys.platform == "win32":  # elsewhere the C library's functions are found in the process
        library = ctypes.CDLL("ucrtbase")
        for name in ("calloc", "free"):
            binding.add_symbol(name, ctypes.cast(library[name], ctypes.c_void_p).value)
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:  # not every system tells
        return ""


@cache
def description() -> str:
    """Code made under one description runs under no other."""
    return f"{llvmlite.__version__} {binding.get_process_triple()} {binding.get_host_cpu_name()} {_features()}"


def has_wide_registers() -> bool:
    return "+avx512f" in _features()


def target() -> binding.TargetMachine:
    """A new one each time: an engine that gets it destroys it."""
    features, kind = _features(), binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if kind.name.startswith("x86") else "pic" if kind.name.startswith("ppc") else "default"
    return kind.create_target_machine(binding.get_host_cpu_name(), features, opt=2, reloc=relocation, jit=True)


def load(code: bytes) -> int:
    """The address of its entry. It stays until the process ends, when a daemon thread may still be running it."""
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address: int = engine.get_function_address(ENTRY)
    engine.detach()
    return address
