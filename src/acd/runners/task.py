"""A run's settings, and how each kind of method makes one repetition of it."""

import copy
import math
import random
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from acd import user
from acd.checks import Vector
from acd.config.method_facts import OWN_STEPS, MethodFacts, runs_in_our_loop
from acd.config.peer_table import NO_L1, PEERS, Peer, variant
from acd.errors import InputError
from acd.kernels.draws import seed_numba
from acd.kernels.jit import clock
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.runners.tracing import Check, Referee
from acd.runners.watchdog import Alarm
from acd.solver.batches import RandomBatches
from acd.solver.budget import Budget
from acd.solver.methods import is_clipped
from acd.solver.metrics import Metrics, measure
from acd.solver.run import Result, RunOptions, run
from acd.solver.samplings import OWN_KINDS, Sampling
from acd.solver.stepsizes import NEEDS_CONVEXITY, StepSizes, checked, stepsizes

# A user's code that is off the clock gets so many seconds beyond a time limit.
PATIENCE = 60  # This is to import a file, to warm up, or for a metric or step sizes, any of which may compile.
FOR_A_SAMPLING = 5

Solver = Callable[[Problem, np.random.Generator], object]  # It returns a generator of iterates.


class Task(NamedTuple):
    """A method on a problem, with all the settings that its repetitions share."""

    problem: Problem
    optimum: Optimum
    method: MethodFacts
    function: Callable[..., object] | None  # A user's method has one, with its options filled in.
    tau: float | None
    parameters: str
    tolerance: float
    budget: Budget
    timed: bool = False
    threads: int = 1
    metrics: Mapping[str, Callable[[Vector], float]] = {}

    @property
    def peer(self) -> Peer | None:
        return PEERS[self.method["method"]] if self.method["origin"] == "peer" else None

    @property
    def title(self) -> str:
        """The name by which messages call the method: a user's function with its options, or a built-in name."""
        if isinstance(self.function, user.Function):
            return self.function.title
        return self.method["function"] or self.method["method"]

    def why_not(self) -> str | None:
        """Return the reason why the method does not suit the problem, or None if it does."""
        problem = self.problem
        if self.peer:
            return self.peer.why_not(variant(problem.kind, problem.lam, problem.l1), problem.n)
        if self.method["origin"] == "ours" and problem.l1:
            return NO_L1
        is_without_convexity = self.method["algorithm"] == "ACD" and self.parameters != OWN_STEPS and not problem.sigma
        return NEEDS_CONVEXITY if is_without_convexity else None

    def blame(self) -> AbstractContextManager[None]:
        """Return a context that puts the name of the user's function, if there is one, to complaints."""
        return user.checking(self.title) if self.function else nullcontext()


class Constants(NamedTuple):
    """What the tables record once for all repetitions of a run. Most of it applies to ACD and CD alone."""

    reason: str | None = None  # This says why the run is left out, if it is.
    c: float | None = None
    sigma: float | None = None
    sigma_w: float | None = None
    stepsize_products: int | None = None
    seconds: float | None = None  # This is the time that the step sizes took.
    batch_size: float | None = None
    clipped: bool | None = None


