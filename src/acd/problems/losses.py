"""The losses of a linear model, each with its value, slope and curvature. The kernels have their own, in SIMD form."""

from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from acd.checks import Vector


class Loss(IntEnum):
    """The term of f that couples the coordinates, written with t = Kx. The kernels have a loop for each."""

    FORM = 0  # ½ xᵀt
    SQUARES = 1  # ½ ‖t‖²
    LOGISTIC = 2  # Σ log(1 + exp(−t_j))


class LogisticLoss:
    """log(1 + exp(−t)) at each margin t. One exponential, which cannot overflow, serves all three."""

    def __init__(self, t: Vector) -> None:
        self._t, self._small = t, np.exp(-np.abs(t))

    def mean(self) -> float:
        return float(np.mean(np.log1p(self._small) - np.minimum(self._t, 0)))

    def slopes(self) -> Vector:
        return self._slopes

    @cached_property
    def _slopes(self) -> Vector:
        return np.maximum(self._small, self._t < 0) / (-1 - self._small)

    def curvatures(self) -> Vector:
        return self._small / (1 + self._small) ** 2


class SquaredHinge:
    """min(t, 0)², where t is the margin less 1. A caller that updates t keeps digits that the margin would lose."""

    def __init__(self, t: Vector) -> None:
        self._short = np.minimum(t, 0)

    def mean(self) -> float:
        return float(np.mean(self._short**2))

    def slopes(self) -> Vector:
        return 2 * self._short

    def curvatures(self) -> Vector:
        return np.where(self._short < 0, 2.0, 0.0)


class SquaredError:
    """t²/2 at each residual t."""

    def __init__(self, t: Vector) -> None:
        self._t = t

    def mean(self) -> float:
        return float(np.mean(self._t**2) / 2)

    def slopes(self) -> Vector:
        return self._t

    def curvatures(self) -> Vector:
        return np.ones(self._t.size)


class Primal(NamedTuple):
    """A linear model's objective in its weights u: the mean loss at examples·u − offsets, plus (ridge/2)‖u‖²."""

    examples: Any
    loss: type[LogisticLoss | SquaredHinge | SquaredError]
    offsets: float | Vector
    ridge: float

    def loss_at(self, u: Vector) -> Any:
        return self.loss(self.examples @ u - self.offsets)

    def value(self, u: Vector, loss: Any = None) -> float:
        """`loss` is `loss_at(u)`, if the caller has it."""
        return float((loss or self.loss_at(u)).mean() + self.ridge / 2 * (u @ u))

    def gradient(self, u: Vector, loss: Any) -> Vector:
        return self.examples.T @ loss.slopes() / self.examples.shape[0] + self.ridge * u

    def value_and_gradient(self, u: Vector) -> tuple[float, Vector]:
        loss = self.loss_at(u)
        return self.value(u, loss), self.gradient(u, loss)
