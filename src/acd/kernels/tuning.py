"""Giving a state its step sizes and momentum, at the start of a run or in the middle."""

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
        own.step, own.boost = 1 / v[i], boost * p[i]
    for k in range(0, state.products.size if state.theta > 0 else 0, 2):
        state.products[k] += (scale - factor) * state.products[k + 1]
        state.products[k + 1] *= factor
