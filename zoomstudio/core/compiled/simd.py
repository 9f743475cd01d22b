"""Sixteen float32 lanes as a value inside compiled loops.

numba vectorises simple loops only, and cannot transpose in registers, which recursions along rows
need. These functions emit LLVM's portable vector operations, so they become AVX-512, AVX2 or NEON
as the processor allows. `+ - * /` work on lanes, and between lanes and numbers.

Arrays must be contiguous along their last axis. Loads and stores stop at the end of a row; no other
index is checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_jitable, register_model

from zoomstudio.core.compiled.jit import helper

LANES = 16
Lanes = Any

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_INT, LANES)
_FLAGS = ("contract", "nsz")


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _repeat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), None)
    return builder.shuffle_vector(builder.insert_element(empty, scalar, _INT(0)), empty, _INTS(None))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    return value if kind == _lanes else _repeat(builder, context.cast(builder, value, kind, types.float32))


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments, **options)


def _lanewise(emit: Callable[..., Any], result: Any, *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in zip(values, kinds, strict=True)))

    return result(*kinds), generate


def _unary(emit: Callable[..., Any], result: Any = _lanes) -> Any:
    return intrinsic(lambda typing, a: _lanewise(emit, result, a))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a, b: _lanewise(emit, _lanes, a, b))


def _define_operator(instruction: str, *operators: Any) -> None:
    operation = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS))
    for symbol in operators:
        overload(symbol, jit_options={"forceinline": True, "no_cpython_wrapper": True})(
            lambda a, b: (lambda a, b: operation(a, b)) if _lanes in (a, b) else None
        )


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv, operator.itruediv)

splat = _unary(lambda builder, a: a)
root = _unary(lambda builder, a: _call(builder, "llvm.sqrt.v16f32", _FLOATS, a))
lesser = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
greater = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
total = _unary(
    lambda builder, a: _call(
        builder, "llvm.vector.reduce.fadd.v16f32", ir.FloatType(), ir.FloatType()(0), a, fastmath=("reassoc",)
    ),
    types.float32,
)
least = _unary(
    lambda builder, a: _call(builder, "llvm.vector.reduce.fmin.v16f32", ir.FloatType(), a, fastmath=("nnan",)),
    types.float32,
)

_floor = _unary(lambda builder, a: _call(builder, "llvm.floor.v16f32", _FLOATS, a))
_exponent = _unary(
    lambda builder, a: builder.sitofp(
        builder.sub(builder.lshr(builder.bitcast(a, _INTS), _INTS(23)), _INTS(127)), _FLOATS
    )
)
_mantissa = _unary(
    lambda builder, a: builder.bitcast(
        builder.or_(builder.and_(builder.bitcast(a, _INTS), _INTS(0x7FFFFF)), _INTS(127 << 23)), _FLOATS
    )
)
_two_to_whole = _unary(
    lambda builder, a: builder.bitcast(
        builder.shl(builder.add(builder.fptosi(a, _INTS), _INTS(127)), _INTS(23)), _FLOATS
    )
)


@helper
def log2(x: Lanes) -> Lanes:
    """For positive x, to 3e-6: a polynomial in the mantissa."""
    m = _mantissa(x) - 1.0
    series = 1.44253375 + m * (-0.71801717 + m * (0.45707370 + m * (-0.27715404 + m * (0.12128534 + m * -0.02572307))))
    return _exponent(x) + m * series


@helper
def exp2(x: Lanes) -> Lanes:
    """To a relative 4e-6, saturating at 2^±100."""
    x = greater(lesser(x, 100.0), -100.0)
    whole = _floor(x)
    m = x - whole
    series = 0.69301627 + m * (0.24145759 + m * (0.05193009 + m * 0.01359225))
    return _two_to_whole(whole) * (1.0 + m * series)


def _locate(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[Any, Any]:
    """The address of an element, and how many elements its row has from there on."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    indices = [
        context.cast(builder, index, kind, types.intp)
        for index, kind in zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True)
    ]
    strides = [*cgutils.unpack_tuple(builder, array.strides)[:-1], indices[-1].type(4)]
    address = builder.bitcast(array.data, ir.IntType(8).as_pointer())
    for index, stride in zip(indices, strides, strict=True):
        address = builder.gep(address, [builder.mul(index, stride)])
    left = builder.sub(cgutils.unpack_tuple(builder, array.shape)[-1], indices[-1])
    return builder.bitcast(address, _FLOATS.as_pointer()), left


