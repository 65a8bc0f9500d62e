"""The solvers that ADAPTIVE is timed against. `hindsight` tunes them."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.linear_model import Ridge
from sklearn.svm import LinearSVC

from acd.checks import Vector
from acd.config.peer_table import WIDEST_FOR_NEWTON, installed_release
from acd.runners.fitting import LIBLINEAR_SOLVERS, logistic_regression

# A fit takes a tolerance and the most iterations, and returns the weights and the iterations that it took.
Fit = Callable[[float, int], tuple[Vector, int]]

FEW_FEATURES = 500  # With no more than these, a solver that forms the Hessian usually wins.
ENOUGH_FOR_KRYLOV = 5000  # Ridge's Krylov solvers get so many iterations at once, since one of them counts none.


def scikit_learn(kind: str, A: Any, b: Vector, C: float) -> dict[str, Fit]:
    """Return the fits of every solver that the installed scikit-learn has for the problem, and has not deprecated.

    The likely winner comes first, so that it can cut the slow ones short.
    """
    if kind == "ridge":
        return _ridge_fits(A, b, C)
    if kind == "svm":
        models = {"LinearSVC, primal": LinearSVC(C=C, dual=False), "LinearSVC, dual": LinearSVC(C=C, dual=True)}
    else:
        models = _logistic_models(C, features=A.shape[1])
    return {name: partial(_fit, model, A, b) for name, model in models.items()}


def _fit(model: Any, A: Any, b: Vector, tolerance: float, iterations: int) -> tuple[Vector, int]:
    model.set_params(fit_intercept=False, random_state=0, tol=tolerance, max_iter=iterations)
    model.fit(A, b)
    return np.ravel(model.coef_), int(np.max(model.n_iter_))


def _ridge_fits(A: Any, b: Vector, C: float) -> dict[str, Fit]:
    def uncounted(solver: str, tolerance: float, iterations: int) -> tuple[Vector, int]:
        model = Ridge(1 / C, fit_intercept=False, solver=solver, tol=tolerance, max_iter=ENOUGH_FOR_KRYLOV)
        return model.fit(A, b).coef_, 0

    solvers = ["lsqr", "sparse_cg"]
    if min(A.shape) <= WIDEST_FOR_NEWTON:
        solvers.insert(0, "cholesky")
        if not sparse.issparse(A):
            solvers.append("svd")
    fits: dict[str, Fit] = {solver: partial(uncounted, solver) for solver in solvers}
    for solver in "sag", "saga":
        fits[solver] = partial(_fit, Ridge(1 / C, solver=solver), A, b)
    return fits


def _logistic_models(C: float, features: int) -> dict[str, Any]:
    without_hessian = ["lbfgs", "newton-cg"]
    with_hessian = ["newton-cholesky"]
    has_liblinear = (installed_release("scikit-learn") or (0, 0)) < (1, 10)
    if has_liblinear:
        without_hessian.append("liblinear")
    else:
        without_hessian.append("newton-cd")
        with_hessian.append("newton-cd-gram")
    without_hessian += ["sag", "saga"]

    if features <= FEW_FEATURES:
        solvers = with_hessian + without_hessian
    elif features <= WIDEST_FOR_NEWTON:
        solvers = without_hessian + with_hessian
    else:
        solvers = without_hessian
    models = {solver: logistic_regression(C, solver=solver) for solver in solvers}
    if has_liblinear:
        models["liblinear, dual"] = logistic_regression(C, solver="liblinear", dual=True)
    return models


def others(kind: str, A: Any, b: Vector, C: float) -> dict[str, Fit]:
    """Return the fits of liblinear-official and cyanure, where they are installed.

    Each gets its own form of the matrix off the clock.
    """
    fits: dict[str, Fit] = {}
    if kind == "ridge":
        return fits
    if find_spec("liblinear"):
        rows = sparse.csr_matrix(A)
        for form, is_dual in ("primal", False), ("dual", True):
            fits[f"LIBLINEAR, {form}"] = partial(_liblinear, rows, b, C, LIBLINEAR_SOLVERS[kind, is_dual])
    if find_spec("cyanure"):
        rows = sparse.csr_matrix(A) if sparse.issparse(A) else A
        for interval in 2, 5:
            fits[f"cyanure, gap every {interval}"] = partial(_cyanure, kind, rows, b, C, interval)
    return fits


def _liblinear(A: Any, b: Vector, C: float, solver: int, tolerance: float, iterations: int) -> tuple[Vector, int]:
    from liblinear.liblinearutil import train

    model = train(b, A, f"-q -s {solver} -c {C!r} -e {tolerance!r}")
    weights = np.ctypeslib.as_array(model.w, (A.shape[1],))
    return weights * model.get_labels()[0], 0  # Its weights favour the first label that it met.


def _cyanure(
    kind: str, A: Any, b: Vector, C: float, interval: int, tolerance: float, iterations: int
) -> tuple[Vector, int]:
    from cyanure.estimators import Classifier

    if kind == "svm":
        loss = "sqhinge"
        lam = 0.5 / (C * b.size)  # Its squared hinge has a factor of a half.
    else:
        loss = "logistic"
        lam = 1 / (C * b.size)
    model = Classifier(
        loss, lambda_1=lam, duality_gap_interval=interval, tol=tolerance, max_iter=iterations, fit_intercept=False
    )
    model.verbose = False
    model.n_threads = 1
    model.safe = False  # It would otherwise copy the matrix on the clock.
    model.fit(A, b)
    return np.ravel(model.coef_), int(np.max(model.n_iter_)) + 1
