"""Solving with a linear model's Hessian by conjugate gradients, which need only products with the examples E.

With the loss's curvatures over m as the weights w, the Hessian is H = Eᵀ Diag(w) E + ridge·I. For a diagonal scaling S,
SciPy's solver is given the system (SHS)·y = Sg, and the direction is Sy.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from acd.checks import Vector
from acd.problems.losses import MarginLoss, Primal
from acd.problems.matrices import LONG, by_rows, column_sizes
from acd.solver.certificate import gradient_bound, is_factorable


class Way(NamedTuple):
    """The settings for one solve."""

    unscaled_share: float  # This share of the columns, the lightest, is left out of the diagonal preconditioner.
    accuracy: float  # This is the relative residual at which a solve ends.
    most_iterations: int


# These were found by trial on news20. On wide data most eigenvalues of H equal the ridge, which suits conjugate
# gradients. Preconditioning scatters them, and at a small ridge that costs minutes. So if a short solve with the full
# preconditioner does not finish, rough solves that scale only the heaviest columns take over.
SCALED_BRIEFLY = Way(unscaled_share=0, accuracy=1e-4, most_iterations=500)
HEAVIEST_SCALED = Way(unscaled_share=0.99, accuracy=0.1, most_iterations=2000)
SCALED_AT_LENGTH = Way(unscaled_share=0, accuracy=1e-4, most_iterations=2000)

SPARE_ITERATIONS = 20  # On a small problem a solve may still take so many, since they cost next to nothing.


class ConjugateGradients:
    """A `Hessian` for `careful_newton`, whose bound is the gradient bound.

    Each time that a solve does not finish, the next `Way` takes over. After the last it gives up, unless the problem
    is too large for a factorisation to take over.
    """

    def __init__(self, primal: Primal) -> None:
        E = primal.examples
        self._primal = primal
        self._can_factorise = is_factorable(primal)
        self._squares = E**2
        self._sizes = column_sizes(E)
        is_wide = E.shape[1] > E.shape[0]
        self._ways = [SCALED_BRIEFLY, HEAVIEST_SCALED, SCALED_AT_LENGTH] if is_wide else [SCALED_AT_LENGTH]
        self.products = 0.0

    @property
    def most_products(self) -> float:
        return 2 * self._most_iterations()

    def bound(self, loss: MarginLoss, gradient: Vector) -> float:
        self._weights = loss.curvatures().astype(float) / loss.t.size
        return gradient_bound(self._primal, self._sizes, loss, gradient)

    def solve(self, gradient: Vector) -> Vector | None:
        """Return about H⁻¹·gradient, or None once the last way has failed and a factorisation should take over."""
        E, weights, ridge = self._primal.examples, self._weights, self._primal.ridge
        way = self._ways[0]
        diagonal = self._squares.T @ weights + ridge
        scale = np.maximum(diagonal, np.quantile(diagonal, way.unscaled_share)) ** -0.5
        if not weights.all():  # Most examples of an SVM have no curvature, and so no part in H.
            used = np.flatnonzero(weights)
            E, weights = by_rows(E)[used], weights[used]
        self.products = 0.0

        def scaled_product(y: Vector) -> Vector:
            self.products += 2 * E.size / self._primal.examples.size
            return scale * (E.T @ (weights * (E @ (scale * y))) + ridge * scale * y)

        solution, unfinished = cg(
            LinearOperator((scale.size, scale.size), scaled_product, dtype=float),
            scale * gradient.astype(float),
            rtol=way.accuracy,
            maxiter=self._most_iterations(),
        )
        if unfinished and len(self._ways) > 1:
            del self._ways[0]
        elif unfinished and self._can_factorise:
            return None
        return (scale * solution).astype(LONG)

    def _most_iterations(self) -> int:
        """Return the limit for the next solve, which is no more than about what a factorisation would cost."""
        E = self._primal.examples
        most = self._ways[0].most_iterations
        if not self._can_factorise:
            return most
        # A factorisation has the multiplications of `side` products with a dense E, but BLAS does them several times
        # as fast. Products with a sparse E are cheaper, so it is worth more of those. Both counts are rough.
        side = min(E.shape)
        cost_of_factors = side if sparse.issparse(E) else side // 4
        return min(most, SPARE_ITERATIONS + cost_of_factors)
