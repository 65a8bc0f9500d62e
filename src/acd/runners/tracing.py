"""The trace of a solver that is a generator of iterates.

The solver knows nothing of the gap. A referee measures that between its steps, off its clock, and on a copy of the
problem that the solver cannot reach.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.runners.stepping import Fit, Iterate, Weights, refuse_standing_still, timed_iterates
from acd.runners.watchdog import Alarm, no_alarm
from acd.solver.budget import Budget
from acd.solver.metrics import Metrics
from acd.solver.trace import DIVERGED, GROWTH, Point

CHECK_AFTER = 0.01  # An iteration of less than a pass gets its gap measured once the run has grown by this share.
MOSTLY_IDLE = 0.9  # A run whose count stood still for this share of its iterations has not reported its total.
NEGATIVE_ROUNDING = 1e-12  # An entry may be below 0 by this share of the largest one.


class Check(NamedTuple):
    """A point of a trace, with all that the tables record of it."""

    point: Point
    passes: float
    metrics: Metrics
    stopped_by: str | None  # It is None unless the run ends here.
    threads: int = 1
    own_epochs: bool = False  # Whether the epochs are those that a user's solver reports.


class _Work(NamedTuple):
    epochs: float
    passes: float
    seconds: float
    iterations: int


def _work_of(iterate: Iterate) -> _Work:
    """Return what the limits are held against. For a fit, its iterations count."""
    now = iterate.point
    if isinstance(iterate.result, Fit):
        return _Work(now.iteration, now.iteration, now.seconds, now.iteration)
    return _Work(now.epochs, iterate.passes, now.seconds, now.iteration)


class Referee(NamedTuple):
    problem: Problem
    optimum: Optimum
    tolerance: float
    budget: Budget
    measure: Callable[[Vector], Metrics] | None = None  # It gives the metrics of the model's weights.

    def checks(self, start: Callable[[], object], alarm: Alarm = no_alarm) -> Iterator[Check]:
        """Run the generator that `start` returns, and yield each check at once. The last says what stopped the run."""
        zero = np.zeros(self.problem.n)
        descent = self.problem.excess(zero, self.optimum)
        last = self._first_check(zero, descent)
        yield last
        if last.stopped_by:
            return

        latest: Iterate | None = None
        count = 0
        work = _Work(0, 0, 0, 0)
        iterates = timed_iterates(start, self.budget.max_seconds, alarm)  # Its name keeps the solver until the end.
        for iterate in iterates:
            before, work = work, _work_of(iterate)
            if exceeded_limit := self.budget.exceeded(*work):  # This iterate counts for nothing.
                last = last._replace(stopped_by=exceeded_limit)
                break
            latest = iterate
            count += 1
            spent_limit = self.budget.spent(*work)
            if spent_limit or _is_due(latest, last) or self._may_be_the_last(before, work):
                last = self._check(latest, descent, spent_limit)
                if last.stopped_by:
                    break
                yield last

        if not last.stopped_by:  # The solver has ended by itself.
            if latest is None:
                raise InputError("it yielded nothing")
            if latest.point.iteration > last.point.iteration:
                last = self._check(latest, descent, spent_limit=None)
        if latest and last.stopped_by != "divergence":
            refuse_standing_still(latest, MOSTLY_IDLE * (count - 1))
        yield last._replace(stopped_by=last.stopped_by or "solver")
        alarm(0)  # The solver is dropped when this returns, and its own tidying up may hang too.

    def _first_check(self, zero: Vector, descent: float) -> Check:
        gap = self.optimum.relative_gap(descent, descent)  # That is 1, or 0 if the start is the optimum.
        stopped_by = "tolerance" if gap == 0 else self.budget.spent(epochs=0, passes=0, seconds=0, iterations=0)
        start = Point(iteration=0, epochs=0.0, nonzeros=math.nan, seconds=0.0, gap=gap)
        return Check(start, passes=0.0, metrics=self._metrics(zero), stopped_by=stopped_by)

    def _may_be_the_last(self, before: _Work, now: _Work) -> bool:
        """Tell whether two more such steps would pass a limit. The solver may overwrite x, so it cannot wait."""
        return bool(self.budget.exceeded(*(end + 2 * (end - start) for start, end in zip(before, now, strict=True))))

    def _check(self, iterate: Iterate, descent: float, spent_limit: str | None) -> Check:
        """Measure the true gap and the metrics of what the solver has yielded, and decide whether the run ends."""
        result, now = iterate.result, iterate.point
        with np.errstate(all="ignore"):
            if isinstance(result, Weights | Fit):
                excess = self.problem.weights_excess(result.weights, self.optimum)
                metrics = self.measure(result.weights) if self.measure else {}
                diverged_from = math.inf  # The primal problem's gap can start anywhere above 1.
            else:
                x = self._feasible(result, now)
                excess = self.problem.excess(x, self.optimum)
                metrics = self._metrics(x)
                diverged_from = DIVERGED
        gap = self.optimum.relative_gap(excess, descent)
        stopped_by = spent_limit
        if gap >= diverged_from:
            stopped_by = "divergence"
        elif self.tolerance > 0 and gap <= self.tolerance:
            stopped_by = "tolerance"
        return Check(now._replace(gap=gap), iterate.passes, metrics, stopped_by, own_epochs=iterate.own_epochs)

    def _metrics(self, x: Vector) -> Metrics:
        return self.measure(self.problem.weights(x)) if self.measure else {}

    def _feasible(self, result: ArrayLike, now: Point) -> Vector:
        """Return what the solver yielded as a point of the problem, or refuse it. A NaN in it is a divergence."""
        x = checks.point(result, self.problem.n)
        if self.problem.nonnegative and x.min() < -NEGATIVE_ROUNDING * x.max():
            raise InputError(f"x has the entry {x.min():g} at iteration {now.iteration}, but this problem needs x ≥ 0")
        return x


def thinned(all_checks: Iterable[Check]) -> list[Check]:
    """Return the checks that a trace needs: the first, the last, and others that are spaced out between them."""
    kept: list[Check] = []
    for check in all_checks:
        point = check.point
        if kept and (point.iteration, point.seconds) == (kept[-1].point.iteration, kept[-1].point.seconds):
            kept.pop()  # The same check has come again, to say what stopped the run.
        elif math.isnan(point.epochs):
            # Fits at several tolerances are compared by the clock. A tighter one that is quicker replaces the others.
            while len(kept) > 1 and kept[-1].point.seconds >= point.seconds:
                kept.pop()
        elif len(kept) > 2 and point.iteration <= (1 + GROWTH) * kept[-2].point.iteration:
            kept.pop()  # This check is near enough to the one before the last, so the last is needless.
        kept.append(check)
    # If each point is a fit of its own, noise can make one slower than the next, though that did all its work and more.
    for k in reversed(range(len(kept) - 1)):
        seconds = min(kept[k].point.seconds, kept[k + 1].point.seconds)
        kept[k] = kept[k]._replace(point=kept[k].point._replace(seconds=seconds))
    return kept


def _is_due(now: Iterate, last: Check) -> bool:
    """Tell whether to measure the gap now. That costs a pass over the data, so cheap iterations do not each get it."""
    under_a_pass = now.passes - last.passes < 1
    return not under_a_pass or now.point.iteration >= (1 + CHECK_AFTER) * last.point.iteration
