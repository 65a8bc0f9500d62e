"""Ridge regression, which is not in the paper. K is A, and in the form that `problems/base.py` gives,

    f(x) = ‖Kx‖²/(2m) + (λ/2)‖x‖² − (Kᵀb/m)ᵀx + ‖b‖²/(2m),   M = KᵀK/m + λI,   σ = λ.

M is never formed.
"""

import numpy as np
from numpy.typing import ArrayLike

from acd.checks import MatrixLike
from acd.errors import InputError
from acd.models.fitted import Model
from acd.problems.linear_model import LARGEST_SIZE
from acd.problems.losses import Loss, Primal, SquaredError
from acd.problems.matrices import plain


class Ridge(Model):
    """Ridge regression, the elastic net or the lasso, with no intercept.

    It minimises f(x) = ‖Ax − b‖²/(2m) + (lam/2)‖x‖² + l1·‖x‖₁.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        The m examples, one in each row, with n features. It is copied and never changed.
    b : array_like of shape (m,)
        The real-valued target of each example.
    lam : float, optional
        The regularisation λ, above 0. The default is the mean diagonal entry of AᵀA/m. scikit-learn's alpha is λ·m.
    l1 : float, default 0
        The weight of the ℓ1 term. If it is above 0, `lam` may be 0, which gives the lasso.

    Attributes
    ----------
    A, b
        The data, read-only.
    n : int
        The number of coordinates, one for each feature.
    lam, sigma : float
        λ, and the strong convexity of f, which is λ too.
    l1, l1_max : float
        The weight of the ℓ1 term, and the least one at which 0 is optimal.
    smoothness
        The smoothness matrix M = AᵀA/m + λI, as an operator.

    Examples
    --------
    >>> problem = acd.Ridge([[1, 0], [0, 1], [1, 1]], [1, 2, 3], lam=1e-6)
    >>> acd.solve(problem, "ADAPTIVE").x.round(3)
    array([1., 2.])
    """

    kind = "ridge"
    loss = Loss.SQUARES
    quadratic = True

    def __init__(self, A: MatrixLike, b: ArrayLike, lam: float | None = None, l1: float = 0) -> None:
        super().__init__(A, b)
        if self.labels.dtype.kind != "f" or np.abs(self.labels).max() >= LARGEST_SIZE:
            raise InputError("for ridge regression, b must hold numbers under 1e100")
        self._regularise(lam, l1)
        self.linear = self.weight * (self.K.T @ self.labels)
        # A product of two tiny entries may have underflowed already, which the size of b alone then shows.
        for slope in np.abs(self.linear).max(), np.abs(self.labels).max() * (not self.linear.any()):
            self._check_descent(slope, "Scale b up, and the solution back down")
        self.at_zero = self.constant = float(SquaredError(self.labels).mean())

    @property
    def primal(self) -> Primal:
        return Primal(plain(self.K), SquaredError, self.labels, self.ridge)
