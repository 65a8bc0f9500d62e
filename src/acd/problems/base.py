"""What the solver needs from a problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.losses import Loss
from acd.problems.matrices import EPS, Matrix, is_by_rows, plain
from acd.problems.optimum import ADVICE, Optimum
from acd.problems.smoothness import Smoothness

COARSEST_OPTIMUM = 1e-10  # of f(0) − f*


class Problem(ABC):
    """f(x) = weight · loss(Kx) + (ridge/2)‖x‖² − linearᵀx + constant, where K has a column for each coordinate."""

    K: Matrix
    loss: Loss
    weight: float
    ridge: float
    linear: Vector
    quadratic = nonnegative = False
    dual = False  # whether the model's weights are the solution of another problem, the primal one
    constant = 0.0
    at_zero = 0.0  # f(0)

    smoothness: Smoothness
    sigma: float
    lam: float | None = None
    estimate_factor = 10.0  # the paper's short cut takes this multiple of Diag(M) for M
    _given_dense: bool

    @cached_property
    def columns(self) -> sparse.csc_array:
        return self.K.tocsc()

    @property
    def by_columns(self) -> Matrix:
        """K as the iteration needs it."""
        return self.columns if is_by_rows(self.K) else self.K

    @property
    def n(self) -> int:
        return int(self.K.shape[1])

    @property
    def features(self) -> int:
        """The number of the model's weights."""
        return int(self.K.shape[0]) if self.dual else self.n

    @cached_property
    def A(self) -> Any:
        """The matrix as it was given, read-only: an array if it was dense, and otherwise a `csr_array`."""
        A = self._matrix()
        if not self._given_dense:
            A = sparse.csr_array(A)
        elif sparse.issparse(A):
            A = A.toarray()
        for array in [A] if self._given_dense else [A.data, A.indices, A.indptr]:
            array.flags.writeable = False
        return A

    @cached_property
    def b(self) -> Vector:
        """The labels as ±1, the targets, or a quadratic's linear term. It is read-only."""
        b = self._vector.copy()
        b.flags.writeable = False
        return b

    def _matrix(self) -> Any:
        """A new copy of A, in any form."""
        return plain(self.K).copy()

    @property
    def _vector(self) -> Vector:
        return self.linear

    def __getstate__(self) -> dict[str, Any]:
        """A copy makes those anew, since it would not keep A and b read-only."""
        return {name: value for name, value in vars(self).items() if name not in ("A", "b", "columns")}

    def __repr__(self) -> str:
        constant = f"sigma={self.sigma:.6g}" if self.lam is None else f"lam={self.lam:.6g}"
        return f"{type(self).__name__}(n={self.n}, nonzeros={self.K.nnz}, {constant})"

    def value(self, x: ArrayLike) -> float:
        """f(x)."""
        return self._value(checks.point(x, self.n))

    def gradient(self, x: ArrayLike) -> Vector:
        """∇f(x)."""
        return self.value_and_gradient(checks.point(x, self.n))[1]

    @abstractmethod
    def _value(self, x: Vector) -> float: ...

    @abstractmethod
    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        """Both from one product with K."""

    def start(self) -> tuple[float, Vector]:
        """Both at 0."""
        return self.at_zero, -self.linear

    @abstractmethod
    def rebuilder(self) -> Callable[[], "Problem"]:
        """A function that makes this problem anew from a matrix by rows, for timing the set-up."""

    def convexity_in(self, w: Vector) -> float:
        """The best strong convexity that we can certify in the norm with the weights w."""
        return self.sigma / float(w.max())

    def weights(self, x: ArrayLike) -> Vector:
        """The linear model that x stands for: an example a gets the label +1 if a·weights > 0."""
        return checks.point(x, self.n)

    def without_empty_lines(self) -> tuple[Self, NDArray[np.intp] | slice]:
        """A problem with the same minimum and no room for features that never occur, and the features that it keeps."""
        return self, slice(None)

    def weights_value(self, weights: Vector) -> float:
        """The objective that a model's weights minimise: f, or the primal one if this problem is a dual."""
        return self.value(weights)

    def excess(self, x: Vector, optimum: Optimum) -> float:
        """f(x) − f*."""
        excess = self.value(x) - optimum.value
        return excess if optimum.trusts(excess) else self._precise_excess(x, optimum.weights) + optimum.bound

    def weights_excess(self, weights: Vector, optimum: Optimum) -> float:
        """The same for a model's weights."""
        return self.excess(weights, optimum)

    @abstractmethod
    def _precise_excess(self, x: Vector, best_weights: Vector) -> float: ...

    def error_bound(self, x: Vector) -> float:
        """An upper bound on f(x) − f* that needs no knowledge of the optimum."""
        return self.bound_from(x, *self.value_and_gradient(x))

    def bound_from(self, x: Vector, value: float, gradient: Vector) -> float:
        """The same, given f(x) and ∇f(x)."""
        return float(np.einsum("i,i", gradient, gradient) / (2 * self.sigma))

    @cached_property
    def least_descent(self) -> float:
        """What the best step along one coordinate gains from 0, and so a lower bound on f(0) − f*."""
        return float((self.start()[1] ** 2 / self.smoothness.diagonal).max() / 2)

    @abstractmethod
    def _minimise(self) -> tuple[Vector, Vector, float, float, float]:
        """The minimiser, its weights in long doubles, f*, a bound on their excess, and the rounding error of f*."""

    def bulk(self, x: Vector) -> float:
        """What √(xᵀMx) would be if no columns cancelled. The rounding of Kx is in proportion to it."""
        return math.sqrt(self.smoothness.diagonal @ x**2)

    def _rounding(self, x: Vector, size: float) -> float:
        """Of an f of about that size, near x."""
        return EPS * (size + math.sqrt(size) * self.bulk(x))

    def optimum(self) -> Optimum:
        """The minimiser and f*, with a bound on its error."""
        x, weights, value, bound, value_error = self._minimise()
        size, descent = self.at_zero + abs(value), self._precise_excess(np.zeros(self.n), weights)
        if descent + bound <= 1e-24 * size:  # 0 is the optimum, but for the rounding of the data
            descent = 0.0
        elif not bound <= COARSEST_OPTIMUM * descent:
            raise InputError(
                "the optimum cannot be certified in floating point, because columns nearly cancel at a size that "
                f"dwarfs the regularisation. Its error may be {bound:.1e}, where f(0) − f* is {descent:.1e}. {ADVICE}"
            )
        error = bound + value_error + EPS * abs(value)
        return Optimum(x, value, error, weights, bound, descent, self._rounding(x, size) + error)
