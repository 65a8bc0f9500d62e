"""The public entry to the solver."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.errors import InputError, PrecisionWarning
from acd.problems.base import Problem
from acd.problems.optimum import ROUNDING_MARGIN, Optimum, given_up
from acd.solver.batches import RandomBatches, ReplayedBatches
from acd.solver.budget import DEFAULT_ADAPTIVE_EPOCHS, DEFAULT_EPOCHS, Budget
from acd.solver.methods import is_adaptive
from acd.solver.metrics import Functions, check_metrics, measure
from acd.solver.run import Result, RunOptions, run
from acd.solver.samplings import Sampling
from acd.solver.stepsizes import check_problem, stepsizes
from acd.solver.trace import Point

SAME_VALUE = 1e-6  # An optimum is taken for this problem's if its value is right to this share.
# If the excess of 0 is under this share of f(0), the gradient there is rounding alone.
ZERO_IS_OPTIMAL = 1e-30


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
    metrics: Functions | None = None,
) -> Result:
    """Minimise a problem with one of the paper's methods, or with ADAPTIVE.

    The run has converged once the relative gap (f(x) − f*)/(f(0) − f*) is certified to be at most `tolerance`.

    Parameters
    ----------
    problem : Logistic, SvmDual, Ridge or Quadratic
        The function to minimise.
    method : str, default "AN"
        A name that `stepsizes` takes, or "ADAPTIVE". That one chooses its own sampling and step sizes, and is the one
        to use for a quick answer.
    tau : float, optional
        The mean batch size, by default 1.
    parameters : {"exact", "estimated", "scaled"}, default "exact"
        How the step sizes are chosen; see `stepsizes`.
    seed : int or numpy.random.Generator, default 0
        It decides the batches.
    tolerance : float, default 1e-8
        The relative gap at which to stop. With 0 the run never stops early.
    max_epochs, max_passes, max_iterations : float, optional
        Limits on the work, of which the first one reached ends the run. No iterate is past one. With none of them
        and no `batches`, the limit is 500 epochs, or 20,000 for ADAPTIVE.
    batches : iterable of lists of int, optional
        Batches of coordinates to replay in place of random draws. The run stops at their end. An iterator is read as
        the run needs it, so it may be endless.
    sampling, v, sigma_w : optional
        A sampling, step sizes and a strong convexity of your own; see `stepsizes`.
    optimum : Optimum, optional
        The result of `problem.optimum()`. Gaps are then true ones, and not upper bounds.
    callback : callable, optional
        It is called with each point of the trace as that is recorded.
    x0 : array_like of shape (n,), optional
        The start, in place of 0. The gap stays relative to f(0) − f*.
    threads : int, default 1
        The most threads that share an iteration.
    metrics : dict of functions, optional
        Each gets the model's weights at each point of the trace, off the clock, and returns one number. The trace has a
        column under its name.

    Returns
    -------
    Result
        It has the last point `x`, the model's `weights`, the `status`, the `gap`, the work done and the `trace`.
        `help()` on it describes them all.

    Raises
    ------
    InputError
        If an argument cannot be used. The message names the cause.

    Examples
    --------
    >>> problem = acd.Ridge([[1, 0], [0, 1], [1, 1]], [1, 2, 3], lam=1e-3)
    >>> result = acd.solve(problem, "AN", tau=1)
    >>> result.status, result.x.round(2)
    ('converged', array([1., 2.]))
    """
    seed = checks.seed(seed)
    budget = checked_budget(max_epochs=max_epochs, max_passes=max_passes, max_iterations=max_iterations)
    if budget == Budget() and batches is None:
        budget = Budget(max_epochs=default_epochs(method))
    options = replace(checked_options(problem, tolerance, budget, threads, x0), optimum=optimum, callback=callback)
    if optimum is not None:
        _check_optimum(problem, optimum, tolerance)
    if metrics is not None:
        check_metrics(metrics)
        options = replace(options, observe=partial(measure, metrics))

    if is_adaptive(method):
        from acd.solver.adaptive.schedule import run_adaptive  # SciPy's linear algebra is slow to import.

        if problem.l1:
            raise InputError("ADAPTIVE takes no ℓ1 term. Take one of the paper's methods, such as AN or NN")
        _refuse_for_adaptive(
            batches=batches,
            sampling=sampling,
            v=v,
            sigma_w=sigma_w,
            tau=None if tau == 1 else tau,
            parameters=None if parameters == "exact" else parameters,
        )
        result = run_adaptive(problem, seed, options)
        if result.stopped_by == "solver":
            warnings.warn(given_up(result.gap, result.weights_gap), PrecisionWarning, 2)
        return result

    steps = stepsizes(problem, method, tau, parameters, sampling=sampling, v=v, sigma_w=sigma_w)
    if batches is None:
        return run(problem, steps, RandomBatches(steps.sampling, seed), options)
    return run(problem, steps, ReplayedBatches(batches, problem.n), options)


def default_epochs(method: str) -> int:
    return DEFAULT_ADAPTIVE_EPOCHS if is_adaptive(method) else DEFAULT_EPOCHS


def checked_options(
    problem: Problem, tolerance: float, budget: Budget, threads: int, x0: ArrayLike | None
) -> RunOptions:
    """Check those of a caller's arguments that every method takes, and return them as the options of a run."""
    check_problem(problem)
    checks.number("tolerance", tolerance, zero_allowed=True)
    threads = int(checks.number("threads", threads, whole=True))
    return RunOptions(tolerance, budget, threads=threads, x0=_start(problem, x0))


