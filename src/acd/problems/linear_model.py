"""What the problems that fit a linear model to data have in common.

Each has a `primal` objective P in the model's weights, which `losses` defines. For logistic and ridge regression f is P
itself, K is the data, and a coordinate is a feature's weight. If the loss's second derivative is at most
`most_curvature`, then f has the constants

    M = most_curvature·KᵀK/m + λI,   σ = λ.

The SVM is solved in its dual, so `svm` overrides the methods that take f for P.
"""

import copy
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
from acd.problems.base import Problem, Solution
from acd.problems.losses import Primal
from acd.problems.matrices import LONG, Array, Dense, Kept, as_stored, is_by_rows, plain, stored
from acd.problems.smoothness import Gram

# The largest entry of the data must lie between these, so that its square and its cube stay in the range of a double.
SMALLEST_SIZE, LARGEST_SIZE = 1e-100, 1e100
# Once f is under this share of f(0), it serves as its own bound. A larger f is seldom the better bound, and its slow
# fall would mislead ADAPTIVE about its rate.
NEARLY_FITTED = 1e-3


class LinearModel(Problem):
    """A problem that fits one weight to each feature of the data A, so as to predict the `labels`."""

    labels: Vector
    lam: float
    most_curvature = 1.0

    def __init__(self, A: MatrixLike, b: ArrayLike, lam: float | None) -> None:
        self.K = as_stored("A", A, transpose=self.dual)
        self._given_dense = not sparse.issparse(A)
        if self.K.nnz == 0:
            raise InputError("A is all zero")
        _check_size(stored(self.K))
        examples = self.K.shape[1] if self.dual else self.K.shape[0]
        self.labels = checks.labels(b, examples)

    @property
    @abstractmethod
    def primal(self) -> Primal:
        """The objective P that the model's weights minimise."""

    @cached_property
    def smoothness(self) -> Gram:  # type: ignore[override]
        """The smoothness matrix M. `smoothness @ x` is a product with it, and `smoothness.diagonal` its diagonal."""
        return Gram(self.by_columns, self.most_curvature * self.weight, self.ridge)

    def _regularise(self, lam: float | None) -> None:
        """Set λ and the constants that follow from it. By default it is the mean diagonal entry of M − λI."""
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
        vars(core).pop("smoothness", None)  # The cached one belongs to the old K.
        return core, kept

    def _value(self, x: Vector) -> float:
        return float(self.primal.value(x))

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        return self.primal.value_and_gradient(x)

    def weights_value(self, weights: Vector) -> float:
        return float(self.primal.value(weights))

    def bound_from(self, x: Vector, value: float, gradient: Vector) -> float:
        """Return the gradient bound, or f(x) itself if that is smaller.

        The latter is "The value bound" of docs/bounds.md. It settles targets that can be fitted exactly.
        """
        bound = super().bound_from(x, value, gradient)
        if value < NEARLY_FITTED * self.at_zero:
            return min(bound, abs(value))
        return bound

    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        return self.primal.rise(best_weights, x)

    def _minimise(self) -> Solution:
        from acd.problems.careful_newton import minimise  # SciPy's linear algebra is slow to import.

        core, features = self.without_unused_features()
        found, value_error = minimise(core.primal)
        weights = np.zeros(self.features, LONG)
        weights[features] = found.weights
        value = float(core.primal.value(found.weights, found.loss))
        if self.dual:  # The dual point is minus the loss's slopes, and the dual's minimum is −P*.
            return Solution(np.abs(found.loss.slopes).astype(float), weights, -value, found.bound, value_error)
        return Solution(weights.astype(float), weights, value, found.bound, value_error)


class Classification(LinearModel):
    """A linear model for the labels ±1. K has each example multiplied by its label."""

    C_times_lambda: float  # With m examples, λ is this number over C·m.

    def __init__(self, A: MatrixLike, b: ArrayLike, lam: float | None) -> None:
        super().__init__(A, b, lam)
        self.labels = checks.signs(self.labels)
        self._multiply_by_labels(plain(self.K))

    @classmethod
    def with_C(cls, A: MatrixLike, b: ArrayLike, C: float) -> Self:
        """Build the problem with scikit-learn's C in place of λ.

        Parameters
        ----------
        A : array_like or sparse matrix of shape (m, features)
            The examples, one in each row.
        b : array_like of shape (m,)
            Their labels, of two classes.
        C : float
            The weight of the summed loss against ‖weights‖²/2. A larger C regularises less.

        Returns
        -------
        Logistic or SvmDual
            The problem with λ = 1/(C·m) for logistic regression, and with λ = 2/(C·m) for the SVM.

        Examples
        --------
        >>> acd.Logistic.with_C([[1, 0], [0, 2]], [1, -1], C=10).lam
        0.05
        """
        return cls(A, b, cls.C_times_lambda / (checks.number("C", C) * checks.row_count("A", A)))

    @property
    def C(self) -> float:
        """The regularisation in scikit-learn's sense."""
        return self.C_times_lambda / (self.lam * self.labels.size)

    def examples(self) -> sparse.csr_array:
        """Return a copy of A that may be changed."""
        return sparse.csr_array(self._matrix())

    def _matrix(self) -> Array:
        K = super()._matrix()
        self._multiply_by_labels(K)  # The labels are ±1, so this undoes the first multiplication.
        return K.T if self.dual else K

    def _multiply_by_labels(self, K: Array) -> None:
        """Multiply each example by its label, in place. An example is a column of a dual's K, and otherwise a row."""
        if isinstance(K, np.ndarray):
            K *= self.labels if self.dual else self.labels[:, None]
        elif self.dual or is_by_rows(K):  # The entries of an example are stored together.
            K.data *= np.repeat(self.labels, np.diff(K.indptr))
        else:
            for entries in matrices.slabs(K.nnz, 1):
                K.data[entries] *= self.labels.take(K.indices[entries])


def _check_size(entries: Vector) -> None:
    """Refuse data whose largest entry is outside the sizes that the arithmetic can take."""
    with np.errstate(over="ignore"):
        sum_of_squares = entries @ entries
    # This sum is quicker to find than the largest entry. The factor of 1e20 allows for the number of its terms.
    if 1e20 * SMALLEST_SIZE**2 < sum_of_squares < LARGEST_SIZE**2 / 1e20:
        return
    largest = np.abs(entries).max()
    if not SMALLEST_SIZE < largest < LARGEST_SIZE:
        raise InputError(f"the largest entry of A is {largest:g}; scale it to between 1e-100 and 1e100")
