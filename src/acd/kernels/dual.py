"""Coordinate descent on the dual of logistic or ridge regression, which has a coordinate for each example."""

import math

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.jit import inner, kernel


@kernel
def sweep(rows: tuple, targets: Vector, order: NDArray[np.int64], scale: float, shares: Vector, u: Vector) -> float:
    """Solve for each row's share in turn, where u = scale·Σ share·row. Returns about twice the sum of the gains.

    `rows` are the arrays of a CSR matrix. Only ridge regression has `targets`.
    """
    (starts, columns, values), gains = rows, 0.0
    for j in order:
        first, end = np.uint64(starts[j]), np.uint64(starts[j + 1])
        margin = reach = 0.0
        for k in range(first, end):
            margin += values[k] * u[columns[k]]
            reach += values[k] * values[k]
        reach, old = scale * reach, shares[j]
        new = old + (targets[j] - margin - old) / (1 + reach) if targets.size else _best_share(margin, reach, old)
        change, shares[j] = new - old, new
        gains += change * change * (reach + (1 if targets.size else 1 / max(new * (1 - new), abs(change), 1e-300)))
        for k in range(first, end):
            u[columns[k]] += scale * change * values[k]
    return gains


@inner
def _best_share(margin: float, reach: float, old: float) -> float:
    """It is 1/(1 + exp(t)) at the margin t that it brings about. Newton's method for t, kept inside a bracket."""
    low, high, t = margin - reach * old, margin + reach * (1 - old), margin
    for _ in range(100):
        share = 1 / (1 + math.exp(t))
        excess = t - margin - reach * (share - old)
        low, high = (low, t) if excess > 0 else (t, high)
        step = excess / (1 + reach * share * (1 - share))
        if abs(step) <= 1e-7:
            return share * (1 + step * (1 - share))
        t = t - step if low < t - step < high else (low + high) / 2
    return share
