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

# From this share of nonzeros on, an array takes no more memory or time than a sparse matrix with its packed copy.
DENSE_ABOVE = 1 / 3
# With so many columns for each row ADAPTIVE works on the rows, and turning them would cost a third of its time.
WIDE = 5
PADDING = 8  # A dense column is padded to a multiple of this, so that it fills whole SIMD vectors.
CACHE_LINE = 64  # This is in bytes.
# So many entries are worked on at a time, so that they stay in the cache and no temporary array is large.
SLAB = 2**15
# A vector of up to so many rows stays in the cache, so dropping the empty ones would gain nothing.
FEW_ROWS = 2**18

# A long double has three more digits than a double on x86, and none more on Windows or on Apple's processors.
LONG: np.dtype = np.dtype(np.longdouble)
EPS = float(np.finfo(float).eps)
LONG_EPS = float(np.finfo(LONG).eps)

# A matrix as NumPy or SciPy has it.
Array: TypeAlias = NDArray[np.float64] | sparse.csc_array | sparse.csr_array
# The rows or columns that are kept, as an index.
Kept: TypeAlias = NDArray[np.intp] | slice


class Dense:
    """A dense matrix that answers to the parts of a sparse matrix's interface that we use.

    `padded` holds the columns one after the other, each padded with zeros, and the kernels read it in place. `array` is
    a view of it without the padding, and `counts` has the nonzeros of each column.
    """

    def __init__(self, array: NDArray[Any], nonzeros: int) -> None:
        self.shape = array.shape
        height, n = array.shape
        stride = math.ceil(height / PADDING) * PADDING
        self.padded = aligned_zeros(stride * n).reshape(n, stride).T
        self.array = self.padded[:height]
        for rows in slabs(height, n, least=64):
            self.array[rows] = array[rows]
        self.nnz = nonzeros
        if nonzeros == array.size:
            self.counts = np.full(n, height)
        else:
            self.counts = (self.array != 0).sum(axis=0, dtype=np.int32)

    def __reduce__(self) -> tuple:
        """Have a copy built anew, since pickling would keep neither the alignment nor the view."""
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
    """Check a user's matrix, and return a copy of it or of its transpose in the form that suits its entries."""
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
        return checks.matrix(name, values, transpose=True).T  # The transpose by columns is the matrix by rows.
    return checks.matrix(name, values, transpose=transpose)


def is_wide(matrix: Array) -> bool:
    return bool(matrix.shape[-1] >= WIDE * matrix.shape[0])


def is_by_rows(K: Matrix) -> bool:
    return isinstance(K, sparse.csr_array)


def without_empty_rows(K: sparse.csc_array) -> tuple[sparse.csc_array, Kept]:
    """Return K without its empty rows, and the rows that it keeps. The entries are shared, not copied."""
    if K.shape[0] <= min(K.nnz / 2, FEW_ROWS):  # Any empty rows cost less than looking for them would.
        return K, slice(None)
    used = np.zeros(K.shape[0], bool)
    used[K.indices] = True
    height = np.count_nonzero(used)
    new_row = np.empty(used.size, K.indices.dtype)
    new_row[used] = np.arange(height)
    shorter = sparse.csc_array((K.data, new_row.take(K.indices), K.indptr), (height, K.shape[1]))
    return shorter, np.flatnonzero(used)


def without_empty_columns(K: sparse.csc_array | sparse.csr_array) -> tuple[Matrix, Kept]:
    """Return K without its empty columns, in the form that suits its new shape, and the columns that it keeps."""
    if is_by_rows(K):
        transposed, kept = without_empty_rows(K.T)
        narrower = transposed.T
        return (narrower if is_wide(narrower) else narrower.tocsc()), kept
    kept = np.flatnonzero(np.diff(K.indptr))
    starts = K.indptr[np.append(kept, K.shape[1])]
    return sparse.csc_array((K.data, K.indices, starts), (K.shape[0], kept.size)), kept


def plain(K: Matrix) -> Array:
    """Return K as NumPy or SciPy has it, without a copy."""
    return K.array if isinstance(K, Dense) else K


def as_dense(matrix: Array) -> NDArray[np.float64]:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def by_rows(matrix: Array) -> Array:
    """Return the matrix in a form whose rows are quick to take."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.tocsr()


def times(matrix: Array, x: Vector) -> Vector:
    """Return matrix @ x in the precision of x."""
    if isinstance(matrix, np.ndarray) and x.dtype != np.float64:
        return np.einsum("ij,j", matrix, x)  # NumPy's own product would first copy the matrix into long doubles.
    return matrix @ x


def stored(K: Matrix) -> Vector:
    """Return the entries that K stores, without a copy. A dense matrix's zeros are among them."""
    return K.padded.T.ravel() if isinstance(K, Dense) else K.data


def column_counts(K: Matrix) -> NDArray[Any]:
    """Return the number of nonzeros in each column. K must not be stored by rows."""
    return K.counts if isinstance(K, Dense) else np.diff(K.indptr)


def sum_of_squares(K: Matrix) -> float:
    """Return the sum of the squared entries, to the same last bit whether K is dense or stored by columns."""
    entries = stored(K)
    if entries.size != K.nnz:
        entries = entries[entries != 0]
    return float(np.einsum("i,i", entries, entries))


def squared_norms(K: Matrix) -> Vector:
    """Return the squared norm of each column. K must not be stored by rows.

    Both forms add up the same numbers in the same order, since the last bit of a norm can change a batch.
    """
    all_counts = column_counts(K)
    norms = np.zeros(K.shape[1])
    mean_length = math.ceil(stored(K).size / K.shape[1])
    for columns in slabs(K.shape[1], mean_length):
        counts = all_counts[columns]
        filled = np.flatnonzero(counts)
        starts = np.cumsum(counts[filled]) - counts[filled]
        with np.errstate(over="ignore"):
            norms[columns][filled] = np.add.reduceat(np.square(_nonzeros_of(K, columns)), starts)
    return norms


def column_sizes(E: Array) -> Vector:
    """Return the root mean square of each column."""
    squares = np.einsum("ij,ij->j", E, E) if isinstance(E, np.ndarray) else (E**2).sum(axis=0)
    return np.sqrt(squares / E.shape[0])


def _nonzeros_of(K: Matrix, columns: slice) -> Vector:
    """Return the nonzeros of those columns, one column after the other."""
    if not isinstance(K, Dense):
        starts = K.indptr[columns.start : columns.stop + 1]
        return K.data[starts[0] : starts[-1]]
    entries = K.T[columns].ravel()
    return entries if K.nnz == K.array.size else entries.take(np.flatnonzero(entries != 0))


def slabs(lines: int, length: int, least: int = 1) -> Iterator[slice]:
    """Cut so many rows or columns of that length into ranges of about SLAB entries, and of `least` lines or more."""
    count = max(SLAB // length, least)
    return (slice(first, first + count) for first in range(0, lines, count))


def aligned_zeros(size: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return zeros that start on a cache line, so that no record and no SIMD vector in them straddles two lines."""
    length = size * np.dtype(dtype).itemsize
    spare = np.zeros(length + 2 * CACHE_LINE, np.uint8)
    start = -spare.ctypes.data % CACHE_LINE
    return spare[start : start + length].view(dtype)
