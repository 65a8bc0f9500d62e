"""Solving with a linear model's Hessian by Cholesky's factorisation, on the shorter side of the examples E.

With the loss's curvatures over m as the weights w, and W = Diag(w), the Hessian is H = EᵀWE + ridge·I. If E is tall, H
is formed and factorised. If E is wide, Woodbury's identity (Golub and Van Loan, Matrix Computations) needs only a
matrix with a row and a column for each example:

    H⁻¹g = (g − EᵀN⁻¹Eg)/ridge,   where N = EEᵀ + ridge·W⁻¹.

EEᵀ does not depend on w, so it is formed once. If g = EᵀWt for a known t, the identity simplifies to H⁻¹g = EᵀN⁻¹t.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from acd.checks import Vector
from acd.kernels.gram import add_outer_products
from acd.kernels.layout import compressed_arrays
from acd.problems.matrices import Array, as_dense, by_rows, slabs
from acd.problems.smoothness import Operator
from acd.solver.adaptive.costs import gram_costs

Square = NDArray[np.float64]
COST_PER_CALL = 1e8  # Compiled code is deaf to Ctrl-C, so a Gram matrix is made in pieces of about so many nanoseconds.
SLAB_ROWS = 128  # With fewer rows at a time, BLAS runs far below its speed.
LEAST_WEIGHT = 1e-100  # A smaller weight is raised to this share of the ridge, so that N stays finite.


class TallHessian:
    """The factors of H, for data with at least as many examples as features."""

    def __init__(self, E: Array, ridge: float) -> None:
        self._E = by_rows(E)
        self._ridge = ridge
        self._solve: Operator | None = None

    def factorise(self, w: Vector) -> None:
        self._solve = None  # This frees the old factors before the new matrix takes as much memory again.
        self._solve = cholesky(_gram(self._E, w), self._ridge)

    def solve(self, gradient: Vector) -> Vector:
        """Return H⁻¹·gradient."""
        assert self._solve
        return self._solve(gradient)


class WideHessian:
    """The factors of N, for data with more features than examples.

    One array holds both the factors, from its diagonal down, and EEᵀ above its diagonal. With `once`, EEᵀ is not kept.
    """

    def __init__(self, E: Array, ridge: float, once: bool = False) -> None:
        self._E = E
        self._ridge = ridge
        self._square = _gram(by_rows(E.T), np.ones(E.shape[1]))
        self._diagonal = self._square.diagonal().copy()
        self._is_overwritten = False
        if not once:
            _mirror_upper_triangle(self._square.T)

    def factorise(self, w: Vector) -> None:
        if self._is_overwritten:
            _mirror_upper_triangle(self._square)
            np.fill_diagonal(self._square, self._diagonal)
        self._is_overwritten = True
        self._solve = cholesky(self._square, self._ridge / np.maximum(w, LEAST_WEIGHT * self._ridge))

    def solve(self, gradient: Vector) -> Vector:
        """Return H⁻¹·gradient."""
        return (gradient - self._E.T @ self._solve(self._E @ gradient)) / self._ridge

    def solve_for_residuals(self, t: Vector) -> Vector:
        """Return H⁻¹EᵀWt. Beside `solve`, this saves a pass over the data and a difference that loses digits."""
        return self._E.T @ self._solve(t)


def hessian_of(E: Array, ridge: float, once: bool = False) -> TallHessian | WideHessian:
    """Prepare to factorise the Hessian of those examples. `once` promises that it will be factorised only once."""
    return TallHessian(E, ridge) if E.shape[1] <= E.shape[0] else WideHessian(E, ridge, once)


def cholesky(lower: Square, shift: float | Vector) -> Operator:
    """Return a function that solves with the matrix that has this lower triangle, plus `shift` on its diagonal.

    The factors overwrite the lower triangle and leave the rest alone.
    """
    np.fill_diagonal(lower, lower.diagonal() + shift)
    # LAPACK works in place only on an array by columns, which the transpose is.
    factors, failed = linalg.lapack.dpotrf(lower.T, lower=False, overwrite_a=True, clean=False)
    if failed:
        raise linalg.LinAlgError
    return lambda vector: linalg.lapack.dpotrs(factors, vector, lower=False)[0]


def _mirror_upper_triangle(matrix: Square) -> None:
    """Copy the upper triangle over the lower one, a few rows at a time so that no second matrix is needed."""
    side = len(matrix)
    for rows in slabs(side, side):
        below_diagonal = np.arange(side) < np.arange(side)[rows, None]
        np.copyto(matrix[rows], matrix[:, rows].T.copy(), where=below_diagonal)


def _gram(E: Array, w: Vector) -> Square:
    """Return a matrix whose lower triangle is that of EᵀDiag(w)E, for an array or a CSR matrix."""
    m, d = E.shape
    if sparse.issparse(E):
        sparse_cost, dense_cost = gram_costs(E.size, m, d)
        return _sparse_gram(E, w, sparse_cost) if sparse_cost <= dense_cost else _gram_by_slabs(E, w)
    takes_under_a_second = min(gram_costs(E.size, m, d)) < 10 * COST_PER_CALL
    if takes_under_a_second and (w == w[0]).all():  # Equal weights need no weighted copy of the rows.
        total = E.T @ E
        total *= w[0]
        return total
    return _gram_by_slabs(E, w)


def _sparse_gram(E: sparse.csr_array, w: Vector, cost: float) -> Square:
    """Return the lower triangle of Eᵀ·Diag(w)·E. It takes several calls, so that Ctrl-C is heard between them."""
    m, d = E.shape
    total = np.zeros((d, d))
    starts, columns, values = compressed_arrays(E)
    rows_per_call = math.ceil(m * COST_PER_CALL / (cost + 1))
    for first in range(0, m, rows_per_call):
        end = first + rows_per_call
        add_outer_products(starts[first : end + 1], columns, values, w[first:end], total)
    return total


def _gram_by_slabs(E: Array, w: Vector) -> Square:
    """Add up the Gram matrices of a few weighted rows at a time, so that the weighted copy stays small."""
    m, d = E.shape
    total = np.zeros((d, d))
    roots = np.sqrt(w)[:, None]
    least_rows = min(SLAB_ROWS, math.ceil(m / 8))  # With few rows, a slab still copies only an eighth of them.
    for rows in slabs(m, d, least=least_rows):
        slab = as_dense(E[rows]) * roots[rows]
        # Each call adds slabᵀ·slab to `total`. BLAS gets the form of the slab that it need not copy.
        if slab.flags.c_contiguous:
            linalg.blas.dsyrk(1, slab.T, beta=1, c=total.T, trans=False, overwrite_c=True)
        else:
            linalg.blas.dsyrk(1, slab, beta=1, c=total.T, trans=True, overwrite_c=True)
    return total
