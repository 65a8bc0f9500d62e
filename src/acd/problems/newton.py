"""Newton's method for the reference optima. It shares no code with the solver under study."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from acd.checks import Vector

# Maps margins to the loss, its slope and its curvature at each of them.
MarginLoss = Callable[[Vector], tuple[Vector, Vector, Vector]]
MAX_STEPS = 300


def minimise(examples: sparse.sparray, loss: MarginLoss, ridge: float, done: Callable[[Vector], bool]) -> Vector:
    """Minimise mean(loss(examples @ u)) + (ridge/2)‖u‖² until `done(u)` or the steps run out."""
    m, n = examples.shape
    squares = examples.power(2)

    def value(u: Vector) -> float:
        return float(loss(examples @ u)[0].mean() + ridge / 2 * (u @ u))

    u = np.zeros(n)
    for _ in range(MAX_STEPS):
        if done(u):
            break
        _, slope, curvature = loss(examples @ u)
        gradient = examples.T @ slope / m + ridge * u
        direction = _newton_direction(examples, squares, curvature / m, ridge, gradient)
        # The slack lets the last steps through, whose gain is below f's rounding error.
        ceiling, step = value(u) * (1 + 1e-14), 1.0
        while step > 1e-12 and value(u + step * direction) > ceiling + 1e-4 * step * (gradient @ direction):
            step /= 2
        u = u + step * direction
    return u


def _newton_direction(
    examples: sparse.sparray, squares: sparse.sparray, curvature: Vector, ridge: float, gradient: Vector
) -> Vector:
    from scipy.sparse.linalg import LinearOperator, cg  # slow to import, and run jobs never get here

    shape = (gradient.size, gradient.size)
    hessian = LinearOperator(shape, lambda d: examples.T @ (curvature * (examples @ d)) + ridge * d)
    jacobi = sparse.diags_array(1 / (squares.T @ curvature + ridge))
    return cg(hessian, -gradient, rtol=1e-4, maxiter=2000, M=jacobi)[0]
