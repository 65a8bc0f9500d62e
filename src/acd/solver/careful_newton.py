"""Newton's method in long doubles, for a linear model's objective P (see `problems/losses.py`).

With the gradient g and the Hessian H at u, a step is

    u ← u + length·d,   where H·d = −g and the length minimises P along d.

For the squared hinge, H is the generalised Hessian of Keerthi and DeCoste (JMLR 6, 2005), which counts the examples
below the kink. Conjugate gradients give the directions for as long as they are quick, and then a QR factorisation does.
Both work in doubles. Only u, its margins and g need long doubles, as in iterative refinement.

Each point gets a bound from `certificate`. These steps finish the search for an optimum, and they are ADAPTIVE's last
resort.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from acd.checks import Vector
from acd.problems.losses import MarginLoss, Primal, SquaredHinge
from acd.problems.matrices import LONG, column_sizes, times
from acd.solver.certificate import Certifier, is_factorable
from acd.solver.conjugate_gradients import ConjugateGradients

FEW_STEPS = 25  # A well-scaled problem needs fewer steps than this.
MAX_STEPS = 1000  # This only guards against an endless loop.
MOST_IDLE_STEPS = 3  # After more steps than this with no progress, rounding is taken to have stopped the search.
VISIBLE_FALL = 1e-15  # A smaller relative fall of P may be rounding.
# Updated margins keep the rounding of the largest u on their way, and a whole step of the SVM can overshoot a million
# times. So they are computed afresh once u has shrunk by this factor.
SHRUNK = 4
# Work is counted in products with the examples, in doubles. The gradient, the move and the line search, which are in
# long doubles, cost about so many.
PRODUCTS_PER_STEP = 20

# The line search ends where the slope is within this share of the slope at the start, on either side of 0.
FLAT_SLOPE = 0.1
NEGLIGIBLE_SLOPE = 1e-3  # A positive slope under this share needs no second look.
MOST_TRIALS = 100  # So many bisections exhaust the digits of a length.


class Best(NamedTuple):
    """The best point so far."""

    weights: Vector
    loss: MarginLoss  # Its margins were updated step by step, so that its slopes are an accurate dual point.
    bound: float  # This bounds P − P* at those margins.
    reach: float = 0  # This is the largest size of u since the margins were computed afresh.
    products: float = 0  # This is the work since the last point was yielded.


class Hessian(Protocol):
    """A way of solving with the Hessian, such as `Certifier` or `ConjugateGradients`."""

    products: float  # The latest `solve` and the `bound` after it have cost this much together.

    @property
    def most_products(self) -> float:
        """The most that the next `solve` and the `bound` after it can cost together."""

    def bound(self, loss: MarginLoss, gradient: Vector) -> float:
        """Move to the point with that loss and gradient, and return a bound on its excess."""

    def solve(self, gradient: Vector) -> Vector | None:
        """Return H⁻¹·gradient at that point, or None to give up."""


def improvements(
    primal: Primal, start: Vector, announce: Callable[[float], object] = lambda products: None
) -> Iterator[Best]:
    """Yield the best point after each step from `start`, or from 0 if that is lower, until rounding stops the search.

    Before each piece of work, `announce` is told the most that it can cost.
    """
    u = start.astype(LONG)
    best = Best(u, primal.loss_at(u), math.inf)
    if not primal.value(u, best.loss) <= primal.loss_at_zero(LONG).mean():
        best = Best(np.zeros_like(u), primal.loss_at_zero(LONG), math.inf)

    steps = FEW_STEPS if is_factorable(primal) else MAX_STEPS
    best = yield from _newton(primal, best, ConjugateGradients(primal), steps, announce)
    factors = Certifier(primal)
    if primal.loss is SquaredHinge:
        # A line search moves one example across the kink at a time, where a whole step moves them all.
        best = yield from _newton(primal, best, factors, FEW_STEPS, announce, damped=False)
    yield from _newton(primal, best, factors, MAX_STEPS, announce)


def _newton(
    primal: Primal, best: Best, hessian: Hessian, steps: int, announce: Callable[[float], object], damped: bool = True
) -> Generator[Best, None, Best]:
    """Take up to so many steps from `best`, yield the best point after each, and return the last of those.

    It stops early if the solves give out, or if neither P nor its bound falls any more.
    """
    u, loss, reach = best.weights, best.loss, best.reach
    sizes = column_sizes(primal.examples)
    lowest_value = math.inf
    idle_steps = 0
    announce(PRODUCTS_PER_STEP + hessian.most_products)
    for _ in range(steps):
        size = float(np.linalg.norm(sizes * u))
        if SHRUNK * size < reach:
            loss = primal.loss_at(u)
            reach = 0
        reach = max(reach, size)

        value = primal.value(u, loss)
        gradient = primal.gradient(u, loss)
        bound = hessian.bound(loss, gradient)

        value_fell = value < lowest_value * (1 - VISIBLE_FALL)
        lowest_value = min(lowest_value, value)
        if value_fell or bound < best.bound / 2:
            idle_steps = 0
        else:
            idle_steps += 1
        if value_fell or bound < best.bound:
            # A lower point inherits the earlier bound. P is never negative, so its value is a bound too.
            best = Best(u, loss, min(bound, best.bound, float(value)), reach)
        yield best._replace(products=PRODUCTS_PER_STEP + hessian.products)
        if idle_steps > MOST_IDLE_STEPS:
            break

        announce(PRODUCTS_PER_STEP + hessian.most_products)
        direction = hessian.solve(-gradient)
        if direction is None:
            break
        move = times(primal.examples, direction)
        length = _line_search(primal, u, loss, direction, move) if damped else 1
        moved_loss = primal.loss(loss.t + length * move)
        if primal.passed_a_kink(loss, moved_loss):
            idle_steps = 0
        u = u + length * direction
        loss = moved_loss
    return best


def _line_search(primal: Primal, u: Vector, loss: MarginLoss, direction: Vector, move: Vector) -> float:
    """Return a length that nearly minimises P along the direction, which moves the margins by `move`.

    It bisects on the sign of the slope, which stays right where a gain is lost in the rounding of P.
    `adaptive/descent.py` has a quicker search for doubles, which relies on values of P.
    """
    penalty_slope = primal.ridge * np.dot(u, direction)
    penalty_curvature = primal.ridge * np.dot(direction, direction)

    def slope_at(length: float) -> float:
        slopes = primal.loss(loss.t + length * move).slopes
        return np.mean(slopes * move) + penalty_slope + length * penalty_curvature

    steepness = -slope_at(0)
    if not steepness > 0:  # Rounding has spoilt the direction.
        return 0.0
    too_short, too_long = 0.0, math.inf
    length = 1.0
    for _ in range(MOST_TRIALS):
        slope = slope_at(length)
        is_flat = abs(slope) <= FLAT_SLOPE * steepness
        # P may rise gently far beyond its minimum, so a positive slope counts only if the minimum is past half way.
        if is_flat and (slope <= NEGLIGIBLE_SLOPE * steepness or slope_at(length / 2) < 0):
            return length
        if slope < 0:
            too_short = length
        else:
            too_long = length
        length = min((too_short + too_long) / 2, 2 * length)
    # The slope jumps at a kink. Ending just past it lets the next Hessian count that example.
    return too_long if too_long < math.inf else too_short
