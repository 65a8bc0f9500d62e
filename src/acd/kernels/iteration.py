"""The iteration of CD and ACD, at a cost in proportion to the nonzeros of the coordinates drawn.

ACD's sequences are kept as y = u + scale·e and z = u − (1 − θ)·scale·e. The momentum step then leaves
u and e alone and multiplies `scale` by (1 − θ)², after which u + scale·e is the point x where the
derivatives are taken. CD is the same loop with θ = 0 and no e. docs/method.md has the derivation.
"""

from typing import NamedTuple

from acd.checks import Vector
from acd.kernels import columns
from acd.kernels.columns import Bounds, Rows
from acd.kernels.intrinsics import prefetch, prefetch_close, window
from acd.kernels.jit import inner, kernel
from acd.kernels.logistic import margins_to_slopes, total_loss
from acd.problems.base import Loss

FOLD_BELOW = 1e-60  # e grows as 1/scale, so the scale is folded into it long before either leaves range
PADDING = 8  # spare entries in `scratch`, which let the logistic function work in whole vectors
U, E, STEP, BOOST = range(4)  # a coordinate's fields: u, e, 1/v, and z's move as a multiple of y's
FORM, SQUARES, LOGISTIC = int(Loss.FORM), int(Loss.SQUARES), int(Loss.LOGISTIC)


class State(NamedTuple):
    """A problem (see `Problem`), a method's parameters, and the arrays that the iteration changes."""

    starts: Bounds
    rows: Rows
    values: Vector
    height: int
    loss: int
    weight: float
    ridge: float
    linear: Vector
    nonnegative: bool
    theta: float
    coordinates: Vector  # four fields each, side by side
    products: Vector
    scratch: Vector
    slopes: Vector  # the loss's partial derivatives for the current batch


@kernel
def iterate(state: State, scale: float, bounds: Bounds, members: Rows) -> tuple[float, int]:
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
    state: State, scale: float, bounds: Bounds, members: Rows, logistic: bool, accelerated: bool
) -> tuple[float, int]:
    decay = (1 - state.theta) ** 2
    nonzeros = 0
    for k in range(bounds.size - 1):
        scale *= decay
        if scale < FOLD_BELOW:
            _fold(state, scale)
            scale = 1.0
        size = bounds[k + 1] - bounds[k]
        if size == 0:
            continue
        upcoming = window(members, bounds[k], members.size - bounds[k])  # this batch, then the later ones
        if logistic:
            _logistic_slopes(state, scale, accelerated, upcoming, size)
        else:
            _linear_slopes(state, scale, accelerated, upcoming, size)
        for position in range(size):
            nonzeros += _update(state, scale, accelerated, upcoming, position)
    return scale, nonzeros


@inner
def _column(state: State, i: int) -> tuple[Rows, Vector]:
    start = state.starts[i]
    size = state.starts[i + 1] - start
    return window(state.rows, start, size), window(state.values, start, size)


@inner
def _look_ahead(state: State, upcoming: Rows, position: int) -> None:
    """On wide data a coordinate is mostly cache misses. The draws are known, so ask for them early."""
    if position + 20 < upcoming.size:
        far, near = upcoming[position + 20], upcoming[position + 8]
        prefetch(state.starts, far)
        prefetch(state.coordinates, 4 * far)
        start = state.starts[near]
        last = state.starts[near + 1] - 1
        prefetch_close(state.rows, start)
        prefetch_close(state.rows, last)
        prefetch(state.values, start)
        prefetch(state.values, min(start + 8, last))
        prefetch(state.values, last)
        for k in range(start + 16, min(last, start + 128), 16):
            prefetch_close(state.rows, k)
            prefetch(state.values, k)
            prefetch(state.values, k + 8)


@inner
def _linear_slopes(state: State, scale: float, accelerated: bool, upcoming: Rows, size: int) -> None:
    for position in range(size):
        _look_ahead(state, upcoming, position)
        i = upcoming[position]
        if state.loss == FORM:
            slope = columns.product_at(state.products, i, accelerated, scale) - state.linear[i]
        else:
            rows, values = _column(state, i)
            slope = columns.sparse_dot(rows, values, state.products, accelerated, scale)
            slope = state.weight * slope - state.linear[i]
        state.slopes[position] = slope


