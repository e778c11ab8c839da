"""Two-class linear SVMs along a path of C, by Newton's method with warm starts.

The objective is LIBLINEAR's: penalty(w) + C Σ weight × loss(1 − z·w), where a row z is a beat's
features and a 1, times its sign. The hinge's corner is rounded over a width that shrinks until
the duality gap proves the true objective to be within TOLERANCE of its minimum.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from components.errors import MethodWarning
from components.kernels import inlined, kernel

TOLERANCE = 5e-4
MAX_STEPS = 400
SQUARED_WIDTH = 0.5  # a corner of this width that never ends is the squared hinge
BLOCK = 256  # rows per update of the curvature


def signed_rows(X: np.ndarray, positive: np.ndarray) -> np.ndarray:
    """The rows z: the intercept's 1 first, so that any leading columns form a problem too."""
    return np.column_stack([np.ones(len(X)), X]) * np.where(positive, 1.0, -1.0)[:, None]


def solve_path(
    Z: np.ndarray,
    weights: np.ndarray,
    Cs: Sequence[float],
    loss: str = "hinge",
    penalty: str = "l2",
    start: np.ndarray | None = None,
) -> np.ndarray:
    """The solution for each of the rising `Cs`, shape (Cs, columns). Rows of weight 0 are ignored."""
    w = np.zeros(Z.shape[1]) if start is None else np.array(start, float)
    path, converged = _path(Z, weights, np.array(Cs, float), w, loss == "hinge", penalty == "l1")
    if not converged:
        warnings.warn(
            f"a linear SVM stopped after {MAX_STEPS} steps, short of its tolerance. "
            "Scale the features, or lower C.",
            MethodWarning,
            stacklevel=1,
        )
    return path


@kernel
def _path(Z: Any, weights: Any, Cs: Any, w: Any, hinge: bool, l1: bool) -> tuple[np.ndarray, bool]:
    """`pull` is −gradient and `curvature` the Hessian of the summed loss; as the slacks move,
    both are corrected for the rows that change rather than summed again."""
    beats, size = Z.shape
    path, converged = np.empty((len(Cs), size)), True
    slack, force, bent = 1.0 - Z @ w, np.zeros(beats), np.zeros(beats, np.bool_)
    pull, curvature, change = np.zeros(size), np.zeros((size, size)), np.empty(beats)
    scratch, watched = np.empty((2, BLOCK, size)), np.empty((3, beats))
    cap, width = (1.0, 1.0) if hinge else (np.inf, SQUARED_WIDTH)
    for position, C in enumerate(Cs):
        if hinge:
            width = min(1.0, width * 30)
        for count in range(MAX_STEPS + 1):
            loss, rounded, dual = _update(
                Z, weights, slack, width, cap, force, bent, pull, curvature, scratch
            )
            objective = _penalty(w, l1) + C * (loss if hinge else rounded)
            if hinge and objective - _dual_bound(C * dual, C * pull, l1) <= TOLERANCE * objective:
                break
            step, promise = _newton_step(w, C * pull, C / width * curvature, l1)
            if not hinge and promise <= TOLERANCE / 50 * objective:
                break
            if count == MAX_STEPS:
                converged = False
                break
            np.dot(Z, step, change)
            length = _line_search(w, step, l1, C, weights, slack, change, width, cap, pull, watched)
            for at in range(size):
                w[at] += length * step[at]
            for row in range(beats):
                slack[row] -= length * change[row]
            # What the rounding leaves of the gap; once it outweighs the rest, round less.
            rounding = C * (loss - (dual - _inner(pull, w)))
            if hinge and promise * length < 0.1 * rounding and rounding > TOLERANCE / 2 * objective:
                width /= 3
        path[position] = w
    return path, converged


@inlined
def _update(
    Z: Any,
    weights: Any,
    slack: Any,
    width: float,
    cap: float,
    force: Any,
    bent: Any,
    pull: Any,
    curvature: Any,
    scratch: Any,
) -> tuple[float, float, float]:
    """Bring the sums up to date. Returns the hinge loss, the squared one, and the summed force."""
    loss = rounded = dual = 0.0
    filled, steepness = 0, 1 / width
    for row in range(len(slack)):
        short = max(slack[row], 0.0)
        slope = min(short * steepness, cap)
        new = weights[row] * slope
        if new == 0.0 and force[row] == 0.0:
            continue
        loss += weights[row] * short
        rounded += weights[row] * short * short
        dual += new
        if new != force[row]:
            more = new - force[row]
            for at in range(len(pull)):
                pull[at] += more * Z[row, at]
            force[row] = new
        if (0.0 < slope < cap) != bent[row]:
            bent[row] = not bent[row]
            signed = weights[row] if bent[row] else -weights[row]
            for at in range(len(pull)):
                scratch[0, filled, at], scratch[1, filled, at] = Z[row, at], signed * Z[row, at]
            filled += 1
            if filled == BLOCK:
                filled = _flush(curvature, scratch, filled)
    _flush(curvature, scratch, filled)
    return loss, rounded, dual


