"""Checks on users' arguments. Compiled code trusts what passes them, and gets copies only."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import scipy  # It imports scipy.sparse on first use, which spares every start of Snakemake that time.
from numpy.typing import ArrayLike, NDArray

from acd.errors import InputError

Vector = NDArray[np.float64]
MatrixLike: TypeAlias = "ArrayLike | scipy.sparse.sparray | scipy.sparse.spmatrix"
MAX_SIDE = 2**31 - 1  # The kernels store row and coordinate numbers in 32 bits.
# NumPy's `dtype.kind` for booleans, integers and floats, and for objects and the three kinds of string.
REAL_KINDS = "biuf"
TEXT_KINDS = "OSUT"


def number(name: str, value: Any, *, zero_allowed: bool = False, whole: bool = False) -> float:
    """Check that the value is a finite number above 0, and return it as a float."""
    is_finite = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    in_range = is_finite and (value >= 0 if zero_allowed else value > 0)
    if not in_range or (whole and value != int(value)):
        kind = "a whole number" if whole else "a finite number"
        limit = "of at least 0" if zero_allowed else "above 0"
        raise InputError(f"{name} must be {kind} {limit}, not {value!r}")
    return float(value)


def vector(name: str, values: ArrayLike, length: int | None = None) -> Vector:
    """Check that the values are a vector of finite numbers, and return a copy in doubles."""
    array = _real_array(name, values).astype(np.float64)
    if length and array.shape in ((length, 1), (1, length)):  # MATLAB's files hold a vector like this.
        array = array.ravel()
    if array.ndim != 1 or array.size == 0 or length not in (None, array.size):
        raise InputError(f"{name} must be a vector of {length or 'one or more'} numbers, not {array.shape}")
    _require_finite(name, array, values)
    return array


def point(values: ArrayLike, n: int, name: str = "x") -> Vector:
    """Check that the values are a point with n coordinates, and return it, without a copy if it is in doubles.

    It need not be finite, since the point of a run that has diverged has a value too.
    """
    array = _real_array(name, values).astype(np.float64, copy=False)
    if array.shape != (n,):
        raise InputError(f"{name} must be a vector of {n} numbers, one for each coordinate, not {array.shape}")
    return array


def seed(value: Any) -> int:
    """Return the seed as a whole number. From a generator, one such number is drawn."""
    if isinstance(value, np.random.Generator):
        return int(value.integers(2**63))
    number("seed", value, zero_allowed=True, whole=True)
    return int(value)


def labels(b: Any, rows: int) -> NDArray[Any]:
    """Check that b has a label for each row, as a vector or as MATLAB holds one, and return them as floats or text."""
    try:
        array = b if np.ma.is_masked(b) else np.asarray(b)
    except ValueError:  # It is ragged, which the next check reports.
        array = np.empty(0)
    if array.shape not in ((rows,), (rows, 1), (1, rows)):
        raise InputError(f"b must be a vector of {rows} entries, one for each row of the matrix, not {array.shape}")
    if array.dtype.kind in TEXT_KINDS:
        array = np.array(b, object).ravel()
        try:  # Numerals count as numbers, or "-1" would sort after "+1".
            array = array.astype(np.float64)
        except (TypeError, ValueError):
            for row, label in enumerate(array):
                if not isinstance(label, str | bytes):
                    raise InputError(f"b must be all numbers or all text, but b[{row}] is {label!r}") from None
            return array.astype(str)
    return vector("b", array.ravel())


def signs(b: NDArray[Any]) -> Vector:
    """Turn labels of two classes into ±1. The later in sorted order is +1, and labels that are ±1 stay as they are."""
    if b.dtype.kind == "f" and (np.abs(b) == 1).all():
        return b
    classes = np.unique(b)
    if classes.size != 2:
        raise InputError(f"b must hold two classes, such as ±1, but has {classes.size}: {classes[:10]}")
    return np.where(b == classes[1], 1.0, -1.0)


def tau_fits(tau: float, n: int, where: str = "") -> None:
    if tau > n:
        raise InputError(f"{where}tau = {tau:.10g} is above the number of coordinates, n = {n}")


def row_count(name: str, values: Any) -> int:
    """Return the number of a matrix's rows, without checking or copying its entries if it has a shape."""
    has_shape = len(getattr(values, "shape", ())) == 2
    rows = values.shape[0] if has_shape else dense_matrix(name, values).shape[0]
    return max(rows, 1)  # An empty matrix is refused later, with a better message than a division by 0 gives.


