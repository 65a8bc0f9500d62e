"""How a stage's step sizes, sampling, momentum and length follow from the stages before it.

The paper's serial ACD takes v = Diag(M), p ∝ √v, and a momentum θ from the strong convexity σ. A stage takes instead

    v = min(Diag(M), CAUTION·2^setbacks·curvature + ridge)
    p = (1 − UNIFORM_SHARE)·√v/Σ√v + UNIFORM_SHARE/count
    θ = damping/count

where `count` coordinates take part. σ is usually far below the true convexity near the optimum, so the damping starts
high and is lowered whenever f falls more slowly than θ promises. These rules are ours, and no theorem covers them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.matrices import column_counts
from acd.solver.stepsizes import ACD_RATE_FACTOR

# One set of constants serves every problem. They were found by trial on the rows of `benchmarks/solvers.py`.
CAUTION = 1.5  # The curvature may rise during a stage, so v is this many times what it is at the start.
FORGIVEN = 1 / 3  # A stage that lowers f takes back this much of a setback.
MOST_SETBACKS = 6  # From here on v = Diag(M), which the theory guarantees.
UNIFORM_SHARE = 0.3  # This much of p is uniform, so that light coordinates are not starved.
FIRST_DAMPING = 0.9
MOST_THETA = 0.6
MOST_THETA_OVER_P = 2.7  # θ is at most this many times the least p, or momentum fades between a coordinate's turns.
SLOW = 0.7  # If f falls at under this share of the rate θ, the damping is too high.
LEAST_RATE = 0.25  # A lower share counts as this one, so one stage at most halves the damping.
LEAST_PASSES = 3  # A stage makes at least so many passes over K, since its derivatives cost one more.
LEAST_SPAN = 1.2  # A stage has at least this many times 1/θ iterations, which is what momentum needs to act.
COORDINATE_COST = 4  # Drawing and moving a coordinate costs as much as so many nonzeros.


class Stage(NamedTuple):
    p: Vector  # It is 0 for a coordinate that sits the stage out.
    v: Vector
    theta: float
    length: int  # It is in iterations.


class Tuner:
    """Plans each stage. It must be told after each whether f `fell` or `rose`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._costs = column_counts(problem.by_columns) + float(COORDINATE_COST)
        self._setbacks = 0.0
        self._damping = FIRST_DAMPING
        self._last_fall = math.nan

    def stage(self, curvature: Vector, active: NDArray[np.bool_]) -> Stage:
        """Plan a stage on the `active` coordinates. `curvature` is the loss's along each, without the ridge."""
        problem = self._problem
        count = np.count_nonzero(active)

        v = problem.smoothness.diagonal
        if self._setbacks < MOST_SETBACKS:
            v = np.minimum(v, CAUTION * 2**self._setbacks * curvature + problem.ridge)

        roots = np.sqrt(v)
        active_roots = roots[active]
        slope = (1 - UNIFORM_SHARE) / active_roots.sum()
        floor = UNIFORM_SHARE / count
        p = (slope * roots + floor) * active

        # The paper's θ is at least √σ·min(p/√v)/1.619, and there is no point in going below that.
        guaranteed = math.sqrt(problem.sigma) * (slope + floor / active_roots.max()) / ACD_RATE_FACTOR
        least_p = slope * active_roots.min() + floor
        theta = min(max(self._damping / count, guaranteed), MOST_THETA_OVER_P * least_p, MOST_THETA)
        self._damping = theta * count

        iterations_per_pass = self._costs.sum() / np.einsum("i,i", p, self._costs)
        length = math.ceil(max(LEAST_PASSES * iterations_per_pass, LEAST_SPAN / theta))
        return Stage(p, v, theta, length)

    def fell(self, fall: float, stage: Stage) -> None:
        """Learn from a stage that lowered f by `fall`."""
        self._setbacks = max(self._setbacks - FORGIVEN, 0)
        if fall > 0 and self._last_fall > 0:
            # At a linear rate the falls shrink as the gap does. This is that rate for one iteration, as a share of θ.
            rate = (math.log(self._last_fall) - math.log(fall)) / (stage.length * stage.theta)
            if rate < SLOW:
                # An overdamped method has the rate θ_best²/θ, so the best θ is √rate times this one.
                self._damping *= math.sqrt(max(rate, LEAST_RATE))
        self._last_fall = fall

    def rose(self) -> None:
        """Learn from a stage that raised f, which is a setback."""
        if self._setbacks >= MOST_SETBACKS:  # The step sizes were safe, so the fault lies with θ.
            self._damping /= 2
        self._setbacks = min(self._setbacks + 1, MOST_SETBACKS + 1)
        self._last_fall = math.nan
