"""The forms of the standard solvers that `config/peer_table.py` lists.

A form is a generator, `form(problem, rng, max_iterations)`. Like a user's solver it yields a point and its passes so
far. One that solves the SVM's primal problem yields `Weights` for a point. One that cannot report on its progress
yields a `Fit` for each of several whole runs, and only such a form needs `max_iterations`, since nothing else can stop
it.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from greenlet import greenlet
from numpy.random import Generator
from scipy import sparse
from scipy.optimize import Bounds, minimize
from scipy.sparse.linalg import LinearOperator, cg
from sklearn.linear_model import Ridge

from acd.checks import Vector
from acd.models.fitted import Classification
from acd.problems.base import Problem
from acd.problems.linear_model import LinearModel
from acd.problems.matrices import Array, Dense
from acd.runners.fitting import elastic_net, fit_liblinear, fit_scikit_learn, logistic_regression, strengths
from acd.runners.stepping import Fit, Weights
from acd.solver.trace import GROWTH

PointsAndPasses = Iterator[tuple[Vector, int]]
ENDLESS = 2**31 - 1  # This is the most iterations that the libraries accept.
# A solver that cannot report is fitted at each of these. The first is so loose that a fit ends after a pass or two.
TOLERANCES = 10 ** np.arange(1, -13, -0.25)


def lbfgs(problem: Problem, rng: Generator, max_iterations: int) -> PointsAndPasses:
    bounds = Bounds(0) if problem.nonnegative else None
    return _lbfgs(problem.value_and_gradient, problem.n, bounds)


def primal_lbfgs(problem: LinearModel, rng: Generator, max_iterations: int) -> Iterator[tuple[Weights, int]]:
    for weights, evaluations in _lbfgs(problem.primal.value_and_gradient, problem.features, bounds=None):
        yield Weights(weights), evaluations


def split_lbfgs(problem: Problem, rng: Generator, max_iterations: int) -> PointsAndPasses:
    """Write x as the difference of two vectors that are at least 0. The ℓ1 term is then linear, and so smooth."""

    def value_and_gradient(parts: Vector) -> tuple[float, Vector]:
        plus, minus = np.split(parts, 2)
        value, gradient = problem.value_and_gradient(plus - minus)
        overlap = 2 * problem.l1 * np.minimum(plus, minus).sum()
        return value + overlap, np.concatenate([problem.l1 + gradient, problem.l1 - gradient])

    for parts, evaluations in _lbfgs(value_and_gradient, 2 * problem.n, Bounds(0)):
        yield np.subtract(*np.split(parts, 2)), evaluations


def plain_cg(problem: Problem, rng: Generator, max_iterations: int) -> PointsAndPasses:
    return _conjugate_gradients(problem, preconditioner=None)


def preconditioned_cg(problem: Problem, rng: Generator, max_iterations: int) -> PointsAndPasses:
    """Precondition with Diag(M), which is fair because the paper's methods know that diagonal too."""
    return _conjugate_gradients(problem, preconditioner=sparse.diags_array(1 / problem.smoothness.diagonal))


