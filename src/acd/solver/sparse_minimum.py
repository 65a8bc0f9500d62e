"""The search for the optimum of a linear model with an ℓ1 term.

Rounds of ACD find which weights are not 0, and Newton's method on those finishes in long doubles. Each round is as long
as all the Newton steps after it, so neither can waste more than half of the time. As in `minimum`, the bound is
computed afresh from the data, and holds wherever the point came from.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from acd.checks import Vector
from acd.problems.base import COARSEST_OPTIMUM, Solution
from acd.problems.l1 import duality_gap
from acd.problems.linear_model import LinearModel
from acd.problems.losses import MarginLoss
from acd.problems.matrices import LONG, LONG_EPS, as_dense, times

# The search ends once its bound is this share of F(0) − F*. Where Newton's method costs too much, the second will do.
AIM, AIM_WITHOUT_NEWTON = 1e-16, 1e-12
FIRST_EPOCHS, MOST_EPOCHS = 8, 2**15  # A round has so many epochs.
MOMENTUM = 4  # A round lasts so many times 1/θ iterations.
GOOD_ROUND = 0.1  # The next round is twice as long, unless this one has shrunk the bound by this factor.
PATIENCE = 6  # The search gives up after so many rounds in a row that have lowered neither F nor its bound.
RESOLVED = 1e-15  # F has fallen if the descent has grown by this share.
# Work is counted in nonzeros that ACD reads. So many multiplications of dense linear algebra take as long as one.
DENSE_SPEED = 20
LEAST_WORK = 5e7  # This much takes a tenth of a second.
DAMPING = 1e-13  # This share of its diagonal is added to the Hessian, which repeated columns would make singular.


def search_with_l1(problem: LinearModel) -> Solution:
    zero = x = best = np.zeros(problem.n, LONG)
    least = 0.0 if problem.l1 >= problem.l1_max else math.inf  # This is the bound of the best point.
    epochs, idle, bound, descent = FIRST_EPOCHS, 0, math.inf, 0.0
    while least > AIM * descent and idle < PATIENCE and epochs <= MOST_EPOCHS:
        bound_before, descent_before, least_before = bound, descent, least
        start = _round_of_acd(problem, x.astype(float), epochs, seed=epochs + idle)
        newton_steps = -1
        for x, bound in _newton(problem, start, max(epochs * problem.K.nnz, LEAST_WORK)):
            newton_steps += 1
            descent = max(descent, -problem._precise_excess(x, zero))
            if bound < least:
                best, least = x, bound
            if least <= AIM * descent:
                break
        if not newton_steps and least <= AIM_WITHOUT_NEWTON * descent:
            break
        if least_before / 2 < least <= COARSEST_OPTIMUM * descent:  # Rounding allows no better.
            break
        has_gained = least < least_before / 2 or descent > descent_before * (1 + RESOLVED)
        idle = 0 if has_gained else idle + 1
        if has_gained and not bound < GOOD_ROUND * bound_before:
            epochs *= 2
    loss = problem.primal.loss_at(best)
    value = float(problem.primal.value(best, loss) + problem.l1 * np.abs(best).sum())
    margin_error = LONG_EPS * np.linalg.norm(problem.column_sizes * best)
    value_error = float(4 * LONG_EPS * value + margin_error * np.sqrt(np.mean(loss.slopes**2)))
    return Solution(best.astype(float), best, value, least, value_error)


def _round_of_acd(problem: LinearModel, x: Vector, epochs: int, seed: int) -> Vector:
    """Run ACD from x with the momentum that suits so many epochs, and return a point with exact zeros."""
    from acd.solver.driven import Iteration  # This imports Numba.
    from acd.solver.samplings import Serial

    # Importance sampling suits the ridge term and uniform sampling the loss. Their mean is at worst half as quick.
    roots = np.sqrt(problem.smoothness.diagonal)
    sampling = Serial((roots / roots.sum() + 1 / problem.n) / 2)
    theta = MOMENTUM / (epochs * problem.n)
    sure = problem.convexity_in(problem.smoothness.diagonal / sampling.p**2)
    iteration = Iteration(problem, "ACD", seed=seed, sampling=sampling, sigma_w=max(theta**2, sure), x0=x)
    iteration.advance(epochs=epochs)
    return problem.sparse_point(iteration.x).astype(LONG)


def _newton(problem: LinearModel, x: Vector, work: float) -> Iterator[tuple[Vector, float]]:
    """Yield x with its duality gap, and then each point of the proximal Newton method, for about that much work."""
    primal, l1 = problem.primal, problem.l1
    examples = problem.columns if sparse.issparse(primal.examples) else primal.examples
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
        columns = examples[:, free]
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
