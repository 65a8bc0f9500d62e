"""Strongly convex quadratics."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.base import Problem
from acd.problems.losses import Loss
from acd.problems.matrices import EPS, LONG, LONG_EPS, Matrix, as_stored, plain, times
from acd.problems.smoothness import Explicit, largest_eigenvalue

NOT_DEFINITE = "M is not positive definite"


class Quadratic(Problem):
    """f(x) = ½ xᵀMx − bᵀx for a symmetric positive definite M."""

    loss = Loss.FORM
    quadratic = True
    weight = 1.0
    ridge = 0.0

    def __init__(self, M: Any, b: ArrayLike) -> None:
        self.K = _symmetric(as_stored("M", M))
        self._given_dense = not sparse.issparse(M)
        self.linear = checks.vector("b", b, self.n)
        self.smoothness = Explicit(self.K)
        self.sigma = _smallest_eigenvalue(plain(self.K))
        if self.sigma <= 1e3 * _rounding(plain(self.K)):  # which bad scaling alone can bring about
            if self.smoothness.diagonal.min() <= 0 or self._convexity(self.smoothness.diagonal) <= 0:
                raise InputError(f"{NOT_DEFINITE} to working precision: its least eigenvalue is {self.sigma:.3g}")
            self.sigma = 1 / largest_eigenvalue(_factorise(plain(self.K)), self.n).value

    @property
    def M(self) -> Any:
        return self.A

    def _value(self, x: Vector) -> float:
        return float(x @ (self.K @ x / 2 - self.linear))

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        gradient = self.K @ x - self.linear
        return float(x @ (gradient - self.linear) / 2), gradient

    def _precise_excess(self, x: Vector, best_weights: Vector) -> float:
        return float((x - best_weights) @ (times(plain(self.K), (x + best_weights) / 2) - self.linear))

    def _rounding(self, x: Vector, size: float) -> float:
        return EPS * (size + self.bulk(x) ** 2)

    def convexity_in(self, w: Vector) -> float:
        return max(self._convexity(w), super().convexity_in(w))

    def _convexity(self, w: Vector) -> float:
        scaling = sparse.diags_array(w**-0.5)
        weighted = scaling @ plain(self.K) @ scaling
        return _smallest_eigenvalue(weighted) - _rounding(weighted)

    def rebuilder(self) -> Callable[[], Problem]:
        return partial(Quadratic, self.A, self.b)

    def refinements(self, x: Vector) -> Iterator[tuple[Vector, float]]:
        """Iterative refinement with residuals in long doubles. Each point comes with gᵀM⁻¹g, twice its excess."""
        M, solve, last = plain(self.K), _factorise(plain(self.K)), math.inf
        probes = LONG_EPS * np.random.default_rng(0).standard_normal((3, self.n))
        while True:
            gradient = (times(M, x.astype(LONG)) - self.linear).astype(float)
            noise = sum(abs(probe @ solve(probe)) for probe in probes * (abs(M) @ np.abs(x).astype(float)))
            step = solve(gradient)
            bound = (math.sqrt(abs(gradient @ step)) + math.sqrt(noise)) ** 2
            if not bound < last / 2:
                return
            yield x, bound
            x, last = x - step, bound

    def _minimise(self) -> tuple[Vector, Vector, float, float, float]:
        *_, (x, bound) = self.refinements(np.zeros(self.n, LONG))
        value_error = 4 * LONG_EPS * self.bulk(x) ** 2
        return x.astype(float), x, -self._precise_excess(np.zeros(self.n), x), bound, value_error


def _symmetric(K: Matrix) -> Matrix:
    M = plain(K)
    if M.shape[0] != M.shape[1]:
        raise InputError(f"M must be square, not {M.shape}")
    if not (M != M.T).sum():
        return K
    skew = sparse.coo_array(M - M.T)
    # Forgive the rounding of a product computed in float32, and nothing more.
    roots = np.sqrt(np.abs(M.diagonal()))
    excess = np.abs(skew.data) - 1e-6 * roots[skew.row] * roots[skew.col]
    if excess.max() > 0:
        i, j = skew.row[excess.argmax()], skew.col[excess.argmax()]
        raise InputError(f"M is not symmetric: M[{i}, {j}] is {M[i, j]:g} but M[{j}, {i}] is {M[j, i]:g}")
    return as_stored("M", (M + M.T) / 2)


def _smallest_eigenvalue(M: Any) -> float:
    n = M.shape[0]
    if not sparse.issparse(M):
        return float(np.linalg.eigvalsh(M)[0])
    if n <= 1000 or M.nnz > n * n / 10:
        return _smallest_eigenvalue(M.toarray())
    return 1 / largest_eigenvalue(_factorise(M), n).value


def _rounding(M: Any) -> float:
    """How far a computed eigenvalue may be off."""
    return float(4 * EPS * abs(M).sum(axis=0).max())


def _factorise(M: Any) -> Callable[[Vector], Vector]:
    """x ↦ M⁻¹x. With pivots taken from the diagonal, M is definite exactly if all are positive."""
    from scipy.linalg import cho_factor, cho_solve  # slow to import, and run jobs never get here
    from scipy.sparse.linalg import splu

    if not sparse.issparse(M):  # its least eigenvalue is known to be positive
        return partial(cho_solve, cho_factor(M))
    try:
        factors = splu(M.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise InputError(f"{NOT_DEFINITE}: it is singular") from None
    if (factors.perm_r != factors.perm_c).any() or factors.U.diagonal().min() <= 0:
        raise InputError(f"{NOT_DEFINITE}: it has a negative eigenvalue")
    return factors.solve
