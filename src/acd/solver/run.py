"""One run from its start to its end: when to check the gap, and when to stop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from acd.checks import Vector
from acd.kernels.jit import clock
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.solver.batches import Batches
from acd.solver.budget import STATUSES, Budget
from acd.solver.iterates import Iterates
from acd.solver.metrics import Metrics
from acd.solver.stepsizes import StepSizes
from acd.solver.stopping import CertifiedGap, Progress, TrueGap
from acd.solver.trace import GROWTH, Point

if TYPE_CHECKING:
    import pandas

# Between two checks a run iterates over this many nonzeros for each entry that a check reads, so checks cost little.
WORK_PER_CHECK = 16
RATE_WINDOW = 4  # The recent rate is taken over so many points of the trace.
CLOSEST_CHECKS = 0.01  # Near the tolerance, checks are at least this share of the run apart.


@dataclass(frozen=True)
class RunOptions:
    """The settings that every method takes. `solve` describes the first six."""

    tolerance: float
    budget: Budget
    optimum: Optimum | None = None
    callback: Callable[[Point], object] | None = None
    threads: int = 1
    x0: Vector | None = None
    observe: Callable[[Vector], Metrics] | None = None  # It measures the weights at each point, off the clock.
    began: float | None = None  # If the seconds are to include a set-up, this is when `clock` says that it began.


@dataclass(frozen=True)
class Result:
    """The result of `acd.solve`.

    Attributes
    ----------
    x : ndarray
        The last point.
    status : {"converged", "budget", "diverged"}
        How the run ended.
    stopped_by : str
        "tolerance", "divergence", the name of a limit, or "solver" if rounding kept ADAPTIVE from the tolerance.
    gap : float
        An upper bound on the relative gap of x, or the true gap if the run was given the optimum.
    weights : ndarray
        The best linear model found. It is x itself, except for the SVM, and for ACD with an ℓ1 term, where it is no
        worse than x and has exact zeros.
    weights_gap : float
        The same as `gap`, for those weights.
    iterations : int
        The number of batches.
    epochs : float
        The coordinate updates, divided by n.
    nonzeros : int
        The nonzeros in the columns of the coordinates that were drawn.
    passes : float
        `nonzeros` divided by those of the data. For ADAPTIVE, it and the two counts above include estimates.
    seconds : float
        The time spent iterating, without compilation and checks.
    steps : StepSizes or None
        The step sizes. ADAPTIVE has None, since it changes them as it runs.
    threads : int
        The number of threads that the run really had.
    trace : pandas.DataFrame
        The columns `iteration`, `epochs`, `nonzeros`, `seconds` and `gap` and one for each metric, with a row for each
        check.
    """

    x: Vector
    status: str
    iterations: int
    epochs: float
    nonzeros: int | float
    seconds: float
    gap: float
    steps: StepSizes | None
    points: list[Point]
    threads: int = 1
    weights: Vector = field(kw_only=True)
    weights_gap: float = field(kw_only=True)
    passes: float = field(kw_only=True)
    stopped_by: str = field(kw_only=True)
    measured: Sequence[Metrics] = field(default=(), kw_only=True)

    @cached_property
    def trace(self) -> "pandas.DataFrame":
        import pandas  # This is slow to import, and the job of a run never gets here.

        return pandas.DataFrame(self.points).join(pandas.DataFrame(self.measured))

    def __repr__(self) -> str:
        return f"Result({self.status}, {self.iterations} iterations, gap {self.gap:.3g})"


def run(problem: Problem, steps: StepSizes, batches: Batches, options: RunOptions) -> Result:
    """Run CD or ACD with fixed step sizes."""
    optimum, tolerance, x0 = options.optimum, options.tolerance, options.x0
    limit = options.budget.counted(problem.n, problem.K.nnz)
    most = options.budget.most(problem.n, problem.K.nnz)
    with (
        np.errstate(over="ignore", invalid="ignore"),  # A run that diverges is a result, not an error.
        Iterates(problem, steps, batches, options.threads, x0) as iterates,
    ):
        if options.began is not None:
            iterates.seconds = clock() - options.began
        # The stride is the usual number of iterations between two checks, and is at most an epoch.
        check_cost = problem.K.shape[0] + problem.n
        stride = min(WORK_PER_CHECK * check_cost / iterates.nonzeros_per_iteration, problem.n / steps.tau)

        def advance(points: list[Point]) -> bool:
            wait = _until_next_check(iterates.iterations, stride)
            if optimum and tolerance > 0:
                wait = min(wait, _until_tolerance(points, tolerance))
            next_check = iterates.iterations + math.ceil(wait)
            iterates.advance(limit._replace(iterations=min(next_check, limit.iterations)), most)
            return True

        def other_limit() -> str | None:
            return iterates.held_back_by or ("max_iterations" if batches.is_spent() else None)

        rule = TrueGap(optimum, problem, x0) if optimum else CertifiedGap(problem, tolerance, x0)
        result = drive(problem, iterates, rule, options, advance, other_limit)
    if needs_weights_gap(problem, options, result):
        result = replace(result, weights_gap=rule.weights_gap(result.weights))
    return replace(result, steps=steps)


def needs_weights_gap(problem: Problem, options: RunOptions, result: Result) -> bool:
    """Tell whether the gap of x says nothing of the weights. For the SVM it does only if it is a duality gap."""
    return problem.dual and (options.optimum is not None or result.status != "converged")


def drive(
    problem: Problem,
    progress: Progress,
    rule: TrueGap | CertifiedGap,
    options: RunOptions,
    advance: Callable[[list[Point]], bool],
    other_limit: Callable[[], str | None] = lambda: None,
) -> Result:
    """Check the gap and advance in turns, until something stops the run.

    `advance` gets the trace so far, and returns False if the method can do no more. `other_limit` names a limit
    that ends the run although no count has reached it.
    """
    points: list[Point] = []
    measured: list[Metrics] = []
    stopped_by = None
    while not stopped_by:
        epochs = progress.updates / problem.n
        passes = progress.nonzeros / problem.K.nnz
        spent_limit = options.budget.spent(epochs, passes, progress.seconds, progress.iterations)
        spent_limit = spent_limit or other_limit()
        gap = rule.measure(progress, last=bool(spent_limit))
        points.append(Point(progress.iterations, epochs, progress.nonzeros, progress.seconds, gap))
        if options.callback:
            options.callback(points[-1])
        if options.observe:
            measured.append(options.observe(progress.weights()))

        if gap == math.inf:
            stopped_by = "divergence"
        elif options.tolerance > 0 and gap <= options.tolerance:
            stopped_by = "tolerance"
        elif spent_limit:
            stopped_by = spent_limit
        elif not advance(points):
            stopped_by = "solver"

    points = [point._replace(gap=final_gap) for point, final_gap in zip(points, rule.gaps(), strict=True)]
    if len(points) > 1 and points[-2][:3] == points[-1][:3]:  # A limit has held back the very next step.
        del points[-2], measured[-2:-1]
    end = points[-1]
    return Result(
        x=progress.y,
        # `solve` promises one of three statuses, so a solver that gives up counts as a spent budget.
        status="budget" if stopped_by == "solver" else STATUSES.get(stopped_by, "budget"),
        iterations=end.iteration,
        epochs=end.epochs,
        nonzeros=end.nonzeros,
        seconds=end.seconds,
        gap=end.gap,
        steps=None,
        points=points,
        threads=progress.threads,
        weights=progress.weights(),
        weights_gap=end.gap,
        passes=passes,
        stopped_by=stopped_by,
        measured=measured,
    )


def _until_next_check(iteration: int, stride: float) -> float:
    """Return the iterations until the next check.

    For the sake of logarithmic axes, the wait starts at a quarter of the stride and doubles until it is a whole one.
    """
    early_wait = max(stride / 4, iteration)
    return max(min(stride, early_wait), GROWTH * iteration)


def _until_tolerance(points: list[Point], tolerance: float) -> float:
    """Return the iterations until the recent rate would reach the tolerance, so that a run ends close to there."""
    earlier = points[max(0, len(points) - RATE_WINDOW)]
    now = points[-1]
    if not 0 < now.gap < earlier.gap:
        return math.inf
    rate = math.log(earlier.gap / now.gap) / (now.iteration - earlier.iteration)
    if not rate > 0:
        return math.inf
    return max(math.log(now.gap / tolerance) / rate, CLOSEST_CHECKS * now.iteration)
