"""Quasi-Newton steps on a linear model's objective P (see `problems/losses.py`).

`bfgs` is L-BFGS (Nocedal and Wright, Numerical Optimization, chapter 7) with a factorised Hessian as its initial
matrix. Its first direction is Newton's, and the later ones correct the factors as they go stale. Along a direction d,

    φ(length) = mean loss(t + length·Ed) + (ridge/2)‖u + length·d‖²

needs only the one product Ed. So a line search reads no data, and is worth doing well.

The margins t are updated and never recomputed. Their slopes are the SVM's dual point, whose rounding each step refines.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.problems.losses import MarginLoss, Primal
from acd.problems.matrices import times
from acd.problems.smoothness import Operator

LINE_ACCURACY = 0.03  # A line search may leave this share of the slope. It was found by trial on the benchmark's rows.
MOST_TRIALS = 100  # So many bisections exhaust the digits of a length.
MOST_GROWTH = 10  # A trial is at most this many times as long as the last, since a flat loss suggests huge ones.
# These are shares of P. A length is accepted if P rises by at most its rounding. A search that ends on a kink or runs
# out of trials is given more room. A step whose promised fall is invisible may have stalled.
ROUNDING = 1e-14
FORGIVEN_RISE = 1e-9
INVISIBLE_FALL = 1e-13
AT_A_KINK = 1 - 1e-12  # A length that cannot be shortened to this share of itself is just past a kink.


class Position(NamedTuple):
    """A point u of the search, with what is known there and of the step that led to it."""

    u: Vector
    loss: MarginLoss
    value: float
    gradient: Vector
    gain: float = math.inf  # This is −gᵀd for that step, twice the fall of P that Newton's model promised.
    least_gain: float = math.inf  # This is the least gain of any step so far.
    stalled: bool = False  # Whether that step lowered neither P nor the least gain.


def start(primal: Primal, u: Vector) -> Position:
    """Return the position at u, or at 0 if P is lower there."""
    at_zero = primal.loss_at_zero(u.dtype)
    if u.any():
        loss = primal.loss_at(u)
        value = primal.value(u, loss)
        if value <= at_zero.mean():
            return Position(u, loss, value, primal.gradient(u, loss))
    zero = np.zeros_like(u)
    return Position(zero, at_zero, at_zero.mean(), primal.gradient(zero, at_zero))


class _Pair(NamedTuple):
    """A step, and the change in the gradient along it."""

    step: Vector
    change: Vector

    @property
    def curvature(self) -> float:
        return np.dot(self.step, self.change)


def bfgs(primal: Primal, position: Position, solve: Operator) -> Iterator[Position]:
    """Yield the positions of L-BFGS for as long as it can go on. `solve` multiplies by an approximate H⁻¹."""
    pairs: list[_Pair] = []
    while True:
        direction = -_corrected_solve(solve, pairs, position.gradient)
        moved = line_search(primal, position, direction)
        if moved is None:
            return
        yield moved
        pairs.append(_Pair(moved.u - position.u, moved.gradient - position.gradient))
        position = moved
        if not pairs[-1].curvature > 0:  # P is strongly convex, so only rounding can bring this about.
            return


def _corrected_solve(solve: Operator, pairs: list[_Pair], gradient: Vector) -> Vector:
    """Return H⁻¹·gradient for the Hessian that the pairs have corrected, by the two-loop recursion."""
    shares = []
    rest = gradient
    for pair in reversed(pairs):
        share = pair.step @ rest / pair.curvature
        shares.append(share)
        rest = rest - share * pair.change
    solution = solve(rest)
    for pair, share in zip(pairs, reversed(shares), strict=True):
        solution = solution + (share - pair.change @ solution / pair.curvature) * pair.step
    return solution


def line_search(primal: Primal, position: Position, direction: Vector) -> Position | None:
    """Move to about the minimum of P along the direction. Return None if P cannot be lowered that way."""
    gain = -float(position.gradient @ direction)
    if not gain > 0:
        return None
    length, loss, value = _best_length(primal, position, direction, gain)
    if not value <= position.value * (1 + FORGIVEN_RISE):
        return None

    fall_is_visible = length * gain > INVISIBLE_FALL * position.value
    gain_has_halved = gain < position.least_gain / 2
    cut_short_by_a_kink = length < 0.5 and primal.passed_a_kink(position.loss, loss)
    stalled = not (fall_is_visible or gain_has_halved or cut_short_by_a_kink)

    u = position.u + length * direction
    return Position(u, loss, value, primal.gradient(u, loss), gain, min(gain, position.least_gain), stalled)


def _best_length(primal: Primal, position: Position, direction: Vector, gain: float) -> tuple[float, MarginLoss, float]:
    """Minimise φ by Newton's method inside a bracket. Return the length, and the loss and the value of P there.

    It relies on values of P. Where rounding hides their fall, the search in `solver/careful_newton.py` still works.
    """
    move = times(primal.examples, direction)
    # The penalty along the line is penalty + length·penalty_slope + length²·penalty_curvature/2.
    penalty = primal.ridge * np.vdot(position.u, position.u) / 2
    penalty_slope = primal.ridge * np.vdot(position.u, direction)
    penalty_curvature = primal.ridge * np.vdot(direction, direction)

    too_short, too_long = 0.0, math.inf
    trial = 1.0
    for _ in range(MOST_TRIALS):
        length = trial
        loss = primal.loss(position.loss.t + length * move)
        value = loss.mean() + penalty + length * (penalty_slope + length * penalty_curvature / 2)
        slope = loss.slopes @ move / move.size + penalty_slope + length * penalty_curvature
        if abs(slope) <= LINE_ACCURACY * gain and value <= position.value * (1 + ROUNDING):
            break
        if slope < 0:
            too_short = length
        else:
            too_long = length

        curvature = loss.curvatures() @ move**2 / move.size + penalty_curvature
        trial = length - slope / curvature
        if slope > 0 and max(trial, too_short) > length * AT_A_KINK:
            break  # Ending just past a kink lets the next Hessian count that example.
        if not too_short < trial < min(too_long, MOST_GROWTH * length):
            trial = min((too_short + too_long) / 2, MOST_GROWTH * length)
    return length, loss, value
