"""The barrier at which a run's threads wait for each other and add up their shares of the derivatives.

An iteration can take under a microsecond, so Python's own barrier would cost far more than the threads gain. This one
lives in compiled code, and is an all-reduce too: each thread writes its numbers to a buffer, waits until the others
have, and sums all the buffers in a fixed order, so that every thread gets the same bits.

A thread uses two buffers alternately, so that it cannot overwrite what another still reads. A buffer starts with the
barrier's generation, a count of its uses, which arrives in the same cache line as the first values.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.jit import inner, kernel, outlined
from acd.kernels.threads import atomics

# These are the places in a thread's row of signals. Other threads use the first three.
AWAITED = 0  # While the thread sleeps, this is one more than the rank that it waits for.
LOCK = 1  # It sleeps on this lock.
SHUT_DOWN = 2
# The rest are the thread's own, so they lie two cache lines away.
GENERATION = 16
CROWDED = 17  # Whether another thread wants its core.
SLEEP_UNTIL = 18  # Until this time it sleeps, and does not offer its core.
CLOCK = 19  # Reading the clock takes two places.
SIGNALS = 32  # This is the length of the row.
# A wait spins, then offers its core to other threads, and then sleeps. The offers outlast a wake-up, or threads
# that once fell asleep would keep each other waiting.
SPINS, OFFERS = 8192, 512
TAKEN = 3000  # After an offer of so many nanoseconds, another thread wants this core, so spinning is left out.
# A busy process that takes an offer keeps the core for milliseconds, where a sleeper would get it back at once.
LONG_ABSENCE = 500_000  # This is in nanoseconds.
SLEEP_FOR = 10  # After one, the thread makes no offers for this many times as long.


class Barrier(NamedTuple):
    """One thread's view of the barrier. `rank` is that thread's number."""

    rank: int
    signals: NDArray[np.int64]  # It has a row for each thread.
    buffers: NDArray[np.float64]  # It has two rows for each thread.
    generations: NDArray[np.int64]  # This is the same memory, read as integers.


@outlined
def all_reduce(barrier: Barrier, values: Vector, patience: int) -> bool:
    """Replace the values by their sums over the threads, added in rank order. Return False if the pool is shut down.

    A larger `patience` puts off going to sleep.
    """
    own = barrier.signals[barrier.rank]
    size = barrier.signals.shape[0]
    own[GENERATION] += 1
    generation = own[GENERATION]
    side = generation & 1
    buffer = barrier.buffers[2 * barrier.rank + side]
    for k in range(values.size):
        buffer[k + 1] = values[k]
    atomics.exchange(barrier.generations[2 * barrier.rank + side], 0, generation)
    for other in range(size):
        if atomics.load(barrier.signals[other], AWAITED) == barrier.rank + 1:
            _wake(barrier.signals[other])
    for other in range(size):
        _wait(own, other, barrier.generations[2 * other + side], generation, OFFERS * patience)
        if atomics.load(own, SHUT_DOWN):
            return False
        buffer = barrier.buffers[2 * other + side]
        for k in range(values.size):
            values[k] = buffer[k + 1] + (values[k] if other else 0.0)
    return True


@inner
def _is_over(own: NDArray[np.int64], posted: NDArray[np.int64], generation: int) -> bool:
    return atomics.load(posted, 0) >= generation or atomics.load(own, SHUT_DOWN) != 0


@inner
def _wait(own: NDArray[np.int64], other: int, posted: NDArray[np.int64], generation: int, offers: int) -> None:
    """Wait until the `other` thread has posted that generation: first by spinning, then by offers, and then asleep."""
    for _ in range(1 if own[CROWDED] else SPINS):
        if _is_over(own, posted, generation):
            return
    now = atomics.nanoseconds(own, CLOCK)
    for _ in range(offers):
        if now < own[SLEEP_UNTIL]:
            break
        atomics.offer_core()
        before = now
        now = atomics.nanoseconds(own, CLOCK)
        own[CROWDED] = now - before > TAKEN
        if now - before > LONG_ABSENCE:
            own[SLEEP_UNTIL] = now + SLEEP_FOR * (now - before)
        if _is_over(own, posted, generation):
            return
    while True:
        atomics.exchange(own, AWAITED, other + 1)
        over = _is_over(own, posted, generation)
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
def shut_down(signals: NDArray[np.int64]) -> None:
    """End every wait, now and later."""
    for each in signals:
        atomics.exchange(each, SHUT_DOWN, 1)
        _wake(each)
