"""The iteration on several threads. Between calls the workers stay in compiled code, which spares them the GIL."""

from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.kernels.iteration import COORDINATES, State, iterate
from acd.kernels.jit import inner, kernel
from acd.kernels.layout import Bounds, Indices
from acd.kernels.threads.barrier import all_reduce

LEAVE = -1  # This is sent in place of a number of batches.
BETWEEN_CALLS = 8  # Workers are this many times as patient while the first thread draws batches and checks the gap.


class SharedBatches(NamedTuple):
    bounds: Bounds  # The first thread writes these batches, and all read them.
    members: Indices
    own_bounds: Bounds  # If the coordinates are split, these are the batches cut down to this thread's.
    own_members: Indices
    message: Vector  # These two numbers go through the barrier.


@kernel
def iterate_in_parallel(state: State, shared: SharedBatches, count: int, scale: float) -> tuple[float, int]:
    """Do `count` shared batches on all threads, and return the new scale and the nonzeros read.

    Only the first thread's `count` and `scale` matter, and it returns after those batches. The others wait here for the
    next ones, until it sends LEAVE.
    """
    message = shared.message
    leads = state.barrier.rank == 0
    while True:
        # The others add zeros, so the sum tells all of them what the first thread says.
        message[0], message[1] = (float(count), scale) if leads else (0.0, 0.0)
        if not all_reduce(state.barrier, message, BETWEEN_CALLS) or message[0] == LEAVE:
            return scale, 0
        bounds = shared.bounds[: int(message[0]) + 1]
        members = shared.members[: bounds[-1]]
        if state.split == COORDINATES:
            _keep_own(state, shared, bounds, members)
            bounds = shared.own_bounds[: bounds.size]
            members = shared.own_members[: bounds[-1]]
        scale, nonzeros = iterate(state, message[1], bounds, members)
        message[0] = nonzeros
        if not all_reduce(state.barrier, message[:1], 1) or leads:
            return scale, int(message[0])


@inner
def _keep_own(state: State, shared: SharedBatches, bounds: Bounds, members: Indices) -> None:
    """Copy the batches without the coordinates of other threads, and number the rest from this thread's first."""
    filled = np.uint64(0)
    for k in range(bounds.size - 1):
        for place in range(np.uint64(bounds[k]), np.uint64(bounds[k + 1])):
            own = np.uint32(members[place] - state.offset)  # One before the offset wraps round to a huge number.
            shared.own_members[filled] = own
            filled += np.uint64(own < state.coordinates.size)
        shared.own_bounds[k + 1] = filled
