"""How a problem stores its matrix K: dense if over a third is filled, else by columns, or by rows if it is wide.

The choice goes by the entries and not by the type that the user gave, so the same numbers always give the same run.
"""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy import sparse

from acd import checks
from acd.checks import Vector

DENSE_ABOVE = 1 / 3  # from there on, an array takes no more memory or time than a sparse matrix with its packed copy
WIDE = 5  # columns for each row. ADAPTIVE then works on the rows, and turning them would cost a third of its time
PADDING = 8  # a dense column fills whole SIMD vectors
LONG: Any = np.longdouble  # three more digits than a double on x86, and none on Windows
EPS, LONG_EPS = float(np.finfo(float).eps), float(np.finfo(LONG).eps)
SLAB = 2**15  # entries that are worked on at a time, so that they stay in the cache and no temporary is large


class Dense:
    """Answers to the parts of a sparse matrix's interface that we use. The kernels read `padded` in place."""

    def __init__(self, array: NDArray[Any], nonzeros: int) -> None:
        height, n = self.shape = array.shape
        stride = math.ceil(height / PADDING) * PADDING
        self.padded = aligned_zeros(stride * n).reshape(n, stride).T
        self.array = self.padded[:height]
        for rows in slabs(height, n, least=64):
            self.array[rows] = array[rows]
        self.nnz = nonzeros
        self.counts = np.full(n, height) if nonzeros == array.size else (self.array != 0).sum(axis=0, dtype=np.int32)

    def __reduce__(self) -> tuple:
        return Dense, (self.array, self.nnz)

    def __matmul__(self, x: Vector) -> Vector:
        return self.array @ x

    @property
    def T(self) -> NDArray[np.float64]:
        return self.array.T

    def diagonal(self) -> Vector:
        return self.array.diagonal().copy()

    def toarray(self) -> NDArray[np.float64]:
        return self.array.copy()

    def tocsc(self) -> sparse.csc_array:
        return checks.matrix("K", self.array)


Matrix: TypeAlias = Dense | sparse.csc_array | sparse.csr_array


def as_stored(name: str, values: Any, *, transpose: bool = False) -> Matrix:
    """A checked copy."""
    if sparse.issparse(values):
        if values.nnz <= DENSE_ABOVE * math.prod(values.shape):
            return _compressed(name, values, transpose)
        checks.sparse_matrix(name, values)
        values = values.astype(np.float64, copy=False).toarray()
    array = checks.dense_matrix(name, values)
    nonzeros = int(np.count_nonzero(array != 0))
    if nonzeros <= DENSE_ABOVE * array.size:
        return _compressed(name, array, transpose)
    return Dense(array.T if transpose else array, nonzeros)


def _compressed(name: str, values: Any, transpose: bool) -> Matrix:
    if not transpose and is_wide(values):
        return checks.matrix(name, values, transpose=True).T
    return checks.matrix(name, values, transpose=transpose)


def is_wide(matrix: Any) -> bool:
    return bool(matrix.shape[-1] >= WIDE * matrix.shape[0])


def is_by_rows(K: Matrix) -> bool:
    return isinstance(K, sparse.csr_array)


def without_empty_rows(K: sparse.csc_array) -> tuple[sparse.csc_array, NDArray[np.intp] | slice]:
    """And the rows that are kept."""
    if K.shape[0] <= min(K.nnz / 2, 2**18):  # they cost less than looking for them
        return K, slice(None)
    used = np.zeros(K.shape[0], bool)
    used[K.indices] = True
    places = np.empty(used.size, K.indices.dtype)
    places[used] = np.arange(height := np.count_nonzero(used))
    return sparse.csc_array((K.data, places.take(K.indices), K.indptr), (height, K.shape[1])), np.flatnonzero(used)


def plain(K: Matrix) -> Any:
    """K as NumPy or SciPy has it, and not a copy."""
    return K.array if isinstance(K, Dense) else K


def times(matrix: Any, x: Vector) -> Vector:
    """In the precision of x. For long doubles, NumPy's own product would copy the matrix."""
    return np.einsum("ij,j", matrix, x) if x.dtype != np.float64 and not sparse.issparse(matrix) else matrix @ x


def stored(K: Matrix) -> Vector:
    """Its entries. A dense matrix's zeros are among them."""
    return K.padded.T.ravel() if isinstance(K, Dense) else K.data


def column_counts(K: Matrix) -> NDArray[Any]:
    """The nonzeros of each column. Here and below, K is not one that is kept by rows."""
    return K.counts if isinstance(K, Dense) else np.diff(K.indptr)


def sum_of_squares(K: Matrix) -> float:
    entries = stored(K)
    entries = entries if entries.size == K.nnz else entries[entries != 0]
    return float(np.einsum("i,i", entries, entries))


def squared_norms(K: Matrix) -> Vector:
    """Of the columns. Both forms add up the same numbers in the same order, since the last bit can change a batch."""
    counts, norms = column_counts(K), np.zeros(K.shape[1])
    for columns in slabs(K.shape[1], math.ceil(stored(K).size / K.shape[1])):
        own, entries = counts[columns], _nonzeros_of(K, columns)
        filled = np.flatnonzero(own)
        with np.errstate(over="ignore"):
            norms[columns][filled] = np.add.reduceat(np.square(entries), np.cumsum(own[filled]) - own[filled])
    return norms


def _nonzeros_of(K: Matrix, columns: slice) -> Vector:
    if not isinstance(K, Dense):
        starts = K.indptr[columns.start : columns.stop + 1]
        return K.data[starts[0] : starts[-1]]
    entries = K.T[columns].ravel()
    return entries if K.nnz == K.array.size else entries.take(np.flatnonzero(entries != 0))


def slabs(lines: int, length: int, least: int = 1) -> Iterator[slice]:
    """Ranges of rows or of columns that each hold about SLAB entries."""
    count = max(SLAB // length, least)
    return (slice(first, first + count) for first in range(0, lines, count))


def aligned_zeros(size: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Starts on a cache line, so that no record, and no vector store into dense products, straddles two."""
    length = size * np.dtype(dtype).itemsize
    spare = np.zeros(length + 128, np.uint8)
    return spare[-spare.ctypes.data % 64 :][:length].view(dtype)
