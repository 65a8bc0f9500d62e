"""The least eigenvalue of a symmetric matrix M, and solves with M if it is positive definite.

A small or dense M goes to LAPACK. For a large sparse one, λmin(M) = 1/λmax(M⁻¹), where Lanczos' method finds λmax from
above (see `smoothness`). So the result errs on the low side, which is the safe one for a strong convexity.

M⁻¹ comes from sparse factors if those stay sparse, as they do for a band or a plane mesh. The factors of a random graph
fill up, so there it comes from conjugate gradients (Hestenes and Stiefel, 1952). Either way an M that is not positive
definite is refused. "The strong convexity of a quadratic" in docs/bounds.md says how sure each answer is.
"""

import math
import warnings
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from acd.checks import Vector
from acd.errors import InputError
from acd.problems.matrices import EPS, Array, as_dense
from acd.problems.smoothness import Operator, largest_eigenvalue

NOT_DEFINITE = "M is not positive definite"
NEGATIVE = f"{NOT_DEFINITE}: it has a negative eigenvalue"
SINGULAR = f"{NOT_DEFINITE} to working precision: it is singular. Adding a small multiple of I makes it definite"
# A sparse matrix is treated as dense up to this side, where LAPACK takes a tenth of a second, and from this share of
# nonzeros on, where its sparse factors would fill up anyway.
SMALL_SIDE = 1000
WELL_FILLED = 0.1
QUICK_FACTORS = 1e10  # A factorisation of so many multiplications takes about a second.

SLOW_FACTORS = 3e10  # One of so many can take several seconds and hundreds of MB, so the user is told.
SLOW = (
    "M is too ill-conditioned for conjugate gradients, so it is factorised to find its least eigenvalue. With {n:,} "
    "rows its factors may fill up, which can take minutes and gigabytes. Adding a multiple of I to M avoids that."
)
CG_ACCURACY = 1e-9  # Conjugate gradients shrink the residual by this factor.
CG_PATIENCE = 3000  # If a first solve needs more iterations than this, M is factorised after all.
# Lanczos' method may restart this many times over n, which takes a few seconds. That is too little for all nine digits
# if the least eigenvalues lie very close together, as a long band's do.
LANCZOS_WORK = 2e6
# Then, or if each product with M⁻¹ is a whole iterative solve, it stops at a rough accuracy, and its result gets a
# margin of fifty times as much.
ROUGH_ACCURACY = 1e-4
ROUGH_MARGIN = 1.005


class Inverse(NamedTuple):
    solve: Operator  # This is x ↦ M⁻¹x.
    is_iterative: bool

    def scaled(self, roots: Vector) -> "Inverse":
        """Return the inverse of R⁻¹MR⁻¹ for R = Diag(roots), which needs no factors of its own."""
        return Inverse(lambda x: roots * self.solve(roots * x), self.is_iterative)


def is_large_and_sparse(M: Array) -> bool:
    n = M.shape[0]
    return not isinstance(M, np.ndarray) and n > SMALL_SIDE and M.nnz <= WELL_FILLED * n * n


def smallest_eigenvalue(M: Array) -> float:
    """Return λmin(M) by LAPACK, which makes M dense."""
    return float(np.linalg.eigvalsh(as_dense(M))[0])


def smallest_eigenvalue_by_inverse(inverse: Inverse, n: int) -> float:
    """Return λmin(M) from below for a positive definite M, even if its rows differ hugely in size."""
    from scipy.sparse.linalg import ArpackNoConvergence

    if not inverse.is_iterative:
        with suppress(ArpackNoConvergence):
            return 1 / largest_eigenvalue(inverse.solve, n, most_restarts=math.ceil(LANCZOS_WORK / n)).value
    return 1 / (ROUGH_MARGIN * largest_eigenvalue(inverse.solve, n, ROUGH_ACCURACY).value)


def eigenvalue_rounding(M: Array) -> float:
    """Estimate how far rounding may move a computed eigenvalue, as a few units in the last place of ‖M‖₁."""
    return float(4 * EPS * abs(M).sum(axis=0).max())


