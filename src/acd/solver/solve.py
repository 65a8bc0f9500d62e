"""The public entry to the solver."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.base import Optimum, Problem
from acd.solver.batches import RandomBatches, ReplayedBatches
from acd.solver.iterates import UNLIMITED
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
    Its budget is `max_epochs`, `max_iterations` or the end of `batches`, which replace the random
    draws: whichever comes first, and if none is given 500 epochs, or 20,000 for ADAPTIVE. With
    `optimum=problem.optimum()` the gap is the true one, not a bound. `callback` gets each point of
    the trace as it is recorded. Up to `threads` threads share each iteration.
    """
    seed, adaptive = checks.seed(seed), is_adaptive(method)
    check_problem(problem)
    checks.number("tolerance", tolerance, zero_allowed=True)
    limit = UNLIMITED
    if max_iterations is not None:
        limit = int(checks.number("max_iterations", max_iterations, zero_allowed=True, whole=True))
    if max_epochs is not None:
        checks.number("max_epochs", max_epochs, zero_allowed=True)
    elif max_iterations is None and batches is None:
        max_epochs = default_epochs(method)
    if optimum is not None and not _is_optimum_of(problem, optimum):
        raise InputError("optimum must be what this problem's optimum() returned")
    threads = int(checks.number("threads", threads, whole=True))
    options = RunOptions(tolerance, max_epochs, limit, optimum, callback, threads, _start(problem, x0))
    if adaptive:
        from acd.solver.adaptive.driver import run_adaptive  # SciPy's linear algebra is slow to import

        given = {"batches": batches, "sampling": sampling, "v": v, "sigma_w": sigma_w}
        given |= {"tau": None if tau == 1 else tau, "parameters": None if parameters == "exact" else parameters}
        if surplus := [name for name, value in given.items() if value is not None]:
            raise InputError(f"ADAPTIVE chooses its own sampling and step sizes, so it takes no {surplus[0]}")
        return run_adaptive(problem, seed, options)
    steps = stepsizes(problem, method, tau, parameters, sampling=sampling, v=v, sigma_w=sigma_w)
    if batches is None:
        return run(problem, steps, RandomBatches(steps.sampling, seed), options)
    replayed = ReplayedBatches(batches, problem.n)
    return run(problem, steps, replayed, replace(options, max_iterations=min(limit, replayed.length)))


def default_epochs(method: str) -> int:
    return 20_000 if is_adaptive(method) else 500


def _is_optimum_of(problem: Problem, optimum: object) -> bool:
    """Another problem's would make every gap wrong."""
    if not isinstance(optimum, Optimum) or optimum.x.shape != (problem.n,):
        return False
    allowed = 1e-6 * (abs(optimum.value) + problem.at_zero)
    return abs(problem.value(optimum.x) - optimum.value) <= allowed and problem.error_bound(optimum.x) <= allowed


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
