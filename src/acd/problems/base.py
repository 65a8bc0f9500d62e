"""What the solver needs from a problem.

The paper asks for a function f that is σ-strongly convex and M-smooth:

    (σ/2)‖h‖² ≤ f(x + h) − f(x) − ∇f(x)ᵀh ≤ ½ hᵀMh   for all x and h.

Here σ is `sigma` and M is `smoothness`. So that one compiled loop can serve every problem, each is written as

    f(x) = weight·loss(Kx) + (ridge/2)‖x‖² − linearᵀx + constant,

where the matrix K has a column for each coordinate. A linear model may add l1·‖x‖₁. Values are then those of the sum,
while the gradient, σ and M stay those of the smooth part. docs/bounds.md derives the bounds on f(x) − f*.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.l1 import soft
from acd.problems.losses import Loss
from acd.problems.matrices import EPS, Array, Kept, Matrix, as_dense, is_by_rows, plain
from acd.problems.optimum import ADVICE, Optimum
from acd.problems.smoothness import Smoothness

# An optimum is refused if its excess may be above this share of f(0) − f*, a hundredth of the default tolerance.
COARSEST_OPTIMUM = 1e-10
# Rounding the data to doubles moves the gradient by 1e-16 of its terms, and f* by about the square of that. So a
# descent under this share of f is taken for none. The wide margin is for sums of many terms.
NO_DESCENT = 1e-24
# The gradient and the root of the descent are squared after they have shrunk by 1e-16. From this size, that is safe.
FAINTEST = 1e-130


class Solution(NamedTuple):
    """What the search for a problem's optimum has found. `Optimum` describes the first four fields."""

    x: Vector
    weights: Vector
    value: float
    bound: float
    value_error: float  # This is how far rounding may have moved `value`.