def primal_liblinear(problem: Classification, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    seed = _seed(rng)
    for tolerance in TOLERANCES:
        yield fit_liblinear(problem, tolerance, max_iterations, seed, dual=False)


def dual_liblinear(problem: Classification, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    seed = _seed(rng)
    for tolerance in TOLERANCES:
        yield fit_liblinear(problem, tolerance, max_iterations, seed, dual=True)


def newton_cholesky(problem: Classification, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    seed = _seed(rng)
    for tolerance in TOLERANCES:
        model = logistic_regression(
            *strengths(problem), solver="newton-cholesky", tol=tolerance, max_iter=max_iterations
        )
        yield fit_scikit_learn(model, problem, seed)


def saga(problem: LinearModel, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    """Fit for more and more epochs, each of which is one pass. With one seed, every fit goes the way of the last.

    A warm start would be quicker, but it would lose the table of gradients that makes SAGA converge.

    scikit-learn stops after an epoch that changes nothing. The first can be one by chance, if few rows have a slope at
    0. That epoch is then counted, and the search goes on from 0 with other draws.
    """
    seed = _seed(rng)
    alpha = problem.lam * problem.labels.size
    epochs = idle_epochs = 0
    idle_seconds = 0.0
    while idle_epochs + epochs < max_iterations:
        epochs = min(max(epochs + 1, int((1 + GROWTH) * epochs)), max_iterations - idle_epochs)
        settings: dict[str, Any] = {"solver": "saga", "tol": 0, "max_iter": epochs}
        model = Ridge(alpha, **settings) if problem.quadratic else logistic_regression(*strengths(problem), **settings)
        fit = fit_scikit_learn(model, problem, seed)
        passes = idle_epochs + fit.iterations
        seconds = idle_seconds + fit.seconds
        yield Fit(fit.weights, passes, seconds, passes)
        if not fit.weights.any():
            seed, epochs = _seed(rng), 0
            idle_epochs, idle_seconds = passes, seconds
        elif fit.iterations < epochs:  # Rounding has stopped it.
            return


def cyclic(problem: LinearModel, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    """Go on for more and more epochs, each of which is one pass. Its point is all its state, so it can be resumed."""
    model, A = elastic_net(problem, tol=0, warm_start=True), _by_columns(problem)
    epochs, seconds = 0, 0.0
    while epochs < max_iterations:
        model.set_params(max_iter=min(max(int(GROWTH * epochs), 1), max_iterations - epochs))
        fit = fit_scikit_learn(model, problem, 0, A)
        epochs, seconds = epochs + fit.iterations, seconds + fit.seconds
        yield Fit(fit.weights, epochs, seconds, epochs)
        if fit.iterations < model.max_iter:  # Rounding has stopped it.
            return


def refitted_cyclic(problem: LinearModel, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    """Fit from the start each time, so that the clock counts one set-up. Tall dense data get a Gram matrix."""
    A = _by_columns(problem)
    with_gram = isinstance(problem.K, Dense) and problem.labels.size > problem.n
    epochs = 0
    while epochs < max_iterations:
        epochs = min(max(epochs + 1, int((1 + GROWTH) * epochs)), max_iterations)
        fit = fit_scikit_learn(elastic_net(problem, tol=0, max_iter=epochs, precompute=with_gram), problem, 0, A)
        yield fit._replace(passes=fit.iterations)
        if fit.iterations < epochs:
            return


def _by_columns(problem: LinearModel) -> Array:
    return np.asfortranarray(problem.K.array) if isinstance(problem.K, Dense) else problem.columns


def _seed(rng: Generator) -> int:
    return int(rng.integers(2**31))


def _lbfgs(
    value_and_gradient: Callable[[Vector], tuple[float, Vector]], n: int, bounds: Bounds | None
) -> PointsAndPasses:
    """Run L-BFGS-B from 0 with its own stopping rules switched off, since the referee decides when it has converged."""
    never_stop = {"ftol": 0, "gtol": 0, "maxiter": ENDLESS, "maxfun": ENDLESS}
    search = partial(minimize, x0=np.zeros(n), jac=True, method="L-BFGS-B", bounds=bounds, options=never_stop)
    return _iterates(search, value_and_gradient)


def _conjugate_gradients(problem: Problem, preconditioner: sparse.dia_array | None) -> PointsAndPasses:
    """Solve Mx = linear, which minimises a quadratic f. The tolerance is out of reach, so the referee ends it."""

    def search(product: Callable[[Vector], Vector], callback: Callable[[Vector], object]) -> None:
        M = LinearOperator((problem.n, problem.n), product, dtype=float)
        cg(M, problem.linear, rtol=1e-100, maxiter=ENDLESS, M=preconditioner, callback=callback)

    return _iterates(search, problem.smoothness.__matmul__)


def _iterates(search: Callable[..., object], function: Callable[[Vector], object]) -> PointsAndPasses:
    """Run `search(function, callback=...)`, and yield each point that it calls back with, and its calls of `function`.

    A callback cannot yield. So the search runs in a greenlet, a coroutine that the callback suspends until the next
    point is asked for.
    """
    calls = 0
    caller = greenlet.getcurrent()

    def counted(x: Vector) -> object:
        nonlocal calls
        calls += 1
        return function(x)

    searching = greenlet(lambda: search(counted, callback=lambda x: caller.switch(x)))
    x = searching.switch()
    while not searching.dead:
        yield x, calls
        x = searching.switch()
