"""One timed fit of another library's model to a problem, with no intercept."""

import ctypes
import re
import time
import warnings
from contextlib import suppress
from importlib.util import find_spec

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import ElasticNet, LogisticRegression
from sklearn.svm import LinearSVC

from acd.models.fitted import Classification
from acd.problems.linear_model import LinearModel
from acd.problems.matrices import Array, Dense, as_dense
from acd.runners.stepping import Fit

# These are LIBLINEAR's numbers for its solvers, by the kind of problem and by whether they work on the dual.
LIBLINEAR_SOLVERS = {("logistic", False): 0, ("logistic", True): 7, ("svm", False): 2, ("svm", True): 1}
LIBLINEAR_WITH_L1 = 6


def logistic_regression(C: float, l1_ratio: float = 0, **settings: object) -> LogisticRegression:
    """Return scikit-learn's model. From version 1.8 on it takes no `penalty`, and from 1.10 on alpha = 1/C."""
    known = LogisticRegression().get_params()
    settings |= {"alpha": 1 / C} if "alpha" in known else {"C": C}
    if l1_ratio and known.get("penalty") == "l2":
        settings |= {"penalty": "l1"} if l1_ratio == 1 else {"penalty": "elasticnet", "l1_ratio": l1_ratio}
    elif l1_ratio:
        settings["l1_ratio"] = l1_ratio
    return LogisticRegression(**settings)


def strengths(problem: LinearModel) -> tuple[float, float]:
    """Return the problem's C and `l1_ratio`, in scikit-learn's sense."""
    both = problem.lam + problem.l1
    return 1 / (both * problem.labels.size), problem.l1 / both


def elastic_net(problem: LinearModel, **settings: object) -> ElasticNet:
    return ElasticNet(problem.lam + problem.l1, l1_ratio=problem.l1 / (problem.lam + problem.l1), **settings)


def fit_scikit_learn(model: BaseEstimator, problem: LinearModel, seed: int, A: Array | None = None) -> Fit:
    """Fit one of scikit-learn's models to the problem, with no intercept, and time the fit alone."""
    if A is None:  # It gets the form that suits the data.
        A = as_dense(problem.A) if isinstance(problem.K, Dense) else problem.A
    model.set_params(fit_intercept=False, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # We measure the gap ourselves.
        start = time.perf_counter()
        model.fit(A, problem.labels)
        seconds = time.perf_counter() - start
    return Fit(model.coef_.flatten(), int(np.max(model.n_iter_)), seconds)


def fit_liblinear(problem: Classification, tolerance: float, max_iterations: int, seed: int, *, dual: bool) -> Fit:
    """Fit with its makers' own package, which is the faster, or else with the copy in scikit-learn."""
    if find_spec("liblinear"):
        return _fit_official_liblinear(problem, dual, tolerance, seed)
    settings = {"dual": dual, "tol": tolerance, "max_iter": max_iterations}
    if problem.kind == "svm":
        return fit_scikit_learn(LinearSVC(C=problem.C, **settings), problem, seed)
    # The table of peers lets this run only with a scikit-learn that has not deprecated it.
    return fit_scikit_learn(logistic_regression(*strengths(problem), solver="liblinear", **settings), problem, seed)


def _fit_official_liblinear(problem: Classification, dual: bool, tolerance: float, seed: int) -> Fit:
    """Fit with liblinear-official. It takes no limit on its iterations, and tells their number only in its log."""
    from liblinear import liblinear, liblinearutil

    rows = sparse.csr_matrix(problem.A, copy=True)  # It sorts the indices in place, and takes no newer type.
    solver, C = LIBLINEAR_SOLVERS[problem.kind, dual], problem.C
    if problem.l1:
        solver, C = LIBLINEAR_WITH_L1, strengths(problem)[0]
    settings = liblinear.parameter(f"-s {solver} -c {C:.17g} -e {tolerance:.17g}")
    log: list[bytes] = []
    settings.print_func = liblinear.PRINT_STRING_FUN(log.append)
    with suppress(AttributeError):  # It draws from the C library's generator, which Windows does not let us reach.
        liblinear.liblinear.srand(ctypes.c_uint(seed))

    start = time.perf_counter()
    model = liblinearutil.train(liblinear.problem(problem.labels, rows), settings)
    seconds = time.perf_counter() - start

    # Its weights favour the first label that it met.
    weights = np.ctypeslib.as_array(model.w, (problem.features,)) * model.get_labels()[0]
    text = b"".join(log).decode()
    sweeps = sum(map(int, re.findall(r"#iter = (\d+)", text)))
    newton_steps = len(re.findall(r"^iter +\d+", text, re.MULTILINE))  # A slow dual fit ends with such steps too.
    return Fit(weights, newton_steps if problem.l1 else sweeps + newton_steps, seconds)
