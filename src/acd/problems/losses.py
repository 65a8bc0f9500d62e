"""The losses of a linear model, at margins t of any precision. The kernels have their own, in SIMD form.

`change` is how much the mean rises if the margins move, in a form that cancels no digits. `allows` tells whether the
slopes that the loss's quadratic model has after that move are slopes that the loss can have; see `certificate`.
"""

from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from acd.checks import Vector
from acd.problems.matrices import times


class Loss(IntEnum):
    """The term of f that couples the coordinates, written with t = Kx. The kernels have a loop for each."""

    FORM = 0  # ½ xᵀt
    SQUARES = 1  # ½ ‖t‖²
    LOGISTIC = 2  # Σ log(1 + exp(−t_j))


class LogisticLoss:
    """log(1 + exp(−t)). One exponential, which cannot overflow, serves the value, the slope and the curvature."""

    def __init__(self, t: Vector) -> None:
        self.t, self._small = t, np.exp(-np.abs(t))

    def mean(self) -> Any:
        return np.mean(np.log1p(self._small) - np.minimum(self.t, 0))

    @cached_property
    def slopes(self) -> Vector:
        return np.maximum(self._small, self.t < 0) / (-1 - self._small)

    def curvatures(self) -> Vector:
        return self._small / (1 + self._small) ** 2

    def change(self, move: Vector) -> Any:
        if np.abs(move).max() > 1:
            return LogisticLoss(self.t + move).mean() - self.mean()
        return np.mean(np.log1p(-self.slopes * np.expm1(-move)))

    def allows(self, move: Vector) -> bool:
        return bool(np.abs(move).max() <= 1)


class SquaredHinge:
    """min(t, 0)², where t is the margin less 1. A caller that updates t keeps digits that the margin would lose."""

    def __init__(self, t: Vector) -> None:
        self.t, self.slopes = t, 2 * np.minimum(t, 0)

    def mean(self) -> Any:
        return np.mean(self.slopes**2) / 4

    def curvatures(self) -> Vector:
        return np.where(self.t < 0, 2.0, 0.0)

    def change(self, move: Vector) -> Any:
        return SquaredHinge(self.t + move).mean() - self.mean()

    def allows(self, move: Vector) -> bool:
        return bool(((self.t >= 0) | (self.t + move <= 0)).all())


class SquaredError:
    """t²/2, where t is the residual."""

    def __init__(self, t: Vector) -> None:
        self.t = self.slopes = t

    def mean(self) -> Any:
        return self.t @ self.t / (2 * self.t.size)

    def curvatures(self) -> Vector:
        return np.ones(self.t.size)

    def change(self, move: Vector) -> Any:
        return np.mean(move * (self.t + move / 2))

    def allows(self, move: Vector) -> bool:
        return True


class Primal(NamedTuple):
    """A linear model's objective in its weights u: the mean loss at examples·u − offsets, plus (ridge/2)‖u‖²."""

    examples: Any
    loss: type[LogisticLoss | SquaredHinge | SquaredError]
    offsets: float | Vector
    ridge: float

    def loss_at(self, u: Vector) -> Any:
        return self.loss(times(self.examples, u) - self.offsets)

    def value(self, u: Vector, loss: Any = None) -> float:
        """`loss` is `loss_at(u)`, if the caller has it."""
        return (loss or self.loss_at(u)).mean() + self.ridge / 2 * (u @ u)

    def gradient(self, u: Vector, loss: Any) -> Vector:
        return times(self.examples.T, loss.slopes) / self.examples.shape[0] + self.ridge * u

    def value_and_gradient(self, u: Vector) -> tuple[float, Vector]:
        loss = self.loss_at(u)
        return float(self.value(u, loss)), self.gradient(u, loss)

    def passed_a_kink(self, before: Any, after: Any) -> bool:
        """At a large C, such a Newton step is progress even if it is too short to lower the objective."""
        return self.loss is SquaredHinge and bool(((before.t < 0) != (after.t < 0)).any())

    def rise(self, start: Vector, end: Vector) -> float:
        """value(end) − value(start), with the digits that this subtraction would lose."""
        step = end - start
        return float(self.loss_at(start).change(times(self.examples, step)) + self.ridge * (step @ (start + step / 2)))
