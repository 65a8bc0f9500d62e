"""A run's moving parts: the compiled state, its threads, its batches and its counters.

The kernels keep ACD's two sequences as y = u + scale·e and z = u − (1 − θ)·scale·e, together with the products Ku and
Ke; see `kernels/iteration.py`. This module holds `scale`, and turns that state back into points and values.
"""

from collections.abc import Callable
from typing import Any, Protocol, Self

import numpy as np

from acd.checks import Vector
from acd.kernels.iteration import COORDINATES, State
from acd.kernels.jit import clock
from acd.kernels.layout import Bounds, Indices
from acd.kernels.objective import objective
from acd.kernels.threads.partition import partition_work, ranges
from acd.kernels.threads.pool import SingleThread, ThreadPool
from acd.kernels.tuning import retune
from acd.problems.base import Problem
from acd.problems.linear_model import LinearModel
from acd.problems.losses import Loss
from acd.problems.matrices import column_counts
from acd.problems.optimum import Optimum
from acd.solver.batches import Batches
from acd.solver.budget import Work

NONZEROS_PER_CALL = 2e7  # Compiled code is deaf to Ctrl-C, so it returns after about a tenth of a second.
# If the stored products magnify rounding by more than this, f has under twelve right digits, and is computed afresh.
MOST_MAGNIFIED = 1e4


class Tuning(Protocol):
    """The parameters of the iteration, as `StepSizes` and a stage of ADAPTIVE have them."""

    @property
    def p(self) -> Vector: ...
    @property
    def v(self) -> Vector: ...
    @property
    def theta(self) -> float: ...


