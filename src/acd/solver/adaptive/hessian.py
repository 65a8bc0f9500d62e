"""Solving with a linear model's Hessian, EᵀDiag(w)E + ridge·I, by way of the shorter side of the examples E."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from acd.checks import Vector
from acd.kernels.gram import add_outer_products
from acd.problems.matrices import slabs
from acd.solver.adaptive.costs import gram_costs

Square = NDArray[np.float64]
Solve = Callable[..., Vector]
COST_PER_CALL = 1e8  # nanoseconds, so that Ctrl-C is heard


def factoriser(E: Any, ridge: float, once: bool = False) -> Callable[[Vector], Solve]:
    """Takes the weights w, and gives a function that multiplies by the inverse of their Hessian.

    If its vector is Eᵀ(w∘t), give it t as well. On wide data that saves a pass, and a difference that loses digits.
    """
    m, d = E.shape
    if d <= m:
        return lambda w: inverse(_gram(E, w), ridge)
    # One array holds EEᵀ above its diagonal, and the factors from there down.
    kernel = _gram(E.T.tocsr() if sparse.issparse(E) else E.T, np.ones(d))
    if once:
        return partial(_by_woodbury, E, ridge, kernel)
    diagonal = kernel.diagonal().copy()
    _mirror_upper_triangle(kernel.T)

    def again(w: Vector) -> Solve:
        _mirror_upper_triangle(kernel)
        np.fill_diagonal(kernel, diagonal)
        return _by_woodbury(E, ridge, kernel, w)

    return again


def _by_woodbury(E: Any, ridge: float, kernel: Square, w: Vector) -> Solve:
    inner = inverse(kernel, ridge / np.maximum(w, 1e-100 * ridge))
    return lambda g, t=None: (g - E.T @ inner(E @ g)) / ridge if t is None else E.T @ inner(t)


def _mirror_upper_triangle(matrix: Square) -> None:
    side = len(matrix)
    for rows in slabs(side, side):
        below = np.arange(side) < np.arange(side)[rows, None]
        np.copyto(matrix[rows], matrix[:, rows].T.copy(), where=below)


def inverse(lower: Square, shift: float | Vector) -> Solve:
    """Of the matrix with that lower triangle and the shift on its diagonal. The factors take its memory."""
    np.fill_diagonal(lower, lower.diagonal() + shift)
    factors, failed = linalg.lapack.dpotrf(lower.T, lower=False, overwrite_a=True, clean=False)
    if failed:
        raise linalg.LinAlgError
    return lambda g, t=None: linalg.lapack.dpotrs(factors, g, lower=False)[0]


def _gram(E: Any, w: Vector) -> Square:
    """The lower triangle of EᵀDiag(w)E, for an array or a CSR matrix."""
    m, d = E.shape
    if not sparse.issparse(E) and min(gram_costs(E.size, m, d)) < 10 * COST_PER_CALL and (w == w[0]).all():
        total = E.T @ E
        total *= w[0]
        return total
    total = np.zeros((d, d))
    sparse_cost, dense_cost = gram_costs(E.nnz, m, d) if sparse.issparse(E) else (math.inf, 0)
    if sparse_cost <= dense_cost:
        starts, columns = E.indptr.astype(np.int64), E.indices.astype(np.int32, copy=False).view(np.uint32)
        height = math.ceil(m * COST_PER_CALL / (sparse_cost + 1))
        for first in range(0, m, height):
            add_outer_products(starts[first : first + height + 1], columns, E.data, w[first : first + height], total)
        return total
    roots = np.sqrt(w)[:, None]
    for rows in slabs(m, d, least=min(128, math.ceil(m / 8))):
        slab = (E[rows].toarray() if sparse.issparse(E) else E[rows]) * roots[rows]
        by_rows = slab.flags.c_contiguous
        linalg.blas.dsyrk(1, slab.T if by_rows else slab, 1, total.T, trans=not by_rows, overwrite_c=True)
    return total
