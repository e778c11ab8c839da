"""The screen: lower bounds of Σ |x − y| in 16-bit integers, at a sixth of the cost of floats.

A feature x becomes the level q(x): (x − centre) / step, rounded, and clipped to 15 bits. Rounding
moves each of two values by at most a half, and clipping brings them no further apart. So over n
features, Σ |q(x) − q(y)| ≤ Σ |x − y| / step + n. One more step covers all the rounding of float64,
and a total that saturates is only smaller. Since q is monotonic, the same holds for the gap to a
box. The screen thus drops only what the float64 kernel would, and that kernel settles the rest.

The 32 lanes are in the order q0 q0 q1 q1 …, so that each query meets two samples side by side. The
two samples' levels then fit in 32 bits, which a processor of any vector width spreads over all the
lanes as it loads them.
"""

from math import ceil
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable

from components.neighbours.distances import BRAY_CURTIS, MANHATTAN, TINY
from components.neighbours.lanes import (
    LANES,
    QUERIES,
    WIDTH,
    VectorType,
    address,
    as_bits,
    call,
    greater,
    lesser,
    load,
    multiply_add,
    pair,
    shuffle,
)
from components.runtime.kernels import hot

MOST_STEPS = 2**16 - 1
TOP_LEVEL = 2**15 - 1
TERMS_PER_BLOCK = 16
REACH_SD = 3  # MOST_STEPS is this many SDs of each feature; two samples differ by 1.1 on average

_SHORTS = ir.VectorType(ir.IntType(16), WIDTH)
STEPS = VectorType("Steps", _SHORTS)


