"""The solvers that ADAPTIVE is timed against, each tuned with hindsight."""

import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.linear_model import Ridge
from sklearn.svm import LinearSVC

from acd.checks import Vector
from acd.config.peer_table import WIDEST_FOR_NEWTON, library_version
from acd.runners.fitting import logistic_regression
from benchmarks.measure import medians, seconds

# A fit takes a tolerance and the most iterations, and returns the weights and the iterations that it took.
Fit = Callable[[float, int], tuple[Vector, int]]


def scikit_learn(kind: str, A: Any, b: Vector, C: float) -> dict[str, Fit]:
    """Return the fits of every solver that the installed scikit-learn has for the problem, and has not deprecated."""

    def fit(model: Any, tolerance: float, iterations: int) -> tuple[Vector, int]:
        model.set_params(fit_intercept=False, random_state=0, tol=tolerance, max_iter=iterations).fit(A, b)
        return model.coef_[0], int(np.max(model.n_iter_))

    def fit_ridge(solver: str, tolerance: float, iterations: int) -> tuple[Vector, int]:
        return Ridge(1 / C, fit_intercept=False, solver=solver, tol=tolerance, max_iter=5000).fit(A, b).coef_, 0

    if kind == "ridge":
        direct = ["cholesky"] if min(A.shape) <= WIDEST_FOR_NEWTON else []
        return {solver: partial(fit_ridge, solver) for solver in [*direct, "lsqr", "sparse_cg"]}
    if kind == "svm":
        models = {"LinearSVC, primal": LinearSVC(C=C, dual=False), "LinearSVC, dual": LinearSVC(C=C, dual=True)}
    else:
        models = _logistic_models(C, features=A.shape[1])
    return {name: partial(fit, model) for name, model in models.items()}


def _logistic_models(C: float, features: int) -> dict[str, Any]:
    models = {solver: logistic_regression(C, solver=solver) for solver in ("lbfgs", "newton-cg")}
    with_a_dense_hessian = ["newton-cholesky"]
    if (library_version("scikit-learn") or (0, 0)) >= (1, 10):
        models["newton-cd"] = logistic_regression(C, solver="newton-cd")
        with_a_dense_hessian.append("newton-cd-gram")
    else:
        models["liblinear"] = logistic_regression(C, solver="liblinear")
        models["liblinear, dual"] = logistic_regression(C, solver="liblinear", dual=True)
    if features > WIDEST_FOR_NEWTON:
        return models
    dense = {solver: logistic_regression(C, solver=solver) for solver in with_a_dense_hessian}
    # The likely winner goes first, so that it can cut the slow ones short.
    return dense | models if features <= 500 else models | dense


def others(kind: str, A: Any, b: Vector, C: float) -> dict[str, Fit]:
    """liblinear-official and cyanure, where they are installed. They get their own form of the matrix off the clock."""
    fits: dict[str, Fit] = {}
    if kind == "ridge":
        return fits
    if find_spec("liblinear"):
        solvers = {"primal": 2, "dual": 1} if kind == "svm" else {"primal": 0, "dual": 7}
        rows = sparse.csr_matrix(A)
        fits |= {f"LIBLINEAR 2.50, {form}": partial(_liblinear, rows, b, C, number) for form, number in solvers.items()}
    if find_spec("cyanure"):
        rows = sparse.csr_matrix(A) if sparse.issparse(A) else A
        fits |= {f"cyanure, gap every {every}": partial(_cyanure, kind, rows, b, C, every) for every in (2, 5)}
    return fits


def _liblinear(A: Any, b: Vector, C: float, solver: int, tolerance: float, iterations: int) -> tuple[Vector, int]:
    from liblinear.liblinearutil import train

    model = train(b, A, f"-q -s {solver} -c {C!r} -e {tolerance!r}")
    return np.ctypeslib.as_array(model.w, (A.shape[1],)) * model.get_labels()[0], 0


def _cyanure(
    kind: str, A: Any, b: Vector, C: float, every: int, tolerance: float, iterations: int
) -> tuple[Vector, int]:
    from cyanure.estimators import Classifier

    loss, lam = ("sqhinge", 0.5 / (C * b.size)) if kind == "svm" else ("logistic", 1 / (C * b.size))
    model = Classifier(
        loss, lambda_1=lam, duality_gap_interval=every, tol=tolerance, max_iter=iterations, fit_intercept=False
    )
    model.verbose, model.n_threads, model.safe = False, 1, False
    model.fit(A, b)
    return np.ravel(model.coef_), int(np.max(model.n_iter_)) + 1


def fastest(
    fits: dict[str, Fit], good: Callable[[Vector], bool], to_beat: float
) -> tuple[str, Callable[[], float]] | None:
    """The name of the fastest to give `good` weights, and a timer of it. None if all take over `to_beat` seconds."""
    timers: dict[str, Callable[[], float]] = {}
    spent = {"": to_beat}
    for name, fit in fits.items():
        if call := _tuned(fit, good, 1.5 * min(spent.values())):
            timers[name] = partial(seconds, call)
            spent[name] = timers[name]()
    close = [name for name in timers if spent[name] <= 1.5 * min(spent[each] for each in timers)]
    if len(close) > 1:
        close = [min(zip(medians(*(timers[name] for name in close), rounds=3), close, strict=True))[1]]
    return (close[0], timers[close[0]]) if close else None


def _tuned(fit: Fit, good: Callable[[Vector], bool], to_beat: float) -> Callable[[], object] | None:
    """The fit at the loosest tolerance that reaches the gap, which is knowledge that a real user lacks."""
    limit, spent = 30, 0.0

    def reaches(exponent: float) -> bool:
        nonlocal limit, spent
        while True:  # a fit cannot be stopped by the clock, so its iterations are let grow
            start = time.perf_counter()
            weights, iterations = fit(10.0**exponent, limit)
            spent = time.perf_counter() - start
            if iterations < limit or spent > to_beat:
                return good(weights)
            limit *= 2

    for decade in range(1, -14, -1):
        if reaches(decade):
            exponent = next(
                each for each in (decade + 2 / 3, decade + 1 / 3, decade) if each == decade or reaches(each)
            )
            return partial(fit, 10.0**exponent, limit)
        if spent > to_beat:  # a tighter tolerance would take longer still
            break
    return None
