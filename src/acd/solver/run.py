"""One run from its start to its end: when to check the gap, and when to stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from acd.checks import Vector
from acd.kernels.jit import clock
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.solver.batches import Batches
from acd.solver.budget import STATUSES, Budget, Work
from acd.solver.iterates import Iterates
from acd.solver.stepsizes import StepSizes
from acd.solver.stopping import CertifiedGap, TrueGap
from acd.solver.trace import GROWTH, Point

if TYPE_CHECKING:
    import pandas

WORK_PER_CHECK = 16  # nonzeros iterated between two checks, per entry that a check reads


@dataclass(frozen=True)
class RunOptions:
    """What every method takes. See `solve`."""

    tolerance: float
    budget: Budget
    optimum: Optimum | None = None
    callback: Callable[[Point], object] | None = None
    threads: int = 1
    x0: Vector | None = None
    observe: Callable[[Vector], object] | None = None  # gets the model's weights at each point, off the clock
    began: float | None = None  # by `clock`, if the seconds are to include the set-up since then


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
    stopped_by: str = field(kw_only=True)  # tolerance, divergence, solver, or the name of a limit

    @cached_property
    def trace(self) -> "pandas.DataFrame":
        import pandas  # slow to import, and run jobs never get here

        return pandas.DataFrame(self.points)

    def __repr__(self) -> str:
        return f"Result({self.status}, {self.iterations} iterations, gap {self.gap:.3g})"


def run(problem: Problem, steps: StepSizes, batches: Batches, options: RunOptions) -> Result:
    """CD or ACD with fixed step sizes."""
    optimum, tolerance, x0 = options.optimum, options.tolerance, options.x0
    limit = options.budget.counted(problem.n, problem.K.nnz)
    with (
        np.errstate(over="ignore", invalid="ignore"),
        Iterates(problem, steps, batches, options.threads, x0) as iterates,
    ):
        iterates.seconds = 0.0 if options.began is None else clock() - options.began
        check_cost = problem.K.shape[0] + problem.n
        stride = min(WORK_PER_CHECK * check_cost / iterates.nonzeros_per_iteration, problem.n / steps.tau)

        def advance(points: list[Point]) -> bool:
            wait = _wait(iterates.iterations, stride)
            if optimum and tolerance > 0:
                wait = min(wait, _until_tolerance(points, tolerance))
            iterates.advance(Work(min(iterates.iterations + math.ceil(wait), limit.iterations), *limit[1:]))
            return True

        rule = TrueGap(optimum, problem, x0) if optimum else CertifiedGap(problem, tolerance, x0)
        result = drive(problem, iterates, rule, options, advance)
    if problem.dual and (optimum or result.status != "converged"):  # no duality gap vouches for the weights
        result = replace(result, weights_gap=rule.weights_gap(result.weights))
    return replace(result, steps=steps)


def drive(
    problem: Problem,
    state: Any,
    rule: TrueGap | CertifiedGap,
    options: RunOptions,
    advance: Callable[[list[Point]], bool],
) -> Result:
    """Check and advance in turns. `state` is like an `Iterates`. `advance` returns False if it can do no more."""
    points: list[Point] = []
    while True:
        epochs, passes = state.updates / problem.n, state.nonzeros / problem.K.nnz
        cause = options.budget.spent(epochs, passes, state.seconds, state.iterations)
        gap = rule.measure(state, last=bool(cause))
        points.append(Point(state.iterations, epochs, state.nonzeros, state.seconds, gap))
        if options.callback:
            options.callback(points[-1])
        if options.observe:
            options.observe(state.weights())
        if gap == math.inf or (options.tolerance > 0 and gap <= options.tolerance):
            cause = "divergence" if gap == math.inf else "tolerance"
        if cause or not advance(points):
            break
    points = [point._replace(gap=final) for point, final in zip(points, rule.gaps(), strict=True)]
    status = STATUSES.get(cause or "", "budget")  # `solve` has never had a status for a solver that gives up
    more = {"weights": state.weights(), "weights_gap": points[-1].gap, "stopped_by": cause or "solver"}
    return Result(state.y, status, *points[-1], None, points, state.threads, passes=passes, **more)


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
