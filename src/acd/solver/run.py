"""One run from its start to its end: when to check the gap, and when to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from acd.checks import Vector
from acd.problems.base import Optimum, Problem
from acd.solver.batches import Batches
from acd.solver.iterates import UNLIMITED, Iterates
from acd.solver.stepsizes import StepSizes
from acd.solver.stopping import CertifiedGap, StoppingRule, TrueGap
from acd.solver.trace import GROWTH, Point

if TYPE_CHECKING:
    import pandas

WORK_PER_CHECK = 16  # nonzeros iterated between two checks, per entry that a check reads


@dataclass(frozen=True)
class RunOptions:
    """What every method takes. See `solve`."""

    tolerance: float
    max_epochs: float | None
    max_iterations: int = UNLIMITED
    optimum: Optimum | None = None
    callback: Callable[[Point], object] | None = None
    threads: int = 1
    x0: Vector | None = None
    max_seconds: float = math.inf
    observe: Callable[[Vector], object] | None = None  # gets the model's weights at each point, off the clock
    began: float | None = None  # by time.perf_counter, if the seconds are to include the set-up since then


@dataclass(frozen=True)
class Result:
    x: Vector
    status: str  # converged, budget or diverged
    iterations: int
    epochs: float
    nonzeros: int | float
    seconds: float
    gap: float
    steps: StepSizes | None  # None for ADAPTIVE, whose step sizes change
    points: list[Point]
    threads: int = 1  # that the run really had
    weights: Vector = field(kw_only=True)  # the best linear model found; x itself, except for the SVM
    weights_gap: float = field(kw_only=True)
    passes: float = field(kw_only=True)  # `nonzeros` over those of the data

    @cached_property
    def trace(self) -> "pandas.DataFrame":
        import pandas  # slow to import, and run jobs never get here

        return pandas.DataFrame(self.points)

    def __repr__(self) -> str:
        return f"Result({self.status}, {self.iterations} iterations, gap {self.gap:.3g})"


def run(problem: Problem, steps: StepSizes, batches: Batches, options: RunOptions) -> Result:
    """CD or ACD with fixed step sizes."""
    optimum, tolerance, x0 = options.optimum, options.tolerance, options.x0
    with (
        np.errstate(over="ignore", invalid="ignore"),
        Iterates(problem, steps, batches, options.threads, x0) as iterates,
    ):
        iterates.seconds = 0.0 if options.began is None else time.perf_counter() - options.began
        check_cost = problem.K.shape[0] + problem.n
        stride = min(WORK_PER_CHECK * check_cost / iterates.nonzeros_per_iteration, problem.n / steps.tau)

        def advance(points: list[Point], max_iterations: int, max_updates: int) -> None:
            wait = _wait(iterates.iterations, stride)
            if optimum and tolerance > 0:
                wait = min(wait, _until_tolerance(points, tolerance))
            iterates.advance(min(iterates.iterations + math.ceil(wait), max_iterations), max_updates)

        rule = TrueGap(optimum, problem, x0) if optimum else CertifiedGap(problem, tolerance, x0)
        return replace(drive(problem, iterates, rule, options, advance), steps=steps)


def drive(
    problem: Problem,
    iterates: Iterates,
    rule: StoppingRule,
    options: RunOptions,
    advance: Callable[[list[Point], int, int], None],
) -> Result:
    """Check and advance in turns. `advance` gets the points so far, and the most iterations and updates in all."""
    epochs = math.inf if options.max_epochs is None else options.max_epochs
    max_updates = math.ceil(min(epochs * problem.n, UNLIMITED))
    points: list[Point] = []
    while True:
        spent = iterates.iterations >= options.max_iterations or iterates.updates >= max_updates
        spent = spent or iterates.seconds >= options.max_seconds
        gap = rule.measure(iterates, last=spent)
        points.append(
            Point(iterates.iterations, iterates.updates / problem.n, iterates.nonzeros, iterates.seconds, gap)
        )
        if options.callback:
            options.callback(points[-1])
        if options.observe:
            options.observe(problem.weights(iterates.y))
        converged = options.tolerance > 0 and gap <= options.tolerance
        if converged or spent or gap == math.inf:
            break
        advance(points, options.max_iterations, max_updates)
    status = "converged" if converged else "diverged" if gap == math.inf else "budget"
    points = [point._replace(gap=final) for point, final in zip(points, rule.gaps(), strict=True)]
    x, end = iterates.y, points[-1]
    if problem.dual and (options.optimum or not converged):  # no duality gap vouches for the last point's weights
        weights = iterates.best_weights()
        weights_gap = rule.weights_gap(weights)
    else:
        weights, weights_gap = problem.weights(x), end.gap
    passes = end.nonzeros / problem.K.nnz
    return Result(
        x, status, *end, None, points, iterates.threads, weights=weights, weights_gap=weights_gap, passes=passes
    )


def _wait(iteration: int, stride: float) -> float:
    """Checks start at a quarter of the stride, for the sake of logarithmic axes."""
    return max(min(stride, max(stride / 4, iteration)), GROWTH * iteration)


def _until_tolerance(points: list[Point], tolerance: float) -> float:
    """When the recent rate would reach the tolerance, so that a run ends close to where it does."""
    earlier, now = points[max(0, len(points) - 4)], points[-1]
    if not 0 < now.gap < earlier.gap:
        return math.inf
    rate = math.log(earlier.gap / now.gap) / (now.iteration - earlier.iteration)
    return max(math.log(now.gap / tolerance) / rate, 0.01 * now.iteration) if rate > 0 else math.inf
