"""The forms of the standard solvers that `config/peer_table.py` lists.

A form is a generator, `form(problem, rng, max_iterations)`. Like a user's solver it yields a point and its passes so
far. One that solves the SVM's primal problem yields `Weights` for a point. One that cannot report on its progress
yields a `Fit` for each of several whole runs, and only such a form needs `max_iterations`, since nothing else can stop
it.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from greenlet import greenlet
from numpy.random import Generator
from scipy import sparse
from scipy.optimize import Bounds, minimize
from scipy.sparse.linalg import LinearOperator, cg
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.linear_model import Classification, LinearModel
from acd.problems.matrices import Dense, as_dense
from acd.runners.stepping import Fit, Weights

Iterates = Iterator[tuple[Vector, int]]
ENDLESS = 2**31 - 1  # This is the most iterations that the libraries accept.
# A solver that cannot report is fitted at each of these. The first is so loose that a fit ends after a pass or two.
TOLERANCES = 10 ** np.arange(1, -13, -0.25)


def lbfgs(problem: Problem, rng: Generator, max_iterations: int) -> Iterates:
    bounds = Bounds(0) if problem.nonnegative else None
    return _lbfgs(problem.value_and_gradient, problem.n, bounds)


def primal_lbfgs(problem: LinearModel, rng: Generator, max_iterations: int) -> Iterator[tuple[Weights, int]]:
    for weights, evaluations in _lbfgs(problem.primal.value_and_gradient, problem.features, bounds=None):
        yield Weights(weights), evaluations


def plain_cg(problem: Problem, rng: Generator, max_iterations: int) -> Iterates:
    return _conjugate_gradients(problem, preconditioner=None)


def preconditioned_cg(problem: Problem, rng: Generator, max_iterations: int) -> Iterates:
    """Precondition with Diag(M), which is fair because the paper's methods know that diagonal too."""
    return _conjugate_gradients(problem, preconditioner=sparse.diags_array(1 / problem.smoothness.diagonal))


def primal_liblinear(problem: Classification, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    make = LinearSVC if problem.dual else partial(LogisticRegression, solver="liblinear")
    return _refits(make(dual=False, max_iter=max_iterations), problem, rng)


def dual_liblinear(problem: Classification, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    make = LinearSVC if problem.dual else partial(LogisticRegression, solver="liblinear")
    return _refits(make(dual=True, max_iter=max_iterations), problem, rng)


def newton_cholesky(problem: Classification, rng: Generator, max_iterations: int) -> Iterator[Fit]:
    return _refits(LogisticRegression(solver="newton-cholesky", max_iter=max_iterations), problem, rng)


def _lbfgs(value_and_gradient: Callable[[Vector], tuple[float, Vector]], n: int, bounds: Bounds | None) -> Iterates:
    never_stop = {"ftol": 0, "gtol": 0, "maxiter": ENDLESS, "maxfun": ENDLESS}
    search = partial(minimize, x0=np.zeros(n), jac=True, method="L-BFGS-B", bounds=bounds, options=never_stop)
    return _iterates(search, value_and_gradient)


def _conjugate_gradients(problem: Problem, preconditioner: sparse.dia_array | None) -> Iterates:
    def search(product: Callable[[Vector], Vector], callback: Callable[[Vector], object]) -> None:
        M = LinearOperator((problem.n, problem.n), product, dtype=float)
        cg(M, problem.linear, rtol=1e-100, maxiter=ENDLESS, M=preconditioner, callback=callback)

    return _iterates(search, problem.smoothness.__matmul__)


def _iterates(search: Callable[..., object], function: Callable[[Vector], object]) -> Iterates:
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


def _refits(model: LogisticRegression | LinearSVC, problem: Classification, rng: Generator) -> Iterator[Fit]:
    """Fit a model of scikit-learn's anew at each of the tolerances."""
    seed = int(rng.integers(2**31))
    A = as_dense(problem.A) if isinstance(problem.K, Dense) else problem.A  # It gets the form that suits the data.
    for tolerance in TOLERANCES:
        model.set_params(C=problem.C, fit_intercept=False, tol=tolerance, random_state=seed)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # We measure the gap ourselves.
            start = time.perf_counter()
            model.fit(A, problem.labels)
            seconds = time.perf_counter() - start
        yield Fit(model.coef_[0], int(np.max(model.n_iter_)), seconds)
