"""Newton's method for a linear model with an ℓ1 term, on the weights that are not 0.

Its points and gradients are in long doubles, and its linear systems in doubles. Work is counted in the nonzeros that
ACD reads in the same time.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from acd.checks import Vector
from acd.problems.l1 import duality_gap
from acd.problems.linear_model import LinearModel
from acd.problems.losses import MarginLoss
from acd.problems.matrices import LONG_EPS, as_dense, times

DENSE_SPEED = 20  # So many multiplications of dense linear algebra take as long as one unit of work.
PRODUCT_SPEED = 4  # A product with the Hessian gets through so many of the columns' nonzeros in that time.
DAMPING = 1e-13  # This share of its diagonal is added to the Hessian, which repeated columns would make singular.
ACCURACY = 1e-4  # This is the relative residual at which conjugate gradients end.


def by_factors(problem: LinearModel, x: Vector, work: float) -> Iterator[tuple[Vector, float]]:
    """Yield x with its duality gap, and then each point of the proximal Newton method, for about that much work."""
    primal, l1 = problem.primal, problem.l1
    bound = math.inf
    while True:
        loss = primal.loss_at(x)
        bound_before, bound = bound, duality_gap(primal, l1, problem.column_sizes, x, loss)
        yield x, bound
        gradient = primal.gradient(x, loss)
        # The weights that may move are those that are not 0, and the others that are pulled hardest.
        pulls = np.where(x == 0, (np.abs(gradient) - l1) / np.sqrt(problem.smoothness.diagonal), np.inf)
        count = min(int(np.sum(pulls > 0)), max(2 * int(np.sum(x != 0)), 10))
        free = np.sort(np.argsort(-pulls, kind="stable")[:count])
        columns = _columns(problem, free)
        if isinstance(columns, np.ndarray):
            hessian_work = columns.size * count / DENSE_SPEED
        else:
            hessian_work = float(np.sum(np.bincount(columns.indices) ** 2))
        factor_work = count**3 / (3 * DENSE_SPEED) + 10 * count**2 + 1e5
        work -= hessian_work + 4 * problem.K.nnz
        if not count or work < 2 * factor_work:
            return
        H = _hessian(columns, loss, primal.ridge)
        step, factorisations = _model_minimum(H, gradient[free], x[free], l1, most=int(work / factor_work))
        work -= factorisations * factor_work
        moved = _line_search(problem, x, loss, free, step, times(columns, step))
        if moved is None or (bound > bound_before / 2 and np.abs(step).max() <= 1e-12 * np.abs(x).max()):
            return
        x = moved


def by_conjugate_gradients(problem: LinearModel, x: Vector, work: float) -> Iterator[tuple[Vector, float]]:
    """Yield Newton's points with their duality gaps, for as long as that much work divides the gap by ten.

    This serves more weights than can be factorised, but only once their signs are right. It cannot be left to ACD,
    whose rounding keeps the gap of a large lasso above 1e-10.
    """
    primal, free = problem.primal, np.flatnonzero(x)
    columns = _columns(problem, free)
    loss = primal.loss_at(x)
    bound, bound_before = duality_gap(primal, problem.l1, problem.column_sizes, x, loss), math.inf
    while free.size and bound < bound_before / 10:
        slopes = (primal.gradient(x, loss) + problem.l1 * np.sign(x))[free]
        step = -_rough_solve(columns, loss, primal.ridge, slopes, math.ceil(PRODUCT_SPEED * work / columns.size))
        moved = _line_search(problem, x, loss, free, step, times(columns, step))
        if moved is None:
            return
        x, loss = moved, primal.loss_at(moved)
        bound_before, bound = bound, duality_gap(primal, problem.l1, problem.column_sizes, x, loss)
        yield x, bound


def _columns(problem: LinearModel, free: NDArray[np.intp]) -> Vector | sparse.csc_array:
    examples = problem.primal.examples
    return (problem.columns if sparse.issparse(examples) else examples)[:, free]


def _rough_solve(
    columns: Vector | sparse.csc_array, loss: MarginLoss, ridge: float, slopes: Vector, most: int
) -> Vector:
    """Return about H⁻¹·slopes, from at most so many products with the Hessian H of those columns."""
    weights = loss.curvatures().astype(float) / loss.t.size
    diagonal = (columns**2).T @ weights + ridge + 1e-300
    shift = ridge + DAMPING * diagonal
    H = LinearOperator((slopes.size,) * 2, lambda d: columns.T @ (weights * (columns @ d)) + shift * d, dtype=float)
    solution, _ = cg(H, slopes.astype(float), rtol=ACCURACY, maxiter=most, M=sparse.diags_array(1 / diagonal))
    return solution.astype(slopes.dtype)


def _hessian(columns: Vector | sparse.csc_array, loss: MarginLoss, ridge: float) -> Vector:
    weighted = sparse.diags_array(np.sqrt(loss.curvatures().astype(float) / loss.t.size)) @ columns
    H = as_dense(weighted.T @ weighted)
    H[np.diag_indices_from(H)] += ridge + DAMPING * H.diagonal() + 1e-300
    return H


def _model_minimum(H: Vector, gradient: Vector, x: Vector, l1: float, most: int) -> tuple[Vector, int]:
    """Return the step d that lowers gᵀd + dᵀHd/2 + μ‖x + d‖₁ furthest with `most` factorisations, and their number.

    With the signs of x + d fixed, the minimum solves a linear system. We go towards it until a weight reaches 0, and
    let a weight leave 0 once the others are at their best.
    """
    step = np.zeros_like(x)
    signs = np.sign(x)
    for count in range(1, most + 1):
        point, slopes = x + step, gradient + H @ step.astype(float)
        moving = np.flatnonzero(signs)
        direction = np.zeros_like(x)
        if moving.size:
            try:
                factors = linalg.cho_factor(H[np.ix_(moving, moving)], overwrite_a=True, check_finite=False)
            except linalg.LinAlgError:  # Rounding has outweighed the damping.
                H[np.diag_indices_from(H)] *= 1 + 10**count * DAMPING
                continue
            direction[moving] = -linalg.cho_solve(
                factors, (slopes + l1 * signs)[moving].astype(float), check_finite=False
            )
        turning = np.flatnonzero(direction * signs < 0)
        lengths = -point[turning] / direction[turning]
        length = lengths.min(initial=1)
        step += length * direction
        if length < 1:
            stopped = turning[lengths <= length]
            step[stopped], signs[stopped] = -x[stopped], 0
            continue
        slopes = gradient + H @ step.astype(float)
        entering = (signs == 0) & (np.abs(slopes) > l1)
        if not entering.any() or (moving.size and not direction.any()):
            break
        signs[entering] = -np.sign(slopes[entering])
    return step, count


def _line_search(
    problem: LinearModel, x: Vector, loss: MarginLoss, free: NDArray[np.intp], step: Vector, move: Vector
) -> Vector | None:
    """Return the first point along the step, by halves, at which F has not risen by more than its rounding."""
    own, ridge = x[free], problem.primal.ridge
    for halvings in range(30):
        d = step / 2**halvings
        penalties = ridge * d @ (own + d / 2) + problem.l1 * (np.abs(own + d) - np.abs(own)).sum()
        if loss.change(move / 2**halvings) + penalties <= 4 * LONG_EPS * problem.l1 * np.abs(own).sum():
            moved = x.copy()
            moved[free] += d
            return moved
    return None
