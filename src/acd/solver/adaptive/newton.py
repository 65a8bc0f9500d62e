"""Newton steps: quick ones by Cholesky's factorisation, and careful ones for data on which those lose their digits."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from scipy import linalg, sparse

from acd.checks import Vector
from acd.problems.certificate import Certifier, drift
from acd.problems.losses import Primal
from acd.problems.matrices import EPS, LONG
from acd.solver.adaptive import descent, hessian
from acd.solver.adaptive.costs import CALL
from acd.solver.adaptive.incumbent import Incumbent, Step

MOST_STEPS = 300
GOOD_PROGRESS = 0.05  # a step's gain over the last one's
ROUND = 25  # BFGS steps for each certificate, if only the heaviest columns are factorised
CAREFUL = 5  # times the cost of a quick step with new factors


def quick_steps(best: Incumbent) -> Iterator[Step]:
    """Until they stop helping."""
    with suppress(linalg.LinAlgError):
        yield from islice(_direct_solves(best) if best.problem.quadratic else _damped_steps(best), MOST_STEPS)


def _direct_solves(best: Incumbent) -> Iterator[Step]:
    """One solves a quadratic f. The later ones refine its rounding."""
    problem: Any = best.problem
    x, cost, last = best.y, best.costs.set_up + best.costs.factorisation, math.inf
    gradient, residuals = (problem.gradient(x), None) if x.any() else (problem.start()[1], -problem.b)
    if problem.lam is None:
        solve = hessian.inverse(problem.K.toarray(), 0)
    else:
        E = _by_rows(problem.primal).examples
        solve = hessian.factoriser(E, problem.ridge, once=True)(np.full(E.shape[0], problem.weight))
    while 0 < (gain := gradient @ (step := solve(gradient, residuals))) < GOOD_PROGRESS * last:
        value, gradient = problem.value_and_gradient(x := x - step)
        yield Step(x, value, problem.bound_from(x, value, gradient), cost + best.costs.step)
        cost, last, residuals = 0, gain, None


def _damped_steps(best: Incumbent) -> Iterator[Step]:
    """Factorising usually costs far more than a step. So BFGS updates correct the factors until those are stale."""
    problem: Any = best.problem
    primal, costs = _by_rows(problem.primal), best.costs
    factorise, m = hessian.factoriser(primal.examples, primal.ridge), primal.examples.shape[0]
    points, cost, idle = [descent.start(primal, best.weights())], costs.set_up, 0
    while idle < 3:
        cost, idle = cost + costs.factorisation, idle + 1
        for age, point in enumerate(descent.bfgs(primal, points[-1], factorise(points[-1].loss.curvatures() / m)), 1):
            yield _as_step(problem, point, cost + costs.step)
            slow = len(points) > 2 and point.gain > GOOD_PROGRESS**2 * points[-2].gain
            cost, idle, points = 0, idle * point.stalled, [*points[-2:], point]
            if point.stalled or costs.factorisation < (age if slow else 1) * (costs.step + CALL):
                break


def _as_step(problem: Any, point: descent.Point, cost: float) -> Step:
    """The loss's slopes are the SVM's dual point."""
    if not problem.dual:
        return Step(point.u, point.value, problem.bound_from(point.u, point.value, point.gradient), cost, certain=False)
    value, gradient = problem.value_and_gradient(x := np.abs(point.loss.slopes))
    value += (EPS * problem.bulk(x)) ** 2  # the rounding of Kx may hide that much
    return Step(x, value, problem.bound_from(x, value, gradient), cost, certain=False, weights=point.u)


def careful_steps(best: Incumbent) -> Iterator[Step]:
    """By QR in long doubles, each with a bound that the scaling of the columns does not weaken."""
    problem: Any = best.problem
    costs = best.costs
    cost = CAREFUL * (costs.step + costs.factorisation if costs.newton < math.inf else 2 * ROUND * costs.product)
    if problem.lam is None:
        yield from (Step(x, problem.value(x), bound, cost) for x, bound in problem.refinements(best.y))
        return
    primal, idle = problem.primal, 0
    point, factors = descent.start(primal, best.weights().astype(LONG)), Certifier(primal)
    for _ in range(MOST_STEPS):
        yield _certified(problem, point.u.astype(float), point, factors.bound(point.loss, point.gradient), cost)
        points = deque(islice(descent.bfgs(primal, point, factors.solve), 1 if factors.complete else ROUND), 1)
        if idle > 2 or not points:
            return
        point, idle = points[0], (idle + 1) * points[0].stalled


def _certified(problem: Any, weights: Vector, point: descent.Point, bound: float, cost: float) -> Step:
    """`bound` is that of the point's own margins, and the `weights` are its rounded ones."""
    bound = (math.sqrt(bound) + 2 * drift(problem.primal, weights, point.loss)) ** 2
    if not problem.dual:
        return Step(weights, float(point.value), bound, cost)
    gap = problem.duality_gap(x := problem.rounded(np.abs(point.loss.slopes)), weights)
    return Step(x, float(gap - point.value), gap, cost, weights=weights, weights_bound=min(bound, gap))


def _by_rows(primal: Primal) -> Primal:
    E = primal.examples
    return primal._replace(examples=E.tocsr()) if sparse.issparse(E) and E.shape[1] <= E.shape[0] else primal
