"""The smoothness matrix M as an operator, and largest eigenvalues by Lanczos' method.

The paper's step sizes need λmax of matrices such as P∘M, where ∘ is the product entry by entry and P_ij is the
probability that a batch holds both i and j. Lanczos' method needs only products with them, so none is ever formed.

It returns a value θ and a unit vector q. Some eigenvalue lies within ‖Mq − θq‖ of θ (Parlett, The Symmetric Eigenvalue
Problem), and from a random start it is the largest. So θ plus that residual is λmax from above.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from acd.checks import Vector
from acd.problems.matrices import Matrix, plain, squared_norms

Operator = Callable[[Vector], Vector]
MOST_PIECES = 4  # `Gram.across` keeps at most so many numbers for each nonzero.
LANCZOS_ACCURACY = 1e-9  # Step sizes then agree to the eight digits that the tests hold them to.


class Smoothness(Protocol):
    """What the step sizes need from M: its diagonal, and products with it."""

    @property
    def diagonal(self) -> Vector: ...

    def __matmul__(self, x: Vector) -> Vector: ...

    def masked(self, subsets: sparse.csr_array, probabilities: Vector) -> "Smoothness":
        """Return P∘M for the sampling that draws each row of the 0/1 matrix `subsets` with its probability."""

    def across(self, group: NDArray[np.intp]) -> Operator:
        """Return the product with M less its entries within each group. The groups are numbered from 0, with no gap."""


class Explicit:
    """A matrix M that is given entry by entry."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.diagonal: Vector = matrix.diagonal()

    def __matmul__(self, x: Vector) -> Vector:
        return self.matrix @ x

    def masked(self, subsets: sparse.csr_array, probabilities: Vector) -> "Explicit":
        pairs = subsets.T @ sparse.diags_array(probabilities) @ subsets
        return Explicit(pairs.multiply(plain(self.matrix)).tocsc())

    def across(self, group: NDArray[np.intp]) -> Operator:
        M = plain(self.matrix)
        if isinstance(M, np.ndarray):
            return np.where(group[:, None] == group, 0, M).__matmul__
        entries = M.tocoo(copy=True)
        entries.data[group[entries.row] == group[entries.col]] = 0
        return entries.tocsr().__matmul__


class Gram:
    """The matrix M = weight·KᵀK + Diag(ridge), which is never formed. `columns` is K."""

    def __init__(self, columns: Matrix, weight: float, ridge: float | Vector) -> None:
        self.columns, self.weight, self.ridge = columns, weight, ridge

    @cached_property
    def diagonal(self) -> Vector:
        return self.weight * squared_norms(self.columns) + self.ridge

    def __matmul__(self, x: Vector) -> Vector:
        return self.weight * (self.columns.T @ (self.columns @ x)) + self.ridge * x

    def masked(self, subsets: sparse.csr_array, probabilities: Vector) -> "Gram":
        # P∘KᵀK is a Gram matrix again. Its factor has a block of rows for each subset S, one below the other. That
        # block is √prob(S)·K, with zeros in the columns outside S.
        subset_of_member, coordinate_of_member = subsets.tocoo().coords
        entries = self.columns.tocsc()[:, coordinate_of_member].tocoo()
        row, member = entries.coords
        subset = subset_of_member[member]
        stacked_row = subset.astype(np.int64) * self.columns.shape[0] + row
        used_rows, compact_row = np.unique(stacked_row, return_inverse=True)
        values = entries.data * np.sqrt(probabilities)[subset]
        shape = used_rows.size, subsets.shape[1]
        blocks = sparse.csc_array((values, (compact_row, coordinate_of_member[member])), shape)
        p = subsets.T @ probabilities
        return Gram(blocks, self.weight, self.ridge * p)

    def across(self, group: NDArray[np.intp]) -> Operator:
        # Each row of K is split into a piece for each group. A coordinate meets those of other groups through the
        # product of x with its whole row, less that with its own piece.
        order = np.argsort(group, kind="stable")  # The pieces of one group then stay in the cache together.
        K = self.columns.tocsc()[:, order]
        height = K.shape[0]
        piece = np.repeat(group[order] * np.int64(height), np.diff(K.indptr)) + K.indices
        count = (int(group.max()) + 1) * height
        rows = None
        if count > MOST_PIECES * K.nnz:  # Most pieces are empty, so only the others get a number.
            used, piece = np.unique(piece, return_inverse=True)
            rows = used % height
            count = used.size
        pieces = sparse.csc_array((K.data, piece, K.indptr), (count, K.shape[1]))

        def multiply(x: Vector) -> Vector:
            own = pieces @ x[order]
            if rows is None:
                by_group = own.reshape(-1, height)
                np.subtract(by_group.sum(axis=0), by_group, out=by_group)
                others = own
            else:
                others = np.bincount(rows, own)[rows] - own
            product = np.empty(x.size)
            product[order] = self.weight * (pieces.T @ others)
            return product

        return multiply


class Eigenvalue(NamedTuple):
    value: float
    products: int  # This is what it cost, in products with the matrix.


def largest_eigenvalue(
    multiply: Operator, n: int, accuracy: float = LANCZOS_ACCURACY, most_restarts: int = 100_000
) -> Eigenvalue:
    """Return λmax of a symmetric positive semidefinite operator, from above and to that relative accuracy."""
    from scipy.sparse.linalg import LinearOperator, eigsh  # This is slow to import, and many runs never get here.

    if n == 1:
        return Eigenvalue(float(multiply(np.ones(1))[0]), 1)
    rng = np.random.default_rng(0)  # A fixed start gives every run the same step sizes.
    start = rng.uniform(0.5, 1.5, n)
    # ARPACK's stopping rule turns absolute for tiny eigenvalues, so work near 1.
    unit = np.abs(multiply(start)).max()
    products = 1

    def scaled(x: Vector) -> Vector:
        nonlocal products
        products += 1
        return multiply(x) / unit

    operator = LinearOperator((n, n), scaled, dtype=np.float64)
    values, vectors = eigsh(operator, k=1, which="LA", v0=start, tol=accuracy, maxiter=most_restarts, rng=rng)
    # Lanczos approaches from below, and too small a value would void the step sizes' guarantee.
    residual = np.linalg.norm(scaled(vectors[:, 0]) - values[0] * vectors[:, 0])
    return Eigenvalue(float((values[0] + residual) * unit), products)
