"""The gradient and the curvature along every coordinate, from one pass over K.

With t = Ky, the loss's partial derivatives are Σ_j K_ji·loss′(t_j) and Σ_j K_ji²·loss″(t_j). For the logistic loss and
the misfit q = 1/(1 + exp(t)), loss′ is −q and loss″ is q(1 − q).
"""

import numpy as np
from numpy.typing import NDArray

from acd.kernels import columns
from acd.kernels.iteration import FORM, LOGISTIC, State, gather_products
from acd.kernels.jit import kernel
from acd.kernels.sigmoid import exp_fraction, reduced
from acd.kernels.simd import WIDTH


@kernel
def derivatives(state: State, scale: float) -> NDArray[np.float64]:
    """Return this thread's share of the loss's first and second partial derivatives at y, as two rows, unweighted.

    The second row is filled for the logistic loss only, since the others' curvature is constant.
    """
    gather_products(state, True, scale)
    products = state.by_row
    found = np.zeros((2, state.coordinates.size))
    if state.loss == FORM:
        for row in range(products.size):
            found[0, state.offset + row] = products[row]
    elif state.loss == LOGISTIC:
        pairs = np.zeros(2 * (products.size + WIDTH))  # A dense column reads on into its padding.
        for row in range(products.size):
            numerator, denominator = exp_fraction(reduced(products[row]))
            inverse = 1 / (denominator + numerator)
            misfit = denominator * inverse
            pairs[2 * row] = -misfit
            pairs[2 * row + 1] = misfit * (numerator * inverse)
        for i in range(state.coordinates.size):
            found[0, i], found[1, i] = columns.dot_and_squares(state.coordinates[i], state.entries, pairs)
    else:
        for i in range(state.coordinates.size):
            found[0, i] = columns.dot(state.coordinates[i], state.entries, products, False, 0.0, False)
    return found
