"""Explicit SIMD for numba: a value that holds 32 float64 numbers, with the usual operators.

LLVM maps it onto the processor's own vectors (4 registers of AVX-512, 8 of AVX2, 16 of NEON), so
code written with it is vectorised by construction.

The 32 lanes are 16 queries against each of two rows: lanes 0 to 15 meet the first row, and lanes
16 to 31 the second. A comparison gives an integer with one bit per lane.

The methods of an intrinsic's `context` are internal to numba, and no other module calls them.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

QUERIES = 16
WIDTH = 2 * QUERIES

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class VectorType(types.Type):
    """numba's name for one of LLVM's vectors."""

    def __init__(self, name: str, vector: ir.VectorType) -> None:
        super().__init__(name)
        self.vector = vector


LANES = VectorType("Lanes", _VECTOR)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.vector)


def shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(picks)), picks)
    return builder.shuffle_vector(vector, vector, mask)


def address(context: Any, builder: Any, kinds: Any, values: Any, count: int) -> Any:
    """A pointer to `count` numbers in a C-ordered array, given the array and a flat index."""
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    start = builder.gep(data, [context.cast(builder, values[1], kinds[1], types.intp)])
    return builder.bitcast(
        start, ir.VectorType(context.get_data_type(kinds[0].dtype), count).as_pointer()
    )


def call(builder: Any, name: str, *vectors: Any) -> Any:
    """Call one of LLVM's own functions on vectors of one type."""
    vector = vectors[0].type
    name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    if name not in builder.module.globals:
        ir.Function(builder.module, ir.FunctionType(vector, [vector] * len(vectors)), name)
    return builder.call(builder.module.get_global(name), vectors)


def as_bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(WIDTH)), ir.IntType(64))


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """Read 16 numbers from a flat index on, one per query, and repeat them for both rows."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        half = builder.load(address(context, builder, signature.args, values, QUERIES), align=8)
        return shuffle(builder, half, [*range(QUERIES)] * 2)

    return LANES(array, start), emit


@intrinsic
def store(typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write all 32 numbers from a flat index on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], address(context, builder, signature.args, values, WIDTH), align=8)
        return context.get_dummy_value()

    return types.none(array, start, lanes), emit


@intrinsic
def pair(typing: Any, first: Any, second: Any) -> Any:
    """Lanes that hold one number for each of the two rows, repeated for every query."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = ir.Constant(ir.VectorType(ir.DoubleType(), 2), None)
        for position, value in enumerate(values):
            both = builder.insert_element(both, value, _INDEX(position))
        return shuffle(builder, both, [0] * QUERIES + [1] * QUERIES)

    return LANES(types.float64, types.float64), emit


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _bits(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: as_bits(builder, builder.fcmp_ordered(comparison, a, b))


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
    return LANES(a), lambda context, builder, signature, values: call(builder, "fabs", *values)


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """The value a × b + c in each lane, by one instruction where the processor has it."""
    return LANES(a, b, c), lambda context, builder, _, values: call(builder, "fmuladd", *values)


_define_binary(operator.add, ir.IRBuilder.fadd)
_define_binary(operator.sub, ir.IRBuilder.fsub)
_define_binary(operator.mul, ir.IRBuilder.fmul)
_define_binary(operator.truediv, ir.IRBuilder.fdiv)
_define_binary(greater, _pick(">"))
_define_binary(lesser, _pick("<"))
_define_binary(operator.le, _bits("<="), types.int64)
_define_binary(operator.ne, _bits("!="), types.int64)
