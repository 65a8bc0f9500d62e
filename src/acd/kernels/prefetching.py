"""Asking for memory early. On wide data a coordinate's time is mostly cache misses, and the next draws are known."""

import numpy as np

from acd.checks import Vector
from acd.kernels.jit import inner
from acd.kernels.layout import BLOCK_SIZE, Indices, Records
from acd.kernels.memory import prefetch

BURST = 8  # So many coordinates are fetched together. It must be a power of two.
LINE = 8  # A cache line holds so many floats.


@inner
def later(members: Indices, place: int, distance: int) -> int:
    """Return the coordinate that is drawn so many places later, or the last one."""
    return members[min(place + np.uint64(distance), np.uint64(members.size - 1))]


@inner
def fetch_upcoming(coordinates: Records, entries: Vector, members: Indices, place: int) -> None:
    """Ask for the columns of the next burst of coordinates, and for the records of the burst after that.

    A request stalls until its address is translated, so they go out in bursts and wait side by side.
    """
    if place & np.uint64(BURST - 1):
        return
    for distance in range(BURST, 2 * BURST):
        prefetch(coordinates, later(members, place, distance + BURST))
        column = coordinates[later(members, place, distance)]
        last = BLOCK_SIZE * column.blocks - 1
        # Three lines hold two blocks, so most columns need no loop. After 24 the processor sees the pattern.
        prefetch(entries, column.start)
        prefetch(entries, column.start + LINE)
        prefetch(entries, column.start + min(2 * LINE, last))
        if last > 3 * LINE:
            for k in range(3 * LINE, min(24 * LINE, last), LINE):
                prefetch(entries, column.start + k)
