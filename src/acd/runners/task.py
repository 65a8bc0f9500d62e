"""A run's settings, and how each kind of method makes one repetition of it."""

import copy
import math
import random
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from acd import user
from acd.checks import Vector
from acd.config.method_facts import MethodFacts
from acd.errors import InputError
from acd.kernels.draws import seed_numba
from acd.kernels.jit import clock
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.runners.tracing import Check, Metrics, Referee
from acd.runners.watchdog import Alarm
from acd.solver.batches import RandomBatches
from acd.solver.budget import Budget
from acd.solver.methods import is_clipped
from acd.solver.run import RunOptions, run
from acd.solver.samplings import Sampling
from acd.solver.stepsizes import StepSizes, stepsizes

# Seconds beyond a time limit for users' code that is off the clock.
PATIENCE = 60  # to import a file, to warm up, or for a metric
FOR_A_SAMPLING = 5


class Task(NamedTuple):
    problem: Problem
    optimum: Optimum
    method: MethodFacts
    function: Callable[..., Any] | None  # a user's, with its options filled in
    tau: float | None
    parameters: str
    tolerance: float
    budget: Budget
    timed: bool = False
    threads: int = 1
    metrics: Mapping[str, Callable[[Vector], float]] = {}
    swept: bool = False  # whether the function has options

    @property
    def is_ours(self) -> bool:
        """Whether our own loop runs it, as it does a user's sampling."""
        return bool(self.method["algorithm"]) or self.method["origin"] == "ours"

    def blame(self) -> Any:
        return user.checking(self.method["function"]) if self.method["function"] else nullcontext()


class Runner:
    """Its public methods are generators, so that a `Watchdog` can stand for it."""

    def __init__(self, task: Task, alarm: Alarm) -> None:
        self._task, self._alarm, self._limit = task, alarm, task.budget.max_seconds

    def load(self, seed: int) -> Iterator[int]:
        """Imports the user's files. Yields the number of the method's forms."""
        for function in self._task.function, *self._task.metrics.values():
            if isinstance(function, user.Function):
                _seed_global_generators(seed)
                self._alarm(self._limit + PATIENCE)
                function.load()
        self._alarm(math.inf)
        yield len(self._forms)

    def constants(self) -> Iterator[dict[str, Any]]:
        task, start = self._task, time.perf_counter()
        if task.method["origin"] == "peer":
            from acd.runners import peers  # scikit-learn is slow to import

            yield {"reason": peers.why_not(task.method["method"], task.problem)}
        elif task.method["algorithm"]:
            steps, seconds, tau = self._steps, time.perf_counter() - start, task.tau or round(self._steps.tau)
            clipped = not task.function and is_clipped(task.method["method"], task.problem.smoothness.diagonal, tau)
            own = {"c": steps.c, "sigma": steps.sigma, "sigma_w": steps.sigma_w, "batch_size": steps.tau, "tau": tau}
            yield own | {"seconds": seconds, "stepsize_products": steps.products, "clipped": clipped}
        else:
            yield {}

    def checks(self, form: int, seed: int, budget: Budget) -> Iterator[Check]:
        """One repetition. A timed one sets its problem up on the clock."""
        if self._task.function:
            _seed_global_generators(seed)
        return self._ours(seed, budget) if self._task.is_ours else self._traced(self._forms[form], seed, budget)

    @cached_property
    def _forms(self) -> list[Any]:
        """A peer is the best of these."""
        task = self._task
        if task.method["origin"] != "peer":
            return [task.function]
        from acd.runners import peers

        return peers.forms(task.method["method"], task.problem, min(task.budget.max_epochs, task.budget.max_passes))

    @cached_property
    def _steps(self) -> StepSizes:
        return self._step_sizes(self._task.problem)

    def _step_sizes(self, problem: Problem) -> StepSizes:
        task = self._task
        if not task.function:
            return stepsizes(problem, task.method["method"], task.tau, task.parameters)
        with task.blame():
            self._alarm(self._limit + FOR_A_SAMPLING)
            sampling = task.function(problem.smoothness.diagonal.copy(), task.tau)
            self._alarm(math.inf)
            if not isinstance(sampling, Sampling):
                raise InputError(f"it is {type(sampling).__name__}, not an acd.Independent, acd.Serial or acd.Subsets")
            return stepsizes(problem, task.method["algorithm"], parameters=task.parameters, sampling=sampling)

    def _measure(self, weights: Vector) -> Metrics:
        """Each metric gets a copy. Weights that have diverged get no value."""
        self._alarm(self._limit + PATIENCE)
        finite, metrics = np.isfinite(weights).all(), self._task.metrics
        values = {name: metric(weights.copy()) if finite else math.nan for name, metric in metrics.items()}
        self._alarm(math.inf)
        return values

    def _ours(self, seed: int, budget: Budget) -> Iterator[Check]:
        if not (task := self._task).method["algorithm"]:
            from acd.solver.adaptive.schedule import run_adaptive  # SciPy's linear algebra is slow to import
        metrics: list[Metrics] = []
        observe = (lambda weights: metrics.append(self._measure(weights))) if task.metrics else None
        rebuild, began = (task.problem.rebuilder(), clock()) if task.timed else (None, None)
        options = RunOptions(task.tolerance, budget, task.optimum, threads=task.threads, observe=observe, began=began)
        problem = rebuild() if rebuild else task.problem
        if task.method["algorithm"]:
            steps = self._step_sizes(problem) if task.timed else self._steps
            result = run(problem, steps, RandomBatches(steps.sampling, seed), options)
        else:
            result = run_adaptive(problem, seed, options)
        for point, values in zip(result.points, metrics or [{}] * len(result.points), strict=True):
            yield Check(point, point.nonzeros / problem.K.nnz, values, result.stopped_by, result.threads)

    def _traced(self, solver: Any, seed: int, budget: Budget) -> Iterator[Check]:
        task = self._task
        own = copy.deepcopy(task.problem)  # so that nothing the solver does reaches the problem that judges it
        rebuild, given = own.rebuilder(), own.A

        def start() -> Any:
            problem = rebuild() if task.timed else own
            problem.A = given  # every solver starts from the matrix, so none is charged for it
            return solver(problem, task.tau, np.random.default_rng(seed))

        measure = self._measure if task.metrics else None
        return Referee(task.problem, task.optimum, task.tolerance, budget, measure, task.swept).checks(
            start, self._alarm
        )


def _seed_global_generators(seed: int) -> None:
    """For users' code that ignores the generator that it is given."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    seed_numba(seed)
