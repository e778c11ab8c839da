"""A two-class RBF machine, and its kernel by matrix products."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from components.runtime.kernels import bare_kernel
from components.runtime.threads import in_threads

TOLERANCE = 1e-3  # LIBSVM's own, on the margin
ROWS_PER_TASK = 4096
LEAST_EXPONENT = -50.0  # lower ones are as good as 0, and subnormal numbers are slow
KERNEL_BLOCK = 1 << 17  # entries that are computed at once, to stay in the processor's cache
FEWEST_ROWS = 64  # of a block
LEAST_SHARED = 1 << 22  # entries; a larger product is shared among the cores


class Machine(NamedTuple):
    """A trained machine: decision(x) = Σ weights × kernel(x, X[support]) + bias."""

    support: np.ndarray
    weights: np.ndarray
    bias: float


def kernel_blocks(
    X: np.ndarray, vectors: np.ndarray, gamma: float
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield the kernel exp(−γ |x − v|²) a few rows at a time, in X's precision."""
    return _blocks(_left_factor(X), _right_factor(vectors, gamma, X.dtype))


def _left_factor(X: np.ndarray) -> np.ndarray:
    """Each row of X as x, 1 and |x|²."""
    return np.column_stack([X, np.ones(len(X), X.dtype), np.vecdot(X, X)])


def _right_factor(vectors: np.ndarray, gamma: float, precision: np.dtype) -> np.ndarray:
    """The matrix by which the left factor is multiplied to give −γ |x − v|²."""
    right = np.column_stack([2 * vectors, -np.vecdot(vectors, vectors), -np.ones(len(vectors))])
    return np.ascontiguousarray(gamma * right.T, precision)


def _blocks(left: np.ndarray, right: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    step = max(KERNEL_BLOCK // max(right.shape[1], 1), FEWEST_ROWS)
    for start in range(0, len(left), step):
        exponents = left[start : start + step] @ right
        exponentiate(exponents.ravel())
        yield slice(start, start + step), exponents


def kernel_sums(
    X: np.ndarray, vectors: np.ndarray, weights: np.ndarray, gamma: float
) -> np.ndarray:
    """The product kernel(X, vectors) @ weights, computed without the whole kernel matrix."""
    # The weights of several machines have the vectors of them all, too many for one block.
    step = KERNEL_BLOCK // FEWEST_ROWS if weights.ndim > 1 else max(len(vectors), 1)
    sums, weights = np.zeros((len(X), *weights.shape[1:])), weights.astype(X.dtype)
    parts = [slice(at, at + step) for at in range(0, len(vectors), step)]
    rights = [_right_factor(vectors[part], gamma, X.dtype) for part in parts]

    def add_up(start: int) -> None:
        rows = slice(start, start + ROWS_PER_TASK)
        left, own = _left_factor(X[rows]), sums[rows]
        for part, right in zip(parts, rights, strict=True):
            for block, values in _blocks(left, right):
                own[block] += values @ weights[part]

    starts = range(0, len(X), ROWS_PER_TASK)
    # Pairs of classes already train side by side, but one of them often takes longest.
    if len(starts) > 1 and len(X) * len(vectors) > LEAST_SHARED:
        in_threads(add_up, starts)
    else:
        for start in starts:
            add_up(start)
    return sums


@partial(bare_kernel, fastmath=True)
def exponentiate(values: np.ndarray) -> None:
    """Replace each x ≤ 0 by exp(x), to twelve digits, as exp(x / 256) to the power 256.

    Without AVX-512, NumPy's own takes six times as long. The series is summed in pairs of terms,
    which do not wait for one another.
    """
    for at in range(len(values)):
        x = min(max(values[at], LEAST_EXPONENT), 0.0) * (1 / 256)
        x2, x4 = x * x, (x * x) * (x * x)
        low = (1 + x) + x2 * (1 / 2 + x * (1 / 6))
        middle = (1 / 24 + x * (1 / 120)) + x2 * (1 / 720 + x * (1 / 5040))
        high = (1 / 40320 + x * (1 / 362880)) + x2 * (1 / 3628800)
        power = low + x4 * (middle + x4 * high)
        for _ in range(8):
            power *= power
        values[at] = power
