"""How each kind of method makes a repetition of a run."""

import copy
import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from acd import user
from acd.config.method_facts import MethodFacts
from acd.errors import InputError
from acd.problems.base import Optimum, Problem
from acd.runners.tracing import trace_solver
from acd.solver.batches import RandomBatches
from acd.solver.methods import is_clipped
from acd.solver.run import RunOptions, run
from acd.solver.samplings import Sampling
from acd.solver.stepsizes import StepSizes, stepsizes
from acd.solver.trace import Point


class Outcome(NamedTuple):
    status: str
    points: list[Point]
    threads: int = 1


Runner = tuple[dict[str, Any], Callable[[int], Outcome]]  # the run's constants, and a function of the seed
NO_CONSTANTS = dict.fromkeys(
    ["c", "sigma", "sigma_w", "stepsize_products", "seconds", "batch_size", "clipped", "reason"]
)


class Task(NamedTuple):
    problem: Problem
    optimum: Optimum
    method: MethodFacts
    function: Callable[..., Any] | None  # a user's
    tau: float | None
    parameters: str
    tolerance: float
    max_epochs: float
    timed: bool
    threads: int = 1

    @property
    def limits(self) -> dict[str, Any]:
        return {"optimum": self.optimum, "tolerance": self.tolerance, "max_epochs": self.max_epochs}

    def blame(self) -> Any:
        return user.checking(self.method["function"]) if self.method["function"] else nullcontext()


def runner(task: Task) -> Runner:
    if task.method["algorithm"]:
        prepare, warm_up_epochs = _sampled, 1
    elif task.method["origin"] == "ours":
        prepare, warm_up_epochs = _adaptive, 100  # enough to reach its Newton steps
    else:
        prepare, warm_up_epochs = _traced, 1
    constants, repeat = prepare(task)
    if task.timed and not constants.get("reason"):  # once off the record, to load and compile what it needs
        _, warm_up = prepare(task._replace(timed=False, max_epochs=min(task.max_epochs, warm_up_epochs)))
        warm_up(0)
    return NO_CONSTANTS | constants, repeat


def _sampled(task: Task) -> Runner:
    start = time.perf_counter()
    steps = _step_sizes(task, task.problem)
    constants: dict[str, Any] = {"seconds": time.perf_counter() - start, "stepsize_products": steps.products}
    constants |= {"c": steps.c, "sigma": steps.sigma, "sigma_w": steps.sigma_w}
    constants |= {"batch_size": steps.tau, "tau": task.tau or round(steps.tau)}
    diagonal = task.problem.smoothness.diagonal
    constants["clipped"] = not task.function and is_clipped(task.method["method"], diagonal, constants["tau"])

    def repeat(seed: int) -> Outcome:
        problem, options = _begin(task)
        own = _step_sizes(task, problem) if task.timed else steps
        result = run(problem, own, RandomBatches(own.sampling, seed), options)
        return Outcome(result.status, result.points, result.threads)

    return constants, repeat


def _adaptive(task: Task) -> Runner:
    from acd.solver.adaptive.driver import run_adaptive  # SciPy's linear algebra is slow to import

    def repeat(seed: int) -> Outcome:
        problem, options = _begin(task)
        result = run_adaptive(problem, seed, options)
        return Outcome(result.status, result.points, result.threads)

    return {}, repeat


def _step_sizes(task: Task, problem: Problem) -> StepSizes:
    if not task.function:
        return stepsizes(problem, task.method["method"], task.tau, task.parameters)
    with task.blame():
        sampling = task.function(problem.smoothness.diagonal.copy(), task.tau or 1)
        if not isinstance(sampling, Sampling):
            raise InputError(f"it is {type(sampling).__name__}, not an acd.Independent, acd.Serial or acd.Subsets")
        return stepsizes(problem, task.method["algorithm"], parameters=task.parameters, sampling=sampling)


def _traced(task: Task) -> Runner:
    reason, solvers = None, [task.function]
    if not task.function:
        from acd.runners import peers  # scikit-learn is slow to import

        reason = peers.why_not(task.method["method"], task.problem)
        solvers = [*peers.forms(task.method["method"], task.problem, task.max_epochs)]

    def start(solver: Any, rebuild: Callable[[], Problem], seed: int) -> Any:
        return solver(rebuild(), task.tau, np.random.default_rng(seed))

    def repeat(seed: int) -> Outcome:
        outcomes: list[Outcome] = []
        for solver in solvers:
            to_beat = min(
                (each.points[-1].seconds for each in outcomes if each.status == "converged"), default=math.inf
            )
            # The solver gets a problem of its own, so that nothing it does reaches the one that judges it.
            own = copy.deepcopy(task.problem)
            rebuild = own.rebuilder() if task.timed else partial(lambda problem: problem, own)
            with task.blame():
                begin = partial(start, solver, rebuild, seed)
                outcomes.append(Outcome(*trace_solver(begin, task.problem, max_seconds=to_beat, **task.limits)))
        return min(outcomes, key=lambda each: (max(each.points[-1].gap, task.tolerance), each.points[-1].seconds))

    return {"reason": reason}, repeat


def _begin(task: Task) -> tuple[Problem, RunOptions]:
    """A timed run makes its problem anew from the matrix, on the clock."""
    if not task.timed:
        return task.problem, RunOptions(**task.limits, threads=task.threads)
    rebuild = task.problem.rebuilder()
    options = RunOptions(**task.limits, threads=task.threads, began=time.perf_counter())
    return rebuild(), options
