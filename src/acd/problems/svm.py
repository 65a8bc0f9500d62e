"""The dual of the support vector machine with squared hinge loss."""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.problems import reference
from acd.problems.base import Problem
from acd.problems.linear_model import Classification
from acd.problems.losses import Loss, Primal, SquaredHinge
from acd.problems.matrices import Dense, squared_norms
from acd.problems.smoothness import Gram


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
        self.smoothness = Gram(self.K, self.weight, self.ridge)
        self.estimate_factor = math.sqrt(n)

    def _value(self, x: Vector) -> float:
        combined = self.K @ x
        return float(self.weight / 2 * (combined @ combined) + self.ridge / 2 * (x @ x) - x.mean())

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        gradient = self.smoothness @ x - self.linear
        return float(x @ (gradient - self.linear) / 2), gradient

    def weights(self, x: ArrayLike) -> Vector:
        """The primal point 2Bᵀx/(lam·n)."""
        return self.weight * self.n * (self.K @ checks.point(x, self.n))

    @property
    def primal(self) -> Primal:
        return Primal(self.K.T, SquaredHinge, 1.0, self.lam / 2)

    def without_empty_lines(self) -> tuple[Problem, NDArray[np.intp] | slice]:
        K, core = self.K, copy.copy(self)
        if isinstance(K, Dense) or K.shape[0] <= min(K.nnz / 4, 2**17):  # they cost less than looking for them
            return self, slice(None)
        used = np.zeros(K.shape[0], bool)
        used[K.indices] = True
        places = np.empty(used.size, K.indices.dtype)
        places[used] = np.arange(height := np.count_nonzero(used))
        core.K = sparse.csc_array((K.data, places[K.indices], K.indptr), (height, self.n))
        core.smoothness = self.smoothness.on(core.K, slice(None))
        return core, np.flatnonzero(used)

    def error_bound(self, x: Vector) -> float:
        return _duality_gap(x, 1 - self.K.T @ self.weights(x))

    def bound_from(self, x: Vector, gradient: Vector) -> float:
        return _duality_gap(x, x / 2 - self.n * gradient)

    def _minimise(self) -> Vector:
        def dual_point(weights: Vector) -> Vector:
            return np.abs(self.primal.loss_at(weights).slopes())

        return dual_point(reference.minimise(self.primal, lambda weights: self._is_optimal(dual_point(weights))))


def _duality_gap(x: Vector, slack: Vector) -> float:
    """Arranged as a sum of terms ≥ 0, so that nothing cancels."""
    hinge = np.maximum(slack, 0)
    return float(np.mean((hinge - x / 2) ** 2 + x * (hinge - slack)))