class Problem(ABC):
    """A function f in the form that the module's docstring gives."""

    kind: str  # This is the problem's name in a configuration.
    K: Matrix
    loss: Loss
    weight: float
    ridge: float
    linear: Vector
    constant = 0.0
    l1 = 0.0
    at_zero = 0.0  # This is f(0).

    quadratic = False  # Whether one linear system gives the minimiser.
    nonnegative = False  # Whether f is minimised over x ≥ 0.
    dual = False  # Whether the model's weights are not x, but the solution of another problem, the primal one.

    smoothness: Smoothness
    sigma: float
    lam: float | None = None
    estimate_factor = 10.0  # The paper's short cut takes this multiple of Diag(M) for M.
    _given_dense: bool

    # The data, in their several forms.

    @property
    def n(self) -> int:
        """The number of coordinates."""
        return int(self.K.shape[1])

    @property
    def features(self) -> int:
        """The number of the model's weights."""
        return int(self.K.shape[0]) if self.dual else self.n

    @cached_property
    def columns(self) -> sparse.csc_array:
        """K as a sparse matrix that is stored by columns."""
        return self.K.tocsc()

    @property
    def by_columns(self) -> Matrix:
        """K in a form whose columns the iteration can read, which a dense K has already."""
        return self.columns if is_by_rows(self.K) else self.K

    @cached_property
    def A(self) -> Array:
        """The matrix as it was given, read-only: an array if it was dense, and otherwise a `csr_array`."""
        if self._given_dense:
            array = as_dense(self._matrix())
            array.flags.writeable = False
            return array
        matrix = sparse.csr_array(self._matrix())
        for part in matrix.data, matrix.indices, matrix.indptr:
            part.flags.writeable = False
        return matrix

    @cached_property
    def b(self) -> Vector:
        """The labels as ±1, the targets, or a quadratic's linear term. It is read-only."""
        b = self._vector.copy()
        b.flags.writeable = False
        return b

    def _matrix(self) -> Array:
        """Return a new copy of A, dense or sparse."""
        return plain(self.K).copy()

    @property
    def _vector(self) -> Vector:
        """The array that `b` is a copy of."""
        return self.linear

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached forms of the data out of a copy. It can keep neither read-only arrays nor factors."""
        cached = ("A", "b", "columns", "_sparse_inverse")
        return {name: value for name, value in vars(self).items() if name not in cached}

    def __repr__(self) -> str:
        constant = f"sigma={self.sigma:.6g}" if self.lam is None else f"lam={self.lam:.6g}"
        l1 = f", l1={self.l1:.6g}" if self.l1 else ""
        return f"{type(self).__name__}(n={self.n}, nonzeros={self.K.nnz}, {constant}{l1})"

    @abstractmethod
    def rebuilder(self) -> Callable[[], "Problem"]:
        """Return a function that builds this problem anew from A and b, so that its set-up can be timed."""

    def without_unused_features(self) -> tuple[Self, Kept]:
        """Return a problem with the same minimum but without the features that never occur, and the features kept."""
        return self, slice(None)

    def _refuse_underflow(self, slope: float, curvature: float, advice: str) -> None:
        """Refuse a problem whose descent from 0, about slope²/curvature, would round to none and so pass for solved."""
        if slope and not min(slope, slope / math.sqrt(curvature)) > FAINTEST:
            cause = f"its slope at 0 is about {slope:.0e} and its curvature {curvature:.0e}"
            raise InputError(f"f falls by too little for double precision, since {cause}. {advice}")

    # The function and its derivatives.

    def value(self, x: ArrayLike) -> float:
        """Return f(x), with the ℓ1 term if there is one.

        Parameters
        ----------
        x : array_like of shape (n,)
            The point.

        Returns
        -------
        float

        Examples
        --------
        >>> acd.Quadratic([[2, 0], [0, 4]], [1, 1]).value([1, 1])
        1.0
        """
        return self._value(checks.point(x, self.n))

    def gradient(self, x: ArrayLike) -> Vector:
        """Return ∇f(x), which leaves out any ℓ1 term.

        Parameters
        ----------
        x : array_like of shape (n,)
            The point.

        Returns
        -------
        ndarray of shape (n,)

        Examples
        --------
        >>> acd.Quadratic([[2, 0], [0, 4]], [1, 1]).gradient([1, 1])
        array([1., 3.])
        """
        return self.value_and_gradient(checks.point(x, self.n))[1]

    def prox(self, x: ArrayLike, step: ArrayLike) -> Vector:
        """Return the proximal map of step·l1·‖·‖₁, which moves each entry towards 0 by up to step·l1.

        Parameters
        ----------
        x : array_like of shape (n,)
            The point. For the SVM, whose x must not be negative, the map is the projection.
        step : float or array_like of shape (n,)
            One step for all coordinates, or one for each.

        Returns
        -------
        ndarray of shape (n,)

        Examples
        --------
        >>> acd.Ridge([[1, 0], [0, 1]], [4, 2], lam=0, l1=0.5).prox([3, 0.5], step=2)
        array([2., 0.])
        """
        x = checks.point(x, self.n)
        steps = checks.vector("step", step, self.n) if np.ndim(step) else checks.vector("step", np.ravel(step))
        checks.number("step", float(steps.min()), zero_allowed=True)
        return np.maximum(x, 0) if self.nonnegative else soft(x, steps * self.l1)

    def weights(self, x: ArrayLike) -> Vector:
        """Return the linear model that x stands for. It gives an example a the label +1 if a·weights > 0.

        Parameters
        ----------
        x : array_like of shape (n,)
            The point.

        Returns
        -------
        ndarray
            One weight for each feature. That is x itself, except for the SVM, whose x is a point of the dual.

        Examples
        --------
        >>> acd.SvmDual([[1, 0, 0], [0, 2, 0]], [1, -1], lam=1).weights([1, 1])
        array([ 1., -2.,  0.])
        """
        return self._weights(checks.point(x, self.n))

    @abstractmethod
    def _value(self, x: Vector) -> float: ...

    def _weights(self, x: Vector) -> Vector:
        return x

    @abstractmethod
    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        """Return f(x) and ∇f(x), which share one product with K."""

    def value_and_gradient_at_zero(self) -> tuple[float, Vector]:
        """Return f(0) and ∇f(0), without the product K·0."""
        return self.at_zero, -self.linear

    def weights_value(self, weights: Vector) -> float:
        """Return the objective that a model's weights minimise. That is f, or the primal objective if f is a dual."""
        return self.value(weights)

    def convexity_in(self, w: Vector) -> float:
        """Return the best strong convexity that we can certify in the norm √(Σ w_i·h_i²)."""
        return self.sigma / float(w.max())

    # How far a point is from the optimum, if that is not known.

    def error_bound(self, x: Vector) -> float:
        """Return an upper bound on f(x) − f*, computed afresh from the data."""
        return self.bound_from(x, *self.value_and_gradient(x))

    @abstractmethod
    def bound_from(self, x: Vector, value: float, gradient: Vector) -> float:
        """Return an upper bound on f(x) − f*, given f(x) and ∇f(x) as they are computed in doubles."""

    @cached_property
    def least_descent(self) -> float:
        """A lower bound on f(0) − f*, namely what the best step along one coordinate is sure to gain from 0."""
        _, gradient = self.value_and_gradient_at_zero()
        return float((soft(gradient, self.l1) ** 2 / self.smoothness.diagonal).max() / 2)

    # How far a point is from the optimum, if that is known.

    def excess(self, x: Vector, optimum: Optimum) -> float:
        """Return f(x) − f*, in long doubles if doubles have too few digits for it."""
        excess = self.value(x) - optimum.value
        if optimum.trusts(excess):
            return excess
        return self._precise_excess(x, optimum.weights) + optimum.bound

    def weights_excess(self, weights: Vector, optimum: Optimum) -> float:
        """Return how far `weights_value` is above its minimum at those weights."""
        return self.excess(weights, optimum)

    @abstractmethod
    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        """Return f(x) less the value at the optimum with those weights, in long doubles and without cancellation."""

    def bulk(self, x: Vector) -> float:
        """Return what √(xᵀMx) would be if no columns cancelled. The rounding of Kx is in proportion to it."""
        return math.sqrt(self.smoothness.diagonal @ x**2)

    def _rounding(self, x: Vector, size: float) -> float:
        """Estimate the rounding error of f near x, where f is about `size`.

        The first term is from summing f. The second is from Kx, whose error f feels through slopes of about √size.
        """
        return EPS * (size + math.sqrt(size) * self.bulk(x))

    # The optimum itself.

    def optimum(self) -> Optimum:
        """Find the minimiser and the minimum f*, with a bound on its error.

        Returns
        -------
        Optimum
            It has the minimiser `x`, its `value` and a bound on that value's `error`. Give it to `acd.solve` as
            `optimum` to have true gaps measured.

        Raises
        ------
        InputError
            If floating point cannot resolve the problem.

        Examples
        --------
        >>> optimum = acd.Quadratic([[1, 0], [0, 4]], [1, 1]).optimum()
        >>> optimum.x, optimum.value
        (array([1.  , 0.25]), -0.625)
        """
        found = self._minimise()
        size = self.at_zero + abs(found.value)
        descent = self._precise_excess(np.zeros(self.n), found.weights)
        if descent + found.bound <= NO_DESCENT * size:
            if self._has_a_slope():
                raise InputError("f falls by too little for double precision. Scale A up, or regularise less")
            descent = 0.0
        elif not found.bound <= COARSEST_OPTIMUM * descent:
            raise InputError(
                "the optimum cannot be certified in floating point, because columns nearly cancel at a size that "
                f"dwarfs the regularisation. Its error may be {found.bound:.1e}, where f(0) − f* is {descent:.1e}. "
                f"{ADVICE}"
            )
        error = found.bound + found.value_error + EPS * abs(found.value)
        rounding = self._rounding(found.x, size) + error
        return Optimum(found.x, found.value, error, found.weights, found.bound, descent, rounding)

    def _has_a_slope(self) -> bool:
        """Tell whether ∇f(0) is more than the rounding of the data explains, so that 0 is not the optimum."""
        return bool(self.linear.any())

    @abstractmethod
    def _minimise(self) -> Solution:
        """Search for the optimum as closely as floating point allows."""
