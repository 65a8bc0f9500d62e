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
from acd.problems.base import Optimum, Problem
from acd.problems.losses import Loss
from acd.problems.matrices import Dense
from acd.solver.adaptive import newton
from acd.solver.adaptive.tuner import Tuner
from acd.solver.batches import ShuffledBatches
from acd.solver.iterates import Iterates

# In nanoseconds, like Newton's costs: the iteration's work on an entry and on a coordinate, and Python's on a stage.
DENSE_ENTRY, SPARSE_ENTRY, COORDINATE, CALL = 2.0, 3.5, 60, 200_000
FEWEST_PASSES = 15  # that the stages take, even on an easy problem
SPARE, SHORTEST = 1.4, 0.3  # a last stage's length over the predicted need, and its least share of a whole one
TRUST_AFTER = 0.2
ROUNDING = 1e-14  # of f


class Stages(Iterates):
    """After `begin` and each `step`, y is the best point so far and `bound` is its certificate."""

    def __init__(self, problem: Problem, seed: int, tolerance: float, threads: int, x0: Vector | None) -> None:
        self._tuner, self._rng, self._tolerance = Tuner(problem), np.random.default_rng(seed), tolerance
        self._stage = self._tuner.stage(problem.smoothness.diagonal, np.ones(problem.n, bool))
        K = problem.K
        entries = DENSE_ENTRY * math.prod(K.shape) if isinstance(K, Dense) else SPARSE_ENTRY * K.nnz
        self._pass_cost, self._newton_cost = entries + COORDINATE * problem.n, newton.costs(problem).run
        # What the stages have cost since Newton's steps last gave out, and what they are likely to cost from here on.
        self._spent, self._to_come = 0.0, FEWEST_PASSES * (self._pass_cost + CALL / 3)
        self._stage_cost = 0.0  # of a whole stage, if the last one lowered the certificate
        self._newton_steps: Iterator[newton.Step] = iter(())
        self._state_is_behind = False  # Newton's steps leave the kernels' state alone
        # For the SVM: the least primal value at a dual point, that point, and the best weights of Newton's steps.
        self._primal_value, self._best_for_weights = math.inf, np.zeros(problem.n)
        self._newton_weights: list[Vector] = []
        super().__init__(problem, self._stage, self._shuffled_batches(), threads, x0)

    def begin(self) -> None:
        self._ceiling = super().value()
        self._accept_state(self._ceiling)

    @property
    def y(self) -> Vector:
        return self._best

    def value(self) -> float:
        return self._value

    def excess(self, optimum: Optimum) -> float:
        return (
            self._problem.excess(self._best, optimum)
            if self._problem.loss == Loss.FORM
            else self._value - optimum.value
        )

    def best_weights(self) -> Vector:
        """The last dual point need not give them: at a large C it cannot even hold their digits."""
        candidates = [*map(self._problem.weights, [self._best, self._best_for_weights]), *self._newton_weights]
        return min(candidates, key=self._problem.weights_value)

    def step(self, max_iterations: int, max_updates: int) -> None:
        """One stage or one Newton step."""
        seconds, start = self.seconds, time.perf_counter()
        if self._started_far:  # 0 is a better point, and the products are exact there
            self._started_far, self.iterations = False, self.iterations + 1
            self.restart(np.zeros(self._problem.n))
            self._accept_state(super().value())
        elif step := self._next_newton_step():
            self._take(step, max_updates)
        else:
            self._run_stage(max_iterations, max_updates)
        self.seconds = seconds + time.perf_counter() - start

    def _next_newton_step(self) -> newton.Step | None:
        # The first stages' rate says little, so it counts only once they have cost a share of Newton's price.
        trusted = self._spent == 0 or self._spent >= TRUST_AFTER * self._newton_cost
        if trusted and max(self._spent, self._to_come) >= self._newton_cost:
            self._newton_steps = newton.steps(self._problem, self._best)
            # Should the steps give out, it is long until the next try.
            self._spent = -10 * (self._newton_cost + self._pass_cost * self.nonzeros / self._problem.K.nnz)
        return next(self._newton_steps, None)

    def _take(self, step: newton.Step, max_updates: int) -> None:
        problem = self._problem
        self.iterations += 1
        self._charge(step.cost / self._pass_cost, max_updates)
        if problem.dual:
            self._newton_weights = [min([step.weights, *self._newton_weights], key=problem.weights_value)]
        if self._is_no_higher(step.value):
            self._state_is_behind = True
            self._accept(step.x, step.value, step.gradient)

    def _run_stage(self, max_iterations: int, max_updates: int) -> None:
        if self._state_is_behind:
            self._state_is_behind = False
            self.restart(self._best)
            self._accept_state(super().value())
        before, bound, nonzeros = self._value, self.bound, self.nonzeros
        self._stage = self._tuner.stage(self._curvature, self._active())
        self.tune(self._stage, self._shuffled_batches())
        # A last stage need not be a whole one.
        share = min(max(SPARE * self._to_come / self._stage_cost, SHORTEST), 1) if self._stage_cost else 1
        self.advance(min(self.iterations + math.ceil(share * self._stage.length), max_iterations), max_updates)
        if self._is_no_higher(value := super().value()):
            self._accept_state(value)
            self._charge(1, max_updates)
            self._tuner.fell(before - value, self._stage)
        else:
            self.restart(self._best)
            self._tuner.rose()
        cost = self._pass_cost * (self.nonzeros - nonzeros) / self._problem.K.nnz + CALL
        self._spent, self._stage_cost = self._spent + cost, 0.0
        warming_up = self._problem.dual and nonzeros == 0  # the duality gap falls late
        if 0 < self._wanted() < self.bound < bound and not warming_up:  # at this stage's rate
            self._to_come = cost * math.log(self.bound / self._wanted()) / math.log(bound / self.bound)
            self._stage_cost = cost / share

    def _shuffled_batches(self) -> ShuffledBatches:
        return ShuffledBatches(self._stage.p, int(np.count_nonzero(self._stage.p)), self._rng)

    def _active(self) -> NDArray[np.bool_]:
        """A coordinate that rests on its bound, and is pushed against it, sits the stage out."""
        if not self._problem.nonnegative:
            return np.ones(self._problem.n, bool)
        rounding = 1e-13 * self._best.max()
        return (self._best > rounding) | (self.z > rounding) | (self._gradient < 0)

    def _is_no_higher(self, value: float) -> bool:
        return value <= min(self._value + ROUNDING * abs(self._value), self._ceiling)

    def _accept_state(self, value: float) -> None:
        problem, y = self._problem, super().y
        slopes, self._curvature = np.zeros(problem.n), problem.smoothness.diagonal
        if problem.loss == Loss.LOGISTIC:
            slopes, self._curvature = problem.weight * self.total(derivatives)
        elif y.any():
            slopes = problem.weight * self.total(derivatives)[0]
        self._accept(y, value, slopes + problem.ridge * y - problem.linear)

    def _accept(self, x: Vector, value: float, gradient: Vector) -> None:
        problem, self._best, self._value, self._gradient = self._problem, x, value, gradient
        self.bound = problem.bound_from(x, gradient)
        # The stored products have gathered rounding, so only fresh ones may end the run.
        if self.bound <= (wanted := self._wanted()):
            self.bound = problem.error_bound(x)
            self._state_is_behind |= self.bound > wanted
        if problem.dual and self.bound - value < self._primal_value:
            self._primal_value, self._best_for_weights = self.bound - value, x

    def _wanted(self) -> float:
        """The certificate that would end the run."""
        return self._tolerance * (self._problem.at_zero - self._value + self.bound)

    def _charge(self, passes: float, max_updates: int) -> None:
        """Work other than iterating counts as so many epochs."""
        self.updates = min(self.updates + math.ceil(passes * self._problem.n), max(max_updates, self.updates))
        self.nonzeros += round(passes * self._problem.K.nnz)
