"""One run from 0 to its end: when to look at the gap, and when to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from acd.checks import Vector
from acd.problems.base import Optimum, Problem
from acd.solver.batches import Batches
from acd.solver.gauges import CertifiedGap, Gauge, TrueGap
from acd.solver.iterates import UNLIMITED, Iterates
from acd.solver.stepsizes import StepSizes
from acd.solver.trace import GROWTH, Point

if TYPE_CHECKING:
    import pandas

WORK_PER_LOOK = 16  # nonzeros iterated between two looks, per entry that a look reads


@dataclass(frozen=True)
class Result:
    x: Vector
    status: str  # converged, budget or diverged
    iterations: int
    epochs: float
    nonzeros: int | float
    seconds: float
    gap: float
    steps: StepSizes
    points: list[Point]

    @cached_property
    def trace(self) -> "pandas.DataFrame":
        import pandas  # slow to import, and run jobs never get here

        return pandas.DataFrame(self.points)

    def __repr__(self) -> str:
        return f"Result({self.status}, {self.iterations} iterations, gap {self.gap:.3g})"


def run(
    problem: Problem,
    steps: StepSizes,
    batches: Batches,
    *,
    tolerance: float,
    max_epochs: float | None,
    max_iterations: int = UNLIMITED,
    optimum: Optimum | None = None,
    callback: Callable[[Point], object] | None = None,
    began: float | None = None,
) -> Result:
    """The seconds include the set-up if `began` says when that was, by `time.perf_counter`."""
    iterates = Iterates(problem, steps, batches)
    iterates.seconds = 0.0 if began is None else time.perf_counter() - began
    gauge: Gauge = TrueGap(optimum) if optimum else CertifiedGap(problem, tolerance)
    max_updates = UNLIMITED if max_epochs is None else math.ceil(min(max_epochs * problem.n, UNLIMITED))
    look_cost = problem.columns.shape[0] + problem.n
    stride = min(WORK_PER_LOOK * look_cost / iterates.nonzeros_per_iteration, problem.n / steps.tau)
    points: list[Point] = []
    while True:
        spent = iterates.iterations >= max_iterations or iterates.updates >= max_updates
        gap = gauge.measure(iterates, last=spent)
        epochs = iterates.updates / problem.n
        points.append(Point(iterates.iterations, epochs, iterates.nonzeros, iterates.seconds, gap))
        if callback:
            callback(points[-1])
        converged = tolerance > 0 and gap <= tolerance
        if converged or spent or gap == math.inf:
            break
        wait = _wait(iterates.iterations, stride)
        if optimum and tolerance > 0:
            wait = min(wait, _until_tolerance(points, tolerance))
        iterates.advance(min(iterates.iterations + math.ceil(wait), max_iterations), max_updates)
    status = "converged" if converged else "diverged" if gap == math.inf else "budget"
    points = [point._replace(gap=final) for point, final in zip(points, gauge.gaps(), strict=True)]
    return Result(iterates.y, status, *points[-1], steps, points)


def _wait(iteration: int, stride: float) -> float:
    """Looks start at a quarter of the stride, for the sake of logarithmic axes."""
    return max(min(stride, max(stride / 4, iteration)), GROWTH * iteration)


def _until_tolerance(points: list[Point], tolerance: float) -> float:
    """When the recent rate would reach the tolerance, so that a run ends close to where it does."""
    earlier, now = points[max(0, len(points) - 4)], points[-1]
    if not 0 < now.gap < earlier.gap:
        return math.inf
    rate = math.log(earlier.gap / now.gap) / (now.iteration - earlier.iteration)
    return max(math.log(now.gap / tolerance) / rate, 0.01 * now.iteration) if rate > 0 else math.inf
