"""The public entry to the solver."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.errors import InputError, PrecisionWarning
from acd.problems.base import Problem
from acd.problems.optimum import Optimum, given_up
from acd.solver.batches import RandomBatches, ReplayedBatches
from acd.solver.budget import Budget
from acd.solver.methods import is_adaptive
from acd.solver.run import Result, RunOptions, run
from acd.solver.samplings import Sampling
from acd.solver.stepsizes import check_problem, stepsizes
from acd.solver.trace import Point


def solve(
    problem: Problem,
    method: str = "AN",
    tau: float | None = None,
    parameters: str = "exact",
    seed: int | Generator = 0,
    tolerance: float = 1e-8,
    max_epochs: float | None = None,
    *,
    max_iterations: int | None = None,
    max_passes: float | None = None,
    batches: Iterable[Iterable[int]] | None = None,
    sampling: Sampling | None = None,
    v: ArrayLike | None = None,
    sigma_w: float | None = None,
    optimum: Optimum | None = None,
    callback: Callable[[Point], object] | None = None,
    x0: ArrayLike | None = None,
    threads: int = 1,
) -> Result:
    """Minimise `problem` from `x0`, or from 0. See `stepsizes` for method, tau, parameters, sampling, v and sigma_w.

    The method "ADAPTIVE" finds all of those by itself, and is the one to use for a quick answer.

    The run converges once (f(x) − f*)/(f(0) − f*) ≤ `tolerance` is certified; 0 never stops it early.
    Its budget is `max_epochs`, `max_passes`, `max_iterations` or the end of `batches`, which replace the
    random draws: whichever comes first, and if none is given 500 epochs, or 20,000 for ADAPTIVE. With
    `optimum=problem.optimum()` the gap is the true one, not a bound. `callback` gets each point of
    the trace as it is recorded. Up to `threads` threads share each iteration.
    """
    seed, adaptive = checks.seed(seed), is_adaptive(method)
    check_problem(problem)
    checks.number("tolerance", tolerance, zero_allowed=True)
    limits = {"max_epochs": max_epochs, "max_passes": max_passes, "max_iterations": max_iterations}
    limits = {name: limit for name, limit in limits.items() if limit is not None}
    for name, limit in limits.items():
        checks.number(name, limit, zero_allowed=True, whole=name == "max_iterations")
    budget = Budget(**limits) if limits or batches is not None else Budget(default_epochs(method))  # type: ignore[arg-type]
    if optimum is not None and not _is_optimum_of(problem, optimum):
        raise InputError("optimum must be what this problem's optimum() returned")
    if optimum and (too_fine := optimum.too_fine(tolerance)):
        warnings.warn(too_fine, PrecisionWarning, 2)
    threads = int(checks.number("threads", threads, whole=True))
    options = RunOptions(tolerance, budget, optimum, callback, threads, _start(problem, x0))
    if adaptive:
        from acd.solver.adaptive.schedule import run_adaptive  # SciPy's linear algebra is slow to import

        given = {"batches": batches, "sampling": sampling, "v": v, "sigma_w": sigma_w}
        given |= {"tau": None if tau == 1 else tau, "parameters": None if parameters == "exact" else parameters}
        if surplus := [name for name, value in given.items() if value is not None]:
            raise InputError(f"ADAPTIVE chooses its own sampling and step sizes, so it takes no {surplus[0]}")
        result = run_adaptive(problem, seed, options)
        if result.stopped_by == "solver":
            warnings.warn(given_up(result.gap, result.weights_gap), PrecisionWarning, 2)
        return result
    steps = stepsizes(problem, method, tau, parameters, sampling=sampling, v=v, sigma_w=sigma_w)
    if batches is None:
        return run(problem, steps, RandomBatches(steps.sampling, seed), options)
    replayed = ReplayedBatches(batches, problem.n)
    budget = budget._replace(max_iterations=min(budget.max_iterations, replayed.length))
    return run(problem, steps, replayed, replace(options, budget=budget))


def default_epochs(method: str) -> int:
    return 20_000 if is_adaptive(method) else 500


def _is_optimum_of(problem: Problem, optimum: object) -> bool:
    """Another problem's would make every gap wrong."""
    if not isinstance(optimum, Optimum) or (optimum.x.size, optimum.weights.size) != (problem.n, problem.features):
        return False
    allowed = 1e-6 * (abs(optimum.value) + problem.at_zero) + 1e3 * optimum.rounding
    value = problem.weights_value(optimum.weights.astype(float)) * (-1 if problem.dual else 1)
    return abs(value - optimum.value) <= allowed and problem.least_descent <= optimum.descent + allowed


def _start(problem: Problem, x0: ArrayLike | None) -> Vector | None:
    if x0 is None:
        return None
    start = checks.vector("x0", x0, problem.n)
    if problem.nonnegative and start.min() < 0:
        raise InputError(f"x0[{start.argmin()}] is {start.min():g}, but this problem needs x ≥ 0")
    with np.errstate(all="ignore"):
        value, bound = problem.value(start), problem.error_bound(start)
    if not np.isfinite(value + bound):
        raise InputError("x0 is so large that f or its gradient overflows there")
    # If 0 is the optimum, every other point has an infinite relative gap.
    zero_is_optimal = value >= problem.at_zero and problem.error_bound(0 * start) <= 1e-30 * problem.at_zero
    return None if zero_is_optimal else start
