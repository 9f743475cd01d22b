"""Teaches numba the functions of `simd`: for the types of their arguments, a result type and LLVM's instructions."""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from zoomstudio.core.compiled import simd
from zoomstudio.core.compiled.signature import OUT_OF_MEMORY
from zoomstudio.core.compiled.simd import LANES

Definition = tuple[Any, Callable[[Any, Any, Any], Any]] | None
"""The result's type, and what writes the instructions from a context, a builder and the arguments' values."""

_BYTE, _INT, _WORD, _FLOAT = ir.IntType(8), ir.IntType(32), cgutils.intp_t, ir.FloatType()
_FLOATS, _INTS, _BYTES = (ir.VectorType(kind, LANES) for kind in (_FLOAT, _INT, _BYTE))
_FLAGS = ("contract", "nsz")
_CACHE_LINE = 64


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def defines(function: Callable[..., Any], *patterns: tuple[Any, ...]) -> Callable[[Callable[..., Definition]], None]:
    """Registers a `Definition` of the function: for the types in `patterns`, or without them for any."""

    def decorate(define: Callable[..., Definition]) -> None:
        @infer_global(function)
        class Template(AbstractTemplate):
            def generic(self, arguments: Any, keywords: Any) -> Any:
                kinds = tuple(map(types.unliteral, arguments))
                definition = define(*kinds)
                return definition and definition[0](*kinds)

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            definition = define(*signature.args)
            value = definition and definition[1](context, builder, values)
            return context.get_dummy_value() if signature.return_type == types.none else value

        for pattern in patterns or [(types.VarArg(types.Any),)]:
            lower_builtin(function, *pattern)(lower)

    return decorate


def _repeat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), None)
    return builder.shuffle_vector(builder.insert_element(empty, scalar, _INT(0)), empty, _INTS(None))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    return value if kind == _lanes else _repeat(builder, context.cast(builder, value, kind, types.float32))


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments, **options)


def _lanewise(emit: Callable[..., Any], result: Any, *kinds: Any) -> Definition:
    def generate(context: Any, builder: Any, values: Any) -> Any:
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in zip(values, kinds, strict=True)))

    return result, generate


def _arithmetic(instruction: str, *kinds: Any) -> Definition:
    if _lanes not in kinds:
        return None
    return _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS), _lanes, *kinds)


_OPERANDS = (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)
for _instruction, _name in (("fadd", "add"), ("fsub", "sub"), ("fmul", "mul"), ("fdiv", "truediv")):
    for _symbol in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        defines(_symbol, *_OPERANDS)(partial(_arithmetic, _instruction))


def _exponent(builder: Any, x: Any) -> Any:
    return builder.sitofp(builder.sub(builder.lshr(builder.bitcast(x, _INTS), _INTS(23)), _INTS(127)), _FLOATS)


def _mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(builder.bitcast(x, _INTS), _INTS(0x7FFFFF))
    return builder.bitcast(builder.or_(fraction, _INTS(127 << 23)), _FLOATS)


def _two_to_whole(builder: Any, x: Any) -> Any:
    return builder.bitcast(builder.shl(builder.add(builder.fptosi(x, _INTS), _INTS(127)), _INTS(23)), _FLOATS)


def _with_last_bits(builder: Any, x: Any, mask: Any, whole: Any) -> Any:
    kept = builder.and_(builder.bitcast(x, _INTS), builder.not_(builder.fptosi(mask, _INTS)))
    return builder.bitcast(builder.or_(kept, builder.fptosi(whole, _INTS)), _FLOATS)


def _total(builder: Any, x: Any) -> Any:
    return _call(builder, "llvm.vector.reduce.fadd.v16f32", _FLOAT, _FLOAT(0), x, fastmath=("reassoc",))


def _least(builder: Any, x: Any) -> Any:
    return _call(builder, "llvm.vector.reduce.fmin.v16f32", _FLOAT, x, fastmath=("nnan",))


