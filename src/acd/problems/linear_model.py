"""What the problems that fit a linear model to data have in common."""

import copy
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems import matrices
from acd.problems.base import Problem
from acd.problems.losses import Primal
from acd.problems.matrices import LONG, Dense, as_stored, is_by_rows, plain, stored
from acd.problems.smoothness import Gram


class LinearModel(Problem):
    """K is the data. Unless the problem is a dual, a coordinate is a feature's weight and f is the primal objective."""

    labels: Vector
    lam: float
    most_curvature = 1.0  # of the loss

    def __init__(self, A: Any, b: ArrayLike, lam: float | None) -> None:
        self.K = as_stored("A", A, transpose=self.dual)
        self._given_dense = not sparse.issparse(A)
        if self.K.nnz == 0:
            raise InputError("A is all zero")
        entries = stored(self.K)
        with np.errstate(over="ignore"):
            usual = 1e-180 < entries @ entries < 1e180  # which is quicker to tell
        if not usual and not 1e-100 < (largest := np.abs(entries).max()) < 1e100:
            raise InputError(f"the largest entry of A is {largest:g}; scale it to between 1e-100 and 1e100")
        self.labels = checks.labels(b, self.K.shape[1] if self.dual else self.K.shape[0])

    @property
    @abstractmethod
    def primal(self) -> Primal: ...

    @cached_property
    def smoothness(self) -> Gram:  # type: ignore[override]
        return Gram(self.by_columns, self.most_curvature * self.weight, self.ridge)

    def _regularise(self, lam: float | None) -> None:
        """By default λ is the mean diagonal entry of the data's part of M."""
        m, n = self.K.shape
        if lam is None:
            lam = matrices.sum_of_squares(self.by_columns) * self.most_curvature / (m * n)
        self.lam = self.sigma = self.ridge = checks.number("lambda", lam)
        self.weight = 1 / m

    @property
    def _vector(self) -> Vector:
        return self.labels

    def rebuilder(self) -> Callable[[], Problem]:
        return partial(type(self), self.A, self.b, self.lam)

    def weights_value(self, weights: Vector) -> float:
        return float(self.primal.value(weights))

    def _value(self, x: Vector) -> float:
        return float(self.primal.value(x))

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        return self.primal.value_and_gradient(x)

    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        return self.primal.rise(best_weights, x)

    def bound_from(self, x: Vector, value: float, gradient: Vector) -> float:
        """f* is not negative, so f is a bound too. It settles targets that can be fitted exactly.

        A large f is left out, since how it falls would mislead ADAPTIVE about its rate.
        """
        bound = super().bound_from(x, value, gradient)
        return min(bound, abs(value)) if value < 1e-3 * self.at_zero else bound

    def without_empty_lines(self) -> tuple[Self, NDArray[np.intp] | slice]:
        K, core = self.K, copy.copy(self)
        if isinstance(K, Dense):
            return self, slice(None)
        if self.dual:
            core.K, kept = matrices.without_empty_rows(K)
        elif is_by_rows(K):
            transposed, kept = matrices.without_empty_rows(K.T)
            core.K = transposed.T if matrices.is_wide(transposed.T) else transposed.T.tocsc()
        else:
            kept = np.flatnonzero(np.diff(K.indptr))
            core.K = sparse.csc_array((K.data, K.indices, K.indptr[np.append(kept, self.n)]), (K.shape[0], kept.size))
        if core.K.shape == K.shape:
            return self, slice(None)
        core.linear = self.linear if self.dual else self.linear[kept]
        vars(core).pop("smoothness", None)
        return core, kept

    def _minimise(self) -> tuple[Vector, Vector, float, float, float]:
        from acd.problems.reference import minimise  # SciPy's linear algebra is slow to import

        core, features = self.without_empty_lines()
        (found, loss, bound), value_error = minimise(core.primal)
        weights, value = np.zeros(self.features, LONG), float(core.primal.value(found, loss))
        weights[features] = found
        x, value = (np.abs(loss.slopes), -value) if self.dual else (weights, value)
        return x.astype(float), weights, value, bound, value_error


class Classification(LinearModel):
    """The labels are ±1, and K has each example multiplied by its label."""

    C_times_lambda: float  # times the number of examples

    def __init__(self, A: Any, b: ArrayLike, lam: float | None) -> None:
        super().__init__(A, b, lam)
        self.labels = checks.signs(self.labels)
        self._multiply_by_labels(plain(self.K))

    @classmethod
    def with_C(cls, A: Any, b: ArrayLike, C: float) -> Self:
        """With scikit-learn's C in place of λ."""
        return cls(A, b, cls.C_times_lambda / (checks.number("C", C) * checks.row_count("A", A)))

    @property
    def C(self) -> float:
        return self.C_times_lambda / (self.lam * self.labels.size)

    def examples(self) -> sparse.csr_array:
        """A copy of A."""
        return sparse.csr_array(self._matrix())

    def _matrix(self) -> Any:
        K = super()._matrix()
        self._multiply_by_labels(K)
        return K.T if self.dual else K

    def _multiply_by_labels(self, K: Any) -> None:
        if not sparse.issparse(K):
            K *= self.labels if self.dual else self.labels[:, None]
        elif self.dual or is_by_rows(K):
            K.data *= np.repeat(self.labels, np.diff(K.indptr))
        else:
            for entries in matrices.slabs(K.nnz, 1):
                K.data[entries] *= self.labels.take(K.indices[entries])
