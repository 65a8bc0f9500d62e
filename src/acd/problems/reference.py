"""Newton's method for the reference optima. It shares no iteration with the solvers that it judges."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from acd.checks import Vector
from acd.problems.losses import Primal

MAX_STEPS = 300
# Whether to scale by the Hessian's diagonal, the accuracy, and the most iterations. On wide data most eigenvalues equal
# the ridge. Scaling scatters them, which at a small ridge costs minutes.
WAYS_IF_WIDE = [(True, 1e-4, 500), (False, 0.1, 2000), (True, 1e-4, 2000)]


def minimise(primal: Primal, done: Callable[[Vector], bool]) -> Vector:
    """Until `done(u)`, or until the steps run out."""
    (m, n), value = primal.examples.shape, primal.value
    direction_at = _Directions(primal.examples, primal.ridge)
    u = np.zeros(n)
    for _ in range(MAX_STEPS):
        if done(u):
            break
        loss = primal.loss_at(u)
        gradient = primal.gradient(u, loss)
        direction = direction_at(loss.curvatures() / m, gradient)
        # The slack lets the last steps through, whose gain is below f's rounding error.
        ceiling, step = value(u) * (1 + 1e-14), 1.0
        while step > 1e-12 and value(u + step * direction) > ceiling + 1e-4 * step * (gradient @ direction):
            step /= 2
        u = u + step * direction
    return u


class _Directions:
    """Conjugate gradients. Each time that they do not finish, the next way takes over."""

    def __init__(self, examples: Any, ridge: float) -> None:
        self._examples, self._squares, self._ridge = examples, examples**2, ridge
        self._ways = WAYS_IF_WIDE.copy() if examples.shape[1] > examples.shape[0] else WAYS_IF_WIDE[-1:]

    def __call__(self, curvature: Vector, gradient: Vector) -> Vector:
        from scipy.sparse.linalg import LinearOperator, cg  # slow to import, and run jobs never get here

        E, ridge, (scaled, accuracy, most) = self._examples, self._ridge, self._ways[0]
        hessian = LinearOperator((gradient.size,) * 2, lambda d: E.T @ (curvature * (E @ d)) + ridge * d)
        jacobi = sparse.diags_array(1 / (self._squares.T @ curvature + ridge)) if scaled else None
        direction, unfinished = cg(hessian, -gradient, rtol=accuracy, maxiter=most, M=jacobi)
        if unfinished and self._ways[1:]:
            del self._ways[0]
        return direction
