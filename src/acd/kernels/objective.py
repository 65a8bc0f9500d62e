"""The value of f at a run's current point."""

from acd.checks import Vector
from acd.kernels.iteration import COORDINATES, FORM, LOGISTIC, ROWS, SQUARES, State, gather_products
from acd.kernels.jit import kernel
from acd.kernels.memory import prefetch
from acd.kernels.sigmoid import total_loss


@kernel
def objective(state: State, scale: float, minimiser: Vector) -> float:
    """This thread's share of f(y), from the stored products, with no pass over K.

    Given the `minimiser` of a quadratic form it is f(y) − f* = ½(y − x*)ᵀ(My − b), which loses no digits.
    """
    gather_products(state, state.theta > 0, scale)
    products, total, helps = state.by_row, 0.0, state.barrier.rank > 0
    first, count = 0, 0 if helps and state.split == ROWS else state.coordinates.size
    if state.loss == FORM:
        first, count = state.offset, products.size
    for i in range(count):
        prefetch(state.coordinates, first + i + 64)  # which also keeps the compiler from using slow gather instructions
        own = state.coordinates[first + i]
        y = own.u + scale * own.e
        if state.loss != FORM:
            total += y * (state.ridge / 2 * y - own.linear)
        elif minimiser.size:
            total += (y - minimiser[first + i]) * (products[i] - own.linear) / 2
        else:
            total += y * (products[i] / 2 - own.linear)
    if state.loss == LOGISTIC:
        total += state.weight * total_loss(products)
    elif state.loss == SQUARES and not (helps and state.split == COORDINATES):
        squares = 0.0
        for product in products:
            squares += product * product
        total += state.weight * squares / 2
    return total
