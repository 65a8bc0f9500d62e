"""What the problems that fit a linear model to data have in common."""

import copy
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems import reference
from acd.problems.base import Problem
from acd.problems.losses import Primal
from acd.problems.smoothness import Gram


class LinearModel(Problem):
    """K is the data. Unless the problem is a dual, a coordinate is a feature's weight and f is the primal objective."""

    smoothness: Gram
    labels: Vector
    lam: float

    def __init__(self, A: Any, b: ArrayLike, lam: float | None) -> None:
        self.columns = checks.matrix("A", A, transpose=self.dual)
        self._given_dense = not sparse.issparse(A)
        if self.columns.nnz == 0:
            raise InputError("A is all zero")
        largest = max(self.columns.data.max(), -self.columns.data.min())
        if not 1e-100 < largest < 1e100:
            raise InputError(f"the largest entry of A is {largest:g}; scale it to between 1e-100 and 1e100")
        self.labels = checks.labels(b, self.columns.shape[1] if self.dual else self.columns.shape[0])

    @property
    @abstractmethod
    def primal(self) -> Primal: ...

    def _regularise(self, lam: float | None, most_curvature: float) -> None:
        """By default λ is the mean diagonal entry of the data's part of M."""
        (m, n), entries = self.columns.shape, self.columns.data
        if lam is None:
            lam = np.einsum("i,i", entries, entries) * most_curvature / (m * n)
        self.lam = self.sigma = self.ridge = checks.number("lambda", lam)
        self.weight = 1 / m
        self.smoothness = Gram(self.columns, most_curvature / m, self.ridge)

    def _matrix(self) -> sparse.csr_array:
        return self.columns.tocsr()

    @property
    def _vector(self) -> Vector:
        return self.labels

    def rebuilder(self) -> Callable[[], Problem]:
        return partial(type(self), self.A, self.b, self.lam)

    def weights_value(self, weights: Vector) -> float:
        return self.primal.value(weights)

    def _value(self, x: Vector) -> float:
        return self.primal.value(x)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        return self.primal.value_and_gradient(x)

    def error_bound(self, x: Vector) -> float:
        return self.bound_from(x, self.primal.gradient(x, self.primal.loss_at(x)))

    def without_empty_lines(self) -> tuple[Problem, NDArray[np.intp] | slice]:
        K, core = self.columns, copy.copy(self)
        kept = np.flatnonzero(K.indptr[1:] != K.indptr[:-1])
        if kept.size == self.n:
            return self, slice(None)
        core.columns = sparse.csc_array((K.data, K.indices, K.indptr[np.append(kept, self.n)]), (K.shape[0], kept.size))
        core.linear, core.smoothness = self.linear[kept], self.smoothness.on(core.columns, kept)
        return core, kept

    def _minimise(self) -> Vector:
        return reference.minimise(self.primal, self._is_optimal)


class Classification(LinearModel):
    """The labels are ±1, and K has each example multiplied by its label."""

    C_times_lambda: float  # times the number of examples

    def __init__(self, A: Any, b: ArrayLike, lam: float | None) -> None:
        super().__init__(A, b, lam)
        self.labels = checks.signs(self.labels)
        self._multiply_by_labels(self.columns)

    @classmethod
    def with_C(cls, A: Any, b: ArrayLike, C: float) -> Self:
        """With scikit-learn's C in place of λ."""
        return cls(A, b, cls.C_times_lambda / (checks.number("C", C) * checks.row_count("A", A)))

    @property
    def C(self) -> float:
        return self.C_times_lambda / (self.lam * self.labels.size)

    def _matrix(self) -> sparse.csr_array:
        plain = self.columns.copy()
        self._multiply_by_labels(plain)
        return plain.T if self.dual else plain.tocsr()

    def _multiply_by_labels(self, columns: sparse.csc_array) -> None:
        labels = self.labels
        columns.data *= np.repeat(labels, np.diff(columns.indptr)) if self.dual else labels.take(columns.indices)
