"""Explicit SIMD for numba: a value that holds 32 float64 numbers, with the usual operators.

LLVM maps it onto the processor's own vectors (4 registers of AVX-512, 8 of AVX2, 16 of NEON), so
code written with it is vectorised by construction.

The 32 lanes are 16 queries against each of two rows: lanes 0 to 15 meet the first row, and lanes
16 to 31 the second. A comparison gives an integer with one bit per lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

QUERIES = 16
WIDTH = 2 * QUERIES

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, WIDTH), picks))


def _address(context: Any, builder: Any, kinds: Any, values: Any, count: int) -> Any:
    """Where `count` numbers start in a C-ordered array, given the array and a flat index."""
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    start = builder.gep(data, [context.cast(builder, values[1], kinds[1], types.intp)])
    return builder.bitcast(start, ir.VectorType(ir.DoubleType(), count).as_pointer())


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """16 numbers, one per query, from a flat index on; the same against both rows."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        half = builder.load(_address(context, builder, signature.args, values, QUERIES), align=8)
        return _shuffle(builder, half, [*range(QUERIES)] * 2)

    return LANES(array, start), emit


@intrinsic
def store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write all 32 numbers from a flat index on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature.args, values, WIDTH), align=8)
        return context.get_dummy_value()

    return types.none(array, start, lanes), emit


@intrinsic
def pair(typing: Any, first: Any, second: Any) -> Any:
    """One number for each row; the same against every query."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = ir.Constant(ir.VectorType(ir.DoubleType(), 2), None)
        for position, value in enumerate(values):
            both = builder.insert_element(both, value, _INDEX(position))
        return _shuffle(builder, both, [0] * QUERIES + [1] * QUERIES)

    return LANES(types.float64, types.float64), emit


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return emit


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _bits(comparison: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered(comparison, a, b), ir.IntType(WIDTH))
        return builder.zext(mask, ir.IntType(64))

    return emit


def _define_binary(function: Any, emit: Callable[..., Any], result: Any = LANES) -> None:
    @intrinsic
    def operation(typing: Any, a: Any, b: Any) -> Any:
        return result(a, b), lambda context, builder, signature, values: emit(builder, *values)

    @overload(function, jit_options={"forceinline": True})
    def on_lanes(a, b):  # type: ignore[no-untyped-def]  # numba wants the lambda's signature
        return (lambda a, b: operation(a, b)) if a == b == LANES else None


def greater(a: Any, b: Any) -> Any:
    """The greater number in each lane."""
    raise TypeError("greater() exists in compiled code only")


def lesser(a: Any, b: Any) -> Any:
    """The lesser number in each lane."""
    raise TypeError("lesser() exists in compiled code only")


@intrinsic
def magnitude(typing: Any, a: Any) -> Any:
    """The absolute value in each lane."""
    return LANES(a), lambda context, builder, signature, values: _call("fabs")(builder, *values)


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c in each lane, as one instruction where the processor has it."""
    emit = _call("fmuladd")
    return LANES(a, b, c), lambda context, builder, signature, values: emit(builder, *values)


_define_binary(operator.add, ir.IRBuilder.fadd)
_define_binary(operator.sub, ir.IRBuilder.fsub)
_define_binary(operator.mul, ir.IRBuilder.fmul)
_define_binary(operator.truediv, ir.IRBuilder.fdiv)
_define_binary(greater, _pick(">"))
_define_binary(lesser, _pick("<"))
_define_binary(operator.le, _bits("<="), types.int64)
_define_binary(operator.ne, _bits("!="), types.int64)
