"""The smoothness matrix M as an operator, and largest eigenvalues by Lanczos."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from acd.checks import Vector
from acd.problems.matrices import Matrix, plain, squared_norms


class Smoothness(Protocol):
    @property
    def diagonal(self) -> Vector: ...

    def __matmul__(self, x: Vector) -> Vector: ...

    def masked(self, subsets: sparse.csr_array, probabilities: Vector) -> "Smoothness":
        """P∘M for the sampling that draws each row of the 0/1 matrix `subsets` with its probability."""


class Explicit:
    """M given entry by entry."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.diagonal: Vector = matrix.diagonal()

    def __matmul__(self, x: Vector) -> Vector:
        return self.matrix @ x

    def masked(self, subsets: sparse.csr_array, probabilities: Vector) -> "Explicit":
        pairs = subsets.T @ sparse.diags_array(probabilities) @ subsets
        return Explicit(pairs.multiply(plain(self.matrix)).tocsc())


class Gram:
    """M = weight · KᵀK + Diag(ridge), never formed."""

    def __init__(self, columns: Matrix, weight: float, ridge: float | Vector) -> None:
        self.columns, self.weight, self.ridge = columns, weight, ridge

    @cached_property
    def diagonal(self) -> Vector:
        return self.weight * squared_norms(self.columns) + self.ridge

    def __matmul__(self, x: Vector) -> Vector:
        return self.weight * (self.columns.T @ (self.columns @ x)) + self.ridge * x

    def masked(self, subsets: sparse.csr_array, probabilities: Vector) -> "Gram":
        # P∘KᵀK is a Gram matrix again: that of the blocks √prob(S) · K[:, S], one below the other.
        subset, coordinate = subsets.tocoo().coords
        entries = self.columns.tocsc()[:, coordinate].tocoo()
        row, member = entries.coords
        stacked = subset[member].astype(np.int64) * self.columns.shape[0] + row
        used, stacked = np.unique(stacked, return_inverse=True)
        values = entries.data * np.sqrt(probabilities)[subset[member]]
        blocks = sparse.csc_array((values, (stacked, coordinate[member])), (used.size, subsets.shape[1]))
        return Gram(blocks, self.weight, self.ridge * (subsets.T @ probabilities))


class Eigenvalue(NamedTuple):
    value: float
    products: int  # what it cost, in products with the matrix


def largest_eigenvalue(multiply: Callable[[Vector], Vector], n: int) -> Eigenvalue:
    """λmax of a symmetric positive semidefinite operator, from above, to about nine digits."""
    from scipy.sparse.linalg import LinearOperator, eigsh  # slow to import, and many runs never get here

    if n == 1:
        return Eigenvalue(float(multiply(np.ones(1))[0]), 1)
    rng = np.random.default_rng(0)
    start = rng.uniform(0.5, 1.5, n)
    # ARPACK's stopping rule turns absolute for tiny eigenvalues, so work near 1.
    unit = np.abs(multiply(start)).max()
    products = 1

    def scaled(x: Vector) -> Vector:
        nonlocal products
        products += 1
        return multiply(x) / unit

    operator = LinearOperator((n, n), scaled, dtype=np.float64)
    values, vectors = eigsh(operator, k=1, which="LA", v0=start, tol=1e-9, maxiter=100_000, rng=rng)
    # Lanczos approaches from below, and too small a value would void the step sizes' guarantee.
    residual = np.linalg.norm(scaled(vectors[:, 0]) - values[0] * vectors[:, 0])
    return Eigenvalue(float((values[0] + residual) * unit), products)