def _first(builder: Any, count: Any) -> Any:
    return builder.icmp_signed("<", _INTS(list(range(LANES))), _repeat(builder, builder.trunc(count, _INT)))


def _read(builder: Any, address: Any, left: Any) -> Any:
    slot = cgutils.alloca_once(builder, _FLOATS)
    with builder.if_else(builder.icmp_signed(">=", left, left.type(LANES)), likely=True) as (full, partial):
        with full:
            builder.store(builder.load(address, align=4), slot)
        with partial:
            arguments = address, _INT(4), _first(builder, left), _FLOATS(None)
            builder.store(_call(builder, "llvm.masked.load.v16f32.p0", _FLOATS, *arguments), slot)
    return builder.load(slot)


def _write(builder: Any, address: Any, left: Any, value: Any) -> None:
    with builder.if_else(builder.icmp_signed(">=", left, left.type(LANES)), likely=True) as (full, partial):
        with full:
            builder.store(value, address, align=4)
        with partial:
            arguments = value, address, _INT(4), _first(builder, left)
            _call(builder, "llvm.masked.store.v16f32.p0", ir.VoidType(), *arguments)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """`load(array, index)`: the lanes from `array[index]` on; zeros past the end of the row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _read(builder, *_locate(context, builder, signature.args, values))

    return _lanes(array, index), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """`store(array, index, lanes)`, as far as the row goes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _write(builder, *_locate(context, builder, signature.args, values), values[2])

    return types.void(array, index, value), generate


@intrinsic
def peek(typing: Any, array: Any, index: Any) -> Any:
    """`load` without its check, for rows known to be long enough."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_locate(context, builder, signature.args, values)[0], align=4)

    return _lanes(array, index), generate


@intrinsic
def poke(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """`store` without its check, for rows known to be long enough."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _locate(context, builder, signature.args, values)[0], align=4)

    return types.void(array, index, value), generate


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """`prefetch(array, index)`: start bringing that cache line in. Any address is harmless."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _locate(context, builder, signature.args, values)[0]
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(3), _INT(1))

    return types.void(array, index), generate


@intrinsic
def transpose_block(typing: Any, source: Any, corner: Any, target: Any, target_corner: Any) -> Any:
    """`transpose_block(source, corner, target, corner)` for a 16×16 block that lies inside both."""

    def block_rows(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
        first = builder.bitcast(_locate(context, builder, kinds, values)[0], ir.IntType(8).as_pointer())
        array = context.make_array(kinds[0])(context, builder, values[0])
        stride = cgutils.unpack_tuple(builder, array.strides)[-2]
        rows = [builder.gep(first, [builder.mul(stride, stride.type(row))]) for row in range(LANES)]
        return [builder.bitcast(row, _FLOATS.as_pointer()) for row in rows]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        half = LANES // 2
        zips = [_INTS([start + lane // 2 + LANES * (lane % 2) for lane in range(LANES)]) for start in (0, half)]
        rows = [builder.load(row, align=4) for row in block_rows(context, builder, signature.args, values)]
        for _ in range(4):  # log2(LANES) perfect shuffles make a transpose
            rows = [builder.shuffle_vector(rows[i], rows[i + half], mask) for i in range(half) for mask in zips]
        for row, address in zip(rows, block_rows(context, builder, signature.args[2:], values[2:]), strict=True):
            builder.store(row, address, align=4)

    return types.void(source, corner, target, target_corner), generate


@register_jitable
def scratch(rows: int, width: int) -> Any:
    """A zeroed matrix that starts on a cache line. `width` is a multiple of the number of lanes."""
    memory = np.zeros(rows * width + LANES, np.float32)
    first = -np.int64(memory.ctypes.data // 4) % LANES
    return memory[first : first + rows * width].reshape(rows, width)


@helper
def rounded_up(count: int) -> int:
    """The next multiple of the number of lanes."""
    return (count + LANES - 1) // LANES * LANES