class Iterates:
    """The iterates of CD or ACD on a problem. With several threads, use it in a `with` block, which ends them."""

    def __init__(
        self, problem: Problem, steps: Tuning, batches: Batches, threads: int = 1, x0: Vector | None = None
    ) -> None:
        self._problem = problem
        self._parts = partition_work(problem, steps.p, threads)
        self.threads = len(self._parts)
        self._column_counts = column_counts(problem.by_columns)
        self._longest_column = int(self._column_counts.max())
        make_pool = ThreadPool if self.threads > 1 else SingleThread
        self._pool = make_pool(problem, self._parts, accelerated=steps.theta > 0)
        self._scale = 1.0
        self._batches = batches
        self.iterations = self.updates = self.nonzeros = 0
        self.seconds = 0.0
        self.held_back_by: str | None = None
        self._held_back: tuple[Bounds, Indices] | None = None  # This batch was drawn, and is the next to be made.
        # The stored products keep the rounding errors of the start. From far away, those can exceed the whole descent.
        self._started_far = x0 is not None and problem.value(x0) > problem.at_zero
        try:
            self.tune(steps, batches)
            if x0 is not None:
                self.restart(x0)
            self._pool.iterate(1.0, *batches.take(0, 1))  # A call with no batches starts the threads, off the clock.
        except BaseException:
            self._pool.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.close()

    def tune(self, steps: Tuning, batches: Batches) -> None:
        """Change the parameters and the source of batches, keeping y and z where they are."""
        theta = float(steps.theta)

        def tune_thread(state: State) -> None:
            rank = state.barrier.rank
            _, coordinates = ranges(self._problem, self._parts[rank])
            retune(state, self._scale, theta, steps.v[coordinates], steps.p[coordinates])
            self._pool.states[rank] = state._replace(theta=theta)

        self._pool.each(tune_thread)
        self._scale = 1.0
        if batches is not self._batches:
            self._batches, self._held_back = batches, None
        # z moves p/θ times as far as y does, and y is stored as a difference of terms of z's size.
        self._magnified = max(float(steps.p.max()) / theta, 1) if theta else 1
        self.nonzeros_per_iteration = float((steps.p * self._column_counts).sum())
        self._iterations_per_call = max(1, int(NONZEROS_PER_CALL / (self.nonzeros_per_iteration + 1)))

    def restart(self, x: Vector) -> None:
        """Put both y and z at x, and compute the stored products afresh."""
        products = self._problem.K @ x
        for state, part in zip(self._pool.states, self._parts, strict=True):
            rows, coordinates = ranges(self._problem, part)
            state.coordinates["u"] = x[coordinates]
            state.coordinates["e"] = 0
            state.products[:] = 0
            # If the threads split the coordinates, only the sum of their products counts, so the first takes it all.
            if coordinates.start == 0:
                of_u = state.products[::2] if state.theta > 0 else state.products  # ACD has Ku and Ke in pairs.
                of_u[: state.by_row.size] = products[rows]

    def drop_momentum(self) -> None:
        """Put z at y. Unlike `restart`, that takes no pass over the data."""
        for state in self._pool.states:
            if state.theta > 0:
                state.coordinates["u"] += self._scale * state.coordinates["e"]
                state.products[::2] += self._scale * state.products[1::2]
                state.coordinates["e"] = state.products[1::2] = 0
        self._scale = 1.0

    def advance(self, limit: Work, most: Work | None = None) -> None:
        """Iterate until one of the counts reaches its limit, or the batches end.

        A limit on the nonzeros may drop batches that were drawn, so the run cannot go on after reaching that one.
        A batch that would take a count past its `most` is not made, and `held_back_by` then names that limit.
        """
        start = clock()
        self.held_back_by = None
        while self.iterations < limit.iterations and self.updates < limit.updates and self.nonzeros < limit.nonzeros:
            if self.held_back_by or (self._batches.is_spent() and not self._held_back):
                break
            count = min(limit.iterations - self.iterations, self._iterations_per_call)
            bounds, members = self._held_back or self._batches.take(count, limit.updates - self.updates)
            bounds = self._cut_off(bounds, members, limit.nonzeros - self.nonzeros)
            if most:
                self.held_back_by = self._passed_by(members[bounds[0] : bounds[-1]], most)
            self._held_back = (bounds[-2:], members) if self.held_back_by else None
            bounds = bounds[:-1] if self.held_back_by else bounds
            self._scale, nonzeros = self._pool.iterate(self._scale, bounds, members)
            self.iterations += bounds.size - 1
            self.updates += int(bounds[-1] - bounds[0])
            self.nonzeros += nonzeros
        self.seconds += clock() - start

    def _passed_by(self, coordinates: Indices, most: Work) -> str | None:
        """Return the name of a limit that updating those coordinates would pass, or None."""
        if self.updates + coordinates.size > most.updates:
            return "max_epochs"
        left = most.nonzeros - self.nonzeros
        if coordinates.size * self._longest_column > left and self._column_counts[coordinates].sum() > left:
            return "max_passes"
        return None

    def _cut_off(self, bounds: Bounds, members: Indices, nonzeros: int) -> Bounds:
        """Drop the batches after the one in which the columns reach so many nonzeros."""
        first, end = bounds[0], bounds[-1]
        if int(end - first) * self._longest_column <= nonzeros:  # This spares most calls the exact count.
            return bounds
        running_total = np.cumsum(self._column_counts[members[first:end]])
        last_member = first + np.searchsorted(running_total, nonzeros)
        return bounds[: np.searchsorted(bounds, last_member, "right") + 1]

    @property
    def y(self) -> Vector:
        """The method's answer so far."""
        return self._point(self._scale)

    @property
    def z(self) -> Vector:
        """ACD's second sequence, which takes the long steps."""
        return self._point(-(1 - self._pool.states[0].theta) * self._scale)

    def weights(self) -> Vector:
        """Return the model at y. ACD's y is a mean of sparse points, so with an ℓ1 term it lacks their zeros."""
        problem = self._problem
        if isinstance(problem, LinearModel) and problem.l1 and self._pool.states[0].theta and self.iterations:
            return problem.sparse_point(self.y)
        return problem.weights(self.y)

    def total(self, kernel: Callable[..., Any], *arguments: object) -> Any:
        """Return the sum of kernel(state, scale, *arguments) over the threads."""
        first, *others = self._pool.each(lambda state: kernel(state, self._scale, *arguments))
        return sum(others, first)

    def value(self) -> float:
        """Return f(y), from the stored products if they have the digits."""
        if self._started_far or self._magnified > MOST_MAGNIFIED:
            return self._problem.value(self.y)
        return self.total(objective, np.empty(0)) + self._problem.constant

    def excess(self, optimum: Optimum) -> float:
        """Return f(y) − f*, from the stored products if they have the digits."""
        if not self._started_far:
            if self._problem.loss == Loss.FORM:  # Given the minimiser, the kernel needs no subtraction.
                excess = self.total(objective, optimum.x)
            else:
                excess = self.value() - optimum.value
            if optimum.trusts(excess, self._magnified):
                return excess
        return self._problem.excess(self.y, optimum)

    def error_bound(self, afresh: bool) -> float:
        """Return a bound on f(y) − f*. It is always computed afresh, which costs a pass over the data."""
        return self._problem.error_bound(self.y)

    def _point(self, scale: float) -> Vector:
        """Return u + scale·e."""
        states = self._pool.states
        if self._parts[0].split != COORDINATES:  # Every thread then has a copy of all the coordinates.
            states = states[:1]
        with np.errstate(over="ignore", invalid="ignore"):
            point = np.concatenate([state.coordinates["u"] + scale * state.coordinates["e"] for state in states])
        # A coordinate that was clipped at 0 is the sum of two terms, which cancel only up to rounding.
        return np.maximum(point, 0) if self._problem.nonnegative else point
