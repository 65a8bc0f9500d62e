"""How close a point of the SVM's dual is to the optimum. `models/svm.py` states the problem.

The primal objective P in the weights u has the minimum −f*. At the optimum, u = 2Kx/(λn), and x_i = 2·max(0, slack_i)
for the slacks 1 − Kᵀu. So P(u) + f(x) bounds the excess of both; see "The SVM's duality gap" in docs/bounds.md.
"""

import math

import numpy as np

from acd.checks import Vector
from acd.problems.linear_model import LinearModel
from acd.problems.losses import MarginLoss, Primal, SquaredHinge
from acd.problems.matrices import EPS, LONG, LONG_EPS, as_dense, column_sizes, plain, times
from acd.problems.optimum import Optimum

# When a dual point is rounded, so many of its smallest entries make up for the rounding of the others. Each costs a
# pass over a column, so they are few. No bound depends on the number.
COMPENSATING_ENTRIES = 30


class HingeDual(LinearModel):
    """A problem whose f is the dual of a linear model with the squared hinge loss. K has a column for each example."""

    nonnegative = dual = True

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

    def precise_weights(self, x: Vector) -> Vector:
        """Return the weights of x in long doubles."""
        return self.weight * self.n * times(plain(self.K), x.astype(LONG))

    def precise_value(self, x: Vector) -> float:
        """Return f(x) from long doubles. Its rounding is added, since too low a value would overstate the descent."""
        weights = self.precise_weights(x)
        root_of_penalty = np.sqrt(self.lam / 4 * (weights @ weights)) + LONG_EPS * self.bulk(x)
        x = x.astype(LONG)
        return float(root_of_penalty**2 + self.ridge / 2 * (x @ x) - x.mean())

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
        mismatch = weights - self.precise_weights(x)
        gap = _gap_from_slack(x, slack) + self.lam / 4 * (mismatch @ mismatch)
        terms_of_slack = 1 + np.linalg.norm(column_sizes(self.K.T) * weights)
        rounding = LONG_EPS * float(4 * self.bulk(x) + terms_of_slack)
        return (math.sqrt(gap) + rounding) ** 2

    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        return self.duality_gap(x, best_weights)

    def weights_excess(self, weights: Vector, optimum: Optimum) -> float:
        excess = self.weights_value(weights) + optimum.value  # The minimum of P is −f*.
        if optimum.trusts(excess):
            return excess
        return self.primal.rise(optimum.weights, weights) + optimum.bound

    def dual_point(self, weights: Vector, loss: MarginLoss) -> Vector:
        """Return the dual point, in doubles, that goes with weights near the optimum and with their loss.

        That is minus the loss's slopes. But beside a heavy column, the least error in x moves Kx enough to ruin f. The
        smallest entries of x have the finest digits. So each of them in turn takes a coordinate step, which cancels
        what it can of the difference between Kx and the Kx that the weights stand for.
        """
        K = plain(self.K)
        x = np.abs(loss.slopes).astype(float)
        error = ((self.precise_weights(x) - weights) / (self.weight * self.n)).astype(float)
        positive = np.flatnonzero(x)
        smallest = positive[np.argsort(x[positive])[:COMPENSATING_ENTRIES]]
        for i in reversed(smallest):
            column = as_dense(K[:, [i]]).ravel()
            before = x[i]
            x[i] = max(before - self.weight * (column @ error) / self.smoothness.diagonal[i], 0)
            error += (x[i] - before) * column
        return x


def _gap_from_slack(x: Vector, slack: Vector) -> float:
    """Return the duality gap between x and its own weights, as a sum of terms ≥ 0 so that nothing cancels."""
    hinge = np.maximum(slack, 0)
    return float(np.mean((hinge - x / 2) ** 2 + x * (hinge - slack)))
