"""The iteration on several threads. Between calls the helpers stay in compiled code, which spares them the GIL."""

from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.kernels.iteration import COORDINATES, State, iterate
from acd.kernels.jit import inner, kernel
from acd.kernels.layout import Bounds, Indices
from acd.kernels.threads.barrier import add_up

LEAVE = -1  # in place of a number of batches
BETWEEN_CALLS = 8  # times the usual patience: the first thread draws batches and looks at the gap meanwhile


class Desk(NamedTuple):
    bounds: Bounds  # the batches, which the first thread writes and all read
    members: Indices
    own_bounds: Bounds  # those members that this thread owns, if the coordinates are split
    own_members: Indices
    note: Vector  # two numbers for a meeting


@kernel
def iterate_together(state: State, desk: Desk, count: int, scale: float) -> tuple[float, int]:
    """The first thread says how many batches lie on the desk, and returns after them. Helpers stay until LEAVE."""
    note, leads = desk.note, state.seat.rank == 0
    while True:
        note[0], note[1] = (float(count), scale) if leads else (0.0, 0.0)
        if not add_up(state.seat, note, BETWEEN_CALLS) or note[0] == LEAVE:
            return scale, 0
        bounds = desk.bounds[: int(note[0]) + 1]
        members = desk.members[: bounds[-1]]
        if state.split == COORDINATES:
            _keep_own(state, desk, bounds, members)
            bounds = desk.own_bounds[: bounds.size]
            members = desk.own_members[: bounds[-1]]
        scale, note[0] = iterate(state, note[1], bounds, members)
        if not add_up(state.seat, note[:1], 1) or leads:
            return scale, int(note[0])


@inner
def _keep_own(state: State, desk: Desk, bounds: Bounds, members: Indices) -> None:
    filled = np.uint64(0)
    for k in range(bounds.size - 1):
        for place in range(np.uint64(bounds[k]), np.uint64(bounds[k + 1])):
            desk.own_members[filled] = own = np.uint32(members[place] - state.offset)
            filled += np.uint64(own < state.coordinates.size)
        desk.own_bounds[k + 1] = filled
