"""Regularised logistic regression."""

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
from acd.problems.classification import Classification
from acd.problems.losses import LogisticLoss, Loss
from acd.problems.smoothness import Gram


class Logistic(Classification):
    """f(x) = (1/m) Σ log(1 + exp(−b_j·A_j x)) + (lam/2)‖x‖².

    `lam` defaults to the mean diagonal entry of AᵀA/(4m).
    """

    smoothness: Gram
    loss = Loss.LOGISTIC
    transposed = False
    C_times_lambda = 1
    at_zero = math.log(2)

    def __init__(self, A: Any, b: ArrayLike, lam: float | None = None) -> None:
        super().__init__(A, b, lam)
        m, n = self.columns.shape
        if lam is None:
            lam = np.einsum("i,i", self.columns.data, self.columns.data) / (4 * m * n)
        self.lam = self.sigma = self.ridge = checks.number("lambda", lam)
        self.weight = 1 / m
        self.linear = np.zeros(n)
        self.smoothness = Gram(self.columns, 1 / (4 * m), self.ridge)

    def _value(self, x: Vector) -> float:
        return LogisticLoss(self.columns @ x).mean() + float(self.ridge / 2 * (x @ x))

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        loss = LogisticLoss(self.columns @ x)
        return loss.mean() + float(self.ridge / 2 * (x @ x)), self._gradient(x, loss)

    def error_bound(self, x: Vector) -> float:
        return self.bound_from(x, self._gradient(x, LogisticLoss(self.columns @ x)))

    def _gradient(self, x: Vector, loss: LogisticLoss) -> Vector:
        return self.ridge * x + self.weight * (self.columns.T @ loss.slopes())

    def without_empty_lines(self) -> tuple[Problem, NDArray[np.intp] | slice]:
        K, core = self.columns, copy.copy(self)
        kept = np.flatnonzero(K.indptr[1:] != K.indptr[:-1])
        if kept.size == self.n:
            return self, slice(None)
        core.columns = sparse.csc_array((K.data, K.indices, K.indptr[np.append(kept, self.n)]), (K.shape[0], kept.size))
        core.linear, core.smoothness = np.zeros(kept.size), self.smoothness.on(core.columns, kept)
        return core, kept

    def _minimise(self) -> Vector:
        return reference.minimise(self.columns, LogisticLoss, self.ridge, self._is_optimal)
