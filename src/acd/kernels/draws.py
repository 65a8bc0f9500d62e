"""Random batches at O(τ) each.

Each `draw_` kernel fills batch k into members[bounds[k]:bounds[k + 1]] and returns how many it made. It
stops when `bounds` is full or once `enough` members are drawn, so `members` needs room for enough + n.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.jit import inner, kernel

Indices = NDArray[np.uint32]
Bounds = NDArray[np.int64]
SLOT = np.dtype([("keep", np.float64), ("outcomes", np.uint32, 2)], align=True)


@kernel
def fill_alias_table(table: NDArray[np.void], outcomes: Indices, weights: Vector) -> None:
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
def _pick(table: NDArray[np.void], uniform: float) -> int:
    spot = uniform * table.size
    slot = table[np.uint64(spot)]
    return slot.outcomes[np.uint64(spot - np.uint64(spot) >= slot.keep)]  # an index, to spare a branch


@kernel
def draw_nice(rng: Generator, bounds: Bounds, members: Indices, enough: int, order: Indices, tau: int) -> int:
    """The first τ steps of a Fisher–Yates shuffle of `order`, which may start in any order."""
    n, filled = order.size, 0
    for k in range(1, bounds.size):
        for position in range(tau):
            if tau < n:
                other = position + int(rng.random() * (n - position))
                order[position], order[other] = order[other], order[position]
            members[filled + position] = order[position]
        bounds[k] = filled = filled + tau
        if filled >= enough:
            return k
    return bounds.size - 1


@kernel
def draw_independent(
    rng: Generator,
    bounds: Bounds,
    members: Indices,
    enough: int,
    likely: Indices,
    chances: Vector,
    arrivals: NDArray[np.void],
    table: NDArray[np.void],
    taken: NDArray[np.bool_],
) -> int:
    """A coin for each likely coordinate. The others arrive by a Poisson process, repeats dropped."""
    filled = 0
    for k in range(1, bounds.size):
        for j in range(likely.size):
            members[filled] = likely[j]
            filled += rng.random() < chances[j]
        first = filled
        for _ in range(_pick(arrivals, rng.random())):
            i = _pick(table, rng.random())
            if not taken[i]:
                members[filled], taken[i] = i, True
                filled += 1
        for j in range(first, filled):
            taken[members[j]] = False
        bounds[k] = filled
        if filled >= enough:
            return k
    return bounds.size - 1


@kernel
def draw_listed(
    rng: Generator,
    bounds: Bounds,
    members: Indices,
    enough: int,
    table: NDArray[np.void],
    starts: Bounds,
    listed: Indices,
) -> int:
    """One of the subsets listed[starts[s]:starts[s + 1]]."""
    filled = 0
    for k in range(1, bounds.size):
        subset = _pick(table, rng.random())
        for j in range(starts[subset], starts[subset + 1]):
            members[filled] = listed[j]
            filled += 1
        bounds[k] = filled
        if filled >= enough:
            return k
    return bounds.size - 1
