"""A run's moving parts: the compiled state, its threads, its batches and its counters."""

from collections.abc import Callable
from typing import Any, Protocol, Self

import numpy as np

from acd.checks import Vector
from acd.kernels.iteration import COORDINATES, State
from acd.kernels.jit import clock
from acd.kernels.objective import objective
from acd.kernels.threads.partition import partition_work, ranges
from acd.kernels.threads.pool import SingleThread, ThreadPool
from acd.kernels.tuning import retune
from acd.problems.base import Problem
from acd.problems.losses import Loss
from acd.problems.matrices import column_counts
from acd.problems.optimum import Optimum
from acd.solver.batches import Batches
from acd.solver.budget import Work

NONZEROS_PER_CALL = 2e7  # compiled code is deaf to Ctrl-C, so it returns about every 0.1 s


class Tuning(Protocol):
    @property
    def p(self) -> Vector: ...
    @property
    def v(self) -> Vector: ...
    @property
    def theta(self) -> float: ...


class Iterates:
    """With more than one thread, use it in a `with` block."""

    def __init__(
        self, problem: Problem, steps: Tuning, batches: Batches, threads: int = 1, x0: Vector | None = None
    ) -> None:
        self._problem, self._parts = problem, partition_work(problem, steps.p, threads)
        self.threads, self._counts = len(self._parts), column_counts(problem.by_columns)
        self._longest = int(self._counts.max())
        self._pool = (ThreadPool if self.threads > 1 else SingleThread)(problem, self._parts, steps.theta > 0)
        self._scale = 1.0
        self.iterations = self.updates = self.nonzeros = 0
        self.seconds = 0.0
        # The stored products keep the rounding errors of the start. From far away, those can exceed the whole descent.
        self._started_far = x0 is not None and problem.value(x0) > problem.at_zero
        try:
            self.tune(steps, batches)
            if x0 is not None:
                self.restart(x0)
            self._pool.iterate(1.0, *batches.take(0, 1))  # starts the threads, off the clock
        except BaseException:
            self._pool.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.close()

    def tune(self, steps: Tuning, batches: Batches) -> None:
        """Go on from the same y and z."""
        theta = float(steps.theta)

        def tune_own(state: State) -> None:
            own = ranges(self._problem, self._parts[state.barrier.rank])[1]
            retune(state, self._scale, theta, steps.v[own], steps.p[own])
            self._pool.states[state.barrier.rank] = state._replace(theta=theta)

        self._pool.each(tune_own)
        self._scale, self._batches = 1.0, batches
        # z moves p/θ times as far as y does, and y is stored as a difference of terms of z's size.
        self._magnified = max(float(steps.p.max()) / theta, 1) if theta else 1
        self.nonzeros_per_iteration = float((steps.p * self._counts).sum())
        self._iterations_per_call = max(1, int(NONZEROS_PER_CALL / (self.nonzeros_per_iteration + 1)))

    def restart(self, x: Vector) -> None:
        """Put y and z at x."""
        products = self._problem.K @ x
        for state, part in zip(self._pool.states, self._parts, strict=True):
            rows, own = ranges(self._problem, part)
            state.coordinates["u"], state.coordinates["e"], state.products[:] = x[own], 0, 0
            if own.start == 0:  # of split coordinates' products, only the sum counts
                state.products[:: 2 if state.theta > 0 else 1][: state.by_row.size] = products[rows]

    def advance(self, limit: Work) -> None:
        """A limit on the nonzeros may drop batches that were drawn, so the run cannot go on after it."""
        start = clock()
        while self.iterations < limit.iterations and self.updates < limit.updates and self.nonzeros < limit.nonzeros:
            count = min(limit.iterations - self.iterations, self._iterations_per_call)
            bounds, members = self._batches.take(count, limit.updates - self.updates)
            if int(bounds[-1] - bounds[0]) * self._longest > (left := limit.nonzeros - self.nonzeros):
                within = np.searchsorted(np.cumsum(self._counts[members[bounds[0] : bounds[-1]]]), left)
                bounds = bounds[: np.searchsorted(bounds, bounds[0] + within, "right") + 1]
            self._scale, nonzeros = self._pool.iterate(self._scale, bounds, members)
            self.iterations += bounds.size - 1
            self.updates += int(bounds[-1] - bounds[0])
            self.nonzeros += nonzeros
        self.seconds += clock() - start

    @property
    def y(self) -> Vector:
        return self._point(self._scale)

    @property
    def z(self) -> Vector:
        return self._point(-(1 - self._pool.states[0].theta) * self._scale)

    def weights(self) -> Vector:
        return self._problem.weights(self.y)

    def total(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """The sum of kernel(state, scale, *arguments) over the threads."""
        first, *others = self._pool.each(lambda state: kernel(state, self._scale, *arguments))
        return sum(others, first)

    def value(self) -> float:
        """f(y)."""
        if self._started_far or self._magnified > 1e4:
            return self._problem.value(self._point(self._scale))
        return self.total(objective, np.empty(0)) + self._problem.constant

    def excess(self, optimum: Optimum) -> float:
        """f(y) − f*, from the stored products if they have the digits."""
        if not self._started_far:
            form = self._problem.loss == Loss.FORM
            excess = self.total(objective, optimum.x) if form else self.value() - optimum.value
            if optimum.trusts(excess, self._magnified):
                return excess
        return self._problem.excess(self.y, optimum)

    def _point(self, scale: float) -> Vector:
        states: list[State] = self._pool.states[: None if self._parts[0].split == COORDINATES else 1]
        with np.errstate(over="ignore", invalid="ignore"):
            point = np.concatenate([state.coordinates["u"] + scale * state.coordinates["e"] for state in states])
        # A clipped coordinate is the sum of two terms that cancel only up to rounding.
        return np.maximum(point, 0) if self._problem.nonnegative else point