@inner
def _logistic_slopes(state: State, scale: float, accelerated: bool, upcoming: Rows, size: int) -> None:
    scratch, nonzeros = state.scratch, 0
    for position in range(size):
        nonzeros += _column(state, upcoming[position])[0].size
        if nonzeros > state.height:  # then one evaluation per row is fewer than one per entry
            _logistic_slopes_by_row(state, scale, accelerated, upcoming, size)
            return
    done = 0
    for position in range(size):
        _look_ahead(state, upcoming, position)
        rows, _ = _column(state, upcoming[position])
        columns.gather(rows, state.products, accelerated, scale, window(scratch, done, rows.size))
        done += rows.size
    margins_to_slopes(window(scratch, 0, (done + PADDING - 1) & -PADDING))
    done = 0
    for position in range(size):
        _, values = _column(state, upcoming[position])
        state.slopes[position] = state.weight * columns.dot(values, window(scratch, done, values.size))
        done += values.size


@inner
def _logistic_slopes_by_row(state: State, scale: float, accelerated: bool, upcoming: Rows, size: int) -> None:
    by_row = window(state.scratch, 0, state.height)
    columns.gather_all(state.products, accelerated, scale, by_row)
    margins_to_slopes(by_row)
    for position in range(size):
        _look_ahead(state, upcoming, position)
        rows, values = _column(state, upcoming[position])
        state.slopes[position] = state.weight * columns.sparse_dot(rows, values, by_row, False, 0.0)


@inner
def _update(state: State, scale: float, accelerated: bool, upcoming: Rows, position: int) -> int:
    theta, i = state.theta, upcoming[position]
    fields = window(state.coordinates, 4 * i, 4)
    momentum = scale * fields[E] if accelerated else 0.0
    x = fields[U] + momentum
    dy = -(state.slopes[position] + state.ridge * x) * fields[STEP]
    dz = fields[BOOST] * dy
    if state.nonnegative:
        dy = max(dy, -x)
        dz = max(dz, (1 - theta) * momentum - fields[U])
    rows, values = _column(state, i)
    _, next_values = _column(state, upcoming[min(position + 1, upcoming.size - 1)])
    if accelerated:
        shift = (dy - dz) * (1 / (2 - theta))
        du, de = dy - shift, shift * (1 / scale)
        fields[U] += du
        fields[E] += de
        columns.scatter_pairs(rows, values, state.products, du, de, next_values)
    else:
        fields[U] += dy
        columns.scatter(rows, values, state.products, dy, next_values)
    return rows.size


@inner
def _fold(state: State, scale: float) -> None:
    for k in range(E, state.coordinates.size, 4):
        state.coordinates[k] *= scale
    for k in range(1, state.products.size, 2):
        state.products[k] *= scale


@kernel
def objective(state: State, scale: float, minimiser: Vector) -> float:
    """f(y) from the stored products, with no pass over K.

    Given the `minimiser` of a quadratic form it is f(y) − f* = ½(y − x*)ᵀ(My − b), which loses no digits.
    """
    products = state.scratch[: state.height]
    columns.gather_all(state.products, state.theta > 0, scale, products)
    total = 0.0
    if state.loss == FORM:
        for i in range(products.size):
            y = state.coordinates[4 * i + U] + scale * state.coordinates[4 * i + E]
            if minimiser.size:
                total += (y - minimiser[i]) * (products[i] - state.linear[i]) / 2
            else:
                total += y * (products[i] / 2 - state.linear[i])
        return total
    for i in range(state.linear.size):
        y = state.coordinates[4 * i + U] + scale * state.coordinates[4 * i + E]
        total += y * (state.ridge / 2 * y - state.linear[i])
    loss = total_loss(products) if state.loss == LOGISTIC else columns.dot(products, products) / 2
    return total + state.weight * loss
