"""Newton's steps x ← x − H⁻¹g, for the gradient g and the Hessian H, in two kinds.

Quick steps solve by Cholesky's factorisation in doubles; see `hessian`. That needs few rows or few columns. It also
squares the condition number of the data, so on unscaled data they stall, or their bound does. Careful steps have
neither limit, and cost more. They are those of `solver/careful_newton.py`.

For the SVM both kinds minimise the primal objective, and take minus the loss's slopes as the dual point x.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
from scipy import linalg

from acd.checks import Vector
from acd.problems.hinge_dual import HingeDual
from acd.problems.linear_model import LinearModel
from acd.problems.losses import Primal
from acd.problems.matrices import EPS, by_rows
from acd.problems.quadratic import Quadratic
from acd.problems.smoothness import Operator
from acd.solver.adaptive import descent, hessian
from acd.solver.adaptive.costs import CALL
from acd.solver.adaptive.descent import Position
from acd.solver.adaptive.incumbent import Incumbent, Step
from acd.solver.careful_newton import Best, improvements
from acd.solver.certificate import drift, widened

MOST_STEPS = 300  # This only guards against an endless loop.
MOST_STALLS = 3  # After so many factorisations in a row that only stall, rounding has stopped the steps.
# With good factors, a step's gain is under this share of the last one's. It was found by trial on the benchmark's rows.
GOOD_PROGRESS = 0.05
REFINEMENT = 20  # A step of a quadratic's iterative refinement costs about so many products.


def quick_steps(best: Incumbent) -> Iterator[Step]:
    """Yield quick steps from the best point, until they stop helping or a factorisation fails."""
    problem = best.problem
    with suppress(linalg.LinAlgError):
        if isinstance(problem, LinearModel) and not problem.quadratic:
            yield from islice(_damped_steps(problem, best), MOST_STEPS)
        else:
            yield from islice(_direct_solves(best), MOST_STEPS)


def _direct_solves(best: Incumbent) -> Iterator[Step]:
    """Minimise a quadratic f. The first step does that up to rounding, and the later ones refine it."""
    problem, x = best.problem, best.y
    cost = best.costs.set_up + best.costs.factorisation + best.costs.step
    best.require(cost)
    gradient = problem.gradient(x) if x.any() else problem.value_and_gradient_at_zero()[1]
    solve, step = _factorise_and_solve(best, gradient)
    last_gain = math.inf
    while True:
        gain = float(gradient @ step)
        if not 0 < gain < GOOD_PROGRESS * last_gain:  # The step would be mostly rounding.
            return
        x = x - step
        value, gradient = problem.value_and_gradient(x)
        yield Step(x, value, problem.bound_from(x, value, gradient), cost)
        cost = best.costs.step
        best.require(cost)
        step = solve(gradient)
        last_gain = gain


def _factorise_and_solve(best: Incumbent, gradient: Vector) -> tuple[Operator, Vector]:
    """Return a function that solves with the Hessian of a quadratic f, and the first Newton step."""
    problem = best.problem
    if not isinstance(problem, LinearModel):
        solve = hessian.cholesky(problem.K.toarray(), shift=0)
        return solve, solve(gradient)
    factors = hessian.hessian_of(problem.primal.examples, problem.ridge, once=True)
    factors.factorise(np.full(problem.labels.size, problem.weight))
    if isinstance(factors, hessian.WideHessian) and not best.y.any():
        return factors.solve, factors.solve_for_residuals(-problem.b)  # At 0 the residuals are −b.
    return factors.solve, factors.solve(gradient)


def _damped_steps(problem: LinearModel, best: Incumbent) -> Iterator[Step]:
    """Take Newton's steps with a line search.

    Factorising usually costs far more than a step. So BFGS updates correct the factors, until new ones look cheaper.
    """
    primal, costs = _tall_data_by_rows(problem.primal), best.costs
    best.require(costs.set_up + costs.factorisation + costs.step)
    factors = hessian.hessian_of(primal.examples, primal.ridge)
    position = descent.start(primal, best.weights())
    gains: list[float] = []
    unpaid_cost = costs.set_up  # The next step carries the cost of all that was done for it.
    stalls = 0
    while stalls < MOST_STALLS:
        unpaid_cost += costs.factorisation
        best.require(unpaid_cost + costs.step)
        factors.factorise(position.loss.curvatures() / position.loss.t.size)
        stalls += 1
        for age, moved in enumerate(descent.bfgs(primal, position, factors.solve), 1):
            position = moved
            yield _quick_step(problem, position, unpaid_cost + costs.step)
            unpaid_cost = 0
            gains.append(position.gain)
            if position.stalled:
                break
            stalls = 0
            # New factors are worth one step at any time. Once progress is slow, they are worth all that these served.
            is_slow = len(gains) > 2 and gains[-1] > GOOD_PROGRESS**2 * gains[-3]
            worth = (age if is_slow else 1) * (costs.step + CALL)
            if costs.factorisation < worth:
                break
            best.require(costs.step)


def _quick_step(problem: LinearModel, position: Position, cost: float) -> Step:
    """Turn a position of the primal search into a step. Its bound is not certain, since the margins were updated."""
    if not problem.dual:
        bound = problem.bound_from(position.u, position.value, position.gradient)
        return Step(position.u, position.value, bound, cost, certain=False)
    x = np.abs(position.loss.slopes)
    value, gradient = problem.value_and_gradient(x)
    value += (EPS * problem.bulk(x)) ** 2  # The rounding of Kx may hide this much of f.
    return Step(x, value, problem.bound_from(x, value, gradient), cost, certain=False, weights=position.u)


def careful_steps(best: Incumbent) -> Iterator[Step]:
    """Yield careful steps from the best point, until rounding stops them too."""
    problem, product = best.problem, best.costs.product
    if isinstance(problem, LinearModel):
        for point in improvements(problem.primal, best.weights(), lambda products: best.require(products * product)):
            yield _careful_step(problem, point, point.products * product)
        return

    assert isinstance(problem, Quadratic)
    cost = REFINEMENT * product
    if best.costs.factorisation < math.inf:
        cost += best.costs.factorisation
    best.require(cost)
    for x, bound in problem.refinements(best.y):
        yield Step(x, problem.value(x), bound, cost)
        cost = REFINEMENT * product
        best.require(cost)


def _careful_step(problem: LinearModel, point: Best, cost: float) -> Step:
    """Round a point in long doubles to a step in doubles."""
    weights = point.weights.astype(float)
    rounded_off = float(np.linalg.norm(weights - point.weights))
    bound = widened(point.bound, drift(problem.primal, weights, point.loss), problem.primal.ridge * rounded_off**2 / 2)
    if not isinstance(problem, HingeDual):
        return Step(weights, float(problem.primal.value(point.weights, point.loss)), bound, cost)
    x = problem.dual_point(point.weights, point.loss)
    gap = problem.duality_gap(x, weights)
    return Step(x, problem.precise_value(x), gap, cost, weights=weights, weights_bound=min(bound, gap))


def _tall_data_by_rows(primal: Primal) -> Primal:
    """Return the objective with tall data stored by rows, as their Gram matrix needs them."""
    E = primal.examples
    return primal._replace(examples=by_rows(E)) if E.shape[1] <= E.shape[0] else primal
