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
CHUNK = 1 << 14  # One call returns at most about so many batches or coordinates, which stay in the cache.
HALF = np.uint64(32)  # A key of the hash set has the batch in its upper half, and the coordinate in its lower.
ONE = np.uint64(1)  # Positions are unsigned, which spares the test for a negative index.


@kernel
def fill_alias_table(table: Table, outcomes: Indices, weights: Vector) -> None:
    """Build an alias table, in which each slot gives its own outcome with some chance, and otherwise one other.

    This is Vose's method (IEEE Transactions on Software Engineering 17, 1991). A slot with less than the mean weight
    takes what it lacks from one with more.
    """
    n = weights.size
    share = weights * (n / weights.sum())
    stack = np.empty(n, np.int64)  # Slots with too little fill it from the front, and the others from the back.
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
        table[taker].keep = share[taker]
        table[taker].outcomes[1] = outcomes[giver]
        share[giver] -= 1 - share[taker]
        if share[giver] < 1:
            stack[light - 1] = giver
            heavy += 1
        else:
            light -= 1


@kernel
def fill_alias_tables(tables: Table, starts: Bounds, outcomes: Indices, weights: Vector) -> None:
    """Build an alias table in each of the ranges starts[b]:starts[b + 1]."""
    for bucket in range(starts.size - 1):
        first, end = starts[bucket], starts[bucket + 1]
        fill_alias_table(tables[first:end], outcomes[first:end], weights[first:end])


@inner
def _pick(table: Table, uniform: float) -> int:
    """Draw from an alias table. The uniform's leading digits choose the slot, and the rest toss its coin."""
    spot = uniform * table.size
    slot = table[np.uint32(spot)]
    return slot.outcomes[np.uint32(spot - np.floor(spot) >= slot.keep)]  # An index spares a branch.


@inner
def _look_ahead(array: NDArray[np.generic], uniforms: Vector, used: Any) -> None:
    """Fetch the entry of the array that a later uniform will choose."""
    prefetch(array, np.uint32(uniforms[used + np.uint64(AHEAD)] * array.size))


@kernel
def draw_nice(
    leads: Vector, uniforms: Vector, bounds: Bounds, members: Indices, enough: int, order: Indices, tau: int
) -> tuple:
    """Draw τ-nice batches, each by the first τ steps of a Fisher–Yates shuffle of `order`, in whatever order."""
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
    """Draw independent batches, by a coin for each `likely` coordinate and a Poisson process for the others.

    The table `arrivals` gives a batch's number of arrivals, `table` gives each one's coordinate, and repeats are
    dropped. One loop runs over the uniforms of all batches, since at small τ a loop for each batch would mostly be
    mispredicted. `marks` is scratch, with a number for each uniform. `seen` is a hash set whose size is a power of two.
    """
    # First, decide how many uniforms each batch uses. For now the bounds count those.
    made, used = 0, np.uint64(0)
    while made < bounds.size - 1 and used < np.uint64(enough):
        used += np.uint64(likely.size) + _pick(arrivals, leads[made])
        made += 1
        bounds[made] = used
    # Second, turn each uniform into a member or into nothing. A mark tells where a batch begins.
    marks[: used + ONE] = 0
    for k in range(made):
        marks[np.uint64(bounds[k])] = bounds[k]
    seen[:] = 0
    first = filled = np.uint64(0)
    for place in range(used):
        first = max(first, np.uint64(marks[place]))  # This place's batch begins there.
        marks[place] = filled  # From here on, a mark counts the members before its place.
        if place - first < np.uint64(likely.size):
            members[filled] = likely[place - first]
            filled += np.uint64(uniforms[place] < chances[place - first])
        else:
            _look_ahead(table, uniforms, place)
            i = _pick(table, uniforms[place])
            members[filled] = i
            filled += np.uint64(_is_new(seen, first + ONE, i))
    # Last, make the bounds count members.
    marks[used] = filled
    for k in range(1, made + 1):
        bounds[k] = marks[np.uint64(bounds[k])]
    return made, used


@inner
def _is_new(seen: NDArray[np.uint64], batch: Any, i: int) -> bool:
    """Add i to a batch's set by linear probing, and tell whether it was new.

    Entries of other batches count as free, so the set never needs clearing between batches.
    """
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
    """Draw batches of one coordinate from an alias table."""
    count = min(bounds.size - 1, enough)
    for k in range(count):
        _look_ahead(table, leads, np.uint64(k))
        members[k], bounds[k + 1] = _pick(table, leads[k]), k + 1
    return count, 0


@kernel
def draw_buckets(
    leads: Vector, uniforms: Vector, bounds: Bounds, members: Indices, enough: int, tables: Table, starts: Bounds
) -> tuple:
    """Draw batches of one coordinate from each bucket. Bucket b has the alias table tables[starts[b]:starts[b + 1]]."""
    tau = starts.size - 1
    count = min(bounds.size - 1, -(-enough // tau))
    # One bucket serves all the batches before the next one's turn, so that its table is read while it is in the cache.
    for bucket in range(tau):
        table = tables[starts[bucket] : starts[bucket + 1]]
        for k in range(count):
            place = np.uint64(k * tau + bucket)
            members[place] = _pick(table, uniforms[place])
    for k in range(count):
        bounds[k + 1] = (k + 1) * tau
    return count, count * tau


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
    """Draw batches from the subsets listed[starts[s]:starts[s + 1]], by an alias table of their numbers."""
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
    """Fill `members` with each coordinate p·size times, rounded up or down, in random order.

    It takes size + 1 uniforms. The last one decides the rounding, and the others drive a Fisher–Yates shuffle.
    """
    size = members.size
    quota = uniforms[size]
    first = last = 0
    # Each coordinate marks the place where its share begins. One with an empty share is overwritten by the next.
    marks = np.zeros(size + 1, np.uint32)
    for i in range(p.size):
        marks[np.uint64(first)] = i
        last = i if p[i] > 0 else last  # Rounding must not give the final places to a coordinate with p = 0.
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
    """Seed the global generator of compiled code, which is not NumPy's."""
    np.random.seed(seed)  # noqa: NPY002
