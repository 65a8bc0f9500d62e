"""The iteration of CD and ACD, at a cost in proportion to the nonzeros of the coordinates drawn.

The paper's ACD draws a batch S, and with the partial derivatives g_i at x it sets

    x = (1 − θ)y + θz
    y ← x − Σ_{i∈S} g_i/v_i·e_i
    z ← (1 − θ)z + θx − Σ_{i∈S} boost_i·g_i/v_i·e_i,   where boost_i = p_i(1 − θ)/θ.

With a term μ‖x‖₁, the new z_i is soft-thresholded at μ·boost_i/v_i, and y_i moves by 1/boost_i of z_i's step.

Done like that, an iteration would touch every coordinate. So the sequences are kept as y = u + scale·e and
z = u − (1 − θ)·scale·e. The momentum step then leaves the vectors u and e alone and multiplies `scale` by (1 − θ)²,
after which u + scale·e is x. The products Ku and Ke are kept too, so a derivative reads one column of K. CD is the same
loop with θ = 0 and no e. "An iteration in O(|S|)" in docs/method.md has the derivation.

Threads all run this loop on the same batches, each on its own part of K, with one barrier in an iteration.
"""

from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.kernels import columns, deferred
from acd.kernels.jit import inner, kernel
from acd.kernels.layout import Bounds, Coordinate, Indices, Records
from acd.kernels.prefetching import fetch_upcoming, later
from acd.kernels.threads.barrier import Barrier, all_reduce
from acd.problems.losses import Loss

FOLD_BELOW = 1e-60  # The vector e grows as 1/scale, so the scale is folded into it long before it overflows.

# From this many entries for each row on, a batch gets its logistic slopes by rows. Those are read in order, so it is
# under 1.
ENTRIES_PER_ROW = 0.9
FORM, SQUARES, LOGISTIC = int(Loss.FORM), int(Loss.SQUARES), int(Loss.LOGISTIC)
# A thread holds all of K, or some rows and a copy of every coordinate, or some coordinates and their part of Kx.
WHOLE, ROWS, COORDINATES = range(3)


class State(NamedTuple):
    """A problem (see `Problem`), a method's parameters, and the arrays that the iteration changes."""

    coordinates: Records
    entries: Vector
    loss: int
    weight: float
    ridge: float
    l1: float
    nonnegative: bool
    theta: float
    products: Vector
    pending: Records  # These are the deferred updates, which only a dense quadratic form has.
    by_row: Vector  # This is scratch, with a float for each row.
    slopes: Vector  # This is scratch, for the partial derivatives of the current batch.
    split: int
    offset: int  # This thread's part starts at this row or coordinate.
    barrier: Barrier


@kernel
def iterate(state: State, scale: float, bounds: Bounds, members: Indices) -> tuple[float, int]:
    """Do an iteration for each batch members[bounds[k]:bounds[k + 1]]. Return the new scale and the nonzeros read."""
    # Constant arguments give each case a loop of its own, free of the other cases' tests. As NumPy scalars they
    # cost Numba one translation, where literals would cost one each.
    if state.theta > 0:
        return _iterate_by_loss(state, scale, bounds, members, np.bool_(True))
    return _iterate_by_loss(state, scale, bounds, members, np.bool_(False))


@inner
def _iterate_by_loss(state: State, scale: float, bounds: Bounds, members: Indices, accelerated: bool) -> tuple:
    if state.loss == LOGISTIC:
        return _iterate(state, scale, bounds, members, np.int64(LOGISTIC), accelerated)
    if state.loss == SQUARES:
        return _iterate(state, scale, bounds, members, np.int64(SQUARES), accelerated)
    return _iterate(state, scale, bounds, members, np.int64(FORM), accelerated)


