"""The stages of ADAPTIVE.

The theory's step sizes assume the worst curvature anywhere, which near the optimum is far too cautious. So a run is cut
into stages of a few passes, and each takes its step sizes from the curvature where the last one ended. Nothing
guarantees that such steps lower f. A stage that raises it is therefore undone, and the next one is more cautious.
"""

import math
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.derivatives import derivatives
from acd.problems.base import Problem
from acd.problems.losses import Loss
from acd.solver.adaptive import newton
from acd.solver.adaptive.tuner import Tuner
from acd.solver.batches import ShuffledBatches
from acd.solver.iterates import Iterates

NEWTON_AFTER = 2  # once the stages have cost as much as this many of its steps
STAGE_COST = 50_000  # in nonzeros: what Python spends between two stages
ROUNDING = 1e-14  # of f


class Stages(Iterates):
    """After `begin` and each `step`, y is the best point so far and `bound` is its certificate."""

    def __init__(self, problem: Problem, seed: int, tolerance: float, threads: int, x0: Vector | None) -> None:
        self._tuner, self._rng, self._tolerance = Tuner(problem), np.random.default_rng(seed), tolerance
        self._stage = self._tuner.stage(problem.smoothness.diagonal, np.ones(problem.n, bool))
        self._newton_cost, self._cost_of_stages = newton.step_cost(problem), 0.0
        self._proposals: Iterator[tuple[Vector, Vector]] = iter(())
        # For the SVM: the least primal value at a dual point, that point, and the best weights of Newton's steps.
        self._primal_value, self._best_for_weights = math.inf, np.zeros(problem.n)
        self._newton_weights: list[Vector] = []
        self._value = math.nan
        super().__init__(problem, self._stage, self._shuffled_batches(), threads, x0)

    def begin(self) -> None:
        self._value = self._ceiling = super().value()
        self._find_derivatives()

    def value(self) -> float:
        return self._value

    def best_weights(self) -> Vector:
        """The last dual point need not give them: at a large C it cannot even hold their digits."""
        points = [self._best] if self._best is self._best_for_weights else [self._best, self._best_for_weights]
        candidates = [*map(self._problem.weights, points), *self._newton_weights]
        return min(candidates, key=self._problem.weights_value) if candidates[1:] else candidates[0]

    def step(self, max_iterations: int, max_updates: int) -> None:
        """One stage, or one Newton step, and the derivatives where it ends."""
        seconds, start = self.seconds, time.perf_counter()
        if self._started_far:  # 0 is a better point, and the products are exact there
            self._started_far = False
            self._proposals = iter([(np.zeros(self._problem.n), self._problem.weights(np.zeros(self._problem.n)))])
        elif self._cost_of_stages >= NEWTON_AFTER * self._newton_cost:
            self._proposals = newton.proposals(self._problem, self._best)
            self._cost_of_stages = -10 * self.nonzeros  # should the steps give out, it is long until the next try
        if (proposal := next(self._proposals, None)) is not None:
            x, weights = proposal
            if self._problem.dual:
                self._newton_weights = [min([weights, *self._newton_weights], key=self._problem.weights_value)]
            self.restart(x)
            self.iterations += 1
            self._charge(self._newton_cost / self._problem.columns.nnz, max_updates)
            self._keep_if_no_higher(max_updates)
        else:
            self._run_stage(max_iterations, max_updates)
        self.seconds = seconds + time.perf_counter() - start

    def _run_stage(self, max_iterations: int, max_updates: int) -> None:
        before, nonzeros = self._value, self.nonzeros
        self._stage = self._tuner.stage(self._curvature, self._active())
        self.tune(self._stage, self._shuffled_batches())
        self.advance(min(self.iterations + self._stage.length, max_iterations), max_updates)
        if self._keep_if_no_higher(max_updates):
            self._tuner.fell(before - self._value, self._stage)
        else:
            self._tuner.rose()
        self._cost_of_stages += self.nonzeros - nonzeros + STAGE_COST

    def _shuffled_batches(self) -> ShuffledBatches:
        return ShuffledBatches(self._stage.p, int(np.count_nonzero(self._stage.p)), self._rng)

    def _active(self) -> NDArray[np.bool_]:
        """A coordinate that rests on its bound, and is pushed against it, sits the stage out."""
        if not self._problem.nonnegative:
            return np.ones(self._problem.n, bool)
        rounding = 1e-13 * self._best.max()
        return (self._best > rounding) | (self.z > rounding) | (self._gradient < 0)

    def _keep_if_no_higher(self, max_updates: int) -> bool:
        value = super().value()
        if kept := value <= min(self._value + ROUNDING * abs(self._value), self._ceiling):
            self._value = value
            self._find_derivatives()
            self._charge(1, max_updates)
        else:
            self.restart(self._best)
        return kept

    def _find_derivatives(self) -> None:
        problem, self._best = self._problem, self.y
        slopes, curvature = problem.weight * self.total(derivatives)
        self._gradient = slopes + problem.ridge * self._best - problem.linear
        self._curvature = curvature if problem.loss == Loss.LOGISTIC else problem.smoothness.diagonal
        self.bound = problem.bound_from(self._best, self._gradient)
        wanted = self._tolerance * (problem.at_zero - self._value + self.bound)
        if self.bound <= wanted:  # the products have gathered rounding, so only fresh ones may end the run
            self.bound = problem.error_bound(self._best)
            if self.bound > wanted:
                self.restart(self._best)
        if problem.dual and self.bound - self._value < self._primal_value:
            self._primal_value, self._best_for_weights = self.bound - self._value, self._best

    def _charge(self, passes: float, max_updates: int) -> None:
        """Work other than iterating counts as so many epochs."""
        self.updates = min(self.updates + round(passes * self._problem.n), max(max_updates, self.updates))
        self.nonzeros += round(passes * self._problem.columns.nnz)
