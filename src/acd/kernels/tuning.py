"""Giving a state its step sizes and momentum, at the start of a run or in the middle.

In the form that `iteration` keeps, y − z = (2 − θ)·scale·e. So under a new θ and a scale of 1, e must be multiplied by
factor = scale·(2 − old θ)/(2 − new θ), and u must make up the difference in y.
"""

from acd.checks import Vector
from acd.kernels.iteration import State
from acd.kernels.jit import kernel


@kernel
def retune(state: State, scale: float, theta: float, v: Vector, p: Vector) -> None:
    """Rewrite u and e so that y and z stay what they are under the new θ, at a scale of 1."""
    factor = scale * (2 - state.theta) / (2 - theta)
    boost = (1 - theta) / theta if theta > 0 else 0.0
    for i in range(state.coordinates.size):
        own = state.coordinates[i]
        own.u += (scale - factor) * own.e
        own.e *= factor
        own.step = 1 / v[i]
        own.boost = boost * p[i]
    if state.theta > 0:  # The products are then pairs of Ku and Ke, which change as u and e do.
        for k in range(0, state.products.size, 2):
            state.products[k] += (scale - factor) * state.products[k + 1]
            state.products[k + 1] *= factor
