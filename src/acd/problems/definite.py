"""The least eigenvalue of a symmetric matrix M, and solves with M if it is positive definite.

A small or dense M goes to LAPACK. For a large sparse one, λmin(M) = 1/λmax(M⁻¹), where Lanczos' method finds λmax from
above (see `smoothness`). So the result errs on the low side, which is the safe one for a strong convexity.
"""

from functools import partial

import numpy as np

from acd.errors import InputError
from acd.problems.matrices import EPS, Array, as_dense
from acd.problems.smoothness import Operator, largest_eigenvalue

NOT_DEFINITE = "M is not positive definite"
# A sparse matrix is treated as dense up to this side, where LAPACK takes a tenth of a second, and from this share of
# nonzeros on, where its sparse factors would fill up anyway.
SMALL_SIDE = 1000
WELL_FILLED = 0.1


def smallest_eigenvalue(M: Array) -> float:
    """Return λmin(M). A large sparse M that is not positive definite is refused."""
    n = M.shape[0]
    if isinstance(M, np.ndarray) or n <= SMALL_SIDE or M.nnz > WELL_FILLED * n * n:
        return float(np.linalg.eigvalsh(as_dense(M))[0])
    return smallest_eigenvalue_by_factors(M)


def smallest_eigenvalue_by_factors(M: Array) -> float:
    """Return λmin(M) for a positive definite M, accurately even if its rows differ hugely in size."""
    return 1 / largest_eigenvalue(factorise(M), M.shape[0]).value


def eigenvalue_rounding(M: Array) -> float:
    """Estimate how far rounding may move a computed eigenvalue, as a few units in the last place of ‖M‖₁."""
    return float(4 * EPS * abs(M).sum(axis=0).max())


def factorise(M: Array) -> Operator:
    """Return the function x ↦ M⁻¹x. A dense M must be known to be positive definite, and a sparse one is checked."""
    from scipy.linalg import cho_factor, cho_solve  # These are slow to import, and the job of a run never gets here.
    from scipy.sparse.linalg import splu

    if isinstance(M, np.ndarray):
        return partial(cho_solve, cho_factor(M))
    try:
        factors = splu(M.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise InputError(f"{NOT_DEFINITE}: it is singular") from None
    # M is positive definite exactly if elimination can take every pivot from the diagonal and finds it positive.
    pivots_on_diagonal = (factors.perm_r == factors.perm_c).all()
    if not pivots_on_diagonal or factors.U.diagonal().min() <= 0:
        raise InputError(f"{NOT_DEFINITE}: it has a negative eigenvalue")
    return factors.solve
