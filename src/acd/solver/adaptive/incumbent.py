"""The best point that ADAPTIVE has found, with its certificate and the work so far."""

import math
from typing import NamedTuple

import numpy as np

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.solver.adaptive.costs import costs_of
from acd.solver.budget import Work
from acd.solver.run import RunOptions

ROUNDING = 1e-14  # of f


class Step(NamedTuple):
    """What each part of ADAPTIVE yields."""

    x: Vector
    value: float
    bound: float  # on f − f*. For the SVM it is a duality gap
    cost: float  # see `costs`; without Python's share
    certain: bool = True  # not if the bound comes from products that were updated, and so have gathered rounding
    work: Work | None = None  # if it was counted; otherwise the cost stands for it
    weights: Vector | None = None  # for the SVM, if they are not those of x
    weights_bound: float = math.inf


def step_at(problem: Problem, x: Vector) -> Step:
    value, gradient = problem.value_and_gradient(x) if x.any() else problem.start()
    return Step(x, value, problem.bound_from(x, value, gradient), 0)


class Incumbent:
    """It answers the run loop as an `Iterates` does."""

    def __init__(self, problem: Problem, options: RunOptions, x: Vector) -> None:
        self.problem, self.tolerance, self.costs = problem, options.tolerance, costs_of(problem)
        self.limit = options.budget.counted(problem.n, problem.K.nnz)
        self.iterations = self.updates = self.nonzeros = 0
        self.seconds, self.threads = 0.0, 1
        self.step = self.for_weights = step_at(problem, x)
        self._rank = math.inf, self.bound - self.value()  # of `for_weights`, the SVM's step with the best weights

    @property
    def y(self) -> Vector:
        return self.step.x

    @property
    def bound(self) -> float:
        return self.step.bound

    def value(self) -> float:
        return self.step.value

    def excess(self, optimum: Optimum) -> float:
        excess = self.step.value - optimum.value  # from products that were updated many times
        return excess if optimum.trusts(excess, magnified=100) else self.problem.excess(self.y, optimum)

    def weights(self) -> Vector:
        """The last dual point need not give the best: at a large C it cannot even hold their digits."""
        certified = self.bound <= self.wanted()
        if not self.problem.dual or (certified and self.step.weights_bound == math.inf):
            return self.problem.weights(self.y)  # which are the ones that its bound covers
        step = self.step if certified else self.for_weights
        return self.problem.weights(step.x) if step.weights is None else step.weights

    def wanted(self) -> float:
        """The certificate that would end the run."""
        return self.tolerance * (self.problem.at_zero - self.step.value + self.bound)

    def steps_needed(self, before: float) -> float | None:
        """How many more steps like the last, which lowered the bound from `before`. None if that tells nothing."""
        if not 0 < self.wanted() < self.bound < before:
            return None
        return math.log(self.bound / self.wanted()) / math.log(before / self.bound)

    def left(self) -> Work:
        return Work(*np.subtract(self.limit, (self.iterations, self.updates, self.nonzeros)).tolist())

    def work_of(self, step: Step) -> Work:
        passes = step.cost / self.costs.one_pass
        return step.work or Work(1, math.ceil(passes * self.problem.n), round(passes * self.problem.K.nnz))

    def is_no_higher(self, value: float) -> bool:
        return value <= self.step.value + ROUNDING * abs(self.step.value)

    def take(self, step: Step) -> None:
        """Counts its work, and moves there if it is better."""
        work = self.work_of(step)
        self.iterations += work.iterations
        self.updates = min(self.updates + work.updates, self.limit.updates)
        self.nonzeros += work.nonzeros
        if self.problem.dual:
            primal = step.bound - step.value if step.weights is None else self.problem.weights_value(step.weights)
            if (step.weights_bound, primal) < self._rank:
                self.for_weights, self._rank = step, (step.weights_bound, primal)
        tighter = step.certain and step.bound < self.bound and step.value < self.problem.at_zero
        if self.is_no_higher(step.value) or tighter:  # f may have too few digits to show a gain
            self.step = step
            if self.bound <= self.wanted():
                self.certify()

    def certify(self) -> None:
        if not self.step.certain:
            self.step = self.step._replace(bound=self.problem.error_bound(self.y), certain=True)
