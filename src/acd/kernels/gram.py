"""A weighted Gram matrix of sparse rows. SciPy's sparse product takes several times as long."""

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.jit import kernel
from acd.kernels.layout import Bounds, Indices


@kernel
def add_outer_products(
    starts: Bounds, columns: Indices, values: Vector, weights: Vector, total: NDArray[np.float64]
) -> None:
    """Add weight · row · rowᵀ for each row of a CSR matrix with sorted indices, to the lower triangle."""
    for j in range(weights.size):
        if not weights[j]:  # Most rows of an SVM have no weight.
            continue
        first, end = np.uint64(starts[j]), np.uint64(starts[j + 1])
        for a in range(first, end):
            line, factor = total[columns[a]], weights[j] * values[a]
            for b in range(first, a + np.uint64(1)):
                line[columns[b]] += factor * values[b]
