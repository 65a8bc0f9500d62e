"""What the solver needs from a problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.losses import Loss
from acd.problems.matrices import Matrix, plain
from acd.problems.smoothness import Smoothness

OPTIMUM_ACCURACY = 1e-12
ROUNDING = 1e-10  # of f, as a long run's stored products give it


@dataclass(frozen=True)
class Optimum:
    x: Vector
    value: float
    error: float  # a certified bound on value − f*

    def relative_gap(self, excess: float, descent: float) -> float:
        """(f − f*)/(f(0) − f*), from those two differences. Only rounding may put f under f*."""
        if not math.isfinite(excess):
            return math.inf
        if excess < -ROUNDING * (descent + abs(self.value)) - self.error:
            raise InputError(f"f is {-excess:.3g} under the certified optimum, {self.value:.12g}, which cannot be")
        started_at_optimum = descent <= 1e-15 * abs(self.value)
        return 0.0 if started_at_optimum else max(excess / descent, 0.0)


class Problem(ABC):
    """f(x) = weight · loss(Kx) + (ridge/2)‖x‖² − linearᵀx + constant, where K has a column for each coordinate."""

    loss: Loss
    weight: float
    ridge: float
    linear: Vector
    nonnegative = False
    dual = False  # whether the model's weights are the solution of another problem, the primal one
    constant = 0.0
    at_zero = 0.0  # f(0)

    smoothness: Smoothness
    sigma: float
    lam: float | None = None
    estimate_factor = 10.0  # the paper's short cut takes this multiple of Diag(M) for M
    _given_dense = False

    @cached_property
    def K(self) -> Matrix:
        """Every constructor sets it. A problem that version 0.1 pickled has `columns` in its place."""
        return self.columns

    @cached_property
    def columns(self) -> sparse.csc_array:
        """K as a sparse matrix, for users' code that was written against it."""
        return self.K.tocsc()

    @property
    def n(self) -> int:
        return int(self.K.shape[1])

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
        return {name: value for name, value in vars(self).items() if name not in ("A", "b", "columns")} | {"K": self.K}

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

    @abstractmethod
    def rebuilder(self) -> Callable[[], "Problem"]:
        """A function that makes this problem anew from a matrix by rows, for timing the set-up."""

    def convexity_in(self, w: Vector) -> float:
        """The best strong convexity that we can certify in the norm with the weights w."""
        return self.sigma / float(w.max())

    def weights(self, x: ArrayLike) -> Vector:
        """The linear model that x stands for: an example a gets the label +1 if a·weights > 0."""
        return checks.point(x, self.n)

    def without_empty_lines(self) -> tuple["Problem", NDArray[np.intp] | slice]:
        """A problem with the same minimum and no room for features that never occur, and the features that it keeps."""
        return self, slice(None)

    def excess(self, x: Vector, optimum: Optimum) -> float:
        """f(x) − f*."""
        return self.value(x) - optimum.value

    def weights_value(self, weights: Vector) -> float:
        """The objective that a model's weights minimise: f, or the primal one if this problem is a dual."""
        return self.value(weights)

    def weights_excess(self, weights: Vector, optimum: Optimum) -> float:
        """How far that is above its minimum, which for a primal problem is −f*."""
        return self.weights_value(weights) - (-optimum.value if self.dual else optimum.value)

    def error_bound(self, x: Vector) -> float:
        """An upper bound on f(x) − f* that needs no knowledge of the optimum."""
        return self.bound_from(x, self.gradient(x))

    def bound_from(self, x: Vector, gradient: Vector) -> float:
        """The same, given ∇f(x)."""
        return float(np.einsum("i,i", gradient, gradient) / (2 * self.sigma))

    @abstractmethod
    def _minimise(self) -> Vector:
        """A point for which `_is_optimal` should hold."""

    def optimum(self) -> Optimum:
        """The minimiser and f*, certified to 1e-12 of both |f*| and f(0) − f*."""
        x = self._minimise()
        if not self._is_optimal(x):
            raise InputError(
                f"the problem is too ill-conditioned to certify its optimum to {OPTIMUM_ACCURACY:g}: "
                f"the error bound stays at {self.error_bound(x):.1e}. Scale the data or raise lambda"
            )
        return Optimum(x, self.value(x), self.error_bound(x))

    def _is_optimal(self, x: Vector) -> bool:
        value = self.value(x)
        # Below a rounding error of f the descent is noise, as when 0 is itself the optimum.
        descent = max(self.value(0 * x) - value, 1e-16 * abs(value))
        return self.error_bound(x) <= OPTIMUM_ACCURACY * min(abs(value), descent)
