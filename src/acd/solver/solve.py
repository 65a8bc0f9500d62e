"""The public entry to the solver."""

from collections.abc import Callable, Iterable

from numpy.random import Generator
from numpy.typing import ArrayLike

from acd import checks
from acd.errors import InputError
from acd.problems.base import Optimum, Problem
from acd.solver.batches import Batches, RandomBatches, ReplayedBatches
from acd.solver.iterates import UNLIMITED
from acd.solver.run import Result, run
from acd.solver.samplings import Sampling
from acd.solver.stepsizes import stepsizes
from acd.solver.trace import Point

DEFAULT_EPOCHS = 500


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
) -> Result:
    """Minimise `problem` from 0. See `stepsizes` for method, tau, parameters, sampling, v and sigma_w.

    The run converges once (f(x) − f*)/(f(0) − f*) ≤ `tolerance` is certified; 0 never stops it early.
    Its budget is `max_epochs`, `max_iterations` or the end of `batches`, which replace the random
    draws: whichever comes first, and 500 epochs if none is given. With `optimum=problem.optimum()` the
    gap is the true one, not a bound. `callback` gets each point of the trace as it is recorded.
    """
    seed = checks.seed(seed)
    checks.number("tolerance", tolerance, zero_allowed=True)
    limit = UNLIMITED
    if max_iterations is not None:
        limit = int(checks.number("max_iterations", max_iterations, zero_allowed=True, whole=True))
    if max_epochs is not None:
        checks.number("max_epochs", max_epochs, zero_allowed=True)
    elif max_iterations is None and batches is None:
        max_epochs = DEFAULT_EPOCHS
    steps = stepsizes(problem, method, tau, parameters, sampling=sampling, v=v, sigma_w=sigma_w)
    if optimum is not None and not (isinstance(optimum, Optimum) and optimum.x.shape == (problem.n,)):
        raise InputError("optimum must be what this problem's optimum() returned")
    source: Batches
    if batches is None:
        source = RandomBatches(steps.sampling, seed)
    else:
        source = ReplayedBatches(batches, problem.n)
        limit = min(limit, source.length)
    return run(
        problem,
        steps,
        source,
        tolerance=tolerance,
        max_epochs=max_epochs,
        max_iterations=limit,
        optimum=optimum,
        callback=callback,
    )