def dense_matrix(name: str, values: Any) -> NDArray[Any]:
    """Check that the values are a matrix of finite numbers, and return it as an array of any real type, uncopied."""
    array = _real_array(name, values)
    _require_matrix(name, array)
    _require_finite(name, array, values)
    return array


def sparse_matrix(name: str, source: Any) -> None:
    """Check the shape, the type and the index arrays of a sparse matrix."""
    _require_matrix(name, source)
    if source.format in ("csr", "csc"):
        try:  # The check may recast the arrays of the matrix that it is called on, so it gets a shell of our own.
            type(source)((source.data, source.indices, source.indptr), source.shape).check_format()
        except ValueError as error:
            raise InputError(f"{name} is a damaged sparse matrix: {error}") from None


def without_sparse_frame(name: str, values: Any) -> Any:
    """Return a DataFrame that has sparse columns as a sparse matrix, and anything else as it is.

    Only one column at a time is made dense. The frame's own conversion takes no dense column and no fill value but 0.
    """
    if not (hasattr(values, "columns") and any(hasattr(kind, "fill_value") for kind in getattr(values, "dtypes", ()))):
        return values
    columns = []
    for heading, column in values.items():
        is_zero_filled = getattr(column.dtype, "fill_value", None) == 0
        entries = column.array.sp_values if is_zero_filled else np.asarray(column)
        rows = column.array.sp_index.indices if is_zero_filled else np.arange(len(column))
        if entries.dtype.kind not in REAL_KINDS or not np.isfinite(entries).all():
            dense_matrix(name, column.to_frame(heading))  # This names the entry.
        kept = entries != 0
        parts = entries[kept].astype(np.float64), rows[kept], [0, kept.sum()]
        columns.append(scipy.sparse.csc_array(parts, (len(column), 1)))
    return scipy.sparse.hstack(columns, format="csc")


def matrix(name: str, values: Any, *, transpose: bool = False) -> scipy.sparse.csc_array:
    """Check any matrix, and return a copy in doubles, by columns, sorted, and with no duplicates or stored zeros."""
    values = without_sparse_frame(name, values)
    if scipy.sparse.issparse(values):
        sparse_matrix(name, values)
        source = values.astype(np.float64, copy=False)
    else:  # SciPy's own conversion takes several times the time and the memory.
        source = _by_rows(dense_matrix(name, values))
    result = scipy.sparse.csc_array(source.T if transpose else source, copy=True)
    result.sum_duplicates()
    if not np.isfinite(result.data).all():
        entries = (result.T if transpose else result).tocoo()
        first = np.isfinite(entries.data).argmin()
        raise _not_finite(name, entries.data[first], (entries.row[first], entries.col[first]), values)
    if result.nnz <= MAX_SIDE:  # scikit-learn's LIBLINEAR takes no wider indices.
        result.indices, result.indptr = scipy.sparse.safely_cast_index_arrays(result, np.int32)
    if not result.data.all():
        result.eliminate_zeros()
    return result


def _by_rows(array: NDArray[Any]) -> scipy.sparse.csr_array:
    height, width = array.shape
    index_type = np.int32 if array.size <= MAX_SIDE else np.int64
    places: NDArray[np.integer] = np.flatnonzero(array != 0).astype(index_type)  # These count along the rows.
    row_starts = np.searchsorted(places, np.arange(height + 1) * width).astype(index_type)
    return scipy.sparse.csr_array((array.flat[places], places % width, row_starts), array.shape, np.float64)


