"""Coordinate descent on the dual of logistic regression, which has a coordinate for each example."""

import math

import numpy as np

from acd.checks import Vector
from acd.kernels.jit import inner, kernel
from acd.kernels.layout import Bounds, Indices


@kernel
def sweep(
    starts: Bounds, columns: Indices, values: Vector, order: Bounds, scale: float, shares: Vector, u: Vector
) -> float:
    """Solve for each row's share in turn, where u = scale·Σ share·row. Returns about twice the sum of the gains."""
    gains = 0.0
    for j in order:
        first, end = np.uint64(starts[j]), np.uint64(starts[j + 1])
        margin = square = 0.0
        for k in range(first, end):
            margin += values[k] * u[columns[k]]
            square += values[k] * values[k]
        share = _best_share(margin, scale * square, shares[j])
        change, shares[j] = share - shares[j], share
        gains += change * change * (scale * square + 1 / max(share * (1 - share), abs(change), 1e-300))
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
