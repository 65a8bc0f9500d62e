"""Regularised logistic regression, as in the paper's experiments. K has the rows b_j·A_j, and

    f(x) = (1/m) Σ log(1 + exp(−(Kx)_j)) + (λ/2)‖x‖²,   M = KᵀK/(4m) + λI,   σ = λ.

The 4 comes from the loss's second derivative, which is at most 1/4.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from acd.checks import MatrixLike, Vector
from acd.models.fitted import Classification
from acd.problems.losses import LogisticLoss, Loss, Primal
from acd.problems.matrices import plain


class Logistic(Classification):
    """Regularised logistic regression, with no intercept.

    It minimises f(x) = (1/m) Σ log(1 + exp(−b_j·A_j x)) + (lam/2)‖x‖² + l1·‖x‖₁, where A_j is row j of A.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        The m examples, one in each row, with n features. It is copied and never changed.
    b : array_like of shape (m,)
        The label of each example. There must be two classes, as numbers or text. The later in sorted order is +1.
    lam : float, optional
        The regularisation λ, above 0. The default is the paper's, the mean diagonal entry of AᵀA/(4m). That is very
        strong on unscaled data. `with_C` takes scikit-learn's C in its place.
    l1 : float, default 0
        The weight of the ℓ1 term. If it is above 0, `lam` may be 0.

    Attributes
    ----------
    A, b
        The data, read-only, with the labels as ±1.
    n : int
        The number of coordinates, one for each feature.
    lam, sigma : float
        λ, and the strong convexity of f, which is λ too.
    l1, l1_max : float
        The weight of the ℓ1 term, and the least one at which 0 is optimal.
    smoothness
        The smoothness matrix M = AᵀA/(4m) + λI, as an operator.

    Examples
    --------
    >>> problem = acd.Logistic([[1, 0], [2, 1], [0, 3]], ["yes", "yes", "no"], lam=0.1)
    >>> result = acd.solve(problem)
    >>> problem.A @ result.x > 0
    array([ True,  True, False])
    """

    kind = "logistic"
    loss = Loss.LOGISTIC
    C_times_lambda = 1
    most_curvature = 1 / 4
    at_zero = math.log(2)

    def __init__(self, A: MatrixLike, b: ArrayLike, lam: float | None = None, l1: float = 0) -> None:
        super().__init__(A, b)
        self._regularise(lam, l1)
        self.linear = np.zeros(self.n)

    @property
    def primal(self) -> Primal:
        return Primal(plain(self.K), LogisticLoss, 0.0, self.ridge)

    def value_and_gradient_at_zero(self) -> tuple[float, Vector]:
        weighted_slopes = np.full(self.labels.size, -self.weight / 2)  # The loss has the slope −1/2 at 0.
        return self.at_zero, self.K.T @ weighted_slopes
