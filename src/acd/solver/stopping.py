"""Stopping rules, which tell how far a run has come.

The workflow knows f* and measures the true gap. A caller of `solve` usually does not, so there the gap is bounded from
above by a certificate: the gradient's norm, or for the SVM the duality gap. Neither rule may ever report less than the
true gap, since a run is called converged on its word.

`measure` records a point and returns its relative gap, which is infinite if the run diverged. `gaps` are those of all
the points. `weights_gap` is that of a dual problem's weights, whose excess may be known to be under `bound`.
"""

import math
import sys
from typing import Any

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.solver.iterates import Iterates
from acd.solver.trace import DIVERGED


class TrueGap:
    def __init__(self, optimum: Optimum, problem: Problem, x0: Vector | None) -> None:
        self._optimum, self._problem = optimum, problem
        self._descent = math.nan if x0 is None else optimum.descent
        self._gaps: list[float] = []

    def measure(self, iterates: Iterates, last: bool) -> float:
        excess = iterates.excess(self._optimum)
        if math.isnan(self._descent):  # f(0) − f*, with the run's own rounding
            self._descent = excess
        self._gaps.append(gap := self._optimum.relative_gap(excess, self._descent))
        return gap if gap < DIVERGED * max(self._gaps[0], 1) else math.inf

    def gaps(self) -> list[float]:
        return self._gaps

    def weights_gap(self, weights: Vector, bound: float = math.inf) -> float:
        return self._optimum.relative_gap(self._problem.weights_excess(weights, self._optimum), self._descent)


class CertifiedGap:
    """Measures against the best lower bound on f* so far, so every gap is at least the true one.

    A certificate costs a pass over the data. One is computed only when f has nearly stopped falling,
    and after a failure not before the rate so far says that it could succeed.
    """

    def __init__(self, problem: Problem, tolerance: float, x0: Vector | None) -> None:
        self._problem, self._tolerance = problem, tolerance
        self._at_zero = math.nan if x0 is None else problem.at_zero  # else the first value, with the run's own rounding
        self._values: list[float] = []
        self._anchor, self._error = math.inf, math.inf  # f* ≥ anchor − error; apart, to keep tiny errors
        self._next_attempt, self._ceiling, self._latest = 0.0, math.inf, math.inf

    def measure(self, iterates: Iterates, last: bool) -> float:
        value = iterates.value()
        self._values.append(value := value if math.isfinite(value) else math.inf)
        if len(self._values) == 1:
            self._begin(iterates)
        elif value < math.inf and (last or self._worth_certifying(iterates.iterations)):
            self._certify(iterates)
        self._latest = self._gap(value)
        if value > self._ceiling or value == math.inf:
            return math.inf
        if self._problem.dual and (last or self._latest <= self._tolerance):
            # The weights that a dual point stands for are only as good as that point's own duality gap.
            self._latest = self._error_bound(iterates) / self._least_descent()
        return min(self._latest, sys.float_info.max)  # infinity would mean divergence

    def gaps(self) -> list[float]:
        return [*map(self._gap, self._values[:-1]), self._latest]

    def weights_gap(self, weights: Vector, bound: float = math.inf) -> float:
        primal = self._problem.weights_value(weights)
        if bound < primal / 2:
            return bound / (primal - bound)
        return max(primal + min(self._values), 0) / self._least_descent()

    def _begin(self, iterates: Iterates) -> None:
        if math.isnan(self._at_zero):
            self._at_zero = self._values[0]
        self._certify(iterates)
        first = self._values[0]
        self._ceiling = first + DIVERGED * (abs(first - self._at_zero) + self._error) + 1e-12 * abs(first)

    def _gap(self, value: float) -> float:
        if self._error == 0 and self._anchor == self._at_zero:  # 0 is the optimum, and the run stays there
            return 0.0
        # Rounding can put f a hair under the anchor, which must not pass for a better certificate.
        excess = max(value - self._anchor, 0) + self._error
        if abs(value - self._at_zero) + excess < 1e-13 * self._at_zero:  # f has too few digits to show its descent
            return min(excess / self._least_descent(), 1.0)
        if value > self._at_zero:  # here a lower bound on f* would understate the gap
            return 1 + (value - self._at_zero) / self._least_descent()
        return excess / (self._at_zero - value + excess) if excess < math.inf else 1.0

    def _least_descent(self) -> float:
        """A lower bound on f(0) − f*."""
        descent = self._at_zero - min(self._values)
        return descent if descent > 1e-13 * self._at_zero else max(self._problem.least_descent, 1e-300)

    def _worth_certifying(self, iteration: int) -> bool:
        first, (previous, value) = self._at_zero, self._values[-2:]
        slowed = abs(previous - value) <= max(10 * self._tolerance, 1e-13) * abs(first - value) + 1e-15 * abs(value)
        return self._tolerance > 0 and slowed and iteration >= self._next_attempt

    def _certify(self, iterates: Iterates) -> None:
        value = self._values[-1]
        error = self._error_bound(iterates)
        if len(self._values) == 1 or error < self._error + max(value - self._anchor, 0):
            self._anchor, self._error = value, error
        if value <= self._at_zero and 0 < self._tolerance < (gap := self._gap(value)) < 1:
            remaining = math.log(self._tolerance) / math.log(gap) - 1
            self._next_attempt = iterates.iterations * (1 + min(remaining / 2, 0.5))

    def _error_bound(self, iterates: Iterates) -> float:
        return self._problem.error_bound(iterates.y)


class OwnBound(CertifiedGap):
    """For a method that has a certificate at every point anyway."""

    def measure(self, iterates: Any, last: bool) -> float:
        if last:
            iterates.certify()
            self._error = math.inf
        return super().measure(iterates, last)

    def _worth_certifying(self, iteration: int) -> bool:
        return True

    def _error_bound(self, iterates: Any) -> float:
        return float(iterates.bound)
