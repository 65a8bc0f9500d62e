"""Strongly convex quadratics."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.base import Optimum, Problem
from acd.problems.losses import Loss
from acd.problems.smoothness import Explicit, largest_eigenvalue

NOT_DEFINITE = "M is not positive definite"


class Quadratic(Problem):
    """f(x) = ½ xᵀMx − bᵀx for a symmetric positive definite M."""

    loss = Loss.FORM
    weight = 1.0
    ridge = 0.0

    def __init__(self, M: Any, b: ArrayLike) -> None:
        self.columns = _symmetric(checks.matrix("M", M))
        self._given_dense = not sparse.issparse(M)
        self.linear = checks.vector("b", b, self.n)
        self.smoothness = Explicit(self.columns)
        self.sigma = _smallest_eigenvalue(self.columns)
        if self.sigma <= _rounding(self.columns):
            raise InputError(f"{NOT_DEFINITE} to working precision: its least eigenvalue is {self.sigma:.3g}")

    @property
    def M(self) -> Any:
        return self.A

    def _matrix(self) -> sparse.csr_array:
        return self.columns.tocsr()

    def _value(self, x: Vector) -> float:
        return float(x @ (self.columns @ x / 2 - self.linear))

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        gradient = self.columns @ x - self.linear
        return float(x @ (gradient - self.linear) / 2), gradient

    def excess(self, x: Vector, optimum: Optimum) -> float:
        """In a form that loses no digits."""
        return float((x - optimum.x) @ (self.columns @ x - self.linear) / 2)

    def convexity_in(self, w: Vector) -> float:
        scaling = sparse.diags_array(w**-0.5)
        weighted = (scaling @ self.columns @ scaling).tocsc()
        return max(_smallest_eigenvalue(weighted) - _rounding(weighted), super().convexity_in(w))

    def rebuilder(self) -> Callable[[], Problem]:
        return partial(Quadratic, self.A, self.b)

    def _minimise(self) -> Vector:
        solve = _factorise(self.columns)
        x = solve(self.linear)
        return x + solve(self.linear - self.columns @ x)  # one round of iterative refinement


def _symmetric(M: sparse.csc_array) -> sparse.csc_array:
    if M.shape[0] != M.shape[1]:
        raise InputError(f"M must be square, not {M.shape}")
    skew = (M - M.T).tocoo()
    if skew.nnz == 0:
        return M
    # Forgive the rounding of a product computed in float32, and nothing more.
    roots = np.sqrt(np.abs(M.diagonal()))
    excess = np.abs(skew.data) - 1e-6 * roots[skew.row] * roots[skew.col]
    if excess.max() > 0:
        i, j = skew.row[excess.argmax()], skew.col[excess.argmax()]
        raise InputError(f"M is not symmetric: M[{i}, {j}] is {M[i, j]:g} but M[{j}, {i}] is {M[j, i]:g}")
    return checks.matrix("M", (M + M.T) / 2)


def _smallest_eigenvalue(M: sparse.csc_array) -> float:
    n = M.shape[0]
    if n <= 1000 or M.nnz > n * n / 10:
        return float(np.linalg.eigvalsh(M.toarray())[0])
    return 1 / largest_eigenvalue(_factorise(M), n).value


def _rounding(M: sparse.csc_array) -> float:
    """How far a computed eigenvalue may be off."""
    return float(4 * np.finfo(float).eps * abs(M).sum(axis=0).max())


def _factorise(M: sparse.csc_array) -> Callable[[Vector], Vector]:
    """x ↦ M⁻¹x. With pivots taken from the diagonal, M is definite exactly if all are positive."""
    from scipy.sparse.linalg import splu  # slow to import, and run jobs never get here

    try:
        factors = splu(M, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise InputError(f"{NOT_DEFINITE}: it is singular") from None
    if (factors.perm_r != factors.perm_c).any() or factors.U.diagonal().min() <= 0:
        raise InputError(f"{NOT_DEFINITE}: it has a negative eigenvalue")
    return factors.solve
