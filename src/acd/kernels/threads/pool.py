"""A run's threads. The caller's own is the first, so a pool of one starts none."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from acd.kernels.draws import CHUNK
from acd.kernels.iteration import COORDINATES, State, iterate
from acd.kernels.layout import Bounds, Indices
from acd.kernels.threads.barrier import LOCK, SHUT_DOWN, SIGNALS, Barrier, shut_down
from acd.kernels.threads.partition import Partition, initial_state
from acd.kernels.threads.worker import LEAVE, SharedBatches, iterate_in_parallel
from acd.problems.base import Problem
from acd.problems.matrices import aligned_zeros

# Compiled code cannot use a `threading.Lock`, so these are the C functions behind one.
_new_lock = ctypes.PYFUNCTYPE(ctypes.c_ssize_t)(("PyThread_allocate_lock", ctypes.pythonapi))
_take_lock = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyThread_acquire_lock", ctypes.pythonapi)
)
_free_lock = ctypes.PYFUNCTYPE(None, ctypes.c_ssize_t)(("PyThread_free_lock", ctypes.pythonapi))


class SingleThread:
    """Has a `ThreadPool`'s interface, and does all the work on the caller's thread."""

    def __init__(self, problem: Problem, parts: list[Partition], accelerated: bool) -> None:
        self.states = [initial_state(problem, parts[0], _barriers(1, 0)[0], accelerated)]

    def iterate(self, scale: float, bounds: Bounds, members: Indices) -> tuple[float, int]:
        return iterate(self.states[0], scale, bounds, members)

    def each(self, task: Callable[[State], Any]) -> list[Any]:
        return [task(self.states[0])]

    def close(self) -> None:
        pass


class ThreadPool:
    """A state for each thread. The workers start with the first piece of work, and `close` must end them."""

    def __init__(self, problem: Problem, parts: list[Partition], accelerated: bool) -> None:
        size = len(parts)
        by_coordinates = parts[0].split == COORDINATES
        barriers = _barriers(size, problem.K.shape[0] if by_coordinates else problem.n)
        with ThreadPoolExecutor(size) as executor:
            self.states = list(executor.map(initial_state, [problem] * size, parts, barriers, [accelerated] * size))
        self._signals = barriers[0].signals
        batches = _room_for_batches(problem.n)
        self._shared = []
        for state in self.states:
            own_batches = _room_for_batches(state.coordinates.size) if by_coordinates else batches
            self._shared.append(SharedBatches(*batches, *own_batches, message=aligned_zeros(2)))
        self._workers: list[threading.Thread] = []
        self._task: Callable[[State], Any] = lambda state: None
        self._results: list[Any] = [None] * size
        self._error: BaseException | None = None

    def iterate(self, scale: float, bounds: Bounds, members: Indices) -> tuple[float, int]:
        """Do those batches on all threads, and return the new scale and the nonzeros read."""
        shared = self._shared[0]
        np.subtract(bounds, bounds[0], out=shared.bounds[: bounds.size])
        shared.members[: bounds[-1] - bounds[0]] = members[bounds[0] : bounds[-1]]
        return self._order(bounds.size - 1, scale)

    def each(self, task: Callable[[State], Any]) -> list[Any]:
        """Have every thread call the task on its own state, and return the results."""
        self._task = task
        self._order(LEAVE, 0.0)
        self._results[0] = task(self.states[0])
        self._order(0, 1.0)  # With no batches, this only waits until the workers are back.
        return list(self._results)

    def close(self) -> None:
        """End the threads and free their locks. A second call does nothing."""
        if self._signals[0, LOCK]:
            shut_down(self._signals)
            for worker in self._workers:
                if worker.ident:
                    worker.join()
            locks = self._signals[:, LOCK].tolist()
            self._signals[:, LOCK] = 0
            for lock in filter(None, locks):
                _free_lock(lock)

    def _order(self, count: int, scale: float) -> tuple[float, int]:
        """Tell the workers to do so many of the shared batches, or to LEAVE compiled code, and do our own part."""
        if not self._workers:
            self._start()
        outcome = iterate_in_parallel(self.states[0], self._shared[0], count, scale)
        if self._error:
            raise self._error
        return outcome

    def _start(self) -> None:
        """Start a thread for each state but the first, which belongs to the calling thread."""
        # Compile on this thread, where Ctrl-C is heard. After a shutdown the call returns at once.
        shut_down(self._signals)
        iterate_in_parallel(self.states[0], self._shared[0], LEAVE, 0.0)
        self._signals[:] = 0
        self.states[0].barrier.generations[:, 0] = 0
        for signals in self._signals:
            lock = _new_lock()
            signals[LOCK] = lock
            _take_lock(lock, 1)  # A thread goes to sleep by taking its lock a second time.
        for rank in range(1, len(self.states)):
            self._workers.append(threading.Thread(target=self._work, args=[rank], name=f"acd-{rank}", daemon=True))
            self._workers[-1].start()

    def _work(self, rank: int) -> None:
        """Be one worker: iterate in compiled code, and come back to Python only for a task or to end."""
        try:
            while True:
                iterate_in_parallel(self.states[rank], self._shared[rank], 0, 0.0)
                if self._signals[rank, SHUT_DOWN]:
                    return
                self._results[rank] = self._task(self.states[rank])
        except BaseException as error:
            self._error = error
            shut_down(self._signals)


def _barriers(size: int, most_values: int) -> list[Barrier]:
    """Return each thread's view of a new barrier, at which they can add up so many values."""
    signals = aligned_zeros(size * SIGNALS, np.int64).reshape(size, -1)
    two_cache_lines = 16  # With that many floats to spare, no two buffers share a line.
    length = (most_values // two_cache_lines + 2) * two_cache_lines
    buffers = aligned_zeros(2 * size * length).reshape(2 * size, -1)
    return [Barrier(rank, signals, buffers, buffers.view(np.int64)) for rank in range(size)]


def _room_for_batches(n: int) -> tuple[Bounds, Indices]:
    return np.zeros(CHUNK + 1, np.int64), np.empty(CHUNK + n + 1, np.uint32)
