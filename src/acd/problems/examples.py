"""Labelled data as the two classification problems take it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.errors import InputError


def signed_examples(A: Any, b: ArrayLike, *, transpose: bool = False) -> sparse.csc_array:
    """The matrix with rows b_i·a_i, or its transpose. Of two labels other than ±1, the larger is +1."""
    columns = checks.matrix("A", A, transpose=transpose)
    labels = checks.vector("b, with a label for each row of A,", b, columns.shape[transpose])
    if not (np.abs(labels) == 1).all():
        classes = np.unique(labels)
        if classes.size != 2:
            raise InputError(f"b must hold two classes, such as ±1, but has {classes.size}: {classes[:10]}")
        labels = np.where(labels == classes[1], 1.0, -1.0)
    if columns.nnz == 0:
        raise InputError("A is all zero")
    largest = max(columns.data.max(), -columns.data.min())
    if not 1e-100 < largest < 1e100:
        raise InputError(f"the largest entry of A is {largest:g}; scale it to between 1e-100 and 1e100")
    columns.data *= np.repeat(labels, np.diff(columns.indptr)) if transpose else labels.take(columns.indices)
    return columns
