"""A bound on a linear model's error that does not mind how its columns are scaled.

‖g‖²/2σ overstates f − f* by up to the condition number of the Hessian H, and the rounding of g alone can keep it above
any tolerance. The slopes that the loss's quadratic model has after a Newton step are a point of the dual problem, if
the loss `allows` them, and the duality gap there is at most gᵀH⁻¹g. So that is our bound, with rounding added.

If H is too large to factorise, the step moves only the heaviest columns, and ‖·‖²/σ of the gradient that remains covers
the others.
"""

import math
from typing import Any

import numpy as np
from scipy import linalg, sparse

from acd.checks import Vector
from acd.problems.losses import Primal
from acd.problems.matrices import EPS, LONG, LONG_EPS, slabs, times

MOST_ENTRIES, MOST_PRODUCTS = 3e7, 1e11  # of a dense copy and of a QR factorisation: a few seconds
HEAVY = 100  # columns


class Certifier:
    """Works in a subspace with an orthonormal basis: all columns, the span of the rows, or the heaviest columns."""

    def __init__(self, primal: Primal) -> None:
        E, self._primal, self.complete = primal.examples, primal, is_factorable(primal)
        m, n = E.shape
        self._sizes = column_sizes(E)
        order = np.argsort(-self._sizes)
        if self.complete and n > m:
            # With the heavy columns first and with pivoting, each column's rounding is in proportion to its own size.
            Q, R, pivots = linalg.qr(_dense(E[:, order]).T, overwrite_a=True, mode="economic", pivoting=True)
            self._basis, self._reduced = Q[np.argsort(order)], R.T[np.argsort(pivots)]
        else:
            self._basis = sparse.eye_array(n, format="csc")[:, slice(None) if self.complete else order[:HEAVY]]
            self._reduced = E if self.complete else E[:, order[:HEAVY]]
            self._reduced = self._reduced.tocsr() if sparse.issparse(E) else self._reduced
        self._weights = np.empty(0)

    def bound(self, loss: Any, gradient: Vector) -> float:
        """On the error at the margins `loss.t`. Give both in long doubles. It also prepares `solve`."""
        if not np.array_equal(weights := loss.curvatures().astype(float) / loss.t.size, self._weights):
            self._factorise(weights)
        step, decrement = self._step(gradient.astype(float))
        noise = LONG_EPS * math.sqrt(self._spread) * np.linalg.norm(loss.slopes)
        sound = EPS**2 * self._spread < 1e-4 and loss.allows(-(self._reduced @ step))
        bound = float(math.sqrt(decrement) + noise) ** 2 if sound else math.inf
        return min(bound, gradient_bound(self._primal, self._sizes, loss, gradient))

    def solve(self, gradient: Vector) -> Vector:
        """H⁻¹g. Outside the heaviest columns of a large problem, H's diagonal has to do."""
        own = gradient.astype(float)
        diagonal = self._primal.ridge + (0 if self.complete else self._weights.sum() * self._sizes**2)
        step = linalg.cho_solve((self._R, False), self._basis.T @ own, check_finite=False)
        return (self._basis @ step + self._outside(own) / diagonal).astype(LONG)

    def _factorise(self, weights: Vector) -> None:
        """QR of the weighted rows stacked on √ridge·I, which does not square the condition number as H does."""
        side, used = self._basis.shape[1], np.flatnonzero(weights)
        self._weights, self._R = weights, math.sqrt(self._primal.ridge) * np.eye(side, order="F")
        for part in slabs(used.size, side, least=512):
            rows = _dense(self._reduced[used[part]]) * np.sqrt(weights[used[part], None])
            self._R = linalg.lapack.dtpqrt(0, min(side, 32), self._R, rows, overwrite_a=True)[0]
        # How far H⁻¹ magnifies errors that are in proportion to the columns, as those of rounding are.
        probes = np.random.default_rng(0).standard_normal((3, self._sizes.size)) * self._sizes
        self._spread = sum(self._step(probe)[1] for probe in probes)

    def _step(self, gradient: Vector) -> tuple[Vector, float]:
        """Newton's step in the subspace, and the bound that it gives."""
        half = linalg.solve_triangular(self._R, self._basis.T @ gradient, trans="T", check_finite=False)
        step = linalg.solve_triangular(self._R, half, check_finite=False)
        if not self.complete:
            gradient = gradient - self._primal.examples.T @ (self._weights * (self._reduced @ step))
        return step, float(half @ half + np.sum(self._outside(gradient) ** 2) / self._primal.ridge)

    def _outside(self, vector: Vector) -> Vector:
        for _ in range(2):  # the first projection leaves its own rounding
            vector = vector - self._basis @ (self._basis.T @ vector)
        return vector


def is_factorable(primal: Primal) -> bool:
    m, n = primal.examples.shape
    return bool(min(m, n) * n <= MOST_ENTRIES and min(m, n) * m * n <= MOST_PRODUCTS)


def column_sizes(E: Any) -> Vector:
    return np.sqrt(((E**2).sum(axis=0) if sparse.issparse(E) else np.einsum("ij,ij->j", E, E)) / E.shape[0])


def gradient_bound(primal: Primal, sizes: Vector, loss: Any, gradient: Vector) -> float:
    """‖g‖²/2σ, with the rounding of a gradient in long doubles."""
    noise = LONG_EPS * np.linalg.norm(sizes) * np.linalg.norm(loss.slopes)
    return float((np.linalg.norm(gradient) + noise) ** 2 / (2 * primal.ridge))


def drift(primal: Primal, u: Vector, loss: Any) -> float:
    """How far the margins `loss.t` may be from those of u. A bound's square root grows by at most twice as much."""
    off = times(primal.examples, u.astype(LONG)) - primal.offsets - loss.t
    return float(np.sqrt(np.mean(off**2)) + LONG_EPS * np.linalg.norm(column_sizes(primal.examples) * u))


def _dense(matrix: Any) -> Any:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
