"""Ways to tell how far a run has come: against a known optimum, or by a certificate."""

import math
from typing import Any, Protocol

import numpy as np

from acd.checks import Vector
from acd.problems.base import Optimum, Problem
from acd.solver.iterates import Iterates
from acd.solver.trace import DIVERGED


class Gauge(Protocol):
    def measure(self, iterates: Iterates, last: bool) -> float:
        """Record a point. Returns its relative gap or a bound on it, and infinity if the run diverged."""

    def gaps(self) -> list[float]:
        """The gap at every recorded point."""


class TrueGap:
    def __init__(self, optimum: Optimum, problem: Problem, x0: Vector | None) -> None:
        self._optimum = optimum
        self._initial = None if x0 is None else problem.at_zero - optimum.value
        self._gaps: list[float] = []

    def measure(self, iterates: Iterates, last: bool) -> float:
        excess = iterates.excess(self._optimum)
        if self._initial is None:
            self._initial = excess
        started_at_optimum = self._initial <= 1e-15 * abs(self._optimum.value)
        gap = 0.0 if started_at_optimum else excess / self._initial
        self._gaps.append(max(gap, 0.0) if math.isfinite(gap) else math.inf)
        return _unless_diverged(self._gaps[-1], self._gaps[0])

    def gaps(self) -> list[float]:
        return self._gaps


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
        self._next_attempt = 0.0

    def measure(self, iterates: Iterates, last: bool) -> float:
        value = iterates.value()
        self._values.append(value if math.isfinite(value) else math.inf)
        if not math.isfinite(value):
            return math.inf
        if math.isnan(self._at_zero):
            self._at_zero = value
        if len(self._values) == 1 or last or self._worth_certifying(iterates.iterations):
            self._certify(iterates)
        return _unless_diverged(self._gap(value), self._gap(self._values[0]))

    def gaps(self) -> list[float]:
        return [self._gap(value) for value in self._values]

    def _gap(self, value: float) -> float:
        initial = self._at_zero - self._anchor + self._error
        if initial <= 0:  # the run started at the optimum
            return 0.0
        # Rounding can put f a hair under the anchor, which must not pass for a better certificate.
        return (max(value - self._anchor, 0) + self._error) / initial

    def _worth_certifying(self, iteration: int) -> bool:
        first, (previous, value) = self._at_zero, self._values[-2:]
        slowed = abs(previous - value) <= max(10 * self._tolerance, 1e-13) * abs(first - value) + 1e-15 * abs(value)
        return self._tolerance > 0 and slowed and iteration >= self._next_attempt

    def _certify(self, iterates: Iterates) -> None:
        value = self._values[-1]
        error = self._error_bound(iterates)
        if len(self._values) == 1 or error < self._error + max(value - self._anchor, 0):
            self._anchor, self._error = value, error
        gap = self._gap(value)
        if 0 < self._tolerance < gap < 1:
            remaining = math.log(self._tolerance) / math.log(gap) - 1
            self._next_attempt = iterates.iterations * (1 + min(remaining / 2, 0.5))

    def _error_bound(self, iterates: Iterates) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return self._problem.error_bound(iterates.y)


class SurveyedGap(CertifiedGap):
    """For a method that has the certificate at every point anyway."""

    def _worth_certifying(self, iteration: int) -> bool:
        return True

    def _error_bound(self, iterates: Any) -> float:
        return float(iterates.bound)


def _unless_diverged(gap: float, first_gap: float) -> float:
    return gap if gap < DIVERGED * max(first_gap, 1) else math.inf