@inner
def _iterate(state: State, scale: float, bounds: Bounds, members: Indices, loss: int, accelerated: bool) -> tuple:
    """Run an iteration for each batch, and return the new scale and the number of nonzeros that were read."""
    decay = (1 - state.theta) ** 2
    deferring = loss == FORM and state.pending.size > 0
    nonzeros = 0
    for k in range(bounds.size - 1):
        scale *= decay
        if accelerated and scale < FOLD_BELOW:
            if deferring:
                deferred.settle(state.pending, state.entries, state.products, accelerated)
            _fold(state, scale)
            scale = 1.0
        first, end = np.uint64(bounds[k]), np.uint64(bounds[k + 1])
        if loss == SQUARES and state.split == COORDINATES:
            gather_products(state, accelerated, scale)
        if first == end:
            continue
        _find_slopes(state, scale, members, first, end, loss, accelerated)
        for place in range(first, end):
            own = state.coordinates[members[place]]
            du, de = _move(state, own, state.slopes[place - first], accelerated, scale)
            next_start = state.coordinates[later(members, place, 1)].start if own.dense else 0
            if deferring:
                deferred.add(state.pending, state.entries, state.products, accelerated, place, own.start, du, de)
            elif accelerated:
                columns.add_multiples(own, state.entries, state.products, (du, de), next_start)
            else:
                columns.add_multiples(own, state.entries, state.products, (du,), next_start)
            nonzeros += own.nonzeros
    if deferring:
        deferred.settle(state.pending, state.entries, state.products, accelerated)
    return scale, nonzeros


@inner
def gather_products(state: State, paired: bool, scale: float) -> None:
    """Fill `state.by_row` with K(u + scale·e)."""
    for row in range(state.by_row.size):
        state.by_row[row] = columns.product_at(state.products, row, paired, scale)
    if state.split == COORDINATES:
        all_reduce(state.barrier, state.by_row, 1)


@inner
def _find_slopes(
    state: State, scale: float, members: Indices, first: int, end: int, loss: int, accelerated: bool
) -> None:
    """Fill `state.slopes` with the partial derivatives at x for the batch members[first:end], less the ridge's part."""
    # A large batch needs fewer logistic functions if there is one for each row, not for each entry.
    by_row = loss == LOGISTIC and _has_more_entries_than_rows(state, members, first, end)
    if by_row:
        columns.fill_logistic_slopes(state.by_row, state.products, accelerated, scale)
    for place in range(first, end):
        fetch_upcoming(state.coordinates, state.entries, members, place)
        i = members[place]
        own = state.coordinates[i]
        own_row = np.uint32(i - state.offset)
        if by_row or (loss == SQUARES and state.split == COORDINATES):
            slope = columns.dot(own, state.entries, state.by_row, np.bool_(False), 0.0, np.bool_(False))
        elif loss != FORM:
            slope = columns.dot(own, state.entries, state.products, accelerated, scale, loss == LOGISTIC)
        elif own_row >= state.by_row.size:  # Another thread has that row.
            slope = 0.0
        elif state.pending.size:
            slope = deferred.product_at(state.pending, state.entries, state.products, own_row, accelerated, scale)
        else:
            slope = columns.product_at(state.products, own_row, accelerated, scale)
        state.slopes[place - first] = state.weight * slope - own.linear
    if state.split == ROWS:
        all_reduce(state.barrier, state.slopes[: end - first], 1)


@inner
def _has_more_entries_than_rows(state: State, members: Indices, first: int, end: int) -> bool:
    entries = 0
    for place in range(first, end):
        own = state.coordinates[members[place]]
        entries += max(own.nonzeros, own.dense)
        if entries >= ENTRIES_PER_ROW * state.by_row.size:
            return True
    return False


@inner
def _move(state: State, own: Coordinate, slope: float, accelerated: bool, scale: float) -> tuple[float, float]:
    """Take a coordinate's step in y and z, and return the changes in its u and e."""
    momentum = scale * own.e if accelerated else 0.0
    x = own.u + momentum
    dy = -(slope + state.ridge * x) * own.step
    if state.l1 > 0:  # Soft thresholding moves z, or for CD x, as near to 0 as the ℓ1 term allows. y follows it.
        to_zero = ((1 - state.theta) * momentum - own.u) / own.boost if accelerated else -x
        reach = state.l1 * own.step
        dy = min(max(to_zero, dy - reach), dy + reach)
    dz = own.boost * dy
    if state.nonnegative:  # Neither y nor z may end below 0.
        dy = max(dy, -x)
        dz = max(dz, (1 - state.theta) * momentum - own.u)
    if not accelerated:
        own.u += dy
        return dy, 0.0
    # This solves du + scale·de = dy and du − (1 − θ)·scale·de = dz.
    shift = (dy - dz) * (1 / (2 - state.theta))
    du, de = dy - shift, shift * (1 / scale)
    own.u += du
    own.e += de
    return du, de


@inner
def _fold(state: State, scale: float) -> None:
    """Multiply e and Ke by the scale, so that the scale can start again at 1."""
    for i in range(state.coordinates.size):
        state.coordinates[i].e *= scale
    for k in range(1, state.products.size, 2):
        state.products[k] *= scale
