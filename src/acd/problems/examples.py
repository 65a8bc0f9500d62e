"""Labelled data as the two classification problems take it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError


def signs(b: ArrayLike, rows: int) -> Vector:
    """±1 from a vector or a column of two numbers or two texts. The later in sorted order is +1."""
    try:
        labels: Any = b if np.ma.is_masked(b) else np.asarray(b)
    except ValueError:
        labels = np.empty(0)
    if labels.shape not in ((rows,), (rows, 1)):
        raise InputError(f"b must be a vector of {rows} labels, one for each row of A, not {labels.shape}")
    labels = _numbers_or_text(np.array(b, object).ravel()) if labels.dtype.kind in "OSUT" else labels.ravel()
    if labels.dtype.kind != "U":
        labels = checks.vector("b", labels)
        if (np.abs(labels) == 1).all():
            return labels
    classes = np.unique(labels)
    if classes.size != 2:
        raise InputError(f"b must hold two classes, such as ±1, but has {classes.size}: {classes[:10]}")
    return np.where(labels == classes[1], 1.0, -1.0)


def _numbers_or_text(labels: NDArray[np.object_]) -> NDArray[Any]:
    """Numerals count as numbers, or "-1" would sort after "+1"."""
    try:
        return labels.astype(np.float64)
    except (TypeError, ValueError):
        for row, label in enumerate(labels):
            if not isinstance(label, str | bytes):
                raise InputError(f"b must be all numbers or all text, but b[{row}] is {label!r}") from None
        return labels.astype(str)


def signed_examples(A: Any, b: ArrayLike, *, transpose: bool = False) -> sparse.csc_array:
    """The matrix with rows b_i·a_i, or its transpose."""
    columns = checks.matrix("A", A, transpose=transpose)
    labels = signs(b, columns.shape[transpose])
    if columns.nnz == 0:
        raise InputError("A is all zero")
    largest = max(columns.data.max(), -columns.data.min())
    if not 1e-100 < largest < 1e100:
        raise InputError(f"the largest entry of A is {largest:g}; scale it to between 1e-100 and 1e100")
    columns.data *= np.repeat(labels, np.diff(columns.indptr)) if transpose else labels.take(columns.indices)
    return columns
