"""Bounds on a linear model's excess P(u) − P*, for the objective P of `problems/losses.py`.

With the gradient g and the Hessian H at u, and before rounding is added, they are

    the gradient bound   ‖g‖²/(2·ridge)
    Newton's bound       gᵀH⁻¹g

The first overstates the excess by up to the condition number of H, and on unscaled data the rounding of g alone can
keep it above any tolerance. The second does not mind how the columns are scaled, but it needs a factorisation.
docs/bounds.md derives both under those names, and says which of the terms for rounding are estimates.
"""

import math

import numpy as np
from scipy import linalg, sparse

from acd.checks import Vector
from acd.problems.losses import MarginLoss, Primal
from acd.problems.matrices import EPS, LONG, LONG_EPS, Array, as_dense, by_rows, column_sizes, slabs, times

# A problem is factorised whole if a dense copy has at most so many entries, and its QR factorisation takes at most so
# many multiplications. That is 240 MB and a few seconds.
MOST_ENTRIES = 3e7
MOST_PRODUCTS = 1e11
# Of a larger problem, only so many of the heaviest columns are factorised. That costs about as much as a few passes.
HEAVY = 100
# The factors are trusted while their own rounding changes a solve by less than this share.
MOST_FACTOR_ERROR = 0.01
PROBES = 3  # So many random vectors estimate how far H⁻¹ magnifies rounding errors.
QR_SPEED = 5  # A multiplication in a QR factorisation is about this many times as fast as one in a product with E.
QR_BLOCK = 32  # This is LAPACK's usual block size.
QR_ROWS = 512  # At least so many rows are added to the factor at a time, or LAPACK runs far below its speed.


