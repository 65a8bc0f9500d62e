"""The search for the optimum of a linear model with an ℓ1 term.

Rounds of ACD find which weights are not 0, and Newton's method on those finishes in long doubles. Each round is as long
as the factorisations after it, or as one solve by conjugate gradients, so neither can waste much more than half of the
time. As in `minimum`, the bound is computed afresh from the data, and holds wherever the point came from.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.errors import InputError
from acd.problems.base import COARSEST_OPTIMUM, Solution
from acd.problems.linear_model import LinearModel
from acd.problems.matrices import LONG, LONG_EPS
from acd.solver.sparse_newton import by_conjugate_gradients, by_factors

# The search ends once its bound is this share of F(0) − F*. Where factorisations cost too much, the second will do.
AIM, AIM_WITHOUT_FACTORS = 1e-16, 1e-12
FIRST_EPOCHS, MOST_EPOCHS = 8, 2**15  # A round has so many epochs.
MOMENTUM = 4  # A round lasts so many times 1/θ iterations.
GOOD_ROUND = 0.1  # The next round is twice as long, unless this one has shrunk the bound by this factor.
PATIENCE = 6  # The search gives up after so many rounds in a row that have lowered neither F nor its bound.
RESOLVED = 1e-15  # F has fallen if the descent has grown by this share.
SETTLED = 1e-11  # The signs of the weights are taken to be right once a round adds less than this share to it.
LEAST_WORK = 5e7  # ACD reads so many nonzeros in a tenth of a second.


def search_with_l1(problem: LinearModel) -> Solution:
    x = best = np.zeros(problem.n, LONG)
    least = 0.0 if problem.l1 >= problem.l1_max else math.inf  # This is the bound of the best point.
    epochs, idle, bound, descent, aim = FIRST_EPOCHS, 0, math.inf, 0.0, AIM
    while least > aim * descent and idle < PATIENCE and epochs <= MOST_EPOCHS:
        bound_before, descent_before, least_before = bound, descent, least
        start = _round_of_acd(problem, x.astype(float), epochs, seed=epochs + idle)
        work = max(epochs * problem.K.nnz, LEAST_WORK)
        for x, bound, reached, aim in _candidates(problem, start, work, descent_before):
            descent = max(descent, reached)
            if bound < least:
                best, least = x, bound
            if least <= aim * descent:
                break
        if least_before / 2 < least <= COARSEST_OPTIMUM * descent:  # Rounding allows no better.
            break
        has_gained = least < least_before / 2 or descent > descent_before * (1 + RESOLVED)
        idle = 0 if has_gained else idle + 1
        if has_gained and not bound < GOOD_ROUND * bound_before:
            epochs *= 2
    if epochs > MOST_EPOCHS and least > COARSEST_OPTIMUM * descent:
        raise InputError(
            f"the optimum is not certified after a round of {MOST_EPOCHS:,} epochs. Its error may be {least:.1e}, "
            f"where f(0) − f* is {descent:.1e}. Raise λ or the weight of the ℓ1 term, or centre and scale the columns"
        )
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


class Candidate(NamedTuple):
    """A point of the search."""

    x: Vector
    bound: float
    descent: float  # This is F(0) − F(x).
    aim: float  # This is the aim that the cost of Newton's steps allows there.


def _candidates(problem: LinearModel, start: Vector, work: float, descent_before: float) -> Iterator[Candidate]:
    """Yield the start and Newton's points from it."""

    def candidate(x: Vector, bound: float, aim: float) -> Candidate:
        return Candidate(x, bound, -problem._precise_excess(x, np.zeros_like(x)), aim)

    points = (candidate(x, bound, AIM) for x, bound in by_factors(problem, start, work))
    first = next(points)
    yield first
    if second := next(points, None):
        yield second
        yield from points
        return
    yield first._replace(aim=AIM_WITHOUT_FACTORS)
    if first.descent <= descent_before * (1 + SETTLED):
        for x, bound in by_conjugate_gradients(problem, start, work):
            yield candidate(x, bound, AIM_WITHOUT_FACTORS)
