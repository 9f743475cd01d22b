"""Compiles a loop in Python to object code that needs neither numba nor the interpreter.

numba infers the types and writes LLVM's language. Left to itself it would then optimise and assemble every helper,
and again in each caller; here that is done once for the loop.
Only this file and `lanes` rely on numba's inner workings.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, compiler
from numba.core.codegen import CodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from zoomstudio.core.compiled import lanes, machine
from zoomstudio.core.compiled.helpers import helpers_of
from zoomstudio.core.compiled.signature import ArrayKind, Signature
from zoomstudio.core.errors import ZoomError

# Not "nnan" or "ninf": divergence checks must see those values.
_OPTIONS = {"nopython": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}, "_nrt": False}
_FROM_THE_C_LIBRARY = ("calloc", "free")
_UNUSED_PASSES = {"inline_closure_likes", "inline_inlinables", "inline_overloads", "with_lifting", "annotate_types"}
_BYTE, _WORD = ir.IntType(8), cgutils.intp_t
# numpy's PyArrayObject, whose layout every compiled extension relies on: data, dimensions, shape, strides.
_ARRAY_OBJECT = ir.LiteralStructType(
    [ir.ArrayType(_BYTE, object.__basicsize__), _BYTE.as_pointer(), ir.IntType(32), *[_WORD.as_pointer()] * 2]
)


class _Texts(CodeLibrary):
    """Collects the LLVM modules that numba writes for one function, without compiling them."""

    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "loop")
        self.modules: list[ir.Module] = []
        self.called: list[CodeLibrary] = []
        self._reload_init: set[Any] = set()  # numba 0.63.0 expects it here, but sets it only in a subclass

    def add_ir_module(self, module: ir.Module) -> None:
        self.modules.append(module)

    def add_linking_library(self, library: CodeLibrary) -> None:
        self.called.append(library)

    def finalize(self) -> None:
        for module in self.modules:
            lanes.free_scratch(module)

    def get_function(self, name: str) -> Any:
        raise NameError(name)

    def get_llvm_str(self) -> str:
        return ""

    get_asm_str = get_llvm_str


class _Pipeline(compiler.CompilerBase):
    """numba's pipeline without the passes for what no loop uses: closures, inlined overloads and `with` blocks."""

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [entry for entry in pipeline.passes if entry[0].name() not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


def _texts(library: CodeLibrary) -> set[str]:
    """Returns the LLVM text of a function and of all that it calls, among which may be numba's own functions."""
    if not isinstance(library, _Texts):
        return {library.get_llvm_str()}
    return set(map(str, library.modules)).union(*map(_texts, library.called))


@cache
def _translated(function: Callable[..., Any], arguments: tuple[Any, ...], result: Any = None) -> Any:
    flags = cpu_target.options.parse_as_flags(compiler.Flags(), dict(_OPTIONS))
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    contexts = cpu_target.typing_context, cpu_target.target_context
    translated = compiler.compile_extra(
        *contexts, function, arguments, result, flags, {}, library=_Texts(), pipeline_class=_Pipeline
    )
    translated.library.finalize()
    return translated


@cache
def _declare(helper: Callable[..., Any]) -> None:
    @lanes.defines(helper)
    def call(*kinds: Any) -> lanes.Definition:
        translated = _translated(helper, kinds)

        def generate(context: Any, builder: Any, values: Any) -> Any:
            context.add_linking_libs([translated.library])
            return context.call_internal(builder, translated.fndesc, translated.signature, values)

        return translated.signature.return_type, generate


def _numba_type(kind: ArrayKind | str) -> Any:
    if isinstance(kind, str):
        return getattr(types, kind)
    return types.Array(numba.from_dtype(kind.dtype), kind.dimensions, "C" if kind.is_contiguous else "A")


def _unboxed(context: Any, builder: Any, kind: Any, boxed: Any) -> Any:
    data, shape, strides = (builder.load(cgutils.gep_inbounds(builder, boxed, 0, field)) for field in (1, 3, 4))
    lengths, steps = (
        [builder.load(cgutils.gep(builder, row, axis)) for axis in range(kind.ndim)] for row in (shape, strides)
    )
    return lanes.array_at(context, builder, kind, data, lengths, steps[:-1])


def _entry(translated: Any, returns: bool) -> ir.Module:
    """Builds the C function that `Signature.prototype` describes."""
    context, kinds = cpu_target.target_context, translated.signature.args
    module = context.create_module("entry")
    taken = [
        _ARRAY_OBJECT.as_pointer() if isinstance(kind, types.Array) else context.get_argument_type(kind)
        for kind in kinds
    ]
    entry = ir.Function(module, ir.FunctionType(ir.IntType(32), [ir.DoubleType().as_pointer(), *taken]), machine.ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    values = [
        _unboxed(context, builder, kind, value)
        if isinstance(kind, types.Array)
        else context.get_argument_value(builder, kind, value)
        for kind, value in zip(kinds, entry.args[1:], strict=True)
    ]
    status, result = context.call_internal_no_propagate(builder, translated.fndesc, translated.signature, values)
    if returns:
        builder.store(result, entry.args[0])
    builder.ret(status.code)
    return module


def _assembled(texts: list[str]) -> bytes:
    target = machine.target()
    module, *others = map(binding.parse_assembly, texts)
    for other in others:
        for function in other.functions:
            if not function.is_declaration:
                function.linkage = "weak_odr"  # it may come twice
        module.link_in(other)
    for function in module.functions:
        if not function.is_declaration and function.name != machine.ENTRY:
            function.linkage = "internal"
            function.add_function_attribute("alwaysinline")
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = tuning.slp_vectorization = False  # the loops are vectors and unrolled by hand
    passes = binding.create_pass_builder(target, tuning)
    passes.getModulePassManager().run(module, passes)
    needed = [function.name for function in module.functions if function.is_declaration]
    if missing := [name for name in needed if not name.startswith("llvm.") and name not in _FROM_THE_C_LIBRARY]:
        raise TypeError(f"a compiled loop cannot use {', '.join(missing)}")
    return bytes(target.emit_object(module))


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pauses the garbage collector. numba makes many objects and frees few, so that only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def object_code(function: Callable[..., Any], signature: Signature) -> bytes:
    if numba.config.DISABLE_JIT:
        raise ZoomError(
            "NUMBA_DISABLE_JIT is set, and this method is not compiled yet: "
            "make the same call once without that variable"
        )
    with global_compiler_lock, _without_collecting():
        for helper in helpers_of(function):
            _declare(helper)
        kinds = tuple(map(_numba_type, signature.arguments))
        translated = _translated(function, kinds, types.float64 if signature.returns else types.none)
        texts = [str(_entry(translated, signature.returns)), *sorted(_texts(translated.library))]
    return _assembled(texts)
