"""Standard solvers as generators, in the form of a user's own."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from greenlet import greenlet
from scipy import sparse
from scipy.optimize import Bounds, minimize
from scipy.sparse.linalg import LinearOperator, cg
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from acd.checks import Vector
from acd.problems.base import Problem
from acd.problems.linear_model import Classification, LinearModel
from acd.problems.losses import Loss
from acd.problems.matrices import Dense, as_dense
from acd.runners.tracing import Fit, Weights

Solver = Callable[[Any, Any, np.random.Generator], Iterator[Any]]
TOLERANCES = 10 ** np.arange(1, -13, -0.25)  # from so loose that the dual form stops after a pass or two
WIDEST_FOR_NEWTON = 4000  # its Hessian is dense


def lbfgs(problem: Problem, tau: None, rng: np.random.Generator) -> Iterator[tuple[Vector, int]]:
    return _lbfgs(problem.value_and_gradient, problem.n, Bounds(0) if problem.nonnegative else None)


def primal_lbfgs(problem: LinearModel, tau: None, rng: np.random.Generator) -> Iterator[tuple[Weights, int]]:
    primal = problem.primal
    for weights, evaluations in _lbfgs(primal.value_and_gradient, primal.examples.shape[1], None):
        yield Weights(weights), evaluations


def _lbfgs(value_and_gradient: Callable[[Vector], Any], n: int, bounds: Bounds | None) -> Iterator[tuple[Vector, int]]:
    never_stop = {"ftol": 0, "gtol": 0, "maxiter": 2**31 - 1, "maxfun": 2**31 - 1}
    search = partial(minimize, x0=np.zeros(n), jac=True, method="L-BFGS-B", bounds=bounds, options=never_stop)
    return _iterates(search, value_and_gradient)


def conjugate_gradients(scaled: bool, problem: Problem, tau: None, rng: np.random.Generator) -> Iterator[Any]:
    """If `scaled`, Diag(M) is its preconditioner. Our methods know that diagonal too."""
    scaling = sparse.diags_array(1 / problem.smoothness.diagonal) if scaled else None

    def search(product: Callable[[Vector], Vector], callback: Any) -> None:
        M = LinearOperator((problem.n, problem.n), product, dtype=float)
        cg(M, problem.linear, rtol=1e-100, maxiter=2**31 - 1, M=scaling, callback=callback)

    return _iterates(search, problem.smoothness.__matmul__)


def _iterates(search: Callable[..., object], function: Callable[[Vector], Any]) -> Iterator[tuple[Vector, int]]:
    """A pass is one call of the function. A greenlet turns SciPy's callback into a yield."""
    calls, caller = 0, greenlet.getcurrent()

    def counted(x: Vector) -> Any:
        nonlocal calls
        calls += 1
        return function(x)

    running = greenlet(lambda: search(counted, callback=lambda x: caller.switch(x)))
    x = running.switch()
    while not running.dead:
        yield x, calls
        x = running.switch()


def refits(model: Any, problem: Classification, tau: None, rng: np.random.Generator) -> Iterator[Fit]:
    A, seed = problem.A, int(rng.integers(2**31))
    if isinstance(problem.K, Dense) and sparse.issparse(A):  # as for ours, the form that suits the data
        A = as_dense(A)
    for tolerance in TOLERANCES:
        model.set_params(C=problem.C, fit_intercept=False, tol=tolerance, random_state=seed)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            start = time.perf_counter()
            model.fit(A, problem.labels)
            seconds = time.perf_counter() - start
        yield Fit(model.coef_[0], int(np.max(model.n_iter_)), seconds)


def why_not(name: str, problem: Problem) -> str | None:
    if name == "CG":
        return None if problem.quadratic else "for ridge regression and quadratics only"
    if name != "LBFGS" and problem.loss == Loss.FORM:
        return "not for a quadratic"
    if name != "LBFGS" and not isinstance(problem, Classification):
        return "not for ridge regression"
    if name == "NEWTON" and problem.loss != Loss.LOGISTIC:
        return "for logistic regression only"
    if name == "NEWTON" and problem.n > WIDEST_FOR_NEWTON:
        return "too many features"
    return None


def forms(name: str, problem: Problem, max_epochs: float) -> list[Solver]:
    """The peer is the best of these."""
    if name == "CG":
        return [partial(conjugate_gradients, scaled) for scaled in (True, False)]
    if name == "LBFGS":
        return [primal_lbfgs, lbfgs] if problem.dual else [lbfgs]
    limit = int(np.clip(np.ceil(max_epochs), 1, 2**31 - 1))
    if name == "NEWTON":
        return [partial(refits, LogisticRegression(solver="newton-cholesky", max_iter=limit))]
    make = partial(LogisticRegression, solver="liblinear") if problem.loss == Loss.LOGISTIC else LinearSVC
    return [partial(refits, make(dual=dual, max_iter=limit)) for dual in (False, True)]
