"""What ADAPTIVE expects its kinds of work to cost, so that it can choose among its methods without a clock.

Costs are in nanoseconds, but only their ratios matter. The constants were found by timing the rows of
`benchmarks/solvers.py` on one core of an x86 processor. A wrong estimate costs time, but never makes a result wrong.
"""

import math
from typing import NamedTuple

from acd.problems.base import Problem
from acd.problems.losses import Loss
from acd.problems.matrices import Dense

# In a stage of coordinate descent, this is the cost of an entry of K, and the fixed cost of a coordinate.
ITERATED_DENSE = 2.0
ITERATED_SPARSE = 3.5
COORDINATE = 60
# This is the cost of an entry in a product with K, and that of the loss at one example during a line search.
MULTIPLIED_DENSE = 0.6
MULTIPLIED_SPARSE = 1.1
EXAMPLE = 25
# This is the cost of one multiplication in a Gram matrix.
GRAM_DENSE = 0.035
GRAM_SPARSE = 1.0
# BLAS is slow on narrow matrices, as if they had so many more columns.
GRAM_PADDING = 100
CHOLESKY_PADDING = 300
TURNING = 8  # Storing a sparse matrix by rows costs as much as so many products.
CALL = 175_000  # This is Python's share of a stage or of a step.

FEWEST_PASSES = 15  # The stages take so many passes even on an easy problem.
PASSES_PER_STAGE = 3
# Unless f is quadratic, Newton's method usually takes so many factorisations and steps.
FACTORISATIONS = 3
STEPS = 10
LARGEST_SIDE = 3000  # No larger Hessian is factorised. This one takes 72 MB.


class Costs(NamedTuple):
    one_pass: float  # A pass of the stages over K. Other work is converted into passes at this rate.
    product: float  # A product with K.
    set_up: float  # What Newton's steps need once, such as the Gram matrix of wide data.
    factorisation: float  # New factors of the Hessian. It is infinite if that is too large.
    step: float  # One Newton step with factors that are at hand.
    newton: float  # A whole run of Newton's method.

    @property
    def stages(self) -> float:
        """The least cost of a whole run of the stages."""
        return FEWEST_PASSES * (self.one_pass + CALL / PASSES_PER_STAGE)


def costs_of(problem: Problem) -> Costs:
    """Estimate what each kind of step costs on this problem, from its shape and its number of nonzeros."""
    K = problem.K
    is_dense = isinstance(K, Dense)
    entries = math.prod(K.shape) if is_dense else K.nnz
    one_pass = entries * (ITERATED_DENSE if is_dense else ITERATED_SPARSE) + COORDINATE * problem.n
    product = entries * (MULTIPLIED_DENSE if is_dense else MULTIPLIED_SPARSE)

    side = min(K.shape)  # The matrix that is factorised has this side; see `hessian`.
    cholesky = GRAM_DENSE * side**2 * (side + CHOLESKY_PADDING) / 4 if side <= LARGEST_SIDE else math.inf
    if problem.loss == Loss.FORM:  # M is the Hessian. Copying it and refining the solution cost a few products.
        return Costs(one_pass, product, 0, cholesky, step=product / 2, newton=cholesky + 5 * product)

    examples, features = reversed(K.shape) if problem.dual else K.shape
    is_wide = features > examples
    gram = min(gram_costs(K.nnz, max(K.shape), side))
    products_per_step = 2  # One moves the margins, and one gives the gradient.
    if problem.dual:
        products_per_step += 2  # The dual point needs its own value and gradient.
    if is_wide:
        products_per_step += 2  # Woodbury's identity has a product on either side.
        set_up = gram
        factorisation = cholesky
    else:
        set_up = 0 if is_dense or problem.dual else TURNING * product
        factorisation = gram + cholesky
    step = products_per_step * product + EXAMPLE * examples + side**2

    factorisations, steps = (1, 2) if problem.quadratic else (FACTORISATIONS, STEPS)
    newton = set_up + factorisations * factorisation + steps * (step + CALL)
    return Costs(one_pass, product, set_up, factorisation, step, newton)


def gram_costs(nonzeros: int, lines: int, side: int) -> tuple[float, float]:
    """Return the cost of a Gram matrix of so many lines, if they are kept sparse and if they are made dense.

    The first assumes that the lines are equally long.
    """
    return GRAM_SPARSE * nonzeros**2 / lines / 2, GRAM_DENSE * lines * side * (side + GRAM_PADDING) / 2
