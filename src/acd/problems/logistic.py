"""Regularised logistic regression."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from acd.checks import Vector
from acd.problems.linear_model import Classification
from acd.problems.losses import LogisticLoss, Loss, Primal
from acd.problems.matrices import plain


class Logistic(Classification):
    """f(x) = (1/m) Σ log(1 + exp(−b_j·A_j x)) + (lam/2)‖x‖².

    `lam` defaults to the mean diagonal entry of AᵀA/(4m).
    """

    loss = Loss.LOGISTIC
    C_times_lambda = 1
    most_curvature = 1 / 4
    at_zero = math.log(2)

    def __init__(self, A: Any, b: ArrayLike, lam: float | None = None) -> None:
        super().__init__(A, b, lam)
        self._regularise(lam)
        self.linear = np.zeros(self.n)

    @property
    def primal(self) -> Primal:
        return Primal(plain(self.K), LogisticLoss, 0.0, self.ridge)

    def start(self) -> tuple[float, Vector]:
        return self.at_zero, self.K.T @ np.full(self.labels.size, -self.weight / 2)
