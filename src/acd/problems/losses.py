"""The losses of a linear model, and the objective that such a model minimises.

With m examples as the rows of E, a model with the weights u has the margins t = Eu − offsets and the objective

    P(u) = (1/m) Σ loss(t_j) + (ridge/2)‖u‖²
    ∇P(u) = Eᵀ loss′(t)/m + ridge·u
    ∇²P(u) = Eᵀ Diag(loss″(t)/m) E + ridge·I

This is the form in which LIBLINEAR states all three of our models (Fan, Chang, Hsieh, Wang and Lin, JMLR 9, 2008).
Everything here works in the precision of its arguments, which may be doubles or long doubles. The compiled kernels have
their own copies of the losses, in SIMD form.
"""

from abc import ABC, abstractmethod
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.problems.matrices import Array, times


class Loss(IntEnum):
    """The term of f that couples the coordinates, written with t = Kx. The kernels have a loop for each."""

    FORM = 0  # ½ xᵀt
    SQUARES = 1  # ½ ‖t‖²
    LOGISTIC = 2  # Σ log(1 + exp(−t_j))


class MarginLoss(ABC):
    """A loss evaluated at the margins `t`, one for each example."""

    def __init__(self, t: Vector) -> None:
        self.t = t

    @abstractmethod
    def mean(self) -> float:
        """Return the mean loss of the examples."""

    @cached_property
    @abstractmethod
    def slopes(self) -> Vector:
        """The loss's first derivative at each margin."""

    @abstractmethod
    def curvatures(self) -> Vector:
        """Return the loss's second derivative at each margin."""

    def change(self, move: Vector) -> float:
        """Return how much the mean loss rises if the margins go from t to t + move.

        A subclass that can avoids this subtraction, which loses digits when the move is small.
        """
        return type(self)(self.t + move).mean() - self.mean()

    def shrunk(self, alpha: float) -> float:
        """Return the mean of loss(t) + loss*(s) − s·t, where s is α times the slope at t and loss* is the conjugate.

        This form is right for a loss that is a square. It is 0 at α = 1.
        """
        return (1 - alpha) ** 2 * self.mean()

    @abstractmethod
    def allows(self, move: Vector) -> bool:
        """Tell whether slopes + curvatures·move are slopes that this loss can have.

        Only then are they a point of the dual problem, which "Newton's bound" in docs/bounds.md needs.
        """


class LogisticLoss(MarginLoss):
    """The loss log(1 + exp(−t)) of logistic regression."""

    def __init__(self, t: Vector) -> None:
        super().__init__(t)
        # This one exponential cannot overflow, and it serves the value, the slope and the curvature.
        self._small = np.exp(-np.abs(t))

    def mean(self) -> float:
        return np.mean(np.log1p(self._small) - np.minimum(self.t, 0))

    @cached_property
    def slopes(self) -> Vector:
        # The slope is −1/(1 + exp(t)). Its numerator in terms of exp(−|t|) is 1 for t < 0, and exp(−t) otherwise.
        numerators = np.maximum(self._small, self.t < 0)
        return numerators / (-1 - self._small)

    def curvatures(self) -> Vector:
        return self._small / (1 + self._small) ** 2

    def change(self, move: Vector) -> float:
        if np.abs(move).max() > 1:  # A large move loses no digits, and the formula below could overflow.
            return super().change(move)
        return np.log1p(-self.slopes * np.expm1(-move)).mean()

    def shrunk(self, alpha: float) -> float:
        # It is the Kullback–Leibler divergence of a coin with the probability αq from one with q, for a slope of −q.
        if alpha == 1:
            return 0.0
        shrunk = -alpha * self.slopes
        return np.mean(shrunk * np.log(alpha) + (1 - shrunk) * np.logaddexp(0, np.log1p(-alpha) - self.t))

    def allows(self, move: Vector) -> bool:
        # With a slope of −q the curvature is q(1 − q), so a move of at most 1 keeps the slope between −1 and 0.
        return bool(np.abs(move).max() <= 1)


class SquaredHinge(MarginLoss):
    """The SVM's loss min(t, 0)², where t is the usual margin less 1.

    At a large C the usual margins of the support vectors are very near 1, and t keeps the digits that they would lose.
    """

    def mean(self) -> float:
        return np.mean(self.slopes**2) / 4

    @cached_property
    def slopes(self) -> Vector:
        return 2 * np.minimum(self.t, 0)

    def curvatures(self) -> Vector:
        return np.where(self.t < 0, 2.0, 0.0)

    def allows(self, move: Vector) -> bool:
        # A slope cannot be positive, so an example below the kink at 0 must not end above it. A move as large in the
        # other direction is refused too. Beside huge columns it can be rounding, whose sign says nothing.
        return bool(((self.t >= 0) | (np.abs(move) <= -self.t)).all())


class SquaredError(MarginLoss):
    """The loss t²/2 of ridge regression, where t is the residual."""

    def mean(self) -> float:
        return np.dot(self.t, self.t) / (2 * self.t.size)

    @cached_property
    def slopes(self) -> Vector:
        return self.t

    def curvatures(self) -> Vector:
        return np.ones(self.t.size)

    def change(self, move: Vector) -> float:
        return (move * (self.t + move / 2)).mean()

    def allows(self, move: Vector) -> bool:
        return True


class Primal(NamedTuple):
    """The objective P that the module's docstring defines.

    Several methods take `loss`, the loss at the margins of u. That saves a product with the examples. It also lets a
    caller update the margins along with u, which keeps more of their digits than computing them anew.
    """

    examples: Array
    loss: type[MarginLoss]
    offsets: float | Vector
    ridge: float

    def loss_at(self, u: Vector) -> MarginLoss:
        return self.loss(times(self.examples, u) - self.offsets)

    def loss_at_zero(self, dtype: np.dtype) -> MarginLoss:
        """Return the loss at u = 0 in that precision, with no pass over the examples."""
        return self.loss(np.zeros(self.examples.shape[0], dtype) - self.offsets)

    def value(self, u: Vector, loss: MarginLoss | None = None) -> float:
        loss = loss or self.loss_at(u)
        return loss.mean() + self.ridge / 2 * np.dot(u, u)

    def gradient(self, u: Vector, loss: MarginLoss) -> Vector:
        return times(self.examples.T, loss.slopes) / self.examples.shape[0] + self.ridge * u

    def value_and_gradient(self, u: Vector) -> tuple[float, Vector]:
        loss = self.loss_at(u)
        return float(self.value(u, loss)), self.gradient(u, loss)

    def passed_a_kink(self, before: MarginLoss, after: MarginLoss) -> bool:
        """Tell whether a step has moved an example of the SVM from one side of the hinge to the other.

        That changes the Hessian. So at a large C such a step is progress even if it is too short to lower P.
        """
        return self.loss is SquaredHinge and bool(((before.t < 0) != (after.t < 0)).any())

    def rise(self, start: Vector, end: Vector) -> float:
        """Return P(end) − P(start), with the digits that this subtraction would lose."""
        step = end - start
        loss_rise = self.loss_at(start).change(times(self.examples, step))
        penalty_rise = self.ridge * (step @ (start + step / 2))
        return float(loss_rise + penalty_rise)
