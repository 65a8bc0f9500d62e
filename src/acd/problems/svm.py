"""The dual of the support vector machine with squared hinge loss, from the paper's appendix on its experiments.

B has the n rows b_i·a_i, and K is Bᵀ. The primal objective in the weights u, and the dual f over x ≥ 0, are

    P(u) = (λ/4)‖u‖² + (1/n) Σ max(0, 1 − (Bu)_i)²
    f(x) = ‖Kx‖²/(λn²) − Σx_i/n + ‖x‖²/(4n),   M = 2KᵀK/(λn²) + I/(2n),   σ = 1/(2n).

The minimum of P is −f*. At the optimum, u = 2Kx/(λn), and x_i = 2·max(0, slack_i) for the slacks 1 − Bu. So
P(u) + f(x) bounds the excess of both; see "The SVM's duality gap" in docs/bounds.md.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from acd import checks
from acd.checks import MatrixLike, Vector
from acd.problems.linear_model import Classification
from acd.problems.losses import Loss, Primal, SquaredHinge
from acd.problems.matrices import EPS, LONG, LONG_EPS, as_dense, plain, squared_norms, times
from acd.problems.optimum import Optimum

# When a dual point is rounded, so many of its smallest entries make up for the rounding of the others. Each costs a
# pass over a column, so they are few. No bound depends on the number.
COMPENSATING_ENTRIES = 30


class SvmDual(Classification):
    """The dual of the support vector machine with squared hinge loss, with no intercept.

    It minimises f(x) = ‖Bᵀx‖²/(lam·n²) − Σx_i/n + ‖x‖²/(4n) over x ≥ 0, where B has the rows b_i·A_i. So x has one
    coordinate for each example. The fitted model is the `weights` of a result.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (n, features)
        The n examples, one in each row. It is copied and never changed.
    b : array_like of shape (n,)
        The label of each example. There must be two classes, as numbers or text. The later in sorted order is +1.
    lam : float, optional
        The regularisation λ, above 0. The default is the paper's, the solution of λ = max M_ii/10. `with_C` takes
        scikit-learn's C in its place.

    Attributes
    ----------
    A, b
        The data, read-only, with the labels as ±1.
    n : int
        The number of coordinates, one for each example.
    lam, sigma : float
        λ, and the strong convexity of f, which is 1/(2n).
    smoothness
        The smoothness matrix M = 2BBᵀ/(λn²) + I/(2n), as an operator.

    Examples
    --------
    >>> problem = acd.SvmDual([[1, 0], [2, 1], [0, 3]], [1, 1, -1], lam=0.1)
    >>> result = acd.solve(problem)
    >>> np.sign(problem.A @ result.weights)
    array([ 1.,  1., -1.])
    """

    kind = "svm"
    loss = Loss.SQUARES
    nonnegative = dual = True
    C_times_lambda = 2

    def __init__(self, A: MatrixLike, b: ArrayLike, lam: float | None = None) -> None:
        super().__init__(A, b, lam)
        n = self.n
        if lam is None:
            # The paper's rule λ = max M_ii/10 is a quadratic equation in λ, and this is its positive root.
            lam = (0.5 + math.sqrt(0.25 + 80 * squared_norms(self.K).max())) / (20 * n)
        self.lam = checks.number("lambda", lam)
        self.sigma = self.ridge = 1 / (2 * n)
        self.weight = 2 / (self.lam * n**2)
        self.linear = np.full(n, 1 / n)
        self.estimate_factor = math.sqrt(n)

    @property
    def primal(self) -> Primal:
        return Primal(self.K.T, SquaredHinge, 1.0, self.lam / 2)

    def _value(self, x: Vector) -> float:
        return self._value_from(x, self.K @ x)

    def _value_from(self, x: Vector, Kx: Vector) -> float:
        return float(self.weight / 2 * (Kx @ Kx) + self.ridge / 2 * (x @ x) - x.mean())

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        Kx = self.K @ x
        return self._value_from(x, Kx), self.weight * (self.K.T @ Kx) + self.ridge * x - self.linear

    def _weights(self, x: Vector) -> Vector:
        return self.weight * self.n * (self.K @ x)

    def error_bound(self, x: Vector) -> float:
        """Return the duality gap between x and its own weights, with an estimate of its rounding added."""
        slack = 1 - self.K.T @ self._weights(x)
        rounding = EPS * (4 + 4 * np.abs(slack).max() + self.bulk(x))
        return float(math.sqrt(_gap_from_slack(x, slack)) + rounding) ** 2

    def bound_from(self, x: Vector, value: float, gradient: Vector) -> float:
        """Return the duality gap between x and its own weights, whose slacks follow from ∇f(x)."""
        return _gap_from_slack(x, slack=x / 2 - self.n * gradient)

    def duality_gap(self, x: Vector, weights: Vector) -> float:
        """Return P(weights) + f(x) in long doubles, with an estimate of its rounding added.

        The weights need not be those of x. Beside a heavy column, x has too few digits to give good ones.
        """
        x = x.astype(LONG)
        weights = weights.astype(LONG)
        slack = 1 - times(self.K.T, weights)
        mismatch = weights - self.weight * self.n * times(plain(self.K), x)
        gap = _gap_from_slack(x, slack) + self.lam / 4 * (mismatch @ mismatch)
        rounding = 4 * LONG_EPS * self.bulk(x)
        return (math.sqrt(gap) + rounding) ** 2

    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        return self.duality_gap(x, best_weights)

    def weights_excess(self, weights: Vector, optimum: Optimum) -> float:
        excess = self.weights_value(weights) + optimum.value  # The minimum of P is −f*.
        if optimum.trusts(excess):
            return excess
        return self.primal.rise(optimum.weights, weights) + optimum.bound

    def rounded(self, x: Vector) -> Vector:
        """Round a dual point from long doubles to doubles, so that Kx changes as little as possible.

        Beside a heavy column, plain rounding can move Kx enough to ruin f. The smallest entries of x have the finest
        digits, so each of them in turn takes a coordinate step that cancels what it can of the error.
        """
        K = plain(self.K)
        result = x.astype(float)
        error = times(K, result - x).astype(float)
        positive = np.flatnonzero(x)
        smallest = positive[np.argsort(x[positive])[:COMPENSATING_ENTRIES]]
        for i in reversed(smallest):
            column = as_dense(K[:, [i]]).ravel()
            before = result[i]
            result[i] = max(before - self.weight * (column @ error) / self.smoothness.diagonal[i], 0)
            error += (result[i] - before) * column
        return result


def _gap_from_slack(x: Vector, slack: Vector) -> float:
    """Return the duality gap between x and its own weights, as a sum of terms ≥ 0 so that nothing cancels."""
    hinge = np.maximum(slack, 0)
    return float(np.mean((hinge - x / 2) ** 2 + x * (hinge - slack)))
