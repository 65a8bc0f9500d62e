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

SPARE, SHORTEST = 1.4, 0.3  # a last stage's length over the predicted need, and its least share of a whole one


def steps(best: Incumbent, rng: np.random.Generator, threads: int) -> Iterator[Step]:
    """From the best point, without end."""
    problem, tuner, share = best.problem, Tuner(best.problem), 1.0
    stage = tuner.stage(problem.smoothness.diagonal, np.ones(problem.n, bool))
    with Iterates(problem, stage, _batches(stage, rng), threads, best.y if best.y.any() else None) as iterates:
        best.threads = iterates.threads
        gradient, curvature = _derivatives(problem, iterates, best.y)
        while True:
            stage, before = tuner.stage(curvature, _active(best, iterates, gradient)), best.step
            iterates.tune(stage, _batches(stage, rng))
            work = _advance(iterates, math.ceil(share * stage.length), best.left(), problem)
            cost = best.costs.one_pass * work.nonzeros / problem.K.nnz
            if not best.is_no_higher(value := iterates.value()):
                tuner.rose()
                iterates.restart(best.y)
                yield before._replace(cost=cost, work=work)
                share = 1.0
                continue
            tuner.fell(before.value - value, stage)
            gradient, curvature = _derivatives(problem, iterates, y := iterates.y)
            yield Step(y, value, bound := problem.bound_from(y, value, gradient), cost, certain=False, work=work)
            if best.bound > bound:  # fresh products have refuted the stored ones
                iterates.restart(y)
                gradient, curvature = _derivatives(problem, iterates, y)
            needed = best.steps_needed(before.bound) if before.x.any() or not problem.dual else None
            share = 1.0 if needed is None else min(max(SPARE * needed * share, SHORTEST), 1)


def _advance(iterates: Iterates, length: int, left: Work, problem: Problem) -> Work:
    """The work includes a pass for the next stage's derivatives. If the budget has no room for it, this one goes on."""
    iterates.iterations = iterates.updates = iterates.nonzeros = 0
    iterates.advance(left._replace(iterations=min(length, left.iterations)))
    if left.nonzeros - iterates.nonzeros > problem.K.nnz:
        return Work(iterates.iterations, iterates.updates + problem.n, iterates.nonzeros + problem.K.nnz)
    iterates.advance(left)
    return Work(iterates.iterations, iterates.updates, iterates.nonzeros)


def _batches(stage: Stage, rng: np.random.Generator) -> ShuffledBatches:
    return ShuffledBatches(stage.p, int(np.count_nonzero(stage.p)), rng)


def _derivatives(problem: Problem, iterates: Iterates, y: Vector) -> tuple[Vector, Vector]:
    """The gradient at y, and the loss's curvature along each coordinate, from the stored products.

    At 0 the curvature is the largest, and only the SVM has a use for the gradient.
    """
    slopes, curvature = np.zeros(problem.n), problem.smoothness.diagonal
    if y.any() and problem.loss == Loss.LOGISTIC:
        slopes, curvature = problem.weight * iterates.total(derivatives)
    elif y.any():
        slopes = problem.weight * iterates.total(derivatives)[0]
    return slopes + problem.ridge * y - problem.linear, curvature


def _active(best: Incumbent, iterates: Iterates, gradient: Vector) -> NDArray[np.bool_]:
    """A coordinate that rests on its bound, and is pushed against it, sits the stage out."""
    if not best.problem.nonnegative:
        return np.ones(gradient.size, bool)
    rounding = 1e-13 * best.y.max()
    return (best.y > rounding) | (iterates.z > rounding) | (gradient < 0)
