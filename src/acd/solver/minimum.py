"""The search for a linear model's optimum.

ADAPTIVE gets close, and Newton's method in long doubles finishes. The optimum judges the solvers, so it does not rest
on their word: its bound is computed afresh from the data, in long doubles, and holds wherever the point came from.
"""

import math
import warnings

import numpy as np

from acd.checks import Vector
from acd.errors import PrecisionWarning
from acd.problems.base import Solution
from acd.problems.hinge_dual import HingeDual
from acd.problems.linear_model import LinearModel
from acd.problems.losses import MarginLoss, Primal
from acd.problems.matrices import LONG, LONG_EPS
from acd.problems.optimum import ADVICE
from acd.solver.careful_newton import Best, improvements
from acd.solver.certificate import drift, widened
from acd.solver.sparse_minimum import search_with_l1

# The search ends once its bound is this share of both P* and P(0) − P*, so that all the digits of a double are right.
AIM = 1e-18
# On large data the last digits can cost minutes, so there this share of f(0) − f* is enough.
AIM_IF_LARGE = 1e-14
# These two are numbers of multiplications in a QR factorisation of the data. Up to the first, Newton's method from 0 is
# quicker than loading the solver. Above the second, which takes about a second, the data count as large.
TINY = 1e8
LARGE = 2e9

COARSE_POINT = 1e-8  # This is the default tolerance.


def find_minimum(problem: LinearModel) -> Solution:
    """Return the optimum with its bound. Features that no example has are left out, and get a weight of 0."""
    core, features = problem.without_unused_features()
    with np.errstate(over="ignore", invalid="ignore"):  # A step that overflows is simply not the best.
        found = search_with_l1(core) if problem.l1 else _search(core)
    if isinstance(core, HingeDual):
        found = found._replace(x=_checked_dual_point(core, found))
    weights = np.zeros(problem.features, LONG)
    weights[features] = found.weights
    return found._replace(x=found.x if problem.dual else weights.astype(float), weights=weights)


def _search(problem: LinearModel) -> Solution:
    """Start from ADAPTIVE's answer, unless the problem is tiny, and improve on it until the bound is small enough."""
    size = math.prod(problem.K.shape) * min(problem.K.shape)
    at_zero = float(problem.primal.loss_at_zero(LONG).mean())

    def is_enough(value: float, bound: float) -> bool:
        """Tell whether the search may end at a point with that value of P and that bound."""
        if size <= LARGE:
            return bound <= AIM * min(value, at_zero - value)
        descent = value if problem.dual else at_zero - value
        return bound <= AIM_IF_LARGE * descent

    start = np.zeros(problem.features)
    found = []
    if size > TINY:
        from acd.solver.adaptive.schedule import approach  # This imports Numba.

        x, start = approach(problem, tolerance=AIM_IF_LARGE / 100)
        if isinstance(problem, HingeDual):
            # A good dual point certifies its own weights far better than their gradient does.
            found.append(_from_dual_point(problem, x))
            if is_enough(-found[0].value, found[0].bound):
                return found[0]

    for best in improvements(problem.primal, start):
        if not is_enough(problem.primal.value(best.weights, best.loss), best.bound):
            continue
        if not problem.dual or size > LARGE or _slopes_are_a_good_dual_point(problem.primal, best):
            break
    found.append(_from_newtons_point(problem, best))
    return min(found, key=lambda solution: solution.bound)


def _slopes_are_a_good_dual_point(primal: Primal, best: Best) -> bool:
    """Tell whether their duality gap is small. At a large C, that needs more digits of the margins than P does."""
    gradient = primal.gradient(best.weights, best.loss)
    return bool(gradient @ gradient / (2 * primal.ridge) <= COARSE_POINT**2 * primal.value(best.weights, best.loss))


def _checked_dual_point(problem: HingeDual, found: Solution) -> Vector:
    """Return the solution's x, with a warning if doubles are too coarse to hold it. It is never worse than 0."""
    descent = -found.value
    gap = problem.duality_gap(found.x, found.weights) / descent if descent else math.inf
    if gap > COARSE_POINT:
        warnings.warn(
            "The optimum's value and weights are certified, but beside so heavy a column doubles cannot hold its dual "
            f"point x, whose relative gap may be {min(gap, 1):.1e}. {ADVICE}.",
            PrecisionWarning,
            stacklevel=5,  # That is the caller of `optimum`.
        )
    return found.x if gap < 1 else np.zeros(problem.n)


def _from_dual_point(problem: HingeDual, x: Vector) -> Solution:
    weights = problem.precise_weights(x)
    loss = problem.primal.loss_at(weights)
    value = float(problem.primal.value(weights, loss))
    value_error = _value_error(value, loss, drift(problem.primal, weights, loss))
    return Solution(x, weights, -value, problem.duality_gap(x, weights), value_error)


def _value_error(value: float, loss: MarginLoss, margin_error: float) -> float:
    """Return how far a value of P can be off, by its own sums and by margins that are off by that root mean square."""
    return 4 * LONG_EPS * value + margin_error * math.sqrt(np.mean(loss.slopes**2))


def _from_newtons_point(problem: LinearModel, best: Best) -> Solution:
    """Return the solution at Newton's best point, with a bound that allows for the drift of its margins."""
    value = float(problem.primal.value(best.weights, best.loss))
    margin_error = drift(problem.primal, best.weights, best.loss)
    bound = widened(best.bound, margin_error)
    value_error = _value_error(value, best.loss, margin_error)
    if isinstance(problem, HingeDual):  # The dual's minimum is −P*.
        return Solution(problem.dual_point(best.weights, best.loss), best.weights, -value, bound, value_error)
    return Solution(best.weights.astype(float), best.weights, value, bound, value_error)
