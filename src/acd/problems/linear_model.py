"""What the problems that fit a linear model to data have in common.

Each has a `primal` objective P in the model's weights, which `losses` defines. For logistic and ridge regression f is P
itself, K is the data, and a coordinate is a feature's weight. If the loss's second derivative is at most
`most_curvature`, then f has the constants

    M = most_curvature·KᵀK/m + λI,   σ = λ.

The SVM is solved in its dual, so `hinge_dual` overrides the methods that take f for P.
"""

import copy
import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.checks import MatrixLike, Vector
from acd.errors import InputError
from acd.problems import matrices
from acd.problems.base import Problem
from acd.problems.l1 import duality_gap, soft
from acd.problems.losses import Primal
from acd.problems.matrices import EPS, Dense, Kept, as_stored, stored
from acd.problems.smoothness import Gram

# The largest entry of the data must lie between these, so that its square and its cube stay in the range of a double.
SMALLEST_SIZE, LARGEST_SIZE = 1e-100, 1e100
# Once f is under this share of f(0), it serves as its own bound. A larger f is seldom the better bound, and its slow
# fall would mislead ADAPTIVE about its rate.
NEARLY_FITTED = 1e-3
CANCELLED = 1e-11  # A gradient under this share of its terms may be their rounding.


class LinearModel(Problem):
    """A problem that fits one weight to each feature of the data A, so as to predict the `labels`."""

    labels: Vector
    lam: float
    most_curvature = 1.0

    def __init__(self, A: MatrixLike, b: ArrayLike) -> None:
        A = checks.without_sparse_frame("A", A)
        self.K = as_stored("A", A, transpose=self.dual)
        self._given_dense = not sparse.issparse(A)
        if self.K.nnz == 0:
            raise InputError("A is all zero")
        entries = stored(self.K)
        with np.errstate(over="ignore"):
            self._sum_of_squares = float(entries @ entries)
        _check_size(entries, self._sum_of_squares)
        examples = self.K.shape[1] if self.dual else self.K.shape[0]
        self.labels = checks.labels(b, examples)

    @property
    @abstractmethod
    def primal(self) -> Primal:
        """The objective P that the model's weights minimise."""

    @cached_property
    def smoothness(self) -> Gram:  # type: ignore[override]
        """The smoothness matrix M. `smoothness @ x` is a product with it, and `smoothness.diagonal` its diagonal."""
        M = Gram(self.by_columns, self.most_curvature * self.weight, self.ridge)
        if M.diagonal.all():
            return M
        # With λ = 0, an empty column would have no step size and no chance to be drawn. A larger M is valid too.
        return Gram(M.columns, M.weight, np.where(M.diagonal, 0, M.diagonal[M.diagonal > 0].min()))

    @cached_property
    def l1_max(self) -> float:
        """The least weight of the ℓ1 term at which 0 is optimal."""
        return float(np.abs(self.value_and_gradient_at_zero()[1]).max())

    @cached_property
    def column_sizes(self) -> Vector:
        return matrices.column_sizes(self.primal.examples)

    def _regularise(self, lam: float | None, l1: float = 0) -> None:
        """Set λ and the constants that follow from it. By default it is the mean diagonal entry of M − λI."""
        m, n = self.K.shape
        if lam is None:
            lam = matrices.sum_of_squares(self.by_columns) * self.most_curvature / (m * n)
        self.l1 = checks.number("l1", l1, zero_allowed=True)
        self.lam = self.sigma = self.ridge = checks.number("lambda", lam, zero_allowed=self.l1 > 0)
        self.weight = 1 / m
        if self.lam and self.lam / self._sum_of_squares < 1e-300:
            raise InputError(f"lambda = {self.lam:g} underflows beside the entries of A. Scale A down, or raise it")
        self._check_descent(math.sqrt(self._sum_of_squares / (m * n)), "Scale A up, or regularise less")

    def _check_descent(self, slope: float, advice: str) -> None:
        self._refuse_underflow(slope, self.weight * self._sum_of_squares / self.n + self.ridge, advice)

    @property
    def _vector(self) -> Vector:
        return self.labels

    def rebuilder(self) -> Callable[[], Problem]:
        model: Callable[..., Problem] = type(self)  # Each model takes λ after the data.
        return partial(model, self.A, self.b, self.lam, **({"l1": self.l1} if self.l1 else {}))

    def without_unused_features(self) -> tuple[Self, Kept]:
        if isinstance(self.K, Dense):
            return self, slice(None)
        core = copy.copy(self)
        if self.dual:
            core.K, kept = matrices.without_empty_rows(self.K)
        else:
            core.K, kept = matrices.without_empty_columns(self.K)
            core.linear = self.linear[kept]
        if core.K.shape == self.K.shape:
            return self, slice(None)
        for name in "smoothness", "column_sizes":  # The cached ones belong to the old K.
            vars(core).pop(name, None)
        return core, kept

    def _value(self, x: Vector) -> float:
        return float(self.primal.value(x)) + self._l1_term(x)

    def _l1_term(self, x: Vector) -> float:
        return self.l1 * float(np.abs(x).sum()) if self.l1 else 0.0

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        value, gradient = self.primal.value_and_gradient(x)
        return value + self._l1_term(x), gradient

    def weights_value(self, weights: Vector) -> float:
        return float(self.primal.value(weights)) + self._l1_term(weights)

    def error_bound(self, x: Vector) -> float:
        if not self.l1:
            return super().error_bound(x)
        if self.l1 >= self.l1_max and not x.any():
            return 0.0
        return duality_gap(self.primal, self.l1, self.column_sizes, x)

    def sparse_point(self, x: Vector) -> Vector:
        """Return a point that is no worse than x and has exact zeros, by one proximal gradient step.

        A coordinate's step is 1/(ω·M_ii). Any ω will do for which ω·Diag(M) is at least M along that very step.
        """
        gradient, diagonal, omega = self.gradient(x), self.smoothness.diagonal, 1.0
        while True:
            point = soft(x - gradient / (omega * diagonal), self.l1 / (omega * diagonal))
            step = point - x
            curvature, allowed = step @ (self.smoothness @ step), step @ (diagonal * step)
            if not curvature > omega * allowed:
                return point
            omega = max(2 * omega, float(curvature / allowed))

    def bound_from(self, x: Vector, value: float, gradient: Vector) -> float:
        """Return "The gradient bound" of docs/bounds.md, or "The value bound" if that is smaller, with rounding added.

        The second settles targets that can be fitted exactly.
        """
        bound = float(np.einsum("i,i", gradient, gradient) / (2 * self.sigma))
        if value < NEARLY_FITTED * self.at_zero:
            bound = min(bound, abs(value))
        if not x.any():  # The margins are exact here, and a gradient of 0 must show that 0 is the optimum.
            return bound
        trace = self.weight * self._sum_of_squares
        rounding = 2 * EPS * math.sqrt(trace * abs(value)) / math.sqrt(self.sigma)
        return float(np.square(math.sqrt(bound) + rounding))

    def _has_a_slope(self) -> bool:
        _, gradient = self.value_and_gradient_at_zero()
        terms = math.sqrt(self.weight * self._sum_of_squares) * math.sqrt(self.at_zero)
        return bool(np.abs(gradient).max() - self.l1 > CANCELLED * terms)

    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        return self.primal.rise(best_weights, x) + float(self.l1 * (np.abs(x) - np.abs(best_weights)).sum())


def _check_size(entries: Vector, sum_of_squares: float) -> None:
    """Refuse data whose largest entry is outside the sizes that the arithmetic can take."""
    # The sum is quicker to find than the largest entry. The factor of 1e20 allows for the number of its terms.
    if 1e20 * SMALLEST_SIZE**2 < sum_of_squares < LARGEST_SIZE**2 / 1e20:
        return
    largest = np.abs(entries).max()
    if not SMALLEST_SIZE < largest < LARGEST_SIZE:
        raise InputError(f"the largest entry of A is {largest:g}; scale it to between 1e-100 and 1e100")
