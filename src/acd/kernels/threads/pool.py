"""A run's threads. The caller's own is the first, so a team of one starts none."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from acd.kernels.iteration import COORDINATES, State, iterate
from acd.kernels.layout import Bounds, Indices
from acd.kernels.threads import barrier
from acd.kernels.threads.partition import Block, aligned_zeros, initial_state
from acd.kernels.threads.worker import LEAVE, Desk, iterate_together
from acd.problems.base import Problem
from acd.solver.batches import CHUNK

_new_lock = ctypes.PYFUNCTYPE(ctypes.c_ssize_t)(("PyThread_allocate_lock", ctypes.pythonapi))
_take_lock = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyThread_acquire_lock", ctypes.pythonapi)
)
_free_lock = ctypes.PYFUNCTYPE(None, ctypes.c_ssize_t)(("PyThread_free_lock", ctypes.pythonapi))


class Alone:
    def __init__(self, problem: Problem, blocks: list[Block], accelerated: bool) -> None:
        self.states = [initial_state(problem, blocks[0], _seats(1, 0)[0], accelerated)]

    def iterate(self, scale: float, bounds: Bounds, members: Indices) -> tuple[float, int]:
        return iterate(self.states[0], scale, bounds, members)

    def each(self, task: Callable[[State], Any]) -> list[Any]:
        return [task(self.states[0])]

    def close(self) -> None:
        pass


class Team:
    """Its helpers start with the first piece of work, and `close` must end them."""

    def __init__(self, problem: Problem, blocks: list[Block], accelerated: bool) -> None:
        size, by_coordinates = len(blocks), blocks[0].split == COORDINATES
        seats = _seats(size, problem.columns.shape[0] if by_coordinates else problem.n)
        with ThreadPoolExecutor(size) as pool:
            self.states = list(pool.map(initial_state, [problem] * size, blocks, seats, [accelerated] * size))
        self._signals = seats[0].signals
        shared = _room_for_batches(problem.n)
        self._desks = [
            Desk(*shared, *(_room_for_batches(state.coordinates.size) if by_coordinates else shared), aligned_zeros(2))
            for state in self.states
        ]
        self._helpers: list[threading.Thread] = []
        self._task: Callable[[State], Any] = lambda state: None
        self._results: list[Any] = [None] * size
        self._error: BaseException | None = None

    def iterate(self, scale: float, bounds: Bounds, members: Indices) -> tuple[float, int]:
        desk = self._desks[0]
        np.subtract(bounds, bounds[0], out=desk.bounds[: bounds.size])
        desk.members[: bounds[-1] - bounds[0]] = members[bounds[0] : bounds[-1]]
        return self._order(bounds.size - 1, scale)

    def each(self, task: Callable[[State], Any]) -> list[Any]:
        """The task's results on every thread's state."""
        self._task = task
        self._order(LEAVE, 0.0)
        self._results[0] = task(self.states[0])
        self._order(0, 1.0)  # no batches: it returns once the helpers are back
        return list(self._results)

    def close(self) -> None:
        if self._signals[0, barrier.LOCK]:
            barrier.dismiss(self._signals)
            for helper in self._helpers:
                if helper.ident:
                    helper.join()
            locks, self._signals[:, barrier.LOCK] = self._signals[:, barrier.LOCK].tolist(), 0
            for lock in filter(None, locks):
                _free_lock(lock)

    def _order(self, count: int, scale: float) -> tuple[float, int]:
        if not self._helpers:
            self._start()
        outcome = iterate_together(self.states[0], self._desks[0], count, scale)
        if self._error:
            raise self._error
        return outcome

    def _start(self) -> None:
        # Compile on this thread, where Ctrl-C is heard. A dismissed team's call returns at once.
        barrier.dismiss(self._signals)
        iterate_together(self.states[0], self._desks[0], LEAVE, 0.0)
        self._signals[:] = self.states[0].seat.turns[:, 0] = 0
        for signals in self._signals:
            signals[barrier.LOCK] = lock = _new_lock()
            _take_lock(lock, 1)
        for rank in range(1, len(self.states)):
            self._helpers.append(threading.Thread(target=self._help, args=[rank], name=f"acd-{rank}", daemon=True))
            self._helpers[-1].start()

    def _help(self, rank: int) -> None:
        try:
            while True:
                iterate_together(self.states[rank], self._desks[rank], 0, 0.0)
                if self._signals[rank, barrier.DISMISSED]:
                    return
                self._results[rank] = self._task(self.states[rank])
        except BaseException as error:
            self._error = error
            barrier.dismiss(self._signals)


def _seats(size: int, most_values: int) -> list[barrier.Seat]:
    signals = aligned_zeros(size * barrier.SIGNALS, np.int64).reshape(size, -1)
    boards = aligned_zeros(2 * size * (most_values // 16 + 2) * 16).reshape(2 * size, -1)
    return [barrier.Seat(rank, signals, boards, boards.view(np.int64)) for rank in range(size)]


def _room_for_batches(n: int) -> tuple[Bounds, Indices]:
    return np.zeros(CHUNK + 1, np.int64), np.empty(CHUNK + n + 1, np.uint32)
