"""A run's moving parts: the compiled state, its batches and its counters."""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from acd.checks import Vector
from acd.kernels import backlog, iteration, layout
from acd.kernels.lanes import WIDTH
from acd.kernels.objective import objective
from acd.problems.base import Loss, Optimum, Problem
from acd.solver.batches import Batches
from acd.solver.stepsizes import StepSizes

NONZEROS_PER_CALL = 2e7  # compiled code is deaf to Ctrl-C, so it returns about every 0.1 s
UNLIMITED = 2**62


class Iterates:
    def __init__(self, problem: Problem, steps: StepSizes, batches: Batches) -> None:
        self._batches = batches
        self._state = _initial_state(problem, steps)
        self._scale = 1.0
        self.nonzeros_per_iteration = float((steps.p * np.diff(problem.columns.indptr)).sum())
        self._iterations_per_call = max(1, int(NONZEROS_PER_CALL / (self.nonzeros_per_iteration + 1)))
        self.iterations = self.updates = self.nonzeros = 0
        self.seconds = 0.0
        # Load the kernels now, or the first run of a process would count that as time spent iterating.
        iteration.iterate(self._state, 1.0, *batches.take(0, 1))

    def advance(self, to_iteration: int, max_updates: int = UNLIMITED) -> None:
        start = time.perf_counter()
        while self.iterations < to_iteration and self.updates < max_updates:
            count = min(to_iteration - self.iterations, self._iterations_per_call)
            bounds, members = self._batches.take(count, max_updates - self.updates)
            self._scale, nonzeros = iteration.iterate(self._state, self._scale, bounds, members)
            self.iterations += bounds.size - 1
            self.updates += int(bounds[-1] - bounds[0])
            self.nonzeros += nonzeros
        self.seconds += time.perf_counter() - start

    @property
    def y(self) -> Vector:
        return self._point(self._scale)

    @property
    def z(self) -> Vector:
        return self._point(-(1 - self._state.theta) * self._scale)

    def value(self) -> float:
        """f(y)."""
        return objective(self._state, self._scale, np.empty(0))

    def excess(self, optimum: Optimum) -> float:
        """f(y) − f*."""
        if self._state.loss == Loss.FORM:
            return objective(self._state, self._scale, optimum.x)
        return self.value() - optimum.value

    def _point(self, scale: float) -> Vector:
        with np.errstate(over="ignore", invalid="ignore"):
            point = self._state.coordinates["u"] + scale * self._state.coordinates["e"]
        # A clipped coordinate is the sum of two terms that cancel only up to rounding.
        return np.maximum(point, 0) if self._state.nonnegative else point


def _initial_state(problem: Problem, steps: StepSizes) -> iteration.State:
    columns, theta = problem.columns, steps.theta
    height, n = columns.shape
    coordinates = _aligned_zeros(n, layout.COORDINATE)
    coordinates["step"], coordinates["linear"] = 1 / steps.v, problem.linear
    if theta > 0:
        coordinates["boost"] = (1 - theta) / theta * steps.p
    starts = columns.indptr.astype(np.int64)
    rows = columns.indices.view(np.uint32) if columns.indices.dtype == np.int32 else columns.indices.astype(np.uint32)
    entries = _aligned_zeros(layout.place_columns(coordinates, starts, rows))
    layout.copy_columns(coordinates, starts, rows, columns.data, entries)
    dense_form = problem.loss == Loss.FORM and coordinates["dense"].all() and columns.nnz == n * n
    return iteration.State(
        coordinates=coordinates,
        entries=entries,
        loss=int(problem.loss),
        weight=problem.weight,
        ridge=problem.ridge,
        nonnegative=problem.nonnegative,
        theta=float(theta),
        products=_aligned_zeros(math.ceil(height / WIDTH) * WIDTH * (2 if theta > 0 else 1)),
        backlog=np.zeros(backlog.DEPTH if dense_form else 0, backlog.UPDATE),
        by_row=_aligned_zeros(height),
        slopes=np.zeros(n),
    )


def _aligned_zeros(size: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Starts on a cache line, so that no record, and no vector store into dense products, straddles two."""
    length = size * np.dtype(dtype).itemsize
    spare = np.zeros(length + 64, np.uint8)
    return spare[-spare.ctypes.data % 64 :][:length].view(dtype)
