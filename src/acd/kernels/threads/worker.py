"""The iteration on several threads. Between calls the workers stay in compiled code, which spares them the GIL."""

from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.kernels.iteration import COORDINATES, State, iterate
from acd.kernels.jit import inner, kernel
from acd.kernels.layout import Bounds, Indices
from acd.kernels.threads.barrier import all_reduce

LEAVE = -1  # in place of a number of batches
BETWEEN_CALLS = 8  # times the usual patience: the first thread draws batches and checks the gap meanwhile


class SharedBatches(NamedTuple):
    bounds: Bounds  # the batches, which the first thread writes and all read
    members: Indices
    own_bounds: Bounds  # those members that this thread owns, if the coordinates are split
    own_members: Indices
    message: Vector  # two numbers that go through the barrier


@kernel
def iterate_in_parallel(state: State, shared: SharedBatches, count: int, scale: float) -> tuple[float, int]:
    """The first thread says how many batches it has shared, and returns after them. Workers stay until LEAVE."""
    message, leads = shared.message, state.barrier.rank == 0
    while True:
        message[0], message[1] = (float(count), scale) if leads else (0.0, 0.0)
        if not all_reduce(state.barrier, message, BETWEEN_CALLS) or message[0] == LEAVE:
            return scale, 0
        bounds = shared.bounds[: int(message[0]) + 1]
        members = shared.members[: bounds[-1]]
        if state.split == COORDINATES:
            _keep_own(state, shared, bounds, members)
            bounds = shared.own_bounds[: bounds.size]
            members = shared.own_members[: bounds[-1]]
        scale, message[0] = iterate(state, message[1], bounds, members)
        if not all_reduce(state.barrier, message[:1], 1) or leads:
            return scale, int(message[0])


@inner
def _keep_own(state: State, shared: SharedBatches, bounds: Bounds, members: Indices) -> None:
    filled = np.uint64(0)
    for k in range(bounds.size - 1):
        for place in range(np.uint64(bounds[k]), np.uint64(bounds[k + 1])):
            shared.own_members[filled] = own = np.uint32(members[place] - state.offset)
            filled += np.uint64(own < state.coordinates.size)
        shared.own_bounds[k + 1] = filled
