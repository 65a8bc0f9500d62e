"""Coordinate descent on the dual of logistic or ridge regression; see `solver/adaptive/dual_descent.py`.

The weights are u = scale·Σ share_j·row_j. If one share changes by d, its row's margin t = row·u changes by reach·d,
where reach = scale·‖row‖². The best share is minus the loss's slope at that new margin:

    ridge regression      share = target − t
    logistic regression   share = 1/(1 + exp(t))
"""

import math

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.jit import inner, kernel

MOST_TRIALS = 100  # So many bisections exhaust the digits of a margin.
LAST_STEP = 1e-7  # After a Newton step this short, the error is about its square.


@kernel
def sweep(rows: tuple, targets: Vector, order: NDArray[np.int64], scale: float, shares: Vector, u: Vector) -> float:
    """Solve for the share of each row in that order, and return about twice the sum of what that gains.

    `rows` are the three arrays of a CSR matrix. Only ridge regression has `targets`.
    """
    starts, columns, values = rows
    gains = 0.0
    for j in order:
        first, end = np.uint64(starts[j]), np.uint64(starts[j + 1])
        margin = squared_norm = 0.0
        for k in range(first, end):
            margin += values[k] * u[columns[k]]
            squared_norm += values[k] * values[k]
        reach = scale * squared_norm
        old = shares[j]
        if targets.size:
            new = old + (targets[j] - margin - old) / (1 + reach)
            own_curvature = 1.0
        else:
            new = _best_share(margin, reach, old)
            # The curvature 1/(share·(1 − share)) is unbounded at 0 and 1, where it would overstate the gain.
            own_curvature = 1 / max(new * (1 - new), abs(new - old), 1e-300)
        change = new - old
        shares[j] = new
        gains += change * change * (reach + own_curvature)
        for k in range(first, end):
            u[columns[k]] += scale * change * values[k]
    return gains


@inner
def _best_share(margin: float, reach: float, old: float) -> float:
    """Solve t = margin + reach·(share(t) − old) by Newton's method inside a bracket, and return share(t)."""
    low = margin - reach * old
    high = margin + reach * (1 - old)
    t = margin
    for _ in range(MOST_TRIALS):
        share = 1 / (1 + math.exp(t))
        excess = t - margin - reach * (share - old)
        if excess > 0:
            high = t
        else:
            low = t
        step = excess / (1 + reach * share * (1 - share))
        if abs(step) <= LAST_STEP:
            return share * (1 + step * (1 - share))  # This takes the step, to first order.
        t = t - step if low < t - step < high else (low + high) / 2
    return share