def checked_budget(**limits: float | None) -> Budget:
    """Check the limits that are given, and return them as a budget."""
    given = {name: limit for name, limit in limits.items() if limit is not None}
    for name, limit in given.items():
        checks.number(name, limit, zero_allowed=True, whole=name == "max_iterations")
    return Budget(**given)


def _refuse_for_adaptive(**arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"ADAPTIVE chooses its own sampling and step sizes, so it takes no {name}")


def _check_optimum(problem: Problem, optimum: Optimum, tolerance: float) -> None:
    """Refuse another problem's optimum, which would make every gap wrong, and warn of one that is too coarse."""
    if not _is_optimum_of(problem, optimum):
        raise InputError("optimum must be what this problem's optimum() returned")
    too_fine = optimum.too_fine(tolerance)
    if too_fine:
        warnings.warn(too_fine, PrecisionWarning, 3)


def _is_optimum_of(problem: Problem, optimum: object) -> bool:
    """Tell whether an optimum belongs to this problem. That of another would give wrong gaps without a word."""
    if not isinstance(optimum, Optimum):
        return False
    if optimum.x.size != problem.n or optimum.weights.size != problem.features:
        return False
    allowed = SAME_VALUE * (abs(optimum.value) + problem.at_zero) + ROUNDING_MARGIN * optimum.rounding
    primal_value = problem.weights_value(optimum.weights.astype(float))
    value = -primal_value if problem.dual else primal_value
    return abs(value - optimum.value) <= allowed and problem.least_descent <= optimum.descent + allowed


def _start(problem: Problem, x0: ArrayLike | None) -> Vector | None:
    """Check the start, and return a copy of it, or None to start at 0."""
    if x0 is None:
        return None
    start = checks.vector("x0", x0, problem.n)
    if problem.nonnegative and start.min() < 0:
        raise InputError(f"x0[{start.argmin()}] is {start.min():g}, but this problem needs x ≥ 0")
    with np.errstate(all="ignore"):
        value = problem.value(start)
        bound = problem.error_bound(start)
    if not np.isfinite(value + bound):
        raise InputError("x0 is so large that f or its gradient overflows there")
    # If 0 is the optimum, every other point has an infinite relative gap.
    if value >= problem.at_zero and problem.error_bound(np.zeros(problem.n)) <= ZERO_IS_OPTIMAL * problem.at_zero:
        return None
    return start
