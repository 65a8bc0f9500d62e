"""The term μ‖x‖₁ of a linear model: its proximal map, and the duality gap that bounds the excess.

The objective is F(x) = P(x) + μ‖x‖₁, with the P of `losses`. Any multiple α ≤ 1 of the loss's slopes at x is a point of
the dual problem. Its duality gap is a sum of terms that are each at least 0, so none cancels. "The duality gap with an
ℓ1 term" in docs/bounds.md derives the two forms.
"""

import numpy as np

from acd.checks import Vector
from acd.problems.losses import MarginLoss, Primal


def soft(x: Vector, threshold: float | Vector) -> Vector:
    """Move each entry towards 0 by up to the threshold."""
    return x - np.clip(x, -threshold, threshold)


def duality_gap(primal: Primal, l1: float, sizes: Vector, x: Vector, loss: MarginLoss | None = None) -> float:
    """Return a bound on F(x) − F*, in the precision of x and with its rounding. `sizes` are the `column_sizes`."""
    loss = loss or primal.loss_at(x)
    gradient = primal.gradient(x, loss)
    eps = np.finfo(x.dtype).eps
    noise = eps * (sizes * np.sqrt(np.mean(loss.slopes**2)) + np.abs(gradient))  # Each derivative may be off by this.
    sizes_of_x, signs = np.abs(x), np.sign(x)

    # The ridge term counts with the loss, and α brings the gradient within μ. This needs no strong convexity.
    alpha = min(1, l1 / max((np.abs(gradient) + noise).max(), l1))
    gap = sizes_of_x @ (l1 + alpha * signs * gradient + noise)
    gap += loss.shrunk(alpha) + (1 - alpha) ** 2 * primal.ridge / 2 * (x @ x)
    if primal.ridge:  # It counts with the ℓ1 term, and α is 1. This gap falls with the square of the gradient's error.
        pull = primal.ridge * x - gradient
        smooth_part = (np.linalg.norm(primal.ridge * x - soft(pull, l1)) + np.linalg.norm(noise)) ** 2
        gap = min(gap, smooth_part / (2 * primal.ridge) + sizes_of_x @ np.clip(l1 - signs * pull + noise, 0, 2 * l1))
    # Margins that are off by rounding have a Fenchel gap of their own with those slopes.
    return float(gap + (eps * np.linalg.norm(sizes * x)) ** 2)
