"""A two-class RBF machine, and its kernel by matrix products."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

TOLERANCE = 1e-3  # LIBSVM's own, on the margin
KERNEL_BLOCK = 1 << 17  # entries that are computed at once, to stay in the processor's cache


class Machine(NamedTuple):
    """A trained machine: decision(x) = Σ weights × kernel(x, X[support]) + bias."""

    support: np.ndarray
    weights: np.ndarray
    bias: float


def kernel_blocks(
    X: np.ndarray, vectors: np.ndarray, gamma: float
) -> Iterator[tuple[slice, np.ndarray]]:
    """exp(−γ |x − v|²) in X's precision, a few rows at a time, each from one matrix product."""
    right = np.column_stack([2 * vectors, -np.vecdot(vectors, vectors), -np.ones(len(vectors))])
    right = np.ascontiguousarray(gamma * right.T, X.dtype)
    left = np.column_stack([X, np.ones(len(X), X.dtype), np.vecdot(X, X)])
    step = max(KERNEL_BLOCK // max(len(vectors), 1), 64)
    for start in range(0, len(X), step):
        exponents = left[start : start + step] @ right
        # Subnormal numbers are slow, and as good as 0.
        yield slice(start, start + step), np.exp(np.clip(exponents, -50, 0, exponents), exponents)


def kernel_sums(
    X: np.ndarray, vectors: np.ndarray, weights: np.ndarray, gamma: float
) -> np.ndarray:
    """kernel(X, vectors) @ weights, without the whole kernel matrix."""
    sums, weights = np.empty((len(X), *weights.shape[1:])), weights.astype(X.dtype)
    for block, kernel in kernel_blocks(X, vectors, gamma):
        sums[block] = kernel @ weights
    return sums
