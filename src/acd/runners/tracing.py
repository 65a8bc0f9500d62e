"""The trace of a solver that is a generator of iterates.

The solver knows nothing of the gap. We measure that between its steps, on a problem that it cannot reach, and its clock
runs only while the generator does.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.runners.watchdog import Alarm, no_alarm
from acd.solver.budget import Budget
from acd.solver.trace import DIVERGED, GROWTH, Point

CHECK_AFTER = 0.01  # an iteration of less than an epoch gets its gap measured once the run has grown by this share
IDLE_LIMIT = 100_000  # iterations in a row that count as no work
Metrics = dict[str, float]


class Weights(NamedTuple):
    """What a solver of the primal problem yields in place of x."""

    weights: Vector


class Fit(NamedTuple):
    """What a solver with no callback yields: the weights from a whole run, with that run's own count and time."""

    weights: Vector
    iterations: int
    seconds: float


class Check(NamedTuple):
    point: Point
    passes: float
    metrics: Metrics
    stopped_by: str | None  # if the run ends here
    threads: int = 1


class Referee(NamedTuple):
    problem: Problem
    optimum: Optimum
    tolerance: float
    budget: Budget
    measure: Callable[[Vector], Metrics] | None = None  # of the model's weights
    forgives_nan: bool = False  # in a sweep, a NaN is a step size that diverged and not a fault in the solver

    def checks(self, start: Callable[[], Any], alarm: Alarm = no_alarm) -> Iterator[Check]:
        zero = np.zeros(self.problem.n)
        descent = self.problem.excess(zero, self.optimum)
        now = Point(0, 0.0, math.nan, 0.0, self.optimum.relative_gap(descent, descent))
        cause = "tolerance" if now.gap == 0 else self.budget.spent(0, 0, 0, 0)
        yield (last := Check(now, 0.0, self._metrics(zero), cause))
        if cause:
            return
        steps, idle, iterates = 0, 0, _timed(start, self.budget.max_seconds, alarm)
        for result, now, idle in iterates:  # noqa: B007 - the last is used below
            steps += 1
            work = result.iterations if isinstance(result, Fit) else now.epochs
            spent = self.budget.spent(work, work, now.seconds, now.iteration)
            if spent or _is_due(now, last.point):
                last = self._check(result, now, last.point, descent, spent)
                if last.stopped_by:
                    break
                yield last
        if steps == 0:
            raise InputError("it yielded nothing")
        if now.iteration > last.point.iteration:
            last = self._check(result, now, last.point, descent, None)
        if last.stopped_by != "divergence" and idle > 0.9 * (steps - 1) > 0:
            raise _standing_still(now.epochs, idle + 1)
        yield last._replace(stopped_by=last.stopped_by or "solver")
        alarm(0)  # the solver's own tidying up, once it is dropped, may hang too

    def _check(self, result: Any, now: Point, last: Point, descent: float, cause: str | None) -> Check:
        primal = isinstance(result, Weights | Fit)
        with np.errstate(all="ignore"):
            if primal:
                excess = self.problem.weights_excess(result.weights, self.optimum)
            else:
                result = self._feasible(result, now, last)
                excess = self.problem.excess(result, self.optimum)
            metrics = self._metrics(result)
        gap = self.optimum.relative_gap(excess, descent)
        if gap >= (math.inf if primal else DIVERGED):  # the primal problem's gap starts anywhere above 1
            cause = "divergence"
        elif self.tolerance > 0 and gap <= self.tolerance:
            cause = "tolerance"
        return Check(now._replace(gap=gap), now.epochs, metrics, cause)

    def _metrics(self, result: Any) -> Metrics:
        if not self.measure:
            return {}
        return self.measure(result.weights if isinstance(result, Weights | Fit) else self.problem.weights(result))

    def _feasible(self, result: Any, now: Point, last: Point) -> Vector:
        x = checks.point(result, self.problem.n)
        # After iterations that we did not check, a NaN may be the end of a divergence.
        if np.isnan(x).any() and now.iteration == last.iteration + 1 and not self.forgives_nan:
            raise InputError(f"x has a NaN at iteration {now.iteration}")
        if self.problem.nonnegative and x.min() < -1e-12 * x.max():
            raise InputError(f"x has the entry {x.min():g} at iteration {now.iteration}, but this problem needs x ≥ 0")
        return x


def thinned(all_checks: Iterable[Check]) -> list[Check]:
    """The last check is always the latest. Earlier ones are spaced out, and a fit replaces slower ones."""
    kept: list[Check] = []
    for check in all_checks:
        point = check.point
        while len(kept) > 1 and kept[-1].point.seconds >= point.seconds:
            kept.pop()
        if len(kept) > 2 and point.iteration <= (1 + GROWTH) * kept[-2].point.iteration and point.epochs > 0:
            kept.pop()
        kept.append(check)
    return kept


def _is_due(now: Point, last: Point) -> bool:
    """A check costs a pass over the data, so cheap iterations do not each get one."""
    cheap = now.epochs - last.epochs < 1
    return not cheap or now.iteration >= (1 + CHECK_AFTER) * last.iteration


def _standing_still(epochs: float, iterations: int) -> InputError:
    return InputError(
        f"epochs stayed at {epochs:g} for {iterations:,} iterations. Yield the total so far, not the cost of one step"
    )


def _timed(start: Callable[[], Any], max_seconds: float, alarm: Alarm) -> Iterator[tuple[Any, Point, int]]:
    """Each iterate or fit, its point of the trace less the gap, and the iterations since the epochs last rose."""
    alarm(max_seconds)
    resumed, seconds, epochs, idle = time.perf_counter(), 0.0, 0.0, 0
    iterates = start()
    if not isinstance(iterates, Iterator):
        raise InputError(f"it returned {type(iterates).__name__}, but a solver is a generator that yields x")
    for iteration, result in enumerate(iterates, 1):
        seconds += time.perf_counter() - resumed
        alarm(math.inf)
        if isinstance(result, Fit):  # each has the whole time to itself
            yield result, Point(result.iterations, math.nan, math.nan, result.seconds, math.nan), 0
            alarm(max_seconds)
            continue
        paired = isinstance(result, tuple) and len(result) == 2 and not isinstance(result[0], Real)
        x, total = result if paired else (result, epochs + 1)
        if checks.number("epochs", total, zero_allowed=True) < epochs:
            raise InputError(f"epochs fell from {epochs:g} to {total:g}, but they are the total so far")
        idle = idle + 1 if total == epochs and iteration > 1 else 0
        epochs = float(total)
        if idle > IDLE_LIMIT:
            raise _standing_still(epochs, IDLE_LIMIT)
        yield x, Point(iteration, epochs, math.nan, seconds, math.nan), idle
        alarm(max_seconds - seconds)
        resumed = time.perf_counter()
    alarm(math.inf)