_LANEWISE: dict[Callable[..., Any], Callable[..., Any]] = {
    simd.splat: lambda builder, x: x,
    simd.root: lambda builder, x: _call(builder, "llvm.sqrt.v16f32", _FLOATS, x),
    simd.floor: lambda builder, x: _call(builder, "llvm.floor.v16f32", _FLOATS, x),
    simd.lesser: lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b),
    simd.greater: lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b),
    simd.where_less: lambda builder, a, b, *choices: builder.select(builder.fcmp_ordered("<", a, b), *choices),
    simd.bits: lambda builder, x: builder.sitofp(builder.bitcast(x, _INTS), _FLOATS),
    simd.with_last_bits: _with_last_bits,
    simd.exponent: _exponent,
    simd.mantissa: _mantissa,
    simd.two_to_whole: _two_to_whole,
}
for _function, _emit in _LANEWISE.items():
    defines(_function)(partial(_lanewise, _emit, _lanes))
defines(simd.total)(partial(_lanewise, _total, types.float32))
defines(simd.least)(partial(_lanewise, _least, types.float32))


class _Place:
    """The address of an array's element, at which lanes are read or written."""

    def __init__(self, context: Any, builder: Any, kinds: Any, values: Any) -> None:
        self._builder, self._holds_bytes = builder, kinds[0].dtype == types.uint8
        array = context.make_array(kinds[0])(context, builder, values[0])
        indices = [
            context.cast(builder, index, kind, types.intp)
            for index, kind in zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True)
        ]
        self._strides = cgutils.unpack_tuple(builder, array.strides)
        self.address = builder.bitcast(array.data, _BYTE.as_pointer())
        for index, stride in zip(indices, self._strides, strict=True):
            self.address = builder.gep(self.address, [builder.mul(index, stride)])
        self._left_in_row = builder.sub(cgutils.unpack_tuple(builder, array.shape)[-1], indices[-1])
        self._vector = _BYTES if self._holds_bytes else _FLOATS

    def nearby(self, down: int, across: int, kind: Any) -> Any:
        builder = self._builder
        offset = builder.add(builder.mul(self._strides[-2], _WORD(down)), _WORD(4 * across))
        return builder.bitcast(builder.gep(self.address, [offset]), kind.as_pointer())

    def _access(self, checked: bool, whole: Callable[[Any], Any], masked: Callable[[str, Any, Any], Any]) -> None:
        builder, address = self._builder, self._builder.bitcast(self.address, self._vector.as_pointer())
        if not checked:
            whole(address)
            return
        with builder.if_else(builder.icmp_signed(">=", self._left_in_row, _WORD(LANES)), likely=True) as (fits, ends):
            with fits:
                whole(address)
            with ends:
                count = _repeat(builder, builder.trunc(self._left_in_row, _INT))
                mask = builder.icmp_signed("<", _INTS(list(range(LANES))), count)
                masked("v16i8.p0" if self._holds_bytes else "v16f32.p0", address, mask)

    def read(self, checked: bool) -> Any:
        builder, slot = self._builder, cgutils.alloca_once(self._builder, self._vector)

        def masked(suffix: str, address: Any, mask: Any) -> None:
            arguments = address, _INT(1), mask, self._vector(None)
            builder.store(_call(builder, f"llvm.masked.load.{suffix}", self._vector, *arguments), slot)

        self._access(checked, lambda address: builder.store(builder.load(address, align=1), slot), masked)
        return builder.uitofp(builder.load(slot), _FLOATS) if self._holds_bytes else builder.load(slot)

    def write(self, checked: bool, value: Any) -> None:
        builder = self._builder
        if self._holds_bytes:  # spelled as saturation, which processors do in one step
            whole = _call(builder, "llvm.smin.v16i32", _INTS, builder.fptosi(value, _INTS), _INTS(255))
            value = builder.trunc(_call(builder, "llvm.smax.v16i32", _INTS, whole, _INTS(None)), _BYTES)

        def masked(suffix: str, address: Any, mask: Any) -> None:
            _call(builder, f"llvm.masked.store.{suffix}", ir.VoidType(), value, address, _INT(1), mask)

        self._access(checked, lambda address: builder.store(value, address, align=1), masked)


def _reading(checked: bool, *kinds: Any) -> Definition:
    return _lanes, lambda context, builder, values: _Place(context, builder, kinds, values).read(checked)


def _writing(checked: bool, *kinds: Any) -> Definition:
    return types.none, lambda context, builder, values: _Place(context, builder, kinds, values).write(
        checked, values[2]
    )


