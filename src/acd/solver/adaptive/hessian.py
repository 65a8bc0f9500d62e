"""Solving with a linear model's Hessian, EᵀDiag(w)E + ridge·I, by way of the shorter side of the examples E."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from acd.checks import Vector
from acd.kernels.gram import add_outer_products
from acd.problems.matrices import slabs

Square = NDArray[np.float64]
Solve = Callable[[Vector], Vector]
SPARSE_PRODUCT, DENSE_PRODUCT = 1.0, 0.035  # nanoseconds for each product in a Gram matrix
COST_PER_CALL = 1e8  # so that Ctrl-C is heard


def gram_costs(nonzeros: int, lines: int, side: int) -> tuple[float, float]:
    """With sparse lines of equal length, and with dense ones."""
    return SPARSE_PRODUCT * nonzeros**2 / lines / 2, DENSE_PRODUCT * lines * side * (side + 100) / 2


def cholesky_cost(side: int) -> float:
    return DENSE_PRODUCT * side**2 * (side + 300) / 4


def factoriser(E: Any, ridge: float) -> Callable[[Vector], Solve]:
    """Takes the weights w, and gives a function that multiplies by the inverse of their Hessian."""
    m, d = E.shape
    if d <= m:
        return lambda w: inverse(lambda: _gram(E, w), ridge)
    # One array holds EEᵀ above its diagonal, and the factors from there down.
    kernel = _gram(E.T.tocsr() if sparse.issparse(E) else E.T, None)
    diagonal = kernel.diagonal().copy()
    _mirror_upper_triangle(kernel.T)

    def by_woodbury(w: Vector) -> Solve:
        def shifted() -> Square:
            _mirror_upper_triangle(kernel)
            np.fill_diagonal(kernel, diagonal + ridge / np.maximum(w, 1e-100 * ridge))
            return kernel

        inner = inverse(shifted, 0)
        return lambda g: (g - E.T @ inner(E @ g)) / ridge

    return by_woodbury


def _mirror_upper_triangle(matrix: Square) -> None:
    side = len(matrix)
    for rows in slabs(side, side):
        below = np.arange(side) < np.arange(side)[rows, None]
        np.copyto(matrix[rows], matrix[:, rows].T.copy(), where=below)


def inverse(lower: Callable[[], Square], ridge: float) -> Solve:
    """Of the matrix whose lower triangle `lower` makes, plus ridge·I. The factors take that matrix's memory.

    If rounding has made it indefinite, a little more on its diagonal still gives a way down.
    """
    for extra in (0, 1e-14, 1e-11, 1e-8):
        matrix = lower()
        np.fill_diagonal(matrix, (matrix.diagonal() + ridge) * (1 + extra))
        factors, failed = linalg.lapack.dpotrf(matrix.T, lower=False, overwrite_a=True, clean=False)
        if not failed:
            return lambda g: linalg.lapack.dpotrs(factors, g, lower=False)[0]
    raise linalg.LinAlgError


def _gram(E: Any, w: Vector | None) -> Square:
    """The lower triangle of EᵀDiag(w)E, for an array or a CSR matrix."""
    m, d = E.shape
    if w is None and not sparse.issparse(E) and min(gram_costs(E.size, m, d)) < 10 * COST_PER_CALL:
        return E.T @ E
    w, total = np.ones(m) if w is None else w, np.zeros((d, d))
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
