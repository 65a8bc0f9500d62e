"""The iteration of CD and ACD, at a cost in proportion to the nonzeros of the coordinates drawn.

ACD's sequences are kept as y = u + scale·e and z = u − (1 − θ)·scale·e. The momentum step then leaves
u and e alone and multiplies `scale` by (1 − θ)², after which u + scale·e is the point x where the
derivatives are taken. CD is the same loop with θ = 0 and no e. docs/method.md has the derivation.
"""

from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.kernels import columns
from acd.kernels.jit import inner, kernel
from acd.kernels.layout import BLOCK_SIZE, Bounds, Indices, Records
from acd.kernels.logistic import logistic_slope, total_loss
from acd.kernels.memory import prefetch
from acd.problems.base import Loss

FOLD_BELOW = 1e-60  # e grows as 1/scale, so the scale is folded into it long before either leaves range
BURST = 8  # coordinates fetched together; a power of two
LINE = 8  # floats in a cache line
FORM, SQUARES, LOGISTIC = int(Loss.FORM), int(Loss.SQUARES), int(Loss.LOGISTIC)


class State(NamedTuple):
    """A problem (see `Problem`), a method's parameters, and the arrays that the iteration changes."""

    coordinates: Records
    entries: Vector
    loss: int
    weight: float
    ridge: float
    nonnegative: bool
    theta: float
    products: Vector
    by_row: Vector  # scratch: a float for each row
    slopes: Vector  # scratch: the loss's partial derivatives for the current batch


@kernel
def iterate(state: State, scale: float, bounds: Bounds, members: Indices) -> tuple[float, int]:
    """One iteration for each batch members[bounds[k]:bounds[k + 1]]. Returns the scale and the nonzeros."""
    # Constant arguments give each case a loop of its own, free of the other cases' tests.
    if state.loss == LOGISTIC:
        if state.theta > 0:
            return _iterate(state, scale, bounds, members, True, True)
        return _iterate(state, scale, bounds, members, True, False)
    if state.theta > 0:
        return _iterate(state, scale, bounds, members, False, True)
    return _iterate(state, scale, bounds, members, False, False)


@inner
def _iterate(
    state: State, scale: float, bounds: Bounds, members: Indices, logistic: bool, accelerated: bool
) -> tuple[float, int]:
    decay = (1 - state.theta) ** 2
    nonzeros = 0
    for k in range(bounds.size - 1):
        scale *= decay
        if scale < FOLD_BELOW:
            _fold(state, scale)
            scale = 1.0
        first, end = np.uint64(bounds[k]), np.uint64(bounds[k + 1])
        if first == end:
            continue
        # One logistic function for each row is then fewer than one for each entry.
        by_row = logistic and _has_more_entries_than_rows(state, members, first, end)
        if by_row:
            for row in range(state.by_row.size):
                state.by_row[row] = logistic_slope(columns.product_at(state.products, row, accelerated, scale))
        for place in range(first, end):
            _look_ahead(state, members, place)
            i = members[place]
            column = state.coordinates[i]
            if by_row:
                slope = columns.dot(column, state.entries, state.by_row, False, 0.0, False)
            elif logistic or state.loss == SQUARES:
                slope = columns.dot(column, state.entries, state.products, accelerated, scale, logistic)
            else:
                slope = columns.product_at(state.products, i, accelerated, scale)
            state.slopes[place - first] = state.weight * slope - column.linear
        for place in range(first, end):
            nonzeros += _update(state, scale, accelerated, members, place, state.slopes[place - first])
    return scale, nonzeros


@inner
def _has_more_entries_than_rows(state: State, members: Indices, first: int, end: int) -> bool:
    nonzeros = 0
    for place in range(first, end):
        nonzeros += state.coordinates[members[place]].nonzeros
        if nonzeros > state.by_row.size:
            return True
    return False


@inner
def _later(members: Indices, place: int, distance: int) -> int:
    return members[min(place + np.uint64(distance), np.uint64(members.size - 1))]


@inner
def _look_ahead(state: State, members: Indices, place: int) -> None:
    """On wide data a coordinate is mostly cache misses. The draws are known, so ask for them early.

    A request waits until its address is translated. Those of one burst wait side by side.
    """
    if place & np.uint64(BURST - 1):
        return
    for distance in range(BURST, 2 * BURST):
        prefetch(state.coordinates, _later(members, place, distance + BURST))
        column = state.coordinates[_later(members, place, distance)]
        last = BLOCK_SIZE * column.blocks - 1
        # Three lines hold two blocks, so most columns need no loop. After 24 the processor sees the pattern.
        prefetch(state.entries, column.start)
        prefetch(state.entries, column.start + LINE)
        prefetch(state.entries, column.start + min(2 * LINE, last))
        for k in range(3 * LINE, min(24 * LINE, last), LINE):
            prefetch(state.entries, column.start + k)


@inner
def _update(state: State, scale: float, accelerated: bool, members: Indices, place: int, slope: float) -> int:
    theta, own = state.theta, state.coordinates[members[place]]
    momentum = scale * own.e if accelerated else 0.0
    x = own.u + momentum
    dy = -(slope + state.ridge * x) * own.step
    dz = own.boost * dy
    if state.nonnegative:
        dy = max(dy, -x)
        dz = max(dz, (1 - theta) * momentum - own.u)
    next_start = state.coordinates[_later(members, place, 1)].start
    if accelerated:
        shift = (dy - dz) * (1 / (2 - theta))
        du, de = dy - shift, shift * (1 / scale)
        own.u += du
        own.e += de
        columns.add_multiples(own, state.entries, state.products, (du, de), next_start)
    else:
        own.u += dy
        columns.add_multiples(own, state.entries, state.products, (dy,), next_start)
    return own.nonzeros


@inner
def _fold(state: State, scale: float) -> None:
    for i in range(state.coordinates.size):
        state.coordinates[i].e *= scale
    for k in range(1, state.products.size, 2):
        state.products[k] *= scale


@kernel
def objective(state: State, scale: float, minimiser: Vector) -> float:
    """f(y) from the stored products, with no pass over K.

    Given the `minimiser` of a quadratic form it is f(y) − f* = ½(y − x*)ᵀ(My − b), which loses no digits.
    """
    products, total = state.by_row, 0.0
    for row in range(products.size):
        products[row] = columns.product_at(state.products, row, state.theta > 0, scale)
    for i in range(state.coordinates.size):
        prefetch(state.coordinates, i + 64)  # which also keeps the compiler from using slow gather instructions
        own = state.coordinates[i]
        y = own.u + scale * own.e
        if state.loss != FORM:
            total += y * (state.ridge / 2 * y - own.linear)
        elif minimiser.size:
            total += (y - minimiser[i]) * (products[i] - own.linear) / 2
        else:
            total += y * (products[i] / 2 - own.linear)
    if state.loss == LOGISTIC:
        total += state.weight * total_loss(products)
    elif state.loss == SQUARES:
        total += state.weight * (products * products).sum() / 2
    return total
