"""Newton's method in long doubles, which finds the optimum of a linear model's objective P (see `losses`).

With the gradient g and the Hessian H at u, a step is

    u ← u + length·d,   where H·d = −g and the length minimises P along d.

For the squared hinge, H is the generalised Hessian of Keerthi and DeCoste (JMLR 6, 2005), which counts the examples
below the kink. Conjugate gradients give the directions for as long as they are quick, and then a QR factorisation does.
Both work in doubles. Only u, its margins and g need long doubles, as in iterative refinement. Each point gets a bound
from `certificate`, and the optimum is trusted on that bound alone.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from acd.checks import Vector
from acd.problems.certificate import Certifier, drift, gradient_bound, is_factorable, widened
from acd.problems.losses import MarginLoss, Primal, SquaredHinge
from acd.problems.matrices import LONG, column_sizes, times

# The search ends once the bound is this share of both P* and P(0) − P*, so that all the digits of a double are right.
AIM = 1e-18
FEW_STEPS = 25  # A well-scaled problem needs fewer steps than this.
MAX_STEPS = 1000  # This only guards against an endless loop.
MOST_IDLE_STEPS = 3  # After more steps than this with no progress, rounding is taken to have stopped the search.
VISIBLE_FALL = 1e-15  # A smaller relative fall of P may be rounding.

# The line search ends where the slope is within this share of the slope at the start, on either side of 0.
FLAT_SLOPE = 0.1
NEGLIGIBLE_SLOPE = 1e-3  # A positive slope under this share needs no second look.
MOST_TRIALS = 100  # So many bisections exhaust the digits of a length.


class Minimum(NamedTuple):
    weights: Vector
    loss: MarginLoss  # Its margins were updated step by step, so that its slopes are an accurate dual point.
    bound: float  # This bounds P − P*.


class Hessian(Protocol):
    """A way of solving with the Hessian. `Certifier` is one, and `_ConjugateGradients` is the other."""

    def bound(self, loss: MarginLoss, gradient: Vector) -> float:
        """Move to the point with that loss and gradient, and return a bound on its excess."""

    def solve(self, gradient: Vector) -> Vector | None:
        """Return H⁻¹·gradient at that point, or None to give up."""


def minimise(primal: Primal) -> tuple[Minimum, float]:
    """Return the minimum of P, and how far P at its margins may be from P at its weights."""
    best = Minimum(np.zeros(primal.examples.shape[1], LONG), primal.loss_at_zero(LONG), math.inf)
    steps = FEW_STEPS if is_factorable(primal) else MAX_STEPS
    best = _newton(primal, best, _ConjugateGradients(primal), steps)
    if not _is_done(primal, best):
        factors = Certifier(primal)
        if primal.loss is SquaredHinge:
            # A line search moves one example across the kink at a time, where a whole step moves them all.
            best = _newton(primal, best, factors, FEW_STEPS, damped=False)
        best = _newton(primal, best, factors, MAX_STEPS)
    margin_error = drift(primal, best.weights, best.loss)
    value_error = margin_error * math.sqrt(np.mean(best.loss.slopes**2))
    return best._replace(bound=widened(best.bound, margin_error)), value_error


def _is_done(primal: Primal, point: Minimum) -> bool:
    value = primal.value(point.weights, point.loss)
    descent = primal.loss_at_zero(LONG).mean() - value
    return bool(point.bound <= AIM * min(value, descent))


def _newton(primal: Primal, best: Minimum, hessian: Hessian, steps: int, damped: bool = True) -> Minimum:
    """Take up to so many steps from `best`, and return the best point seen.

    It stops early if that point is good enough, if the solves give out, or if neither P nor its bound falls any more.
    """
    u, loss = best.weights, best.loss
    lowest_value = math.inf
    idle_steps = 0
    for _ in range(steps):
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
            best = Minimum(u, loss, min(bound, best.bound, float(value)))
        if idle_steps > MOST_IDLE_STEPS or _is_done(primal, best):
            break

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


class Way(NamedTuple):
    """The settings of conjugate gradients for one solve."""

    unscaled_share: float  # This share of the columns, the lightest, is left out of the diagonal preconditioner.
    accuracy: float  # This is the relative residual at which a solve ends.
    most_iterations: int


# These were found by trial on text and on unscaled columns. On wide data most eigenvalues of H equal the ridge, which
# suits conjugate gradients. Preconditioning scatters them, and at a small ridge that costs minutes. So if a short solve
# with the full preconditioner does not finish, rough solves that scale only the heaviest columns take over.
SCALED_BRIEFLY = Way(unscaled_share=0, accuracy=1e-4, most_iterations=500)
HEAVIEST_SCALED = Way(unscaled_share=0.99, accuracy=0.1, most_iterations=2000)
SCALED_AT_LENGTH = Way(unscaled_share=0, accuracy=1e-4, most_iterations=2000)


class _ConjugateGradients:
    """Solves with the Hessian by products alone.

    Each time that a solve does not finish, the next `Way` takes over. After the last it gives up, unless the problem
    is too large for a factorisation to take over.
    """

    def __init__(self, primal: Primal) -> None:
        E = primal.examples
        self._primal = primal
        self._can_factorise = is_factorable(primal)
        self._squares = E**2
        self._sizes = column_sizes(E)
        is_wide = E.shape[1] > E.shape[0]
        self._ways = [SCALED_BRIEFLY, HEAVIEST_SCALED, SCALED_AT_LENGTH] if is_wide else [SCALED_AT_LENGTH]

    def bound(self, loss: MarginLoss, gradient: Vector) -> float:
        self._weights = loss.curvatures().astype(float) / loss.t.size
        return gradient_bound(self._primal, self._sizes, loss, gradient)

    def solve(self, gradient: Vector) -> Vector | None:
        E, ridge = self._primal.examples, self._primal.ridge
        way = self._ways[0]
        diagonal = self._squares.T @ self._weights + ridge
        scale = np.maximum(diagonal, np.quantile(diagonal, way.unscaled_share)) ** -0.5

        def scaled_product(d: Vector) -> Vector:
            return scale * (E.T @ (self._weights * (E @ (scale * d))) + ridge * scale * d)

        solution, unfinished = cg(
            LinearOperator((scale.size, scale.size), scaled_product),
            scale * gradient.astype(float),
            rtol=way.accuracy,
            maxiter=min(way.most_iterations, self._iterations_worth_trying()),
        )
        if unfinished and len(self._ways) > 1:
            del self._ways[0]
        elif unfinished and self._can_factorise:
            return None
        return (scale * solution).astype(LONG)

    def _iterations_worth_trying(self) -> float:
        """Return about how many iterations cost as much as a factorisation would."""
        E = self._primal.examples
        if not self._can_factorise:
            return math.inf
        return 20 + (min(E.shape) if sparse.issparse(E) else min(E.shape) // 4)
