"""The value of f at a run's current point."""

from acd.checks import Vector
from acd.kernels.iteration import COORDINATES, FORM, LOGISTIC, ROWS, SQUARES, State, gather_products
from acd.kernels.jit import kernel
from acd.kernels.memory import prefetch
from acd.kernels.sigmoid import total_loss

AHEAD = 64  # Coordinates are fetched this far ahead.


@kernel
def objective(state: State, scale: float, minimiser: Vector) -> float:
    """Return this thread's share of f(y), less its constant, from the stored products and with no pass over K.

    Given the `minimiser` of a quadratic form it returns f(y) − f* = ½(y − x*)ᵀ(My − b), which loses no digits.
    """
    gather_products(state, state.theta > 0, scale)
    products = state.by_row
    # What every thread has a copy of is counted by the first alone.
    is_first = state.barrier.rank == 0
    if state.loss == FORM:  # A thread counts the coordinates whose rows of My it has.
        first, count = state.offset, products.size
    elif is_first or state.split != ROWS:
        first, count = 0, state.coordinates.size
    else:
        first, count = 0, 0

    total = 0.0
    for i in range(count):
        prefetch(state.coordinates, first + i + AHEAD)  # This also keeps the compiler from using slow gathers.
        own = state.coordinates[first + i]
        y = own.u + scale * own.e
        if state.loss != FORM:
            total += y * (state.ridge / 2 * y - own.linear) + state.l1 * abs(y)
        elif minimiser.size:
            total += (y - minimiser[first + i]) * (products[i] - own.linear) / 2
        else:
            total += y * (products[i] / 2 - own.linear)

    if state.loss == LOGISTIC:
        total += state.weight * total_loss(products)
    elif state.loss == SQUARES and (is_first or state.split != COORDINATES):
        squares = 0.0
        for product in products:
            squares += product * product
        total += state.weight * squares / 2
    return total
