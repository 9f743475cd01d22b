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


def target() -> binding.TargetMachine:
    """A new one each time: an engine that gets it destroys it."""
    features, kind = _features(), binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if kind.name.startswith("x86") else "pic" if kind.name.startswith("ppc") else "default"
    return kind.create_target_machine(binding.get_host_cpu_name(), features, opt=2, reloc=relocation, jit=True)


class Loaded:
    """The code at `address` lives as long as this does."""

    def __init__(self, code: bytes) -> None:
        empty = binding.parse_assembly("", binding.create_context())
        self._code = code  # LLVM reads it in place
        self._engine = binding.create_mcjit_compiler(empty, target())
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(ENTRY)
