"""Where a run's threads meet: each posts some numbers, waits for the others', and adds them all up.

A thread posts on two boards in turn, so that it cannot overwrite what another still reads. A board starts with the
number of its meeting, which arrives in the same cache line as the first values.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels import atomics
from acd.kernels.jit import inner, kernel, outlined

# A thread's signals. The first three are read by the others, so the rest lie two cache lines away.
AWAITED, LOCK, DISMISSED, TURN, PATIENCE, SIGNALS = 0, 1, 2, 16, 17, 32
# A wait spins for PATIENCE rounds and then sleeps. The most outlasts a wake-up, and the least costs as much as one.
LEAST_PATIENCE, MOST_PATIENCE = 1 << 9, 1 << 18
PROBE_EVERY = 256  # meetings; else threads that once fell asleep could keep each other waiting


class Seat(NamedTuple):
    rank: int
    signals: NDArray[np.int64]  # a row for each thread
    boards: NDArray[np.float64]  # two rows for each thread
    turns: NDArray[np.int64]  # the same memory


@outlined
def add_up(seat: Seat, values: Vector, patience_factor: int) -> bool:
    """Replace the values by their sums over the threads, added in rank order. False once the team is dismissed."""
    own, size = seat.signals[seat.rank], seat.signals.shape[0]
    own[TURN] += 1
    turn, side = own[TURN], own[TURN] & 1
    board = seat.boards[2 * seat.rank + side]
    for k in range(values.size):
        board[k + 1] = values[k]
    atomics.exchange(seat.turns[2 * seat.rank + side], 0, turn)
    for other in range(size):
        if atomics.load(seat.signals[other], AWAITED) == seat.rank + 1:
            _wake(seat.signals[other])
    patience = MOST_PATIENCE if turn % PROBE_EVERY == 0 else own[PATIENCE] * patience_factor
    slept = False
    for other in range(size):
        slept |= _wait(own, other, seat.turns[2 * other + side], turn, patience)
        if atomics.load(own, DISMISSED):
            return False
        board = seat.boards[2 * other + side]
        for k in range(values.size):
            values[k] = board[k + 1] + (values[k] if other else 0.0)
    own[PATIENCE] = max(LEAST_PATIENCE, own[PATIENCE] // 4 if slept else min(2 * own[PATIENCE], MOST_PATIENCE))
    return True


@inner
def _wait(own: NDArray[np.int64], other: int, posted: NDArray[np.int64], turn: int, patience: int) -> bool:
    """Returns whether spinning was not enough."""
    for _ in range(patience):
        if atomics.load(posted, 0) >= turn or atomics.load(own, DISMISSED):
            return False
    while True:
        atomics.exchange(own, AWAITED, other + 1)
        over = atomics.load(posted, 0) >= turn or atomics.load(own, DISMISSED) != 0
        # Whoever takes the mark away releases the lock once, which must then be taken.
        if not over or not atomics.exchange(own, AWAITED, 0):
            atomics.acquire_lock(own[LOCK], np.intc(1))
        if over:
            return True


@inner
def _wake(signals: NDArray[np.int64]) -> None:
    if atomics.exchange(signals, AWAITED, 0):
        atomics.release_lock(signals[LOCK])


@kernel
def dismiss(signals: NDArray[np.int64]) -> None:
    """End every wait, now and later."""
    for each in signals:
        atomics.exchange(each, DISMISSED, 1)
        _wake(each)