def inverse(M: Array) -> Inverse:
    """Prepare to solve with M. A dense M must be known to be positive definite, and a sparse one is checked."""
    from scipy.linalg import cho_factor, cho_solve  # These are slow to import, and the job of a run never gets here.

    if isinstance(M, np.ndarray):
        return Inverse(partial(cho_solve, cho_factor(M)), is_iterative=False)
    cost = _cost_of_factors(M)
    if cost > QUICK_FACTORS and _suits_conjugate_gradients(M):
        return Inverse(lambda b: _conjugate_gradients(M, b, 10 * CG_PATIENCE)[0], is_iterative=True)
    if cost > SLOW_FACTORS:
        warnings.warn(SLOW.format(n=M.shape[0]), UserWarning, stacklevel=2)
    return Inverse(_sparse_factors(M), is_iterative=False)


def _cost_of_factors(M: sparse.csc_array) -> float:
    """Estimate the multiplications of a factorisation, from how far each row reaches left in a narrow ordering."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    position = np.argsort(reverse_cuthill_mckee(M.tocsr(), symmetric_mode=True))
    rows, columns = M.tocoo().coords
    reach = np.zeros(M.shape[0])
    np.maximum.at(reach, rows, (position[rows] - position[columns]).astype(float))
    return float(reach @ reach)


def _sparse_factors(M: sparse.csc_array) -> Operator:
    """Factorise M, refuse it unless it is positive definite, and return the product with its inverse."""
    solve = _factors_if_definite(M)
    if solve:
        return solve
    # Rounding gives the last pivot of a singular M either sign. A shift just above rounding tells the two faults apart.
    shifted = M + sparse.eye_array(M.shape[0]) * 1e3 * eigenvalue_rounding(M)
    raise InputError(SINGULAR if not M.nnz or _factors_if_definite(shifted) else NEGATIVE)


def _factors_if_definite(M: sparse.csc_array) -> Operator | None:
    from scipy.sparse.linalg import splu

    try:
        factors = splu(M.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:  # A pivot is exactly 0.
        return None
    # M is positive definite exactly if elimination can take every pivot from the diagonal and finds it positive.
    pivots_on_diagonal = (factors.perm_r == factors.perm_c).all()
    return factors.solve if pivots_on_diagonal and factors.U.diagonal().min() > 0 else None


def _suits_conjugate_gradients(M: sparse.csc_array) -> bool:
    """Tell whether they solve a random system soon. They can do that only if M is positive definite."""
    diagonal = M.diagonal()
    if diagonal.min() <= 0:
        raise InputError(f"{NOT_DEFINITE}: M[{diagonal.argmin()}, {diagonal.argmin()}] is {diagonal.min():g}")
    b = np.sqrt(diagonal) * np.random.default_rng(0).standard_normal(diagonal.size)
    _, finished = _conjugate_gradients(M, b, CG_PATIENCE)
    return finished


def _conjugate_gradients(M: sparse.csc_array, b: Vector, most_iterations: int) -> tuple[Vector, bool]:
    """Solve Mx = b with Diag(M) as the preconditioner, and return x and whether it has the accuracy.

    SciPy's version does not look at the curvature along its directions, which is what shows that M is not definite.
    """
    diagonal = M.diagonal()
    x = np.zeros(b.size)
    residual = b.copy()
    direction = residual / diagonal
    size = first_size = residual @ direction
    for _ in range(most_iterations):
        if math.sqrt(size) <= CG_ACCURACY * math.sqrt(first_size):
            return x, True
        product = M @ direction
        curvature = direction @ product
        if not curvature > 4 * EPS * (direction @ (diagonal * direction)):
            raise InputError(f"{NOT_DEFINITE}: it is singular to working precision, or else indefinite")
        length = size / curvature
        x += length * direction
        residual -= length * product
        preconditioned = residual / diagonal
        last_size = size
        size = residual @ preconditioned
        direction = preconditioned + size / last_size * direction
    return x, False
