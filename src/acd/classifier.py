"""A scikit-learn estimator over ADAPTIVE."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from scipy import sparse, special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from acd import checks
from acd.checks import Vector
from acd.errors import InputError, PrecisionWarning, unknown
from acd.problems.kinds import make_problem
from acd.problems.linear_model import LinearModel
from acd.solver.solve import solve

PROBLEMS = {"logistic": "logistic", "squared_hinge": "svm"}
VISIBLE_SHARE, VISIBLE_LOSS = 0.05, 0.02  # a gain must be both this share of the objective and this much mean loss


class ACDClassifier(ClassifierMixin, BaseEstimator):
    """Minimises ‖w‖²/2 + C·Σ loss, as LIBLINEAR does.

    The intercept is the weight of a constant column of `intercept_scaling`, so it is regularised too. `tol` is the
    relative gap to certify. Several classes are fitted one against the rest. With `warm_start`, a fit starts where the
    last one ended, if the shapes allow. See `acd.solve` for `max_epochs` and `threads`.
    """

    def __init__(
        self,
        loss: str = "logistic",
        C: float = 1.0,
        fit_intercept: bool = True,
        *,
        tol: float = 1e-8,
        max_epochs: float | None = None,
        warm_start: bool = False,
        random_state: Any = 0,
        threads: int = 1,
        intercept_scaling: float = 1.0,
    ) -> None:
        self.loss, self.C, self.fit_intercept, self.tol = loss, C, fit_intercept, tol
        self.max_epochs, self.warm_start = max_epochs, warm_start
        self.random_state, self.threads, self.intercept_scaling = random_state, threads, intercept_scaling

    def fit(self, X: Any, y: Any) -> Self:
        if self.loss not in list(PROBLEMS):
            raise unknown("loss", self.loss, PROBLEMS)
        with _naming_the_entry(X):
            X, y = validate_data(self, X, y, accept_sparse=["csr", "csc"], dtype=np.float64)
        check_classification_targets(y)
        classes, codes = np.unique(y, return_inverse=True)
        if classes.size < 2:
            raise InputError(f"y must hold at least two classes, but has only one class: {classes[0]}")
        scaling = checks.number("intercept_scaling", self.intercept_scaling) if self.fit_intercept else 0.0
        earlier = getattr(self, "_ends", {}) if self.warm_start else {}
        seed = check_random_state(self.random_state).randint(2**31)
        settings = {"seed": seed, "tolerance": self.tol, "max_epochs": self.max_epochs, "threads": self.threads}
        ends, results, held_back = {}, [], False
        for code in range(classes.size) if classes.size > 2 else [1]:
            problem: Any = make_problem(
                PROBLEMS[self.loss], _with_constant(X, scaling), np.where(codes == code, 1, -1), C=self.C
            )
            key = (self.loss, problem.n, classes[code])
            with warnings.catch_warnings(action="ignore", category=PrecisionWarning):  # only the weights matter here
                results.append(result := solve(problem, "ADAPTIVE", x0=earlier.get(key), **settings))
            ends[key] = result.x
            held_back |= self.fit_intercept and _intercept_is_held_back(problem, result.weights)
            del problem  # before the next class's copy of the data is made
        self.classes_, self._ends, rows = classes, ends, np.array([result.weights for result in results])
        self.coef_ = rows[:, : X.shape[1]]
        self.intercept_ = scaling * rows[:, -1] if self.fit_intercept else np.zeros(len(rows))
        self.n_iter_ = np.ceil([result.epochs for result in results]).astype(int)
        if gaps := [each.weights_gap for each in results if each.status != "converged" and each.weights_gap > self.tol]:
            rounding = all(each.stopped_by != "max_epochs" for each in results)
            cause, more = ("Rounding stopped the fit", "") if rounding else ("The budget ended", "max_epochs or ")
            advice = f"Raise {more}tol, lower C, or scale the features."
            warnings.warn(f"{cause} at a relative gap of {max(gaps):.1e}. {advice}", ConvergenceWarning, 2)
        if held_back:
            advice = "Centre the features, as StandardScaler does, or raise intercept_scaling."
            warnings.warn(f"The penalty on the intercept holds the fit back. {advice}", UserWarning, 2)
        return self

    def decision_function(self, X: Any) -> Any:
        check_is_fitted(self)
        with _naming_the_entry(X):
            X = validate_data(self, X, accept_sparse=["csr", "csc"], reset=False)
        scores = X @ self.coef_.T + self.intercept_
        return scores[:, 0] if self.classes_.size == 2 else scores

    def predict(self, X: Any) -> Any:
        scores = self.decision_function(X)
        return self.classes_[scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0).astype(int)]

    @available_if(lambda self: self.loss == "logistic")
    def predict_proba(self, X: Any) -> Any:
        return np.exp(self.predict_log_proba(X))

    @available_if(lambda self: self.loss == "logistic")
    def predict_log_proba(self, X: Any) -> Any:
        scores = self.decision_function(X)
        return special.log_softmax(special.log_expit(np.c_[-scores, scores] if scores.ndim == 1 else scores), axis=1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _with_constant(X: Any, value: float) -> Any:
    if not value:
        return X
    column = np.full((X.shape[0], 1), value)
    return sparse.hstack([X, sparse.csr_array(column)], format="csr") if sparse.issparse(X) else np.hstack([X, column])


def _intercept_is_held_back(problem: LinearModel, weights: Vector) -> bool:
    """Whether a free intercept would lower the objective visibly, by one Newton step's estimate.

    The step moves the intercept together with the one feature that is most like a constant, such as a year.
    """
    primal = problem.primal
    E, loss = primal.examples, primal.loss_at(weights)
    curvatures = loss.curvatures() / E.shape[0]
    last = np.zeros(E.shape[1])
    last[-1] = 1
    mixed = E.T @ (curvatures * (E @ last))  # the Hessian's last column, without the penalty
    squares = (E**2).T @ curvatures if sparse.issparse(E) else np.einsum("ij,ij,i->j", E, E, curvatures)
    curvature = mixed[-1] - (mixed[:-1] ** 2 / (squares[:-1] + primal.ridge)).max()
    gain = (primal.ridge * weights[-1]) ** 2 / (2 * max(curvature, 1e-300))
    value = primal.value(weights, loss)
    return bool(min(gain, value) > max(VISIBLE_SHARE * value, VISIBLE_LOSS))


@contextmanager
def _naming_the_entry(X: Any) -> Iterator[None]:
    """scikit-learn says that a table has text or a missing value, but not where."""
    try:
        yield
    except ValueError as error:
        if any(words in str(error) for words in ("X contains", "convert string")):
            checks.matrix("X", X)
        raise
