"""What ADAPTIVE expects its kinds of work to cost, in nanoseconds. Only the ratios matter."""

import math
from typing import NamedTuple

from acd.problems.base import Problem
from acd.problems.losses import Loss
from acd.problems.matrices import Dense

ITERATED_DENSE, ITERATED_SPARSE, COORDINATE = 2.0, 3.5, 60  # an entry of K, and a coordinate, in a stage
MULTIPLIED_DENSE, MULTIPLIED_SPARSE, EXAMPLE = 0.6, 1.1, 25  # an entry in a product with K, and the loss at an example
GRAM_DENSE, GRAM_SPARSE = 0.035, 1.0  # a product in a Gram matrix
CALL = 175_000  # Python's share of a stage or a step
FEWEST_PASSES = 15  # that the stages take, even on an easy problem
FACTORISATIONS, STEPS = 3, 10  # that Newton's method usually takes, unless f is quadratic
LARGEST_SIDE = 3000  # of a Hessian that may be factorised


class Costs(NamedTuple):
    one_pass: float  # of the stages, which is the unit in which other work is counted
    product: float
    set_up: float  # for Newton's steps, such as a Gram matrix that is made once
    factorisation: float
    step: float
    newton: float  # a whole run

    @property
    def stages(self) -> float:
        """The least for a whole run."""
        return FEWEST_PASSES * (self.one_pass + CALL / 3)


def costs_of(problem: Problem) -> Costs:
    K, side, dense = problem.K, min(problem.K.shape), isinstance(problem.K, Dense)
    entries = math.prod(K.shape) if dense else K.nnz
    one_pass = entries * (ITERATED_DENSE if dense else ITERATED_SPARSE) + COORDINATE * problem.n
    product = entries * (MULTIPLIED_DENSE if dense else MULTIPLIED_SPARSE)
    cholesky = GRAM_DENSE * side**2 * (side + 300) / 4 if side <= LARGEST_SIDE else math.inf
    if problem.loss == Loss.FORM:
        return Costs(one_pass, product, 0, cholesky, product / 2, cholesky + 5 * product)
    examples, features = reversed(K.shape) if problem.dual else K.shape
    gram, wide = min(gram_costs(K.nnz, max(K.shape), side)), features > examples
    step = (2 + 2 * wide + 2 * problem.dual) * product + EXAMPLE * examples + side**2
    set_up, factorisation = (gram, cholesky) if wide else (0 if dense or problem.dual else 8 * product, gram + cholesky)
    factorisations, steps = (1, 2) if problem.quadratic else (FACTORISATIONS, STEPS)
    newton = set_up + factorisations * factorisation + steps * (step + CALL)
    return Costs(one_pass, product, set_up, factorisation, step, newton)


def gram_costs(nonzeros: int, lines: int, side: int) -> tuple[float, float]:
    """With sparse lines of equal length, and with dense ones."""
    return GRAM_SPARSE * nonzeros**2 / lines / 2, GRAM_DENSE * lines * side * (side + 100) / 2
