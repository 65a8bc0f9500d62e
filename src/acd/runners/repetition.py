"""How each kind of method makes the repetitions of a run."""

import copy
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, nullcontext
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from acd import user
from acd.checks import Vector
from acd.config.method_facts import MethodFacts
from acd.errors import InputError
from acd.kernels.jit import clock
from acd.problems.base import Problem
from acd.problems.optimum import Optimum
from acd.runners.tracing import Check, Metrics, Referee, thinned
from acd.runners.watchdog import Alarm, Watchdog, no_alarm
from acd.solver.batches import RandomBatches
from acd.solver.budget import Budget
from acd.solver.methods import is_clipped
from acd.solver.run import Result, RunOptions, run
from acd.solver.samplings import Sampling
from acd.solver.stepsizes import StepSizes, stepsizes

CONSTANTS = ["c", "sigma", "sigma_w", "stepsize_products", "seconds", "batch_size", "clipped", "reason"]
WARM_UP_SECONDS = 60  # the least that a solver gets to compile, whatever its own limit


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
    metrics: Mapping[str, Callable[[Vector], float]] = MappingProxyType({})
    swept: bool = False  # whether the function has options

    def blame(self) -> Any:
        return user.checking(self.method["function"]) if self.method["function"] else nullcontext()

    def measure(self, weights: Vector) -> Metrics:
        """Each metric gets a copy. Weights that have diverged get no value."""
        finite = np.isfinite(weights).all()
        return {name: metric(weights.copy()) if finite else math.nan for name, metric in self.metrics.items()}


class Outcome(NamedTuple):
    status: str
    trace: list[dict[str, float]]  # the fields of a `Point`, the passes and the metrics
    threads: int = 1


Repeat = Callable[[int, Budget], Outcome]  # of a seed


def run_repetitions(task: Task, seeds: list[int]) -> tuple[dict[str, Any], list[Outcome]]:
    """The run's constants, and its outcomes. There are none if the constants give a `reason`."""
    with ExitStack() as cleanup:
        if task.method["algorithm"]:
            (constants, repeat), warm_up_epochs = _sampled(task), 1
        elif task.method["origin"] == "ours":
            (constants, repeat), warm_up_epochs = _adaptive(task), 100  # enough to reach its Newton steps
        else:
            (constants, repeat), warm_up_epochs = _traced(task, cleanup), 1
        constants = dict.fromkeys(CONSTANTS) | constants
        if constants["reason"]:
            return constants, []
        if task.timed:  # once off the record, to load and compile what it needs
            repeat(
                0,
                Budget(
                    min(task.budget.max_epochs, warm_up_epochs),
                    max_seconds=max(task.budget.max_seconds, WARM_UP_SECONDS),
                ),
            )
        return constants, [repeat(seed, task.budget) for seed in seeds]


def _sampled(task: Task) -> tuple[dict[str, Any], Repeat]:
    start = time.perf_counter()
    steps = _step_sizes(task, task.problem)
    constants: dict[str, Any] = {"seconds": time.perf_counter() - start, "stepsize_products": steps.products}
    constants |= {"c": steps.c, "sigma": steps.sigma, "sigma_w": steps.sigma_w}
    constants |= {"batch_size": steps.tau, "tau": task.tau or round(steps.tau)}
    diagonal = task.problem.smoothness.diagonal
    constants["clipped"] = not task.function and is_clipped(task.method["method"], diagonal, constants["tau"])

    def solve(problem: Problem, seed: int, options: RunOptions) -> Result:
        own = _step_sizes(task, problem) if task.timed else steps
        return run(problem, own, RandomBatches(own.sampling, seed), options)

    return constants, _ours(task, solve)


def _adaptive(task: Task) -> tuple[dict[str, Any], Repeat]:
    from acd.solver.adaptive.schedule import run_adaptive  # SciPy's linear algebra is slow to import

    return {}, _ours(task, run_adaptive)


def _ours(task: Task, solve: Callable[[Problem, int, RunOptions], Result]) -> Repeat:
    def repeat(seed: int, budget: Budget) -> Outcome:
        metrics: list[Metrics] = []
        rebuild = task.problem.rebuilder() if task.timed else None  # a timed run sets its problem up on the clock
        options = RunOptions(
            task.tolerance,
            budget,
            optimum=task.optimum,
            threads=task.threads,
            observe=(lambda weights: metrics.append(task.measure(weights))) if task.metrics else None,
            began=clock() if task.timed else None,
        )
        result = solve(rebuild() if rebuild else task.problem, seed, options)
        trace = [point._asdict() | {"passes": point.nonzeros / task.problem.K.nnz} for point in result.points]
        for point, values in zip(trace, metrics, strict=bool(metrics)):
            point |= values
        return Outcome(result.status, trace, result.threads)

    return repeat


def _step_sizes(task: Task, problem: Problem) -> StepSizes:
    if not task.function:
        return stepsizes(problem, task.method["method"], task.tau, task.parameters)
    with task.blame():
        sampling = task.function(problem.smoothness.diagonal.copy(), task.tau)
        if not isinstance(sampling, Sampling):
            raise InputError(f"it is {type(sampling).__name__}, not an acd.Independent, acd.Serial or acd.Subsets")
        return stepsizes(problem, task.method["algorithm"], parameters=task.parameters, sampling=sampling)


def _traced(task: Task, cleanup: ExitStack) -> tuple[dict[str, Any], Repeat]:
    """A user's solver, or the best of a peer's forms."""
    reason, forms = None, [task.function]
    if not task.function:
        from acd.runners import peers  # scikit-learn is slow to import

        reason = peers.why_not(task.method["method"], task.problem)
        forms = [*peers.forms(task.method["method"], task.problem, task.budget.max_epochs)]

    def checks(alarm: Alarm, form: int, seed: int, budget: Budget) -> Iterator[Check]:
        return _checks(task, forms[form], seed, budget, alarm)

    watchdog = Watchdog(checks)
    cleanup.callback(watchdog.close)
    watched = task.budget.max_seconds < math.inf and hasattr(os, "fork")
    # LBFGS counts its work, so outside `timing` its result need not depend on the clock.
    unit = "epochs" if task.method["method"] == "LBFGS" and not task.timed else "seconds"

    def repeat(seed: int, budget: Budget) -> Outcome:
        outcomes = []
        for form in range(len(forms)):
            with task.blame():
                found = thinned(watchdog(form, seed, budget) if watched else checks(no_alarm, form, seed, budget))
            trace = [check.point._asdict() | {"passes": check.point.epochs} | check.metrics for check in found]
            outcomes.append(Outcome(found[-1].status or "budget", trace))
            if found[-1].status == "converged":  # the next form need not go on once it has lost
                budget = budget._replace(**{f"max_{unit}": trace[-1][unit]})
        return min(outcomes, key=lambda each: (max(each.trace[-1]["gap"], task.tolerance), each.trace[-1][unit]))

    return {"reason": reason}, repeat


def _checks(task: Task, solver: Any, seed: int, budget: Budget, alarm: Alarm) -> Iterator[Check]:
    own = copy.deepcopy(task.problem)  # so that nothing the solver does reaches the problem that judges it
    rebuild, given = own.rebuilder(), own.A

    def start() -> Any:
        problem = rebuild() if task.timed else own
        problem.A = given  # every solver starts from the matrix, so none is charged for it
        return solver(problem, task.tau, np.random.default_rng(seed))

    measure = task.measure if task.metrics else None
    return Referee(
        task.problem, task.optimum, task.tolerance, budget.max_epochs, budget.max_seconds, measure, task.swept
    ).checks(start, alarm)
