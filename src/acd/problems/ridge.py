"""Ridge regression."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from acd.errors import InputError
from acd.problems.linear_model import LinearModel
from acd.problems.losses import Loss, Primal, SquaredError
from acd.problems.matrices import plain


class Ridge(LinearModel):
    """f(x) = ‖Ax − b‖²/(2m) + (lam/2)‖x‖², without ever forming AᵀA.

    `lam` defaults to the mean diagonal entry of AᵀA/m.
    """

    loss = Loss.SQUARES
    quadratic = True

    def __init__(self, A: Any, b: ArrayLike, lam: float | None = None) -> None:
        super().__init__(A, b, lam)
        if self.labels.dtype.kind != "f" or np.abs(self.labels).max() >= 1e100:
            raise InputError("for ridge regression, b must hold numbers under 1e100")
        self._regularise(lam)
        self.linear = self.weight * (self.K.T @ self.labels)
        self.at_zero = self.constant = float(SquaredError(self.labels).mean())

    @property
    def primal(self) -> Primal:
        return Primal(plain(self.K), SquaredError, self.labels, self.ridge)
