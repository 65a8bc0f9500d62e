"""Random batches at O(τ) each.

Each `draw_` kernel turns ready-made uniform numbers into batches, which lets it look ahead. Batch k may use
`leads[k]` and any number of `uniforms`, and goes into members[bounds[k]:bounds[k + 1]]. A kernel returns how many
batches it made and how many `uniforms` it used. It stops when `bounds` is full, or once it has `enough` members or
has used BLOCK uniforms, so the arrays need room for one batch beyond that.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.columns import Bounds
from acd.kernels.intrinsics import prefetch
from acd.kernels.jit import inner, kernel

Indices = NDArray[np.uint32]
Table = NDArray[np.void]
SLOT = np.dtype([("keep", np.float64), ("outcomes", np.uint32, 2)], align=True)
BLOCK = 1 << 14
AHEAD = 24
ONE = np.uint64(1)  # positions are unsigned, which spares the test for a negative index


@kernel
def fill_alias_table(table: Table, outcomes: Indices, weights: Vector) -> None:
    """Vose's method: each slot keeps its own outcome with some chance, and else yields one other."""
    n = weights.size
    share = weights * (n / weights.sum())
    stack = np.empty(n, np.int64)  # slots with too little from the front, the others from the back
    light, heavy = 0, n
    for k in range(n):
        table[k].keep = 1.0
        table[k].outcomes[0] = table[k].outcomes[1] = outcomes[k]
        if share[k] < 1:
            stack[light] = k
            light += 1
        else:
            heavy -= 1
            stack[heavy] = k
    while light > 0 and heavy < n:
        taker, giver = stack[light - 1], stack[heavy]
        table[taker].keep, table[taker].outcomes[1] = share[taker], outcomes[giver]
        share[giver] -= 1 - share[taker]
        if share[giver] < 1:
            stack[light - 1] = giver
            heavy += 1
        else:
            light -= 1


@inner
def _pick(table: Table, uniform: float) -> int:
    spot = uniform * table.size
    slot = table[np.uint32(spot)]
    return slot.outcomes[np.uint32(spot - np.uint32(spot) >= slot.keep)]  # an index, to spare a branch


@inner
def _look_ahead(array: NDArray[np.generic], uniforms: Vector, used: Any) -> None:
    prefetch(array, np.uint32(uniforms[used + np.uint64(AHEAD)] * array.size))


@kernel
def draw_nice(
    leads: Vector, uniforms: Vector, bounds: Bounds, members: Indices, enough: int, order: Indices, tau: int
) -> tuple:
    """The first τ steps of a Fisher–Yates shuffle of `order`, which may start in any order."""
    n, used = order.size, np.uint64(0)
    for k in range(bounds.size - 1):
        for position in range(tau):
            _look_ahead(order, uniforms, used)
            other = np.uint32(position + int(uniforms[used] * (n - position)) if tau < n else position)
            order[position], order[other] = order[other], order[position]
            members[used] = order[position]
            used += ONE
        bounds[k + 1] = used
        if used >= enough:
            return k + 1, used
    return bounds.size - 1, used


@kernel
def draw_independent(
    leads: Vector,
    uniforms: Vector,
    bounds: Bounds,
    members: Indices,
    enough: int,
    likely: Indices,
    chances: Vector,
    arrivals: Table,
    table: Table,
    taken: NDArray[np.uint64],
) -> tuple:
    """A coin for each likely coordinate. The others arrive by a Poisson process, repeats dropped.

    `taken` has one bit for each coordinate, so it stays in the cache.
    """
    filled = used = np.uint64(0)
    upcoming = _pick(arrivals, leads[0])
    for k in range(bounds.size - 1):
        # The count is known one batch early, so the processor learns at once when it guessed a loop wrong.
        count, upcoming = upcoming, _pick(arrivals, leads[k + 1])
        for j in range(likely.size):
            members[filled] = likely[j]
            filled += np.uint64(uniforms[used] < chances[j])
            used += ONE
        first, following = filled, used + np.uint64(count)
        for place in range(used, following):
            i = _pick(table, uniforms[place])
            _look_ahead(table, uniforms, place)
            bit = ONE << np.uint64(i & 63)
            if not taken[i >> 6] & bit:
                taken[i >> 6] |= bit
                members[filled] = i
                filled += ONE
        for place in range(first, filled):
            taken[members[place] >> 6] = 0
        bounds[k + 1], used = filled, following
        if filled >= enough or used >= BLOCK:
            return k + 1, used
    return bounds.size - 1, used


@kernel
def draw_serial(leads: Vector, uniforms: Vector, bounds: Bounds, members: Indices, enough: int, table: Table) -> tuple:
    count = min(bounds.size - 1, enough)
    for k in range(count):
        members[k], bounds[k + 1] = _pick(table, leads[k]), k + 1
    return count, 0


@kernel
def draw_listed(
    leads: Vector,
    uniforms: Vector,
    bounds: Bounds,
    members: Indices,
    enough: int,
    table: Table,
    starts: Bounds,
    listed: Indices,
) -> tuple:
    """One of the subsets listed[starts[s]:starts[s + 1]]."""
    filled = 0
    for k in range(bounds.size - 1):
        subset = _pick(table, leads[k])
        for j in range(starts[subset], starts[subset + 1]):
            members[filled] = listed[j]
            filled += 1
        bounds[k + 1] = filled
        if filled >= enough:
            return k + 1, 0
    return bounds.size - 1, 0
