"""Random batches at O(τ) each.

Each `draw_` kernel turns ready-made uniform numbers into batches. Batch k may use `leads[k]` and any number of
`uniforms`, and goes into members[bounds[k]:bounds[k + 1]]. A kernel returns how many batches it made and how many
`uniforms` it used. It stops when `bounds` is full, and at the latest once it has `enough` members or has used that many
uniforms. So the arrays need room for one batch beyond that, and AHEAD spare numbers for looking ahead.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.jit import inner, kernel
from acd.kernels.layout import Bounds, Indices
from acd.kernels.memory import prefetch

Table = NDArray[np.void]
SLOT = np.dtype([("keep", np.float64), ("outcomes", np.uint32, 2)], align=True)
AHEAD = 64
CHUNK = 1 << 14  # about the most batches or coordinates that one call returns
HALF = np.uint64(32)  # of a key in the hash set: the batch above, the coordinate below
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
    return slot.outcomes[np.uint32(spot - np.floor(spot) >= slot.keep)]  # an index, to spare a branch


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
    marks: Indices,
    seen: NDArray[np.uint64],
) -> tuple:
    """A coin for each likely coordinate. The others arrive by a Poisson process, repeats dropped.

    One loop runs over the uniforms of all batches: at small τ a loop for each batch would mostly be mispredicted.
    `marks` is scratch, a number for each uniform. `seen` is a hash set, sized a power of two far above a batch.
    """
    # The bounds first count uniforms, and in the end members.
    made, used = 0, np.uint64(0)
    while made < bounds.size - 1 and used < np.uint64(enough):
        used += np.uint64(likely.size) + _pick(arrivals, leads[made])
        made += 1
        bounds[made] = used
    marks[: used + ONE] = 0
    for k in range(made):
        marks[np.uint64(bounds[k])] = bounds[k]
    seen[:] = 0
    first = filled = np.uint64(0)
    for place in range(used):
        first = max(first, np.uint64(marks[place]))  # where this place's batch begins
        marks[place] = filled  # from here on, the members before this place
        if place - first < np.uint64(likely.size):
            members[filled] = likely[place - first]
            filled += np.uint64(uniforms[place] < chances[place - first])
        else:
            _look_ahead(table, uniforms, place)
            members[filled] = i = _pick(table, uniforms[place])
            filled += np.uint64(_is_new(seen, first + ONE, i))
    marks[used] = filled
    for k in range(1, made + 1):
        bounds[k] = marks[np.uint64(bounds[k])]
    return made, used


@inner
def _is_new(seen: NDArray[np.uint64], batch: Any, i: int) -> bool:
    """Add i to a batch's set, by linear probing. Entries of other batches count as free, so none needs clearing."""
    key, mask = batch << HALF | np.uint64(i), np.uint64(seen.size - 1)
    slot = np.uint64(i) & mask
    while seen[slot] >> HALF == batch:
        if seen[slot] == key:
            return False
        slot = (slot + ONE) & mask
    seen[slot] = key
    return True


@kernel
def draw_serial(leads: Vector, uniforms: Vector, bounds: Bounds, members: Indices, enough: int, table: Table) -> tuple:
    count = min(bounds.size - 1, enough)
    for k in range(count):
        _look_ahead(table, leads, np.uint64(k))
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


@kernel
def shuffle_in_proportion(p: Vector, uniforms: Vector, members: Indices) -> None:
    """Each coordinate p·size times, rounded up or down, in random order. It takes size + 1 uniforms."""
    size, quota, first, last = members.size, uniforms[members.size], 0, 0
    marks = np.zeros(size + 1, np.uint32)  # where each coordinate's share begins; of empty shares, the last mark stays
    for i in range(p.size):
        marks[np.uint64(first)] = i
        last = i if p[i] > 0 else last
        quota += p[i] * size
        first = min(int(quota), size)
    current = np.uint32(0)
    for place in range(size):
        current = max(current, marks[place])
        other = np.uint64(uniforms[place] * (place + 1))
        members[place] = members[other]
        members[other] = min(current, last)


@kernel
def seed_numba(seed: int) -> None:
    """Compiled code has a global generator of its own."""
    np.random.seed(seed)  # noqa: NPY002
