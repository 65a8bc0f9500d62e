"""The value of f at a run's current point."""

from acd.checks import Vector
from acd.kernels import columns
from acd.kernels.iteration import FORM, LOGISTIC, SQUARES, State
from acd.kernels.jit import kernel
from acd.kernels.logistic import total_loss
from acd.kernels.memory import prefetch


@kernel
def objective(state: State, scale: float, minimiser: Vector) -> float:
    """f(y) from the stored products, with no pass over K.

    Given the `minimiser` of a quadratic form it is f(y) − f* = ½(y − x*)ᵀ(My − b), which loses no digits.
    """
    products, total = state.by_row, 0.0
    for row in range(products.size):
        products[row] = columns.product_at(state.products, row, state.theta > 0, scale)
    for i in range(state.coordinates.size):
        prefetch(state.coordinates, i + 64)  # which also keeps the compiler from using slow gather instructions
        own = state.coordinates[i]
        y = own.u + scale * own.e
        if state.loss != FORM:
            total += y * (state.ridge / 2 * y - own.linear)
        elif minimiser.size:
            total += (y - minimiser[i]) * (products[i] - own.linear) / 2
        else:
            total += y * (products[i] / 2 - own.linear)
    if state.loss == LOGISTIC:
        total += state.weight * total_loss(products)
    elif state.loss == SQUARES:
        squares = 0.0
        for product in products:
            squares += product * product
        total += state.weight * squares / 2
    return total