class Scale(NamedTuple):
    centre: np.ndarray
    step: float

    @classmethod
    def of(cls, rows: np.ndarray) -> "Scale":
        """A scale that suits these rows of `distances.coordinates`. It affects only speed."""
        some = rows[:: 1 + len(rows) // 2000, :-1]
        return cls(some.mean(axis=0), max(REACH_SD * some.std(axis=0).sum() / MOST_STEPS, TINY))

    def levels(self, rows: np.ndarray) -> np.ndarray:
        """Each row's levels, with zeros to fill the last block, and then each block's sum."""
        steps = (rows[:, :-1] - self.centre) / self.step + TOP_LEVEL // 2
        blocks = ceil(steps.shape[1] / TERMS_PER_BLOCK)
        levels = np.zeros((len(rows), blocks * (TERMS_PER_BLOCK + 1)), np.uint16)
        levels[:, : steps.shape[1]] = np.rint(steps.clip(0, TOP_LEVEL, steps), steps)
        by_block = levels[:, :-blocks].reshape(len(rows), blocks, TERMS_PER_BLOCK)
        levels[:, -blocks:] = by_block.sum(axis=2, dtype=np.uint16)
        return levels

    def paired_levels(self, rows: np.ndarray) -> np.ndarray:
        """The levels of rows 0 and 1 side by side in 32 bits, then of rows 2 and 3, and so on."""
        levels = self.levels(rows)
        return np.stack([levels[::2], levels[1::2]], axis=2).view(np.uint32)[:, :, 0]


@register_jitable(forceinline=True)
def is_screened(kind: int) -> bool:
    return kind in (MANHATTAN, BRAY_CURTIS)


@hot
def steps_per_unit(kind: int, step: float, packet: np.ndarray, sums: Any) -> Any:
    """The most steps in a distance of 1, from a packet to rows with Σ |y| up to `sums`."""
    per_step = pair(1 / step, 1 / step)
    if kind == BRAY_CURTIS:  # Σ |x + y| is at most Σ |x| + Σ |y|
        return per_step * (load(packet, len(packet) - QUERIES) + sums + pair(TINY, TINY))
    return per_step


@hot
def allowance(limits: Any, per_unit: Any, features: int) -> Any:
    """The most steps that a sample can show and still lie within the limits."""
    slack = float(features + 1)
    steps = multiply_add(greater(limits, pair(0.0, 0.0)), per_unit, pair(slack, slack))
    return _rounded_down(lesser(steps, pair(MOST_STEPS, MOST_STEPS)))


@hot
def least_distances(steps: Any, per_unit: Any, features: int) -> Any:
    slack = float(features + 1)
    return (_as_lanes(steps) - pair(slack, slack)) / per_unit


@hot
def sample_steps(packet: np.ndarray, pairs: np.ndarray, row: int, allowed: Any) -> Any:
    """Manhattan's distance between levels, from a packet to two samples, or a lower bound of it.

    Σ |x − y| is Σ x + Σ y − 2 Σ min(x, y), which takes two instructions a term in place of three.
    A block's sums wrap round at 16 bits, which can only lower its result.
    """
    total, blocks = _zeros(), pairs.shape[1] // (TERMS_PER_BLOCK + 1)
    for block in range(blocks):
        shared = _zeros()
        for term in range(TERMS_PER_BLOCK):
            at = block * TERMS_PER_BLOCK + term
            shared = _add_lesser(shared, _load(packet, at * WIDTH), _pair(pairs, row, at))
        at = blocks * TERMS_PER_BLOCK + block
        total = _add_block(total, _load(packet, at * WIDTH), _pair(pairs, row, at), shared)
        if not within(total, allowed):
            break
    return total


@hot
def box_steps(packet: np.ndarray, low: np.ndarray, high: np.ndarray, row: int, allowed: Any) -> Any:
    """Manhattan's distance between levels, from a packet to the nearest points of two boxes."""
    total = _zeros()
    for block in range(low.shape[1] // (TERMS_PER_BLOCK + 1)):
        for term in range(TERMS_PER_BLOCK):
            at = block * TERMS_PER_BLOCK + term
            x = _load(packet, at * WIDTH)
            total = _add_gap(total, x, _pair(low, row, at), _pair(high, row, at))
        if not within(total, allowed):
            break
    return total


@intrinsic
def within(typing: Any, steps: Any, allowed: Any) -> Any:
    """Whether the steps are allowed in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return as_bits(builder, builder.icmp_unsigned("<=", *values))

    return types.int64(steps, allowed), emit


@intrinsic
def _zeros(typing: Any) -> Any:
    return STEPS(), lambda *_: ir.Constant(_SHORTS, None)


@intrinsic
def _load(typing: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address(context, builder, signature.args, values, WIDTH), align=2)

    return STEPS(array, start), emit


@hot
def _pair(pairs: np.ndarray, row: int, at: int) -> Any:
    return _spread(pairs[np.uint64(row), np.uint64(at)])  # unsigned: no test for a negative index


@intrinsic
def _spread(typing: Any, both: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        empty = ir.Constant(ir.VectorType(ir.IntType(32), QUERIES), None)
        first = builder.insert_element(empty, values[0], ir.IntType(32)(0))
        return builder.bitcast(shuffle(builder, first, [0] * QUERIES), _SHORTS)

    return STEPS(types.uint32), emit


@intrinsic
def _add_lesser(typing: Any, total: Any, x: Any, y: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.add(values[0], call(builder, "smin", *values[1:]))

    return STEPS(total, x, y), emit


@intrinsic
def _add_block(typing: Any, total: Any, sum_x: Any, sum_y: Any, shared: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, sum_x, sum_y, shared = values
        gaps = builder.sub(builder.add(sum_x, sum_y), builder.add(shared, shared))
        return call(builder, "uadd.sat", total, gaps)

    return STEPS(total, sum_x, sum_y, shared), emit


@intrinsic
def _add_gap(typing: Any, total: Any, x: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, x, low, high = values
        gap = builder.sub(call(builder, "smax", x, low), call(builder, "smin", x, high))
        return call(builder, "uadd.sat", total, gap)

    return STEPS(total, x, low, high), emit


@intrinsic
def _rounded_down(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = builder.fptosi(values[0], ir.VectorType(ir.IntType(32), WIDTH))
        by_query = [query + row * QUERIES for query in range(QUERIES) for row in range(2)]
        return shuffle(builder, builder.trunc(whole, _SHORTS), by_query)

    return STEPS(lanes), emit


@intrinsic
def _as_lanes(typing: Any, steps: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        by_row = [*range(0, WIDTH, 2), *range(1, WIDTH, 2)]
        return builder.uitofp(shuffle(builder, values[0], by_row), LANES.vector)

    return LANES(steps), emit
