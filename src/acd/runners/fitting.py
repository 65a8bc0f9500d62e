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
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from acd.models.fitted import Classification
from acd.problems.linear_model import LinearModel
from acd.problems.matrices import Dense, as_dense
from acd.runners.stepping import Fit

# These are LIBLINEAR's numbers for its solvers, by the kind of problem and by whether they work on the dual.
LIBLINEAR_SOLVERS = {("logistic", False): 0, ("logistic", True): 7, ("svm", False): 2, ("svm", True): 1}


def logistic_regression(C: float, **settings: object) -> LogisticRegression:
    """Return scikit-learn's model with that C, which from version 1.10 on it takes as alpha = 1/C."""
    takes_alpha = "alpha" in LogisticRegression().get_params()
    strength = {"alpha": 1 / C} if takes_alpha else {"C": C}
    return LogisticRegression(**strength, **settings)


def fit_scikit_learn(model: BaseEstimator, problem: LinearModel, seed: int) -> Fit:
    """Fit one of scikit-learn's models to the problem, with no intercept, and time the fit alone."""
    A = as_dense(problem.A) if isinstance(problem.K, Dense) else problem.A  # It gets the form that suits the data.
    model.set_params(fit_intercept=False, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # We measure the gap ourselves.
        start = time.perf_counter()
        model.fit(A, problem.labels)
        seconds = time.perf_counter() - start
    return Fit(np.ravel(model.coef_), int(np.max(model.n_iter_)), seconds)


def fit_liblinear(problem: Classification, tolerance: float, max_iterations: int, seed: int, *, dual: bool) -> Fit:
    """Fit with its makers' own package, which is the faster, or else with the copy in scikit-learn."""
    if find_spec("liblinear"):
        return _fit_official_liblinear(problem, dual, tolerance, seed)
    settings = {"dual": dual, "tol": tolerance, "max_iter": max_iterations}
    if problem.kind == "svm":
        return fit_scikit_learn(LinearSVC(C=problem.C, **settings), problem, seed)
    # The table of peers lets this run only with a scikit-learn that has not deprecated it.
    return fit_scikit_learn(logistic_regression(problem.C, solver="liblinear", **settings), problem, seed)


def _fit_official_liblinear(problem: Classification, dual: bool, tolerance: float, seed: int) -> Fit:
    """Fit with liblinear-official. It takes no limit on its iterations, and tells their number only in its log."""
    from liblinear import liblinear, liblinearutil

    rows = sparse.csr_matrix(problem.A, copy=True)  # It sorts the indices in place, and takes no newer type.
    settings = liblinear.parameter(
        f"-s {LIBLINEAR_SOLVERS[problem.kind, dual]} -c {problem.C:.17g} -e {tolerance:.17g}"
    )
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
    return Fit(weights, sweeps + newton_steps, seconds)
