"""The best point that ADAPTIVE has found, with its certificate and the work so far."""

import math
from typing import NamedTuple

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.solver.adaptive.costs import costs_of
from acd.solver.budget import Work
from acd.solver.run import RunOptions

ROUNDING = 1e-14  # A rise of f by this share of itself may be rounding.
# A value from products that were updated many times is taken to round this many times as much as a fresh one.
UPDATED_ROUNDING = 100
OVERRUN = 0.1  # A step may go past a limit by this share of a pass or of an epoch.


class OverBudget(Exception):
    """A method's next step cannot be cut short, and does not fit into what is left of the budget."""


class Step(NamedTuple):
    """A point that one of ADAPTIVE's methods offers, with what it cost."""

    x: Vector
    value: float  # This is f(x).
    bound: float  # This bounds f(x) − f*. For the SVM it is a duality gap.
    cost: float  # It is in the unit of `costs`, without Python's share.
    certain: bool = True  # It is false if the bound comes from updated products, which have gathered rounding.
    work: Work | None = None  # A method that counts its work gives it. Otherwise it is estimated from the cost.
    # A method that solves the SVM's primal problem has better weights than those of x, and may have a bound on them.
    weights: Vector | None = None
    weights_bound: float = math.inf


def step_at(problem: Problem, x: Vector) -> Step:
    """Return a step to a point that is given, and so costs nothing."""
    value, gradient = problem.value_and_gradient(x) if x.any() else problem.value_and_gradient_at_zero()
    return Step(x, value, problem.bound_from(x, value, gradient), cost=0, certain=False)


class Incumbent:
    """The state of a run of ADAPTIVE. To the run loop and the stopping rules it is a `Progress`.

    `step` is the best step so far. For the SVM, the best weights may come from another step, `for_weights`.
    """

    def __init__(self, problem: Problem, options: RunOptions, x: Vector) -> None:
        self.problem = problem
        self.tolerance = options.tolerance
        self.costs = costs_of(problem)
        self.limit = options.budget.counted(problem.n, problem.K.nnz)
        self.iterations = self.updates = self.nonzeros = 0
        self.seconds = 0.0
        self.threads = 1
        self.step = self.for_weights = step_at(problem, x)
        self._weights_rank = self._rank_of_weights(self.step)

    @property
    def y(self) -> Vector:
        return self.step.x

    @property
    def bound(self) -> float:
        return self.step.bound

    def value(self) -> float:
        return self.step.value

    def error_bound(self, afresh: bool) -> float:
        if afresh:
            self._certify()
        return float(self.bound)

    def excess(self, optimum: Optimum) -> float:
        excess = self.step.value - optimum.value
        if optimum.trusts(excess, magnified=UPDATED_ROUNDING):
            return excess
        return self.problem.excess(self.y, optimum)

    def weights(self) -> Vector:
        """Return the best linear model. For the SVM at a large C, a dual point cannot even hold its digits."""
        has_converged = self.bound <= self.wanted()
        # A duality gap that was computed from x alone covers only the weights of x.
        bound_is_of_x = self.step.weights_bound == math.inf
        if not self.problem.dual or (has_converged and bound_is_of_x):
            return self.problem.weights(self.y)
        step = self.step if has_converged else self.for_weights
        return self.problem.weights(step.x) if step.weights is None else step.weights

    def wanted(self) -> float:
        """Return the bound that would end the run."""
        return self.tolerance * (self.problem.at_zero - self.step.value + self.bound)

    def steps_needed(self, bound_before: float) -> float | None:
        """Return how many more steps like the last would end the run, or None if that one did not lower the bound."""
        if not 0 < self.wanted() < self.bound < bound_before:
            return None
        return math.log(self.bound / self.wanted()) / math.log(bound_before / self.bound)

    def left(self) -> Work:
        """Return what is left of the budget."""
        limit = self.limit
        return Work(limit.iterations - self.iterations, limit.updates - self.updates, limit.nonzeros - self.nonzeros)

    def estimated_work(self, cost: float) -> Work:
        """Return the work of a step that cannot count it, as what the stages would get done at the same cost."""
        passes = cost / self.costs.one_pass
        return Work(1, math.ceil(passes * self.problem.n), round(passes * self.problem.K.nnz))

    def passes_left(self) -> float:
        """Return how many more times a method may read all the data and update every coordinate."""
        left = self.left()
        return min(left.updates / self.problem.n, left.nonzeros / self.problem.K.nnz) + OVERRUN

    def require(self, cost: float) -> None:
        """Raise `OverBudget` unless a step of that cost fits. A method calls this before it does the work."""
        if cost / self.costs.one_pass > self.passes_left():
            raise OverBudget

    def is_no_higher(self, value: float) -> bool:
        """Tell whether that value of f is as low as the best one, but for rounding."""
        return value <= self.step.value + ROUNDING * abs(self.step.value)

    def take(self, step: Step) -> None:
        """Count the step's work, and move to its point if that is better."""
        work = step.work or self.estimated_work(step.cost)
        self.iterations += work.iterations
        self.updates += work.updates
        self.nonzeros += work.nonzeros

        if self.problem.dual:
            rank = self._rank_of_weights(step)
            if rank < self._weights_rank:
                self.for_weights = step
                self._weights_rank = rank

        # Near the optimum f may have too few digits to show a gain, which a certain bound still shows.
        has_better_bound = step.certain and step.bound < self.bound and step.value < self.problem.at_zero
        if self.is_no_higher(step.value) or has_better_bound:
            self.step = step
            if self.bound <= self.wanted():
                self._certify()

    def _rank_of_weights(self, step: Step) -> tuple[float, float]:
        """Return a key that is smaller for better weights of the SVM: their own bound, and then their objective."""
        if step.weights is None:
            primal_value = step.bound - step.value  # The bound is the duality gap, P + f.
        else:
            primal_value = self.problem.weights_value(step.weights)
        return step.weights_bound, primal_value

    def _certify(self) -> None:
        """Replace a bound from updated products by one that is computed afresh."""
        if not self.step.certain:
            self.step = self.step._replace(bound=self.problem.error_bound(self.y), certain=True)
