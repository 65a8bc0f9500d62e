"""A run's moving parts: the compiled state, its threads, its batches and its counters."""

import time
from collections.abc import Callable
from typing import Any, Protocol, Self

import numpy as np

from acd.checks import Vector
from acd.kernels.iteration import COORDINATES, State
from acd.kernels.objective import objective
from acd.kernels.threads.partition import partition_work, ranges
from acd.kernels.threads.pool import SingleThread, ThreadPool
from acd.kernels.tuning import retune
from acd.problems.base import Optimum, Problem
from acd.problems.losses import Loss
from acd.problems.matrices import column_counts
from acd.solver.batches import Batches

NONZEROS_PER_CALL = 2e7  # compiled code is deaf to Ctrl-C, so it returns about every 0.1 s
UNLIMITED = 2**62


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
        self.threads = len(self._parts)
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
            # Load the kernels now, or the first run of a process would count that as time spent iterating.
            self._pool.iterate(1.0, *batches.take(0, 1))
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
        self.nonzeros_per_iteration = float((steps.p * column_counts(self._problem.K)).sum())
        self._iterations_per_call = max(1, int(NONZEROS_PER_CALL / (self.nonzeros_per_iteration + 1)))

    def restart(self, x: Vector) -> None:
        """Put y and z at x."""
        products = self._problem.K @ x
        for state, part in zip(self._pool.states, self._parts, strict=True):
            rows, own = ranges(self._problem, part)
            state.coordinates["u"], state.coordinates["e"], state.products[:] = x[own], 0, 0
            if own.start == 0:  # of split coordinates' products, only the sum counts
                state.products[:: 2 if state.theta > 0 else 1][: state.by_row.size] = products[rows]

    def advance(self, to_iteration: int, max_updates: int = UNLIMITED) -> None:
        start = time.perf_counter()
        while self.iterations < to_iteration and self.updates < max_updates:
            count = min(to_iteration - self.iterations, self._iterations_per_call)
            bounds, members = self._batches.take(count, max_updates - self.updates)
            self._scale, nonzeros = self._pool.iterate(self._scale, bounds, members)
            self.iterations += bounds.size - 1
            self.updates += int(bounds[-1] - bounds[0])
            self.nonzeros += nonzeros
        self.seconds += time.perf_counter() - start

    @property
    def y(self) -> Vector:
        return self._point(self._scale)

    @property
    def z(self) -> Vector:
        return self._point(-(1 - self._pool.states[0].theta) * self._scale)

    def best_weights(self) -> Vector:
        return self._problem.weights(self.y)

    def total(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """The sum of kernel(state, scale, *arguments) over the threads."""
        first, *others = self._pool.each(lambda state: kernel(state, self._scale, *arguments))
        return sum(others, first)

    def value(self) -> float:
        """f(y)."""
        if self._started_far:
            return self._problem.value(self._point(self._scale))
        return self.total(objective, np.empty(0)) + self._problem.constant

    def excess(self, optimum: Optimum) -> float:
        """f(y) − f*."""
        if self._started_far:
            return self._problem.excess(self.y, optimum)
        if self._problem.loss == Loss.FORM:
            return self.total(objective, optimum.x)
        return self.value() - optimum.value

    def _point(self, scale: float) -> Vector:
        states: list[State] = self._pool.states[: None if self._parts[0].split == COORDINATES else 1]
        with np.errstate(over="ignore", invalid="ignore"):
            point = np.concatenate([state.coordinates["u"] + scale * state.coordinates["e"] for state in states])
        # A clipped coordinate is the sum of two terms that cancel only up to rounding.
        return np.maximum(point, 0) if self._problem.nonnegative else point
