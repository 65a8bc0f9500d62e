"""Stopping rules, which tell how far a run has come.

Both rules give the relative gap (f(y) − f*)/(f(0) − f*). Neither may ever report less than the true gap, since a run is
called converged on its word.

The workflow knows f*, and `TrueGap` measures against it. A caller of `solve` usually does not. `CertifiedGap` then
takes a bound on the excess from the problem: if f(y) − f* ≤ excess, the gap is at most

    excess / (f(0) − f(y) + excess).

See "From a bound to a relative gap" in docs/bounds.md.
"""

import math
import sys
from typing import Protocol

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.solver.trace import DIVERGED

# A change in f under this share of f is lost in the rounding of a sum over the data.
RESOLUTION = 1e-13
# A certificate is not tried before f falls, from one check to the next, by less than this many times the tolerance.
SLOWED = 10
# These are shares of f. Two nearly equal values can differ by the first, which is a few units in the last place. A run
# that starts at the optimum has not diverged if it rises by the second, which leaves ample room above RESOLUTION.
LAST_DIGITS = 1e-15
HARMLESS_RISE = 1e-12


class Progress(Protocol):
    """A run under way, as the stopping rules and the run loop see it: an `Iterates`, or ADAPTIVE's `Incumbent`."""

    iterations: int
    updates: int
    nonzeros: int
    seconds: float
    threads: int

    @property
    def y(self) -> Vector:
        """The answer so far."""

    def weights(self) -> Vector:
        """Return the best linear model so far."""

    def value(self) -> float:
        """Return f(y)."""

    def excess(self, optimum: Optimum) -> float:
        """Return f(y) − f*."""

    def error_bound(self, afresh: bool) -> float:
        """Return a bound on f(y) − f*. Unless `afresh`, it may come from stored products, which gather rounding."""


class TrueGap:
    """Measures a run against the certified optimum."""

    def __init__(self, optimum: Optimum, problem: Problem, x0: Vector | None) -> None:
        self._optimum = optimum
        self._problem = problem
        # A run from 0 measures f(0) − f* itself, with its own rounding, so that its first gap is exactly 1.
        self._descent = math.nan if x0 is None else optimum.descent
        self._gaps: list[float] = []

    def measure(self, progress: Progress, last: bool) -> float:
        """Record the run's point, and return its relative gap, which is infinite if the run has diverged."""
        excess = progress.excess(self._optimum)
        if math.isnan(self._descent):
            self._descent = excess
        gap = self._optimum.relative_gap(excess, self._descent)
        self._gaps.append(gap)
        return gap if gap < DIVERGED * max(self._gaps[0], 1) else math.inf

    def gaps(self) -> list[float]:
        """Return the gap of every point that was recorded."""
        return self._gaps

    def weights_gap(self, weights: Vector, bound: float = math.inf) -> float:
        """Return the relative gap of a dual problem's weights. The true one has no use for a `bound`."""
        return self._optimum.relative_gap(self._problem.weights_excess(weights, self._optimum), self._descent)