class Certifier:
    """A QR factorisation of the Hessian, which gives Newton's bound and Newton's direction.

    It works in a subspace with an orthonormal basis Q. For tall data that is the whole space. For wide data it is the
    span of the rows, outside which H is ridge·I. If the problem is too large for either, it is the span of the heaviest
    columns, and `complete` is false. The triangular factor R satisfies RᵀR = QᵀHQ.
    """

    def __init__(self, primal: Primal) -> None:
        self._primal = primal
        self._sizes = column_sizes(primal.examples)
        self.complete = is_factorable(primal)
        m, n = primal.examples.shape
        side = min(m, n) if self.complete else min(n, HEAVY)
        # These are the costs of new factors and of the basis, in products with the examples; see `careful_newton`.
        self._factors_cost = m * side**2 / (QR_SPEED * primal.examples.size)
        self._basis_cost = 2 * self._factors_cost * n / m if self.complete and n > m else 0.0
        self.products = 0.0
        self._weights = np.empty(0)  # H is Eᵀ Diag(weights) E + ridge·I for the factors that we hold.

    @property
    def most_products(self) -> float:
        """The most that the next call of `bound` can cost. Solving costs little beside that."""
        is_first = self._weights.size == 0
        return self._factors_cost + (self._basis_cost if is_first else 0)

    def _subspace(self) -> tuple[Array, Array]:
        """Return the basis Q, and the examples in that basis, EQ."""
        E = self._primal.examples
        m, n = E.shape
        heaviest_first = np.argsort(-self._sizes)
        if not self.complete:
            heavy = heaviest_first[:HEAVY]
            return sparse.eye_array(n, format="csc")[:, heavy], by_rows(E[:, heavy])
        if n <= m:
            return sparse.eye_array(n, format="csc"), by_rows(E)
        # With the heavy columns first and with pivoting, each column's rounding is in proportion to its own size.
        transposed = as_dense(E[:, heaviest_first]).T
        Q, R, pivots = linalg.qr(transposed, overwrite_a=True, mode="economic", pivoting=True)
        return Q[np.argsort(heaviest_first)], R.T[np.argsort(pivots)]

    def bound(self, loss: MarginLoss, gradient: Vector) -> float:
        """Return the better of the two bounds at the margins `loss.t`, and prepare `solve` for that point.

        Both arguments must be in long doubles.
        """
        weights = loss.curvatures().astype(float) / loss.t.size
        self.products = 0.0
        if not np.array_equal(weights, self._weights):
            self.products = self.most_products
            if self._weights.size == 0:
                self._basis, self._reduced = self._subspace()
                self._transposed = self._basis.T  # On a small problem, SciPy takes longer for this than for a product.
            self._factorise(weights)
        fallback = gradient_bound(self._primal, self._sizes, loss, gradient)
        step, decrement = self._newton_step(gradient.astype(float))
        factors_are_accurate = EPS**2 * self._spread < MOST_FACTOR_ERROR**2
        if not (factors_are_accurate and loss.allows(-(self._reduced @ step))):
            return fallback
        rounding = LONG_EPS * math.sqrt(self._spread) * np.linalg.norm(loss.slopes)
        return min(float(math.sqrt(decrement) + rounding) ** 2, fallback)

    def solve(self, gradient: Vector) -> Vector:
        """Return H⁻¹·gradient. Outside the heaviest columns of a large problem, a diagonal has to stand for H."""
        gradient = gradient.astype(float)
        inside = linalg.cho_solve((self._R, False), self._transposed @ gradient, check_finite=False)
        diagonal = self._primal.ridge + (0 if self.complete else self._weights.sum() * self._sizes**2)
        return (self._basis @ inside + self._outside(gradient) / diagonal).astype(LONG)

    def _factorise(self, weights: Vector) -> None:
        """Find R by a QR factorisation of the weighted rows, stacked on √ridge·I.

        Forming H for Cholesky's method would square the condition number.
        """
        side = self._basis.shape[1]
        used = np.flatnonzero(weights)
        self._weights = weights
        self._R = math.sqrt(self._primal.ridge) * np.eye(side, order="F")
        for part in slabs(used.size, side, least=QR_ROWS):
            rows = as_dense(self._reduced[used[part]]) * np.sqrt(weights[used[part], None])
            self._R = linalg.lapack.dtpqrt(0, min(side, QR_BLOCK), self._R, rows, overwrite_a=True)[0]
        # The spread is how far H⁻¹ magnifies errors that are in proportion to the columns, as those of rounding are.
        probes = np.random.default_rng(0).standard_normal((PROBES, self._sizes.size)) * self._sizes
        self._spread = sum(self._newton_step(probe)[1] for probe in probes)

    def _newton_step(self, gradient: Vector) -> tuple[Vector, float]:
        """Return Newton's step in the basis Q, and the bound that it gives before rounding is added."""
        half_solved = linalg.solve_triangular(self._R, self._transposed @ gradient, trans="T", check_finite=False)
        step = linalg.solve_triangular(self._R, half_solved, check_finite=False)
        if not self.complete:  # A step in the heavy columns changes the gradient of the others too.
            gradient = gradient - self._primal.examples.T @ (self._weights * (self._reduced @ step))
        inside = half_solved @ half_solved
        outside = np.sum(self._outside(gradient) ** 2) / self._primal.ridge
        return step, float(inside + outside)

    def _outside(self, vector: Vector) -> Vector:
        """Return the part of the vector that is orthogonal to the subspace."""
        for _ in range(2):  # The first projection leaves its own rounding in the subspace.
            vector = vector - self._basis @ (self._transposed @ vector)
        return vector


def is_factorable(primal: Primal) -> bool:
    """Tell whether the problem is small enough for a QR factorisation of all its columns."""
    m, n = primal.examples.shape
    side = min(m, n)
    return bool(side * n <= MOST_ENTRIES and side * m * n <= MOST_PRODUCTS)


def gradient_bound(primal: Primal, sizes: Vector, loss: MarginLoss, gradient: Vector) -> float:
    """Return the gradient bound with its rounding, for a gradient in long doubles and those `column_sizes`."""
    rounding = LONG_EPS * np.linalg.norm(sizes) * np.linalg.norm(loss.slopes)
    return float((np.linalg.norm(gradient) + rounding) ** 2 / (2 * primal.ridge))


def drift(primal: Primal, u: Vector, loss: MarginLoss) -> float:
    """Return how far margins that were updated step by step may be from those of u, as a root mean square."""
    difference = times(primal.examples, u.astype(LONG)) - primal.offsets - loss.t
    rounding = LONG_EPS * np.linalg.norm(column_sizes(primal.examples) * u)
    return float(np.sqrt(np.mean(difference**2)) + rounding)


def widened(bound: float, drift: float, penalty_of_move: float = 0.0) -> float:
    """Turn a bound at updated margins into one at the weights themselves. See "Updated margins" in docs/bounds.md.

    If the weights have been moved by e since the bound was found, as by rounding, `penalty_of_move` is ridge·‖e‖²/2.
    """
    return (math.sqrt(bound) + 2 * drift + math.sqrt(penalty_of_move)) ** 2
