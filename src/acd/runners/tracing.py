"""The trace of a solver that is a generator of iterates. Its clock runs only while the generator does."""

import math
import time
from collections.abc import Callable, Iterator
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.base import Optimum, Problem
from acd.solver.trace import DIVERGED, GROWTH, Point

CHECK_AFTER = 0.01  # an iteration of less than an epoch gets its gap measured once the run has grown by this share
IDLE_LIMIT = 100_000  # iterations in a row that count as no work


class Fit(NamedTuple):
    """What a solver with no callback yields: the weights from a whole run, with that run's own count and time."""

    weights: Vector
    iterations: int
    seconds: float


def trace_solver(
    start: Callable[[], Any],
    problem: Problem,
    optimum: Optimum,
    *,
    tolerance: float,
    max_epochs: float,
    max_seconds: float = math.inf,
) -> tuple[str, list[Point]]:
    """The status and the trace. The status is `stopped` if the generator ends before the tolerance or the budget."""
    initial = problem.value(np.zeros(problem.n)) - optimum.value
    at_optimum = initial <= 1e-15 * abs(optimum.value)
    points = [Point(0, 0.0, math.nan, 0.0, 0.0 if at_optimum else 1.0)]
    if at_optimum or max_epochs == 0:
        return "converged" if at_optimum else "budget", points

    def check(result: Any, now: Point) -> str | None:
        with np.errstate(all="ignore"):
            if isinstance(result, Fit):
                excess = problem.weights_excess(result.weights, optimum)
            else:
                excess = problem.excess(_feasible(result, problem, now, points[-1]), optimum)
        gap = optimum.relative_gap(excess, initial)
        _record(points, now._replace(gap=gap))
        if gap >= DIVERGED:
            return "diverged"
        return "converged" if tolerance > 0 and gap <= tolerance else None

    status, now, idle = None, points[0], 0
    for result, now, idle in _timed(start):  # noqa: B007 - the last count is used below
        work = result.iterations if isinstance(result, Fit) else now.epochs
        spent = work >= max_epochs or now.seconds >= max_seconds
        if spent or _is_due(now, points[-1]):
            status = check(result, now)
        if status or spent:
            status = status or "budget"
            break
    if len(points) == 1:
        raise InputError("it yielded nothing")
    if not status and now.iteration > points[-1].iteration:
        status = check(result, now)
    if status != "diverged" and idle > 0.9 * (now.iteration - 1) > 0:
        raise _standing_still(now.epochs, idle + 1)
    return status or "stopped", points


def _is_due(now: Point, last: Point) -> bool:
    """A check costs a pass over the data, so cheap iterations do not each get one."""
    cheap = now.epochs - last.epochs < 1
    return not cheap or now.iteration >= (1 + CHECK_AFTER) * last.iteration


def _standing_still(epochs: float, iterations: int) -> InputError:
    return InputError(
        f"epochs stayed at {epochs:g} for {iterations:,} iterations. Yield the total so far, not the cost of one step"
    )


def _timed(start: Callable[[], Any]) -> Iterator[tuple[Any, Point, int]]:
    """Each iterate or fit, its point of the trace less the gap, and the iterations since the epochs last rose."""
    resumed, seconds, epochs, idle = time.perf_counter(), 0.0, 0.0, 0
    iterates = start()
    if not isinstance(iterates, Iterator):
        raise InputError(f"it returned {type(iterates).__name__}, but a solver is a generator that yields x")
    for iteration, result in enumerate(iterates, 1):
        seconds += time.perf_counter() - resumed
        if isinstance(result, Fit):
            yield result, Point(result.iterations, math.nan, math.nan, result.seconds, math.nan), 0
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
        resumed = time.perf_counter()


def _feasible(result: Any, problem: Problem, now: Point, last_seen: Point) -> Vector:
    x = checks.point(result, problem.n)
    # After iterations that we did not check, a NaN may be the end of a divergence.
    if np.isnan(x).any() and now.iteration == last_seen.iteration + 1:
        raise InputError(f"x has a NaN at iteration {now.iteration}")
    if problem.nonnegative and x.min() < -1e-12 * x.max():
        raise InputError(f"x has the entry {x.min():g} at iteration {now.iteration}, but this problem needs x ≥ 0")
    return x


def _record(points: list[Point], point: Point) -> None:
    """The last point is always the latest. Earlier ones are thinned, and a fit replaces slower ones."""
    while len(points) > 1 and points[-1].seconds > point.seconds:
        points.pop()
    if len(points) > 2 and point.iteration <= (1 + GROWTH) * points[-2].iteration and point.epochs > 0:
        points.pop()
    points.append(point)