defines(simd.peek)(partial(_reading, False))
defines(simd.load)(partial(_reading, True))
defines(simd.poke)(partial(_writing, False))
defines(simd.store)(partial(_writing, True))


@defines(simd.repeated)
def _repeating(*kinds: Any) -> Definition:
    def generate(context: Any, builder: Any, values: Any) -> Any:
        address = _Place(context, builder, kinds, values).address
        return _repeat(builder, builder.load(builder.bitcast(address, _FLOAT.as_pointer())))

    return _lanes, generate


@defines(simd.prefetch)
def _prefetching(*kinds: Any) -> Definition:
    def generate(context: Any, builder: Any, values: Any) -> None:
        address = _Place(context, builder, kinds, values).address
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(3), _INT(1))

    return types.none, generate


@defines(simd.transpose_block)
def _transposing(*kinds: Any) -> Definition:
    """Loads move quarters of a vector to their places. Shuffles then stay within quarters, where they are cheap."""

    def generate(context: Any, builder: Any, values: Any) -> None:
        source, target = _Place(context, builder, kinds, values), _Place(context, builder, kinds[2:], values[2:])

        def joined(a: Any, b: Any) -> Any:
            count = 2 * a.type.count
            return builder.shuffle_vector(a, b, ir.VectorType(_INT, count)(list(range(count))))

        def mixed(a: Any, b: Any, *picks: int) -> Any:
            return builder.shuffle_vector(a, b, _INTS([start + pick for start in range(0, LANES, 4) for pick in picks]))

        def quarters(row: int, column: int) -> Any:
            a, b, c, d = (
                builder.load(source.nearby(row + down, column, ir.VectorType(_FLOAT, 4)), align=4)
                for down in range(0, LANES, 4)
            )
            return joined(joined(a, b), joined(c, d))

        for column in range(0, LANES, 4):
            a, b, c, d = (quarters(row, column) for row in range(4))
            for half in (0, 2):
                zipped = half, LANES + half, half + 1, LANES + half + 1
                upper, lower = mixed(a, b, *zipped), mixed(c, d, *zipped)
                for pair in (0, 2):
                    row = mixed(upper, lower, pair, pair + 1, LANES + pair, LANES + pair + 1)
                    builder.store(row, target.nearby(column + half + pair // 2, 0, _FLOATS), align=4)

    return types.none, generate


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any], outer_strides: list[Any]) -> Any:
    """Builds an array that owns nothing, and whose rows are contiguous."""
    array, item = context.make_array(kind)(context, builder), _WORD(kind.dtype.bitwidth // 8)
    data, strides = builder.bitcast(data, array.data.type), [*outer_strides, item]
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=item, meminfo=None)
    return array._getvalue()


@defines(simd.scratch)
def _allocating(*kinds: Any) -> Definition:
    result = types.Array(types.float32, len(kinds), "C")

    def generate(context: Any, builder: Any, values: Any) -> Any:
        shape = [context.cast(builder, *pair, types.intp) for pair in zip(values, kinds, strict=True)]
        size, *strides = (reduce(builder.mul, shape[axis:], _WORD(4)) for axis in range(len(shape)))
        memory = _call(builder, "calloc", _BYTE.as_pointer(), builder.add(size, _WORD(_CACHE_LINE)), _WORD(1))
        slot = cgutils.alloca_once(builder, memory.type)  # starts as null, which is harmless to free
        builder.store(memory, slot)
        vars(builder.function).setdefault("scratch", []).append(slot)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, memory)):
            builder.ret(_INT(OUT_OF_MEMORY))
        gap = builder.and_(builder.neg(builder.ptrtoint(memory, _WORD)), _WORD(_CACHE_LINE - 1))
        return array_at(context, builder, result, builder.gep(memory, [gap]), shape, strides)

    return result, generate


def free_scratch(module: ir.Module) -> None:
    """Frees each function's `scratch` wherever it returns."""
    for function in list(module.functions):
        for block in function.blocks:
            if isinstance(block.terminator, ir.Ret):
                builder = ir.IRBuilder(block)
                builder.position_before(block.terminator)
                for slot in vars(function).get("scratch", []):
                    _call(builder, "free", ir.VoidType(), builder.load(slot))
