"""The dual of the support vector machine with squared hinge loss, from the paper's appendix on its experiments.

B has the n rows b_i·a_i, and K is Bᵀ. The primal objective in the weights u, and the dual f over x ≥ 0, are

    P(u) = (λ/4)‖u‖² + (1/n) Σ max(0, 1 − (Bu)_i)²
    f(x) = ‖Kx‖²/(λn²) − Σx_i/n + ‖x‖²/(4n),   M = 2KᵀK/(λn²) + I/(2n),   σ = 1/(2n).

`problems/hinge_dual.py` has the duality gap between the two.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from acd import checks
from acd.checks import MatrixLike
from acd.models.fitted import Classification
from acd.problems.hinge_dual import HingeDual
from acd.problems.losses import Loss
from acd.problems.matrices import squared_norms


class SvmDual(Classification, HingeDual):
    """The dual of the support vector machine with squared hinge loss, with no intercept.

    It minimises f(x) = ‖Bᵀx‖²/(lam·n²) − Σx_i/n + ‖x‖²/(4n) over x ≥ 0, where B has the rows b_i·A_i. So x has one
    coordinate for each example. The fitted model is the `weights` of a result.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (n, features)
        The n examples, one in each row. It is copied and never changed.
    b : array_like of shape (n,)
        The label of each example. There must be two classes, as numbers or text. The later in sorted order is +1.
    lam : float, optional
        The regularisation λ, above 0. The default is the paper's, the solution of λ = max M_ii/10. `with_C` takes
        scikit-learn's C in its place.

    Attributes
    ----------
    A, b
        The data, read-only, with the labels as ±1.
    n : int
        The number of coordinates, one for each example.
    lam, sigma : float
        λ, and the strong convexity of f, which is 1/(2n).
    smoothness
        The smoothness matrix M = 2BBᵀ/(λn²) + I/(2n), as an operator.

    Examples
    --------
    >>> problem = acd.SvmDual([[1, 0], [2, 1], [0, 3]], [1, 1, -1], lam=0.1)
    >>> result = acd.solve(problem)
    >>> problem.A @ result.weights > 0
    array([ True,  True, False])
    """

    kind = "svm"
    loss = Loss.SQUARES
    C_times_lambda = 2

    def __init__(self, A: MatrixLike, b: ArrayLike, lam: float | None = None) -> None:
        super().__init__(A, b)
        n = self.n
        if lam is None:
            # The paper's rule λ = max M_ii/10 is a quadratic equation in λ, and this is its positive root.
            lam = (0.5 + math.sqrt(0.25 + 80 * squared_norms(self.K).max())) / (20 * n)
        self.lam = checks.number("lambda", lam)
        self.sigma = self.ridge = 1 / (2 * n)
        self.weight = 2 / (self.lam * n**2)
        self.linear = np.full(n, 1 / n)
        self._check_descent(1 / n, "Scale A down, or regularise more")
        self.estimate_factor = math.sqrt(n)
