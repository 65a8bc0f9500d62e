"""How a stage's step sizes, sampling, momentum and length follow from the stages before it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.matrices import column_counts

# One set for every problem. θ times the number of coordinates in play is called the damping.
CAUTION = 1.5  # v over the curvature at the stage's start, doubled for each setback
FORGIVEN = 1 / 3  # of a setback, by a stage that lowers f
MOST_SETBACKS = 6  # from here on v = Diag(M), which the theory guarantees
UNIFORM_SHARE = 0.3  # of p; the rest follows √v
FIRST_DAMPING = 0.9
MOST_THETA = 2.7  # times the least p
SLOW = 0.7  # times θ: a lower rate of descent means too much damping
LEAST_PASSES, LEAST_SPAN = 3, 1.2  # a stage's length, in passes over K and in units of 1/θ
COORDINATE_COST = 4  # in nonzeros


class Stage(NamedTuple):
    p: Vector  # 0 for a coordinate that sits the stage out
    v: Vector
    theta: float
    length: int  # in iterations


class Tuner:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._costs = problem, column_counts(problem.by_columns) + float(COORDINATE_COST)
        self._setbacks, self._damping, self._last_fall = 0.0, FIRST_DAMPING, math.nan

    def stage(self, curvature: Vector, active: NDArray[np.bool_]) -> Stage:
        """`curvature` is the loss's along each coordinate, without the ridge."""
        problem, count = self._problem, np.count_nonzero(active)
        v = problem.smoothness.diagonal
        if self._setbacks < MOST_SETBACKS:
            v = np.minimum(v, CAUTION * 2**self._setbacks * curvature + problem.ridge)
        roots = np.sqrt(v)
        total, least, most = (reduce(roots[active]) for reduce in (np.sum, np.min, np.max))
        slope, floor = (1 - UNIFORM_SHARE) / total, UNIFORM_SHARE / count
        p = (slope * roots + floor) * active
        guaranteed = math.sqrt(problem.sigma) * (slope + floor / most) / 1.619  # the paper's bound on its θ
        theta = min(max(self._damping / count, guaranteed), MOST_THETA * (slope * least + floor), 0.6)
        self._damping = theta * count
        one_pass = self._costs.sum() / np.einsum("i,i", p, self._costs)
        return Stage(p, v, theta, math.ceil(max(LEAST_PASSES * one_pass, LEAST_SPAN / theta)))

    def fell(self, fall: float, stage: Stage) -> None:
        self._setbacks = max(self._setbacks - FORGIVEN, 0)
        if fall > 0 and self._last_fall > 0:
            rate = (math.log(self._last_fall) - math.log(fall)) / (stage.length * stage.theta)
            if rate < SLOW:  # overdamped, where rate·θ is the square of the best θ
                self._damping *= math.sqrt(max(rate, 0.25))
        self._last_fall = fall

    def rose(self) -> None:
        if self._setbacks >= MOST_SETBACKS:  # the step sizes were safe, so θ moves towards the guaranteed one too
            self._damping /= 2
        self._setbacks, self._last_fall = min(self._setbacks + 1, MOST_SETBACKS + 1), math.nan