class Runner:
    """Makes the repetitions of a task.

    It may live in another process, under a `Watchdog`. That is why its public methods are generators, and why it sets
    the `alarm` before it enters any code that may hang.
    """

    def __init__(self, task: Task, alarm: Alarm) -> None:
        self._task = task
        self._alarm = alarm
        self._max_seconds = task.budget.max_seconds

    def load(self, seed: int) -> Iterator[int]:
        """Import the user's files or the peer's library, and yield the number of the method's forms."""
        for function in self._task.function, *self._task.metrics.values():
            if isinstance(function, user.Function):
                _seed_global_generators(seed)  # The file may draw random numbers as it is imported.
                self._alarm(self._max_seconds + PATIENCE)
                function.load()
        self._alarm(math.inf)
        yield 1 if runs_in_our_loop(self._task.method) else len(self._forms)

    def constants(self) -> Iterator[Constants]:
        """Yield the run's constants, which for ACD and CD means computing the step sizes."""
        task = self._task
        if reason := task.why_not():
            yield Constants(reason=reason)
        elif task.method["algorithm"]:
            start = time.perf_counter()
            steps = self._steps
            seconds = time.perf_counter() - start
            diagonal = task.problem.smoothness.diagonal
            clipped = not task.function and is_clipped(task.method["method"], diagonal, task.tau or 1)
            yield Constants(
                c=steps.c,
                sigma=steps.sigma,
                sigma_w=steps.sigma_w,
                stepsize_products=steps.products,
                seconds=seconds,
                batch_size=steps.tau,
                clipped=clipped,
            )
        else:
            yield Constants()

    def checks(self, form: int, seed: int, budget: Budget) -> Iterator[Check]:
        """Yield the checks of one repetition of one form. A timed repetition sets its problem up on the clock."""
        if self._task.function:
            _seed_global_generators(seed)
        if runs_in_our_loop(self._task.method):
            return self._checks_of_our_loop(seed, budget)
        return self._checks_of_generator(self._forms[form], seed, budget)

    @cached_property
    def _forms(self) -> list[Solver]:
        """The forms of a peer on this problem, or the one form of a user's solver."""
        task, function = self._task, self._task.function
        if function:
            return [lambda problem, rng: function(problem, task.tau, rng)]
        from acd.runners import peers  # scikit-learn is slow to import.

        assert task.peer
        limit = min(task.budget.max_epochs, task.budget.max_passes, peers.ENDLESS)
        names = task.peer.forms_for(variant(task.problem.kind, task.problem.lam, task.problem.l1), task.timed)
        return [partial(getattr(peers, name), max_iterations=max(math.ceil(limit), 1)) for name in names]

    @cached_property
    def _steps(self) -> StepSizes:
        problem = self._task.problem
        # Nothing that a user's function does may reach the problem that judges it.
        return self._step_sizes(copy.deepcopy(problem) if self._task.parameters == OWN_STEPS else problem)

    def _step_sizes(self, problem: Problem) -> StepSizes:
        """Compute the step sizes of a named method, or get them or their sampling from the user's function."""
        task = self._task
        if not task.function:
            return stepsizes(problem, task.method["method"], task.tau, task.parameters)
        algorithm, are_own = task.method["algorithm"], task.parameters == OWN_STEPS
        with task.blame():
            self._alarm(self._max_seconds + (PATIENCE if are_own else FOR_A_SAMPLING))
            result = task.function(problem if are_own else problem.smoothness.diagonal.copy(), task.tau)
            self._alarm(math.inf)
            if are_own:
                return checked(result, task.problem, algorithm)
            if not isinstance(result, Sampling):
                raise InputError(f"it is {type(result).__name__}, not {OWN_KINDS}")
            return stepsizes(problem, algorithm, parameters=task.parameters, sampling=result)

    def _measure(self, weights: Vector) -> Metrics:
        self._alarm(self._max_seconds + PATIENCE)
        values = measure(self._task.metrics, weights)
        self._alarm(math.inf)
        return values

    def _checks_of_our_loop(self, seed: int, budget: Budget) -> Iterator[Check]:
        """Run ACD, CD or ADAPTIVE once, and yield its trace. A timed run builds its problem on the clock."""
        task = self._task
        is_adaptive = not task.method["algorithm"]
        if is_adaptive:  # SciPy's linear algebra is slow to import, so this comes before the clock starts.
            from acd.solver.adaptive.schedule import run_adaptive

        observe = self._measure if task.metrics else None
        problem, began = task.problem, None
        if task.timed:
            rebuild = problem.rebuilder()
            began = clock()
            problem = rebuild()
        options = RunOptions(task.tolerance, budget, task.optimum, threads=task.threads, observe=observe, began=began)
        if is_adaptive:
            result = run_adaptive(problem, seed, options)
        else:
            steps = self._step_sizes(problem) if task.timed else self._steps
            result = run(problem, steps, RandomBatches(steps.sampling, seed), options)
        yield from _within(budget, result, problem.K.nnz)

    def _checks_of_generator(self, solver: Solver, seed: int, budget: Budget) -> Iterator[Check]:
        """Run a peer or a user's solver once, under a referee that measures its gaps."""
        task = self._task
        solvers_copy = copy.deepcopy(task.problem)  # Nothing that the solver does may reach the problem that judges it.
        rebuild = solvers_copy.rebuilder()
        matrix = solvers_copy.A

        def start() -> object:
            problem = rebuild() if task.timed else solvers_copy
            problem.A = matrix  # Every solver starts from the matrix, so none is charged for making it.
            return solver(problem, np.random.default_rng(seed))

        observe = self._measure if task.metrics else None
        referee = Referee(task.problem, task.optimum, task.tolerance, budget, observe)
        return referee.checks(start, self._alarm)


def _within(budget: Budget, result: Result, nonzeros: int) -> list[Check]:
    """Return the checks of one of our runs, less any that is past the budget, as the one that finds the time up is."""
    kept: list[Check] = []
    stopped_by = result.stopped_by
    for number, point in enumerate(result.points):
        passes = point.nonzeros / nonzeros
        if kept and (limit := budget.exceeded(point.epochs, passes, point.seconds, point.iteration)):
            stopped_by = limit
            break
        kept.append(Check(point, passes, result.measured[number] if result.measured else {}, None, result.threads))
    return [check._replace(stopped_by=stopped_by) for check in kept]


def _seed_global_generators(seed: int) -> None:
    """Seed the generators of Python, NumPy and Numba, for a user's code that ignores the one that it is given."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    seed_numba(seed)