class CertifiedGap:
    """Measures a run against the best lower bound on f* so far, so that every gap is at least the true one.

    A certificate is a bound on f(y) − f*, and usually costs a pass over the data. So one is computed only when f has
    nearly stopped falling, and after a failure not before the rate so far says that it could succeed. ADAPTIVE has one
    at every point anyway, and says so with `always_certify`.
    """

    def __init__(self, problem: Problem, tolerance: float, x0: Vector | None, always_certify: bool = False) -> None:
        self._problem = problem
        self._tolerance = tolerance
        self._always_certify = always_certify
        # A run from 0 takes its own first value for f(0), so that both have the same rounding.
        self._at_zero = math.nan if x0 is None else problem.at_zero
        self._values: list[float] = []
        # The best certificate says that f* ≥ anchor − error. The two are kept apart, or a tiny error would be lost.
        self._anchor = math.inf
        self._error = math.inf
        self._next_attempt = 0.0  # No certificate is tried before this iteration.
        self._diverged_above = math.inf
        self._latest_gap = math.inf

    def measure(self, progress: Progress, last: bool) -> float:
        """Record the run's point, and return a bound on its relative gap, which is infinite if the run has diverged.

        `last` tells that the budget ends here.
        """
        value = progress.value()
        if not math.isfinite(value):
            value = math.inf
        self._values.append(value)
        if len(self._values) == 1:
            self._begin(progress)
        elif value < math.inf and not last and self._worth_certifying(progress.iterations):
            self._certify(progress)
        self._latest_gap = self._gap(value)
        if value > self._diverged_above or value == math.inf:
            return math.inf
        if last or self._latest_gap <= self._tolerance:
            self._latest_gap = self._final_gap(progress)
        return min(self._latest_gap, sys.float_info.max)  # Infinity would mean divergence.

    def _final_gap(self, progress: Progress) -> float:
        """Return the gap of a point at which the run may end, from a fresh certificate of that very point.

        An earlier certificate serves only through a difference of two values of f, and on a nearly singular problem
        rounding can spoil that. For the SVM, only the point's own duality gap covers its weights too.
        """
        self._anchor = self._values[-1]
        self._error = progress.error_bound(afresh=True)
        if self._problem.dual:
            return self._error / self._least_descent()
        return self._gap(self._anchor)

    def gaps(self) -> list[float]:
        """Return a bound on the gap of every point that was recorded. Later certificates tighten the earlier ones."""
        return [*map(self._gap, self._values[:-1]), self._latest_gap]

    def weights_gap(self, weights: Vector, bound: float = math.inf) -> float:
        """Return a bound on the relative gap of a dual problem's weights.

        Their excess may be known to be under `bound`. For the SVM, f(0) − f* is the minimum of the primal objective.
        """
        primal = self._problem.weights_value(weights)
        if bound < primal / 2:
            return bound / (primal - bound)
        duality_gap = max(primal + min(self._values), 0)
        return duality_gap / self._least_descent()

    def _begin(self, progress: Progress) -> None:
        """Certify the start, and set the value of f above which the run has diverged."""
        first = self._values[0]
        if math.isnan(self._at_zero):
            self._at_zero = first
        self._certify(progress)
        scale = abs(first - self._at_zero) + self._error  # Neither f(0) − f* nor the first excess is larger.
        self._diverged_above = first + DIVERGED * scale + HARMLESS_RISE * abs(first)

    def _gap(self, value: float) -> float:
        """Return a bound on the relative gap of a point where f has that value."""
        if self._error == 0 and self._anchor == self._at_zero:  # Then 0 is the optimum, and the run stays there.
            return 0.0
        # Rounding can put f a hair under the anchor, which must not pass for a better certificate.
        excess = max(value - self._anchor, 0) + self._error
        if abs(value - self._at_zero) + excess < RESOLUTION * self._at_zero:  # The descent does not show in f.
            return min(excess / self._least_descent(), 1.0)
        if value > self._at_zero:  # Here a lower bound on f* would understate the gap.
            return 1 + (value - self._at_zero) / self._least_descent()
        if not excess < math.inf:
            return 1.0
        return excess / (self._descent_to(value) + excess)

    def _descent_to(self, value: float) -> float:
        """Return f(0) − value less its rounding, which is a percent of it where the descent only just shows in f."""
        return max(self._at_zero - value - LAST_DIGITS * self._at_zero, 0)

    def _least_descent(self) -> float:
        """Return a positive lower bound on f(0) − f*."""
        descent = self._descent_to(min(self._values))
        if descent > RESOLUTION * self._at_zero:
            return descent
        return max(self._problem.least_descent, 1e-300)

    def _worth_certifying(self, iteration: int) -> bool:
        """Tell whether f has nearly stopped falling, and the time for another certificate has come."""
        if self._always_certify:
            return True
        previous, value = self._values[-2:]
        small_fall = max(SLOWED * self._tolerance, RESOLUTION) * abs(self._at_zero - value)
        has_slowed = abs(previous - value) <= small_fall + LAST_DIGITS * abs(value)
        return self._tolerance > 0 and has_slowed and iteration >= self._next_attempt

    def _certify(self, progress: Progress) -> None:
        """Get a certificate for the latest point, keep it if it is the best, and plan the next attempt."""
        value = self._values[-1]
        error = progress.error_bound(afresh=False)
        if len(self._values) == 1 or error < self._error + max(value - self._anchor, 0):
            self._anchor = value
            self._error = error
        if value > self._at_zero:
            return
        gap = self._gap(value)
        if 0 < self._tolerance < gap < 1:
            # At a linear rate, the run needs this share of its iterations more. We try again half way there.
            share_to_come = math.log(self._tolerance) / math.log(gap) - 1
            self._next_attempt = progress.iterations * (1 + min(share_to_come, 1) / 2)
