"""The dual of the support vector machine with squared hinge loss."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.problems.linear_model import Classification
from acd.problems.losses import Loss, Primal, SquaredHinge
from acd.problems.matrices import EPS, LONG, LONG_EPS, plain, squared_norms, times
from acd.problems.optimum import Optimum


class SvmDual(Classification):
    """f(x) = ‖Bᵀx‖²/(lam·n²) − Σx_i/n + ‖x‖²/(4n) over x ≥ 0, where B has the n rows b_i·a_i.

    `lam` defaults to the solution of lam = max M_ii / 10.
    """

    loss = Loss.SQUARES
    nonnegative = dual = True
    C_times_lambda = 2

    def __init__(self, A: Any, b: ArrayLike, lam: float | None = None) -> None:
        super().__init__(A, b, lam)
        n = self.n
        if lam is None:
            lam = (0.5 + math.sqrt(0.25 + 80 * squared_norms(self.K).max())) / (20 * n)
        self.lam = checks.number("lambda", lam)
        self.sigma = self.ridge = 1 / (2 * n)
        self.weight = 2 / (self.lam * n**2)
        self.linear = np.full(n, 1 / n)
        self.estimate_factor = math.sqrt(n)

    def _value(self, x: Vector, combined: Vector | None = None) -> float:
        combined = self.K @ x if combined is None else combined
        return float(self.weight / 2 * (combined @ combined) + self.ridge / 2 * (x @ x) - x.mean())

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        combined = self.K @ x
        return self._value(x, combined), self.weight * (self.K.T @ combined) + self.ridge * x - self.linear

    def weights(self, x: ArrayLike) -> Vector:
        """The primal point 2Bᵀx/(lam·n)."""
        return self.weight * self.n * (self.K @ checks.point(x, self.n))

    @property
    def primal(self) -> Primal:
        return Primal(self.K.T, SquaredHinge, 1.0, self.lam / 2)

    def error_bound(self, x: Vector) -> float:
        slack = 1 - self.K.T @ self.weights(x)
        return float(math.sqrt(_duality_gap(x, slack)) + EPS * (4 + 4 * np.abs(slack).max() + self.bulk(x))) ** 2

    def bound_from(self, x: Vector, value: float, gradient: Vector) -> float:
        return _duality_gap(x, x / 2 - self.n * gradient)

    def duality_gap(self, x: Vector, weights: Vector) -> float:
        """In long doubles, between x and any weights. Beside a heavy column, x has too few digits to give good ones."""
        x, weights = x.astype(LONG), weights.astype(LONG)
        apart = weights - self.weight * self.n * times(plain(self.K), x)
        gap = _duality_gap(x, 1 - times(self.K.T, weights)) + self.lam / 4 * (apart @ apart)
        return (math.sqrt(gap) + 4 * LONG_EPS * self.bulk(x)) ** 2

    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        return self.duality_gap(x, best_weights)

    def rounded(self, x: Vector) -> Vector:
        """From long doubles. The smallest entries have the finest digits, so they make up for the others' rounding."""
        result, K, active = x.astype(float), plain(self.K), np.flatnonzero(x)
        error = times(K, result - x).astype(float)
        for i in active[np.argsort(x[active])[:30]][::-1]:
            column, before = K[:, [i]] @ np.ones(1), result[i]
            result[i] = max(before - self.weight * (column @ error) / self.smoothness.diagonal[i], 0)
            error += (result[i] - before) * column
        return result

    def weights_excess(self, weights: Vector, optimum: Optimum) -> float:
        """The primal problem's minimum is −f*."""
        excess = self.weights_value(weights) + optimum.value
        return excess if optimum.trusts(excess) else self.primal.rise(optimum.weights, weights) + optimum.bound


def _duality_gap(x: Vector, slack: Vector) -> float:
    """Arranged as a sum of terms ≥ 0, so that nothing cancels."""
    hinge = np.maximum(slack, 0)
    return float(np.mean((hinge - x / 2) ** 2 + x * (hinge - slack)))
