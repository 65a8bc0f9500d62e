"""Newton steps, which take over from the stages when the data have few rows or few columns.

Factorising the Hessian usually costs far more than a step. So the factors are kept, and BFGS updates correct them,
for as long as the steps make good progress or have not yet cost as much as new factors would.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.linear_model import LinearModel
from acd.problems.losses import Loss, Primal
from acd.problems.matrices import Dense
from acd.solver.adaptive import hessian

LARGEST_SIDE = 3000
# In nanoseconds: an entry in a product with K, the loss at one example, and Python's share of a step.
DENSE_ENTRY, SPARSE_ENTRY, EXAMPLE, CALL = 0.6, 1.1, 25, 150_000
FACTORISATIONS, STEPS = 3, 10  # that a run usually takes
LINE_ACCURACY = 0.03  # the slope that may be left along a step, as a share of the slope at its start
GOOD_PROGRESS = 0.05  # a step's gain over the last one's


class Step(NamedTuple):
    x: Vector
    weights: Vector
    value: float
    gradient: Vector
    cost: float


class Costs(NamedTuple):
    """In nanoseconds, roughly. Only their ratios to each other and to the stages' cost matter."""

    first: float  # a Gram matrix that is made once
    factorisation: float
    step: float

    @property
    def run(self) -> float:
        return self.first + FACTORISATIONS * self.factorisation + STEPS * self.step


def costs(problem: Problem) -> Costs:
    K, side = problem.K, min(problem.K.shape)
    product = DENSE_ENTRY * math.prod(K.shape) if isinstance(K, Dense) else SPARSE_ENTRY * K.nnz
    cholesky = hessian.cholesky_cost(side) if side <= LARGEST_SIDE else math.inf
    if problem.loss == Loss.FORM:
        return Costs(cholesky, 0, product / 2)
    examples, features = reversed(K.shape) if problem.dual else K.shape
    gram = min(hessian.gram_costs(K.nnz, max(K.shape), side))
    products = (2 if features <= examples else 4) + (2 if problem.dual else 0)
    step = products * product + EXAMPLE * examples + side**2 + CALL
    if features > examples:
        return Costs(gram, cholesky, step)
    return Costs(0 if isinstance(K, Dense) or problem.dual else 8 * product, gram + cholesky, step)


def steps(problem: Problem, x: Vector) -> Iterator[Step]:
    """From x, until the steps stop helping."""
    cost = costs(problem)
    try:
        if isinstance(problem, LinearModel):
            for step, slopes in _descend(problem.primal, problem.weights(x), cost):
                if problem.dual:
                    value, gradient = problem.value_and_gradient(x := np.abs(slopes))
                    yield step._replace(x=x, value=value, gradient=gradient)
                else:
                    yield step
        else:
            solve, gradient = hessian.inverse(problem.K.toarray, 0), problem.gradient(x)
            for spent in (cost.first + cost.step, cost.step, cost.step):  # the later ones refine the first
                value, gradient = problem.value_and_gradient(x := x - solve(gradient))
                yield Step(x, x, value, gradient, spent)
    except linalg.LinAlgError:
        return


def _descend(primal: Primal, u: Vector, cost: Costs) -> Iterator[tuple[Step, Vector]]:
    """Yields each step in the weights, and the loss's slopes where it ends.

    The margins are updated, not recomputed. The slopes are the SVM's dual point, so each step refines its rounding.
    """
    if sparse.issparse(primal.examples) and primal.examples.shape[1] <= primal.examples.shape[0]:
        primal = primal._replace(examples=primal.examples.tocsr())
    E, m = primal.examples, primal.examples.shape[0]
    factorise = hessian.factoriser(E, primal.ridge)
    t = np.zeros(m) - primal.offsets
    loss = primal.loss(t)
    value = loss.mean()
    if u.any() and (start := primal.value(u, here := primal.loss(margins := E @ u - primal.offsets))) <= value:
        t, loss, value = margins, here, start
    else:
        u = np.zeros_like(u)
    gradient, spent = primal.gradient(u, loss), cost.first
    pairs: list[tuple[Vector, Vector]] = []
    gains: list[float] = []
    renew, idle = True, 0
    while idle < 3:
        if renew:
            solve = None  # frees the old factors first
            solve, pairs, spent = factorise(loss.curvatures() / m), [], spent + cost.factorisation
        direction = -_corrected(solve, pairs, gradient)
        change, gain = E @ direction, -float(gradient @ direction)
        if not (found := _line_search(primal, u, t, direction, change, value, gain)):
            if renew:
                return
            renew = True
            continue
        length, loss, lower = found
        u, t, before = u + length * direction, t + length * change, gradient
        gradient = primal.gradient(u, loss)
        pairs.append((length * direction, gradient - before))
        stalled = length * gain <= 1e-13 * value and not 0 < gain < min(gains, default=math.inf) / 2
        idle = idle + int(renew) if stalled else 0
        gains.append(gain)
        slow = len(gains) > 2 and gain > GOOD_PROGRESS**2 * gains[-3]
        paid_for = len(pairs) * cost.step >= cost.factorisation
        renew = stalled or (slow and paid_for) or cost.factorisation < cost.step or not pairs[-1][0] @ pairs[-1][1] > 0
        value = lower
        yield Step(u, u, value, gradient, spent + cost.step), loss.slopes()
        spent = 0


def _corrected(solve: Any, pairs: list[tuple[Vector, Vector]], gradient: Vector) -> Vector:
    """The two loops of L-BFGS. A pair is a step and the change in the gradient along it."""
    shares = []
    for step, change in reversed(pairs):
        shares.append(step @ gradient / (step @ change))
        gradient = gradient - shares[-1] * change
    result = solve(gradient)
    for (step, change), share in zip(pairs, reversed(shares), strict=True):
        result = result + (share - change @ result / (step @ change)) * step
    return result


def _line_search(
    primal: Primal, u: Vector, t: Vector, direction: Vector, change: Vector, value: float, gain: float
) -> tuple[float, Any, float] | None:
    """A step's length, with the loss and the objective there. It reads no data, so it is worth doing well."""
    along, square = primal.ridge * float(u @ direction), primal.ridge * float(direction @ direction)
    penalty = primal.ridge / 2 * float(u @ u)

    def at(length: float) -> tuple[float, Any, float]:
        loss = primal.loss(t + length * change)
        return length, loss, loss.mean() + penalty + length * (along + length * square / 2)

    for halvings in range(60):
        length, loss, lower = at(0.5**halvings)
        if lower <= value * (1 + 1e-14) - 1e-4 * length * gain:
            break
    else:
        return None
    for _ in range(20):  # Newton's method along the line
        slope = loss.slopes() @ change / t.size + along + length * square
        if abs(slope) <= LINE_ACCURACY * gain or gain <= 1e-10 * value:
            break
        trial = at(length - slope / (loss.curvatures() @ change**2 / t.size + square))
        if not trial[2] < lower:
            break
        length, loss, lower = trial
    return length, loss, lower
