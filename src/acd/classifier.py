"""A scikit-learn estimator over ADAPTIVE."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse, special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from acd import checks
from acd.checks import MatrixLike, Vector
from acd.errors import InputError, unknown
from acd.models.kinds import CLASSES
from acd.problems.linear_model import LinearModel
from acd.problems.matrices import Array, column_sizes
from acd.solver.adaptive.schedule import run_adaptive
from acd.solver.budget import DEFAULT_ADAPTIVE_EPOCHS
from acd.solver.run import Result
from acd.solver.solve import checked_budget, checked_options

PROBLEMS = {"logistic": "logistic", "squared_hinge": "svm"}
# The fit warns if a free intercept would gain both this share of the objective and this much mean loss. With these,
# a column of years draws the warning, and scikit-learn's breast cancer data do not.
VISIBLE_SHARE = 0.05
VISIBLE_LOSS = 0.02
# A feature counts as centred if its mean is under this share of its size. A fold of centred data stays under it.
CENTRED = 0.25


class _Fit(NamedTuple):
    """The fit of one class against the rest."""

    key: tuple[str, int, object]  # A later fit with the same key can start from this one.
    result: Result
    held_back: bool  # Whether the penalty on the intercept has cost it visibly.


class ACDClassifier(ClassifierMixin, BaseEstimator):
    """A linear classifier that minimises ‖w‖²/2 + C·Σ loss, as LIBLINEAR does, by the method ADAPTIVE.

    Several classes are fitted one against the rest.

    Parameters
    ----------
    loss : {"logistic", "squared_hinge"}, default "logistic"
        The loss. Only the logistic one has `predict_proba` and `predict_log_proba`.
    C : float, default 1
        The weight of the loss. A larger C regularises less.
    fit_intercept : bool, default True
        Whether to add a constant column. Its weight is regularised like the others.
    tol : float, default 1e-8
        The relative gap to certify.
    max_epochs : float, optional
        The budget for each class, by default 20,000. If it ends first, a `ConvergenceWarning` gives the gap reached.
    warm_start : bool, default False
        Whether a fit starts where the last one ended, if the shapes allow.
    random_state : int, RandomState or None, default 0
        The seed of the random draws.
    threads : int, default 1
        The most threads that share an iteration.
    intercept_scaling : float, default 1
        The value in the constant column. A larger one weakens the penalty on the intercept.

    Attributes
    ----------
    coef_ : ndarray of shape (1, features), or (classes, features) for more than two classes
        The weights of the features.
    intercept_ : ndarray
        The intercept for each row of `coef_`.
    classes_ : ndarray
        The labels, in sorted order.
    n_iter_ : ndarray
        The epochs that each row of `coef_` took.

    Examples
    --------
    >>> model = acd.ACDClassifier(C=10).fit([[-2], [-1], [1], [2]], ["no", "no", "yes", "yes"])
    >>> model.predict([[-3], [3]]).tolist()
    ['no', 'yes']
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
        self.loss = loss
        self.C = C
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_epochs = max_epochs
        self.warm_start = warm_start
        self.random_state = random_state
        self.threads = threads
        self.intercept_scaling = intercept_scaling

    def fit(self, X: MatrixLike, y: ArrayLike) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (examples, features)
            The examples.
        y : array_like of shape (examples,)
            Their labels.

        Returns
        -------
        self
        """
        if self.loss not in list(PROBLEMS):
            raise unknown("loss", self.loss, PROBLEMS)
        with _naming_the_entry(X):
            matrix = checks.without_sparse_frame("X", X)  # scikit-learn makes some such frames dense.
            examples, labels = validate_data(self, matrix, y, accept_sparse=["csr", "csc"], dtype=np.float64)
        if matrix is not X:
            validate_data(self, X, skip_check_array=True)  # This notes the names of its columns.
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        if classes.size < 2:
            raise InputError(f"y must hold at least two classes, but has only one class: {classes[0]}")
        scaling = checks.number("intercept_scaling", self.intercept_scaling) if self.fit_intercept else 0.0
        seed = check_random_state(self.random_state).randint(2**31)

        positive_codes = range(classes.size) if classes.size > 2 else [1]
        fits = [self._fit_one(examples, codes == code, classes[code], scaling, seed) for code in positive_codes]

        weights = np.array([fit.result.weights for fit in fits])
        self.classes_ = classes
        self.coef_ = weights[:, : examples.shape[1]]
        self.intercept_ = scaling * weights[:, -1] if self.fit_intercept else np.zeros(len(fits))
        self.n_iter_ = np.ceil([fit.result.epochs for fit in fits]).astype(int)
        self._ends = {fit.key: fit.result.x for fit in fits}

        self._warn_if_unconverged([fit.result for fit in fits])
        if any(fit.held_back for fit in fits):
            if _is_centred(examples):  # The intercept is then large because the classes differ in size.
                advice = "Raise intercept_scaling."
            else:
                advice = "Centre the features, as StandardScaler does, or raise intercept_scaling."
            warnings.warn(f"The penalty on the intercept holds the fit back. {advice}", UserWarning, 2)
        return self

    def _fit_one(
        self, examples: Array, is_positive: NDArray[np.bool_], label: object, scaling: float, seed: int
    ) -> _Fit:
        """Fit one class against the rest. The problem's copy of the data is freed before the next one is made."""
        signs = np.where(is_positive, 1, -1)
        problem = CLASSES[PROBLEMS[self.loss]].with_C(_with_constant(examples, scaling), signs, self.C)
        key = (self.loss, problem.n, label)
        x0 = getattr(self, "_ends", {}).get(key) if self.warm_start else None
        budget = checked_budget(max_epochs=DEFAULT_ADAPTIVE_EPOCHS if self.max_epochs is None else self.max_epochs)
        # `solve` would warn of the gap of x, where only the weights matter here. Silencing that is not safe in threads.
        result = run_adaptive(problem, seed, checked_options(problem, self.tol, budget, self.threads, x0))
        held_back = self.fit_intercept and _intercept_is_held_back(problem, result.weights)
        return _Fit(key, result, held_back)

    def _warn_if_unconverged(self, results: list[Result]) -> None:
        gaps = [each.weights_gap for each in results if each.status != "converged" and each.weights_gap > self.tol]
        if not gaps:
            return
        if any(each.stopped_by == "max_epochs" for each in results):
            cause, settings = "The budget ended", "max_epochs or tol"
        else:
            cause, settings = "Rounding stopped the fit", "tol"
        advice = f"Raise {settings}, lower C, or scale the features."
        warnings.warn(f"{cause} at a relative gap of {max(gaps):.1e}. {advice}", ConvergenceWarning, 3)

    def decision_function(self, X: MatrixLike) -> NDArray[np.float64]:
        """Return each example's score for each class, or with two classes only its score for the later one."""
        check_is_fitted(self)
        with _naming_the_entry(X):
            matrix = checks.without_sparse_frame("X", X)
            if matrix is X:
                matrix = validate_data(self, X, accept_sparse=["csr", "csc"], reset=False)
            else:
                validate_data(self, X, reset=False, skip_check_array=True)
        scores = matrix @ self.coef_.T + self.intercept_
        return scores[:, 0] if self.classes_.size == 2 else scores

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        """Return the label of the class with the highest score, for each example."""
        scores = self.decision_function(X)
        codes = scores.argmax(axis=1) if scores.ndim == 2 else (scores > 0).astype(int)
        return self.classes_[codes]

    @available_if(lambda self: self.loss == "logistic")
    def predict_proba(self, X: MatrixLike) -> NDArray[np.float64]:
        """Return the probability of each class, with a row for each example and columns in the order of `classes_`."""
        return np.exp(self.predict_log_proba(X))

    @available_if(lambda self: self.loss == "logistic")
    def predict_log_proba(self, X: MatrixLike) -> NDArray[np.float64]:
        """Return the logarithms of `predict_proba`, which stay finite where the probabilities underflow."""
        scores = self.decision_function(X)
        if scores.ndim == 1:
            scores = np.column_stack([-scores, scores])
        # Each class has its own logistic probability against the rest, and these are scaled to add up to 1.
        return special.log_softmax(special.log_expit(scores), axis=1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _with_constant(X: Array, value: float) -> Array:
    """Append a column of that value, unless it is 0."""
    if not value:
        return X
    column = np.full((X.shape[0], 1), value)
    if sparse.issparse(X):
        return sparse.hstack([X, sparse.csr_array(column)], format="csr")
    return np.hstack([X, column])


def _is_centred(X: Array) -> bool:
    means = np.asarray(X.mean(axis=0)).ravel()
    sizes = column_sizes(sparse.csr_array(X) if sparse.issparse(X) else X)
    return bool((np.abs(means) <= CENTRED * sizes).all())


def _intercept_is_held_back(problem: LinearModel, weights: Vector) -> bool:
    """Tell whether a free intercept would lower the objective visibly, by the estimate of one Newton step.

    The step moves the intercept together with the one feature that is most like a constant, such as a year. With the
    penalty lifted, the slope along the intercept is ridge·intercept, and the step gains slope²/(2·curvature).
    """
    primal = problem.primal
    E = primal.examples
    loss = primal.loss_at(weights)
    curvatures = loss.curvatures() / E.shape[0]
    along_intercept = np.zeros(E.shape[1])
    along_intercept[-1] = 1
    # These are the last column and the diagonal of the loss's Hessian.
    last_column = E.T @ (curvatures * (E @ along_intercept))
    diagonal = (E**2).T @ curvatures if sparse.issparse(E) else np.einsum("ij,ij,i->j", E, E, curvatures)
    # A feature that moves along takes this much of the intercept's curvature away (a Schur complement).
    relief = last_column[:-1] ** 2 / (diagonal[:-1] + primal.ridge)
    curvature = max(last_column[-1] - relief.max(), 1e-300)
    value = primal.value(weights, loss)
    gain = min((primal.ridge * weights[-1]) ** 2 / (2 * curvature), value)
    return bool(gain > max(VISIBLE_SHARE * value, VISIBLE_LOSS))


@contextmanager
def _naming_the_entry(X: Any) -> Iterator[None]:
    """Replace scikit-learn's error for text or a missing value in X by ours, which says where it is."""
    try:
        yield
    except ValueError as error:
        if any(words in str(error) for words in ("X contains", "convert string")):
            checks.matrix("X", X)
        raise
