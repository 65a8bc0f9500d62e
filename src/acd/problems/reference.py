"""Newton's method in long doubles, for the reference optima. It shares no iteration with the solvers that it judges.

Conjugate gradients give the directions for as long as they are quick, and then a QR factorisation does.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from acd.checks import Vector
from acd.problems.certificate import Certifier, column_sizes, drift, gradient_bound, is_factorable
from acd.problems.losses import Primal, SquaredHinge
from acd.problems.matrices import LONG, times

FEW_STEPS, MAX_STEPS = 25, 1000
AIM = 1e-18  # of both f* and f(0) − f*
# The share of columns that are not scaled by the Hessian's diagonal, the accuracy, and the most iterations. On wide
# data most eigenvalues equal the ridge. Scaling scatters them, which at a small ridge costs minutes.
WAYS_IF_WIDE = [(0, 1e-4, 500), (0.99, 0.1, 2000), (0, 1e-4, 2000)]


class Minimum(NamedTuple):
    weights: Vector
    loss: Any  # at margins that were updated step by step, so that its slopes are an accurate dual point
    bound: float  # on the objective's excess


def minimise(primal: Primal) -> tuple[Minimum, float]:
    """Also returns how far the objective at those margins may be from the one at those weights."""
    zero = np.zeros(primal.examples.shape[1], LONG)
    best = Minimum(zero, primal.loss_at(zero), math.inf)
    best = _newton(primal, best, _Gradients(primal), FEW_STEPS if is_factorable(primal) else MAX_STEPS)
    if not _is_done(primal, best):
        factors = Certifier(primal)
        if primal.loss is SquaredHinge:  # a line search changes one row's side at a time, where a whole step moves all
            best = _newton(primal, best, factors, FEW_STEPS, damped=False)
        best = _newton(primal, best, factors, MAX_STEPS)
    off = drift(primal, best.weights, best.loss)
    value_error = off * math.sqrt(np.mean(best.loss.slopes**2))
    return best._replace(bound=(math.sqrt(best.bound) + 2 * off) ** 2), value_error


def _is_done(primal: Primal, point: Minimum) -> bool:
    value = primal.value(point.weights, point.loss)
    return bool(point.bound <= AIM * min(value, primal.loss(0 * point.loss.t - primal.offsets).mean() - value))


def _newton(primal: Primal, best: Minimum, hessian: Any, steps: int, damped: bool = True) -> Minimum:
    """Until it is done, the solves give out, or neither the objective nor its bound falls any more."""
    (u, loss, _), lowest, idle = best, math.inf, 0
    for _ in range(steps):
        value = primal.value(u, loss)
        bound = hessian.bound(loss, gradient := primal.gradient(u, loss))
        fell = value < lowest * (1 - 1e-15)
        idle, lowest = 0 if fell or bound < best.bound / 2 else idle + 1, min(lowest, value)
        if fell or bound < best.bound:
            best = Minimum(u, loss, min(bound, best.bound, float(value)))  # the objective is never negative
        if idle > 3 or _is_done(primal, best) or (direction := hessian.solve(-gradient)) is None:
            break
        change = times(primal.examples, direction)
        length = _line_search(primal, u, loss, direction, change) if damped else 1
        u, before, loss = u + length * direction, loss, primal.loss(loss.t + length * change)
        idle *= not primal.passed_a_kink(before, loss)
    return best


def _line_search(primal: Primal, u: Vector, loss: Any, direction: Vector, change: Vector) -> float:
    """By the sign of the slope, which stays right where a gain is lost in the objective's rounding."""
    along, square = primal.ridge * (u @ direction), primal.ridge * (direction @ direction)

    def slope(length: float) -> Any:
        return np.mean(primal.loss(loss.t + length * change).slopes * change) + along + length * square

    low, high, length, steep = 0.0, math.inf, 1.0, -slope(0)
    for _ in range(100 if steep > 0 else 0):
        if abs(found := slope(length)) <= 0.1 * steep and (found <= 1e-3 * steep or slope(length / 2) < 0):
            break
        low, high = (length, high) if found < 0 else (low, length)
        length = min((low + high) / 2, 2 * length)
    else:
        return high if high < math.inf else low  # just past a kink, so that the next Hessian has it
    return length


class _Gradients:
    """Each time that conjugate gradients do not finish, the next way takes over, or else the factorisation."""

    def __init__(self, primal: Primal) -> None:
        E, self._primal, self._patient = primal.examples, primal, not is_factorable(primal)
        self._squares, self._sizes = E**2, column_sizes(E)
        self._ways = WAYS_IF_WIDE.copy() if E.shape[1] > E.shape[0] else WAYS_IF_WIDE[-1:]

    def bound(self, loss: Any, gradient: Vector) -> float:
        self._weights = loss.curvatures().astype(float) / loss.t.size
        return gradient_bound(self._primal, self._sizes, loss, gradient)

    def solve(self, gradient: Vector) -> Vector | None:
        (E, _, _, ridge), (unscaled, accuracy, most), w = self._primal, self._ways[0], self._weights
        diagonal = self._squares.T @ w + ridge
        scale = np.maximum(diagonal, np.quantile(diagonal, unscaled)) ** -0.5
        H = LinearOperator((scale.size,) * 2, lambda d: scale * (E.T @ (w * (E @ (scale * d))) + ridge * scale * d))
        most = most if self._patient else min(most, 20 + min(E.shape) // (1 if sparse.issparse(E) else 4))
        solution, unfinished = cg(H, scale * gradient.astype(float), rtol=accuracy, maxiter=most)
        if unfinished and self._ways[1:]:
            del self._ways[0]
        elif unfinished and not self._patient:
            return None
        return (scale * solution).astype(LONG)
