"""Labelled data as the two classification problems take it."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.errors import InputError
from acd.problems.base import Problem


class Classification(Problem):
    """K has the rows b_i·a_i, or is the transpose of that."""

    transposed: bool
    C_times_lambda: float  # times the number of examples
    lam: float

    def __init__(self, A: Any, b: ArrayLike, lam: float | None) -> None:
        self.columns = columns = checks.matrix("A", A, transpose=self.transposed)
        examples = columns.shape[1] if self.transposed else columns.shape[0]
        self.labels = checks.signs(checks.labels(b, examples))
        if columns.nnz == 0:
            raise InputError("A is all zero")
        largest = max(columns.data.max(), -columns.data.min())
        if not 1e-100 < largest < 1e100:
            raise InputError(f"the largest entry of A is {largest:g}; scale it to between 1e-100 and 1e100")
        self._multiply_by_labels(columns)

    @classmethod
    def with_C(cls, A: Any, b: ArrayLike, C: float) -> Self:
        """With scikit-learn's C in place of λ."""
        A = A if sparse.issparse(A) else checks.dense_matrix("A", A)
        return cls(A, b, cls.C_times_lambda / (checks.number("C", C) * max(A.shape[0], 1)))

    @property
    def C(self) -> float:
        return self.C_times_lambda / (self.lam * self.labels.size)

    def examples(self) -> sparse.csr_array:
        """A, as it was given."""
        plain = self.columns.copy()
        self._multiply_by_labels(plain)
        return plain.T if self.transposed else plain.tocsr()

    def rebuilder(self) -> Callable[[], Problem]:
        return partial(type(self), self.examples(), self.labels, self.lam)

    def _multiply_by_labels(self, columns: sparse.csc_array) -> None:
        labels = self.labels
        columns.data *= np.repeat(labels, np.diff(columns.indptr)) if self.transposed else labels.take(columns.indices)
