"""Where a run's threads meet: each posts some numbers, waits for the others', and adds them all up.

A thread posts on two boards in turn, so that it cannot overwrite what another still reads. A board starts with the
number of its meeting, which arrives in the same cache line as the first values.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.jit import inner, kernel, outlined
from acd.kernels.threads import atomics

# A thread's signals. The first three are read by the others, so the rest lie two cache lines away.
AWAITED, LOCK, DISMISSED, TURN, CROWDED, SLEEPY_UNTIL, CLOCK, SIGNALS = 0, 1, 2, 16, 17, 18, 19, 32
# A wait spins, then offers its core to other threads, and then sleeps. The offers outlast a wake-up, or threads
# that once fell asleep would keep each other waiting.
SPINS, OFFERS = 8192, 512
TAKEN = 3000  # nanoseconds: after an offer that long, another thread wants this core, so spinning is left out
# A busy process that takes an offer keeps the core for milliseconds, where a sleeper would get it back at once.
LONG_ABSENCE = 500_000  # nanoseconds
SLEEPY_FOR = 10  # times as long as that absence


class Seat(NamedTuple):
    rank: int
    signals: NDArray[np.int64]  # a row for each thread
    boards: NDArray[np.float64]  # two rows for each thread
    turns: NDArray[np.int64]  # the same memory


@outlined
def add_up(seat: Seat, values: Vector, patience: int) -> bool:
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
    for other in range(size):
        _wait(own, other, seat.turns[2 * other + side], turn, OFFERS * patience)
        if atomics.load(own, DISMISSED):
            return False
        board = seat.boards[2 * other + side]
        for k in range(values.size):
            values[k] = board[k + 1] + (values[k] if other else 0.0)
    return True


@inner
def _is_over(own: NDArray[np.int64], posted: NDArray[np.int64], turn: int) -> bool:
    return atomics.load(posted, 0) >= turn or atomics.load(own, DISMISSED) != 0


@inner
def _wait(own: NDArray[np.int64], other: int, posted: NDArray[np.int64], turn: int, offers: int) -> None:
    for _ in range(1 if own[CROWDED] else SPINS):
        if _is_over(own, posted, turn):
            return
    now = atomics.nanoseconds(own, CLOCK)
    for _ in range(offers):
        if now < own[SLEEPY_UNTIL]:
            break
        atomics.offer_core()
        before, now = now, atomics.nanoseconds(own, CLOCK)
        own[CROWDED] = now - before > TAKEN
        if now - before > LONG_ABSENCE:
            own[SLEEPY_UNTIL] = now + SLEEPY_FOR * (now - before)
        if _is_over(own, posted, turn):
            return
    while True:
        atomics.exchange(own, AWAITED, other + 1)
        over = _is_over(own, posted, turn)
        # Whoever takes the mark away releases the lock once, which must then be taken.
        if not over or not atomics.exchange(own, AWAITED, 0):
            atomics.acquire_lock(own[LOCK], np.intc(1))
        if over:
            return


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
