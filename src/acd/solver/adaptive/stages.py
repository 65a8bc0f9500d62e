"""Serial ACD in stages.

The theory's step sizes assume the worst curvature anywhere, which near the optimum is far too cautious. So a run is cut
into stages of a few passes, and each takes its step sizes from the curvature where the last one ended. Nothing
guarantees that such steps lower f. A stage that raises it is therefore undone, and the next one is more cautious.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.derivatives import derivatives
from acd.problems.base import Problem
from acd.problems.losses import Loss
from acd.solver.adaptive.incumbent import Incumbent, Step
from acd.solver.adaptive.tuner import Stage, Tuner
from acd.solver.batches import ShuffledBatches
from acd.solver.budget import Work
from acd.solver.iterates import Iterates

# When less than a whole stage should end the run, the stage is cut to this many times the predicted need, but to no
# less than this share of its length. Both were found by trial on the benchmark's rows.
SPARE = 1.4
SHORTEST = 0.3
ON_THE_BOUND = 1e-13  # A coordinate under this share of the largest one is 0 but for rounding.


def steps(best: Incumbent, rng: np.random.Generator, threads: int) -> Iterator[Step]:
    """Yield a step after each stage, starting from the best point and without end."""
    problem = best.problem
    tuner = Tuner(problem)
    stage = tuner.stage(problem.smoothness.diagonal, active=np.ones(problem.n, bool))
    x0 = best.y if best.y.any() else None
    with Iterates(problem, stage, _batches(stage, rng), threads, x0) as iterates:
        best.threads = iterates.threads
        gradient, curvature = _derivatives(problem, iterates, best.y)
        share = 1.0  # The next stage runs for this share of its length.
        while True:
            before = best.step
            stage = tuner.stage(curvature, _active(best, iterates, gradient))
            iterates.tune(stage, _batches(stage, rng))
            work = _advance(iterates, math.ceil(share * stage.length), best.left(), problem)
            cost = best.costs.one_pass * work.nonzeros / problem.K.nnz
            value = iterates.value()

            if not best.is_no_higher(value):
                tuner.rose()
                iterates.restart(best.y)
                yield before._replace(cost=cost, work=work)
                share = 1.0
                continue

            tuner.fell(before.value - value, stage)
            y = iterates.y
            gradient, curvature = _derivatives(problem, iterates, y)
            bound = problem.bound_from(y, value, gradient)
            yield Step(y, value, bound, cost, certain=False, work=work)

            if best.bound > bound:  # Fresh products have refuted the stored ones.
                iterates.restart(y)
                gradient, curvature = _derivatives(problem, iterates, y)
            share = _next_share(best, before, share)


def _next_share(best: Incumbent, before: Step, share: float) -> float:
    """Return the share of its length that the next stage needs, after one of that `share` from the point `before`."""
    if best.problem.dual and not before.x.any():  # The SVM's duality gap hardly falls in the first stage.
        return 1.0
    needed = best.steps_needed(before.bound)
    if needed is None:
        return 1.0
    return min(max(SPARE * needed * share, SHORTEST), 1)


def _advance(iterates: Iterates, length: int, left: Work, problem: Problem) -> Work:
    """Run a stage of that length within what is `left` of the budget, and return its work.

    That includes a pass for the derivatives at its end. If the budget has no room for those, the stage uses it up.
    """
    iterates.iterations = iterates.updates = iterates.nonzeros = 0
    iterates.advance(left._replace(iterations=min(length, left.iterations)))
    if left.nonzeros - iterates.nonzeros > problem.K.nnz and left.updates - iterates.updates > problem.n:
        return Work(iterates.iterations, iterates.updates + problem.n, iterates.nonzeros + problem.K.nnz)
    iterates.advance(left)
    return Work(iterates.iterations, iterates.updates, iterates.nonzeros)


def _batches(stage: Stage, rng: np.random.Generator) -> ShuffledBatches:
    """Return the stage's coordinates in shuffled lists, which converge faster in practice than independent draws."""
    return ShuffledBatches(stage.p, int(np.count_nonzero(stage.p)), rng)


def _derivatives(problem: Problem, iterates: Iterates, y: Vector) -> tuple[Vector, Vector]:
    """Return the gradient at y, and the loss's curvature along each coordinate, from the stored products.

    At 0 no pass over the data is made. The curvature is the largest there, and only the SVM has a use for the gradient,
    which for it is −linear.
    """
    slopes, curvature = np.zeros(problem.n), problem.smoothness.diagonal
    if y.any() and problem.loss == Loss.LOGISTIC:
        slopes, curvature = problem.weight * iterates.total(derivatives)
    elif y.any():
        slopes = problem.weight * iterates.total(derivatives)[0]
    return slopes + problem.ridge * y - problem.linear, curvature


def _active(best: Incumbent, iterates: Iterates, gradient: Vector) -> NDArray[np.bool_]:
    """Mark the coordinates that take part in a stage: all but those that rest on their bound and are pushed at it."""
    if not best.problem.nonnegative:
        return np.ones(gradient.size, bool)
    rounding = ON_THE_BOUND * best.y.max()
    return (best.y > rounding) | (iterates.z > rounding) | (gradient < 0)