def index_sets(name: str, sets: Any, n: int | None) -> tuple[NDArray[np.int64], NDArray[np.uint32]]:
    """Check sets of coordinates under n, and lay them end to end."""
    if not np.iterable(sets):
        raise InputError(f"{name} must be a list of lists of coordinates")
    return end_to_end([index_set(name, k, members, n) for k, members in enumerate(sets)])


def index_set(name: str, k: int, members: Any, n: int | None) -> NDArray[Any]:
    """Check the set with the number k among those called `name`, and return a copy of it."""
    try:
        array = np.asarray(list(members))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of lists of coordinates, but {name}[{k}] is {members!r:.80}") from None
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name}[{k}] must list whole numbers, not {array.tolist()}")
    ordered = np.sort(array)
    limit = n or MAX_SIDE
    if ordered.size and not (ordered[0] >= 0 and ordered[-1] < limit):
        outside = ordered[0] if ordered[0] < 0 else ordered[-1]
        raise InputError(f"{name}[{k}] has index {outside}, out of the range 0 to {limit - 1}")
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if repeated.size:
        raise InputError(f"{name}[{k}] has index {repeated[0]} twice")
    return array


def end_to_end(sets: list[NDArray[Any]]) -> tuple[NDArray[np.int64], NDArray[np.uint32]]:
    """Return `starts` and `members`, such that set k is members[starts[k]:starts[k + 1]]."""
    starts = np.cumsum([0, *map(len, sets)], dtype=np.int64)
    return starts, np.concatenate([np.empty(0), *sets]).astype(np.uint32)


def _require_matrix(name: str, source: Any) -> None:
    if source.ndim != 2 or not all(0 < side <= MAX_SIDE for side in source.shape):
        raise InputError(f"{name} must be a matrix with 1 to {MAX_SIDE:,} rows and columns: {source.shape}")
    if source.dtype.kind not in REAL_KINDS:
        raise InputError(f"{name} must hold real numbers, not {source.dtype}")


def _real_array(name: str, values: Any) -> NDArray[Any]:
    """Return the values as an array of real numbers, or name the first entry that is not one."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries, the first {_place(np.argwhere(values.mask)[0], values)}")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of real numbers") from None
    if array.dtype.kind in TEXT_KINDS:
        try:
            numbers = array.astype(np.float64)
        except (TypeError, ValueError):
            index, value = next(each for each in np.ndenumerate(np.atleast_1d(array)) if not _is_number(each[1]))
            raise InputError(f"{name} must hold real numbers, but has {str(value)!r} {_place(index, values)}") from None
        if array.dtype == object:  # An array of strings is refused below, even if they are all numerals.
            array = numbers
    if array.dtype.kind not in REAL_KINDS:
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def _is_number(value: Any) -> bool:
    try:
        return np.array(value, np.float64).ndim == 0
    except (TypeError, ValueError):
        return False


def _require_finite(name: str, array: NDArray[np.float64], given: Any) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        index = np.unravel_index(finite.argmin(), array.shape)
        raise _not_finite(name, array[index], index, given)


def _not_finite(name: str, value: float, index: Any, given: Any) -> InputError:
    shown = "NaN, which marks a missing value," if math.isnan(value) else value
    return InputError(f"{name} has a value that is not finite: {shown} {_place(index, given)}")


def _place(index: Any, given: Any) -> str:
    """Say where an entry is, calling a table's column by its name."""
    if len(index) != 2:
        return f"in row {index[0]} (rows count from 0)"
    column = repr(str(given.columns[index[1]])) if hasattr(given, "columns") else index[1]
    return f"in row {index[0]}, column {column} (rows count from 0)"