@inlined
def _flush(curvature: Any, scratch: Any, filled: int) -> int:
    if filled:
        update = scratch[0, :filled].T @ scratch[1, :filled]
        for row in range(len(update)):
            for at in range(len(update)):
                curvature[row, at] += update[row, at]
    return 0


@inlined
def _inner(a: Any, b: Any) -> float:
    total = 0.0
    for at in range(len(a)):
        total += a[at] * b[at]
    return total


@inlined
def _penalty(w: Any, l1: bool) -> float:
    return np.abs(w).sum() if l1 else _inner(w, w) / 2


@inlined
def _dual_bound(force: float, pull: Any, l1: bool) -> float:
    """A lower bound of the hinge objective, from the rows' forces as dual variables."""
    return force / max(1.0, np.abs(pull).max()) if l1 else force - _inner(pull, pull) / 2


@kernel
def _newton_step(w: Any, pull: Any, hessian: Any, l1: bool) -> tuple[np.ndarray, float]:
    """The step to the minimum of the quadratic model, and the decrease that its slope promises."""
    ridge = 1e-12 * np.trace(hessian) / len(w) + (1e-6 if l1 else 1.0)
    for at in range(len(w)):
        hessian[at, at] += ridge
    if not l1:
        step = np.linalg.solve(hessian, pull - w)
        return step, _inner(step, pull - w)
    step = _lasso(hessian, pull + hessian @ w, w.copy()) - w
    return step, _inner(step, pull) + _penalty(w, True) - _penalty(w + step, True)


@inlined
def _lasso(H: Any, b: Any, x: Any) -> np.ndarray:
    """Minimise xHx/2 − bx + |x|₁ by an active set: solve with fixed signs, stop at the first
    coefficient that reaches 0, and let in the most violating one when none does."""
    signs = np.sign(x)
    for _ in range(10 * len(x) + 10):
        free = np.flatnonzero(signs)
        if len(free):
            target = np.linalg.solve(H[free][:, free].copy(), b[free] - signs[free])
            share, blocked = 1.0, -1
            for position, at in enumerate(free):
                if target[position] * signs[at] < 0 and x[at] / (x[at] - target[position]) < share:
                    share, blocked = x[at] / (x[at] - target[position]), at
            for position, at in enumerate(free):
                x[at] += share * (target[position] - x[at])
            if blocked >= 0:
                x[blocked] = signs[blocked] = 0.0
                continue
        residual = (b - H @ x) * (signs == 0)
        worst = np.abs(residual).argmax()
        if abs(residual[worst]) <= 1 + 1e-6:
            break
        signs[worst] = np.sign(residual[worst])
    return x


@inlined
def _line_search(
    w: Any,
    step: Any,
    l1: bool,
    C: float,
    weights: Any,
    slack: Any,
    change: Any,
    width: float,
    cap: float,
    pull: Any,
    watched: Any,
) -> float:
    """The length, up to 1, at which the rounded objective stops falling."""
    count, steady, end = 0, _inner(pull, step), width * cap
    for row in range(len(slack)):  # only a row that meets the corner changes its force on the way
        before, after = slack[row], slack[row] - change[row]
        if max(before, after) > 0 and min(before, after) < end and weights[row] > 0:
            watched[0, count], watched[1, count] = before / width, change[row] / width
            watched[2, count] = weights[row] * change[row]
            steady -= watched[2, count] * min(max(before / width, 0.0), cap)
            count += 1
    low, high, length = 0.0, 1.0, 1.0
    for _ in range(40):
        force = steady
        for row in range(count):
            force += watched[2, row] * min(
                max(watched[0, row] - length * watched[1, row], 0.0), cap
            )
        moved = w + length * step
        if l1:  # a coefficient that arrives at 0 has been shrinking
            moved = np.sign(np.where(moved == 0, w, moved))
        if _inner(moved, step) <= C * force:
            low = length
        else:
            high = length
        if high - low <= 0.02 * high:
            break
        length = (low + high) / 2 if low > 0 else high * (0.9 if high == 1 else 0.3)
    return low
