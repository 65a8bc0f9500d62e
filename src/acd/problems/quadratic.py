"""Strongly convex quadratics, as in the paper's synthetic experiments. K is M, and

    f(x) = ½ xᵀMx − bᵀx,   g = ∇f(x) = Mx − b,   σ = λmin(M),   f(x) − f* = ½ gᵀM⁻¹g.

See "Quadratics" in docs/bounds.md for the rounding of the last formula.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.checks import MatrixLike, Vector
from acd.errors import InputError
from acd.problems import definite
from acd.problems.base import Problem, Solution
from acd.problems.losses import Loss
from acd.problems.matrices import EPS, LONG, LONG_EPS, Array, Dense, Matrix, as_stored, plain, times
from acd.problems.smoothness import Explicit

# A least eigenvalue must be this many times its rounding error, or it has fewer than three right digits.
CLEARLY_POSITIVE = 1e3
# M_ij and M_ji may differ by this share of √(M_ii·M_jj). That forgives a product in float32, and nothing more.
ASYMMETRY = 1e-6
LARGEST_ROOT = 1e145  # The square of much more would overflow.
PROBES = 3  # So many random vectors estimate how far M⁻¹ magnifies the rounding of a gradient.


class Quadratic(Problem):
    """The quadratic f(x) = ½ xᵀMx − bᵀx, whose minimiser solves Mx = b.

    Parameters
    ----------
    M : array_like or sparse matrix of shape (n, n)
        A symmetric positive definite matrix. It is copied and never changed.
    b : array_like of shape (n,) or (n, 1)
        The linear term.

    Attributes
    ----------
    M, b
        The data, read-only. M is also called A.
    n : int
        The number of coordinates.
    sigma : float
        The strong convexity of f, which is the least eigenvalue of M.
    smoothness
        M as an operator.

    Examples
    --------
    >>> problem = acd.Quadratic([[2, 1], [1, 2]], [3, 0])
    >>> acd.solve(problem, tolerance=1e-12).x.round(3)
    array([ 2., -1.])
    """

    kind = "quadratic"
    loss = Loss.FORM
    quadratic = True
    weight = 1.0
    ridge = 0.0

    def __init__(self, M: MatrixLike, b: ArrayLike) -> None:
        M = checks.without_sparse_frame("M", M)
        self.K = _symmetric(as_stored("M", M))
        self._given_dense = not sparse.issparse(M)
        self.linear = checks.vector("b", b, self.n)
        self.smoothness = Explicit(self.K)
        self.sigma, self._sigma_less_rounding = self._strong_convexity()
        diagonal = self.smoothness.diagonal
        with np.errstate(divide="ignore"):
            steepest = (np.log(np.abs(self.linear)) - np.log(diagonal) / 2).argmax()
        self._refuse_underflow(abs(self.linear[steepest]), diagonal[steepest], "Scale b up, and the solution back down")
        if np.abs(self.linear).max() > LARGEST_ROOT * min(math.sqrt(self.sigma), 1):
            raise InputError("f may fall by too much for double precision. Scale b down, and the solution back up")

    def _strong_convexity(self) -> tuple[float, float]:
        """Return λmin(M), and a value that rounding cannot have put above it. Refuse an M that is not definite."""
        sigma, rounding = self._weighted_eigenvalue(None)
        if sigma > CLEARLY_POSITIVE * rounding:
            return sigma, sigma - rounding
        if sigma < -CLEARLY_POSITIVE * rounding:
            raise InputError(f"{definite.NOT_DEFINITE}: its least eigenvalue is {sigma:.3g}")

        # Rows of very different sizes can drown σ in rounding. With its diagonal scaled to 1, M shows whether it is
        # definite, and how many digits of σ its inverse can give.
        diagonal = self.smoothness.diagonal
        scaled, rounding = self._weighted_eigenvalue(diagonal) if diagonal.min() > 0 else (0.0, 0.0)
        if scaled < -CLEARLY_POSITIVE * rounding or diagonal.min() < 0:
            raise InputError(definite.NEGATIVE)
        if scaled <= rounding:
            raise InputError(definite.SINGULAR)
        sigma = definite.smallest_eigenvalue_by_inverse(self._inverse(), self.n) * (1 - rounding / scaled)
        return sigma, sigma

    def convexity_in(self, w: Vector) -> float:
        eigenvalue, rounding = self._weighted_eigenvalue(w)
        return max(eigenvalue - rounding, super().convexity_in(w))

    def _weighted_eigenvalue(self, w: Vector | None) -> tuple[float, float]:
        """Return λmin(W^(−1/2) M W^(−1/2)) for W = Diag(w) or for W = I, and how far rounding may have moved it."""
        weighted = plain(self.K)
        if w is not None:
            scaling = sparse.diags_array(w**-0.5)
            weighted = scaling @ weighted @ scaling
        rounding = definite.eigenvalue_rounding(weighted)
        if not definite.is_large_and_sparse(weighted):
            return definite.smallest_eigenvalue(weighted), rounding
        inverse = self._inverse() if w is None else self._inverse().scaled(np.sqrt(w))
        return definite.smallest_eigenvalue_by_inverse(inverse, self.n), rounding

    def _inverse(self) -> definite.Inverse:
        """Prepare to solve with M. Sparse factors are slow to make, so they are kept. Dense ones would double M."""
        return definite.inverse(self.K.array) if isinstance(self.K, Dense) else self._sparse_inverse

    @cached_property
    def _sparse_inverse(self) -> definite.Inverse:
        return definite.inverse(plain(self.K))

    @property
    def M(self) -> Array:
        """The matrix as it was given, read-only."""
        return self.A

    def rebuilder(self) -> Callable[[], Problem]:
        return partial(Quadratic, self.A, self.b)

    def _value(self, x: Vector) -> float:
        return float(x @ (self.K @ x / 2 - self.linear))

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        gradient = self.K @ x - self.linear
        return float(x @ (gradient - self.linear) / 2), gradient

    def bound_from(self, x: Vector, value: float, gradient: Vector) -> float:
        """Return "The gradient bound" of docs/bounds.md. Near a null vector of M, its rounding can be all of it."""
        norm = math.sqrt(np.einsum("i,i", gradient, gradient))
        rounding = 2 * EPS * math.sqrt(self.smoothness.diagonal.sum()) * self.bulk(x)
        return float(np.square(norm + rounding) / (2 * self._sigma_less_rounding))

    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        # Between two points a quadratic changes by their difference times the gradient half way.
        gradient_half_way = times(plain(self.K), (x + best_weights) / 2) - self.linear
        return float((x - best_weights) @ gradient_half_way)

    def _rounding(self, x: Vector, size: float) -> float:
        """Estimate the rounding error of f near x. The terms of xᵀMx are about bulk² in size, however they cancel."""
        return EPS * (size + self.bulk(x) ** 2)

    def refinements(self, x: Vector) -> Iterator[tuple[Vector, float]]:
        """Yield x and its improvements by iterative refinement, each with a bound on its excess.

        The gradients are in long doubles and the solves in doubles. It ends when a step no longer halves the bound.
        """
        M = plain(self.K)
        solve = self._inverse().solve
        relative_errors = LONG_EPS * np.random.default_rng(0).standard_normal((PROBES, self.n))
        last_bound = math.inf
        while True:
            gradient = (times(M, x.astype(LONG)) - self.linear).astype(float)
            step = solve(gradient)
            # Each entry of Mx is off in proportion to the sizes of its terms.
            likely_errors = relative_errors * (abs(M) @ np.abs(x).astype(float))
            rounding = sum(abs(error @ solve(error)) for error in likely_errors)
            # The excess is ½gᵀM⁻¹g. The ½ is left out, to allow for the error of the solve.
            bound = (math.sqrt(abs(gradient @ step)) + math.sqrt(rounding)) ** 2
            if not bound < last_bound / 2:
                return
            yield x, bound
            x = x - step
            last_bound = bound

    def _minimise(self) -> Solution:
        x, bound = list(self.refinements(np.zeros(self.n, LONG)))[-1]
        value = -self._precise_excess(np.zeros(self.n), x)  # Here f(0) is 0.
        value_error = 4 * LONG_EPS * self.bulk(x) ** 2
        return Solution(x.astype(float), x, value, bound, value_error)


def _symmetric(K: Matrix) -> Matrix:
    """Return K made exactly symmetric, or refuse it if it is further from that than rounding explains."""
    M = plain(K)
    if M.shape[0] != M.shape[1]:
        raise InputError(f"M must be square, not {M.shape}")
    if not (M != M.T).sum():
        return K
    skew = sparse.coo_array(M - M.T)
    roots = np.sqrt(np.abs(M.diagonal()))
    excess = np.abs(skew.data) - ASYMMETRY * roots[skew.row] * roots[skew.col]
    if excess.max() > 0:
        worst = excess.argmax()
        i, j = skew.row[worst], skew.col[worst]
        raise InputError(f"M is not symmetric: M[{i}, {j}] is {M[i, j]:g} but M[{j}, {i}] is {M[j, i]:g}")
    return as_stored("M", (M + M.T) / 2)
