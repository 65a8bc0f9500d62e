"""Steps along given directions on a linear model's objective.

The margins are updated, not recomputed. Their slopes are the SVM's dual point, so each step refines its rounding.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from acd.checks import Vector
from acd.problems.losses import Primal
from acd.problems.matrices import times

LINE_ACCURACY = 0.03  # the slope that may be left along a step, as a share of the slope at its start


class Point(NamedTuple):
    u: Vector
    loss: Any
    value: float
    gradient: Vector
    gain: float = math.inf  # that the step to here promised
    least_gain: float = math.inf
    stalled: bool = False  # whether that step lowered neither the value nor the least gain


def start(primal: Primal, u: Vector) -> Point:
    """At u, or at 0 if that is better."""
    loss = primal.loss(np.zeros(primal.examples.shape[0], u.dtype) - primal.offsets)
    if u.any() and primal.value(u, here := primal.loss_at(u)) <= loss.mean():
        return Point(u, here, primal.value(u, here), primal.gradient(u, here))
    return Point(u := np.zeros_like(u), loss, loss.mean(), primal.gradient(u, loss))


def bfgs(primal: Primal, point: Point, solve: Callable[[Vector], Vector]) -> Iterator[Point]:
    """The two loops of L-BFGS around `solve`. A pair is a step and the change in the gradient along it."""
    pairs: list[tuple[Vector, Vector]] = []
    while not pairs or pairs[-1][0] @ pairs[-1][1] > 0:
        shares, rest = [], point.gradient
        for step, change in reversed(pairs):
            shares.append(step @ rest / (step @ change))
            rest = rest - shares[-1] * change
        ascent = solve(rest)
        for (step, change), share in zip(pairs, reversed(shares), strict=True):
            ascent = ascent + (share - change @ ascent / (step @ change)) * step
        if not (moved := along(primal, point, -ascent)):
            return
        pairs.append((moved.u - point.u, moved.gradient - point.gradient))
        yield (point := moved)


def along(primal: Primal, point: Point, direction: Vector) -> Point | None:
    """Newton's method on the line, inside a bracket. It reads no data, so it is worth doing well."""
    u, change, gain = point.u, times(primal.examples, direction), -float(point.gradient @ direction)
    if not gain > 0:
        return None
    penalty, cross, square = (primal.ridge * np.vdot(a, b) for a, b in ((u, u), (u, direction), (direction, direction)))
    low, high, trial = 0.0, math.inf, 1.0
    for _ in range(100):
        loss = primal.loss(point.loss.t + (length := trial) * change)
        value = loss.mean() + penalty / 2 + length * (cross + length * square / 2)
        slope = loss.slopes @ change / change.size + cross + length * square
        if abs(slope) <= LINE_ACCURACY * gain and value <= point.value * (1 + 1e-14):
            break
        low, high = (length, high) if slope < 0 else (low, length)
        trial = length - slope / (loss.curvatures() @ change**2 / change.size + square)
        if slope > 0 and max(trial, low) > length * (1 - 1e-12):  # just past a kink, so that the next Hessian has it
            break
        trial = trial if low < trial < min(high, 10 * length) else min((low + high) / 2, 10 * length)
    if not value <= point.value * (1 + 1e-9):
        return None
    u = u + length * direction
    stalled = bool(length * gain <= 1e-13 * point.value and not gain < point.least_gain / 2)
    stalled &= not (length < 0.5 and primal.passed_a_kink(point.loss, loss))
    return Point(u, loss, value, primal.gradient(u, loss), gain, min(gain, point.least_gain), stalled)
