"""What the three linear models share beyond their mathematics: the search for their optimum, and their labels."""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.checks import MatrixLike
from acd.problems import matrices
from acd.problems.base import Solution
from acd.problems.linear_model import LinearModel
from acd.problems.matrices import Array, is_by_rows, plain


class Model(LinearModel):
    """A linear model whose optimum is found with the solver's help. That is why it stands above `acd.solver`."""

    def _minimise(self) -> Solution:
        from acd.solver.minimum import find_minimum  # The solver is slow to import, and many uses never get here.

        return find_minimum(self)


class Classification(Model):
    """A linear model for the labels ±1. K has each example multiplied by its label."""

    C_times_lambda: float  # With m examples, λ is this number over C·m.

    def __init__(self, A: MatrixLike, b: ArrayLike) -> None:
        super().__init__(A, b)
        self.labels = checks.signs(self.labels)
        self._multiply_by_labels(plain(self.K))

    @classmethod
    def with_C(cls, A: MatrixLike, b: ArrayLike, C: float) -> Self:
        """Build the problem with scikit-learn's C in place of λ.

        Parameters
        ----------
        A : array_like or sparse matrix of shape (m, features)
            The examples, one in each row.
        b : array_like of shape (m,)
            Their labels, of two classes.
        C : float
            The weight of the summed loss against ‖weights‖²/2. A larger C regularises less.

        Returns
        -------
        Logistic or SvmDual
            The problem with λ = 1/(C·m) for logistic regression, and with λ = 2/(C·m) for the SVM.

        Examples
        --------
        >>> acd.Logistic.with_C([[1, 0], [0, 2]], [1, -1], C=10).lam
        0.05
        """
        model: Callable[..., Self] = cls  # Each model takes λ after the data.
        return model(A, b, cls.C_times_lambda / (checks.number("C", C) * checks.row_count("A", A)))

    @property
    def C(self) -> float:
        """The regularisation in scikit-learn's sense."""
        return self.C_times_lambda / (self.lam * self.labels.size) if self.lam else math.inf

    def examples(self) -> sparse.csr_array:
        """Return a copy of A that may be changed."""
        return sparse.csr_array(self._matrix())

    def _matrix(self) -> Array:
        K = super()._matrix()
        self._multiply_by_labels(K)  # The labels are ±1, so this undoes the first multiplication.
        return K.T if self.dual else K

    def _multiply_by_labels(self, K: Array) -> None:
        """Multiply each example by its label, in place. An example is a column of a dual's K, and otherwise a row."""
        if isinstance(K, np.ndarray):
            K *= self.labels if self.dual else self.labels[:, None]
        elif self.dual or is_by_rows(K):  # The entries of an example are stored together.
            K.data *= np.repeat(self.labels, np.diff(K.indptr))
        else:
            for entries in matrices.slabs(K.nnz, 1):
                K.data[entries] *= self.labels.take(K.indices[entries])
