"""The estimator against scikit-learn's contract and against LIBLINEAR."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_iris, load_wine
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.utils.estimator_checks import parametrize_with_checks

import acd
from acd.errors import PrecisionWarning
from acd.runners.fitting import logistic_regression
from acd.solver.adaptive.incumbent import Incumbent

pytestmark = pytest.mark.filterwarnings("ignore:The penalty on the intercept")
LOSSES = ["logistic", "squared_hinge"]
X, CODES = load_iris(return_X_y=True)
NAMES = np.array(["setosa", "versicolor", "virginica"])[CODES]


@parametrize_with_checks([acd.ACDClassifier(loss) for loss in LOSSES])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("labels", [NAMES, CODES == 2], ids=["three", "two"])
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("loss", LOSSES)
def test_coefficients_match_liblinear(loss, intercept, labels):
    """As in LIBLINEAR, the peers' intercept is the weight of a column of ones."""
    settings = {"C": 2, "fit_intercept": intercept, "tol": 1e-12}
    plain = settings | {"fit_intercept": False}
    peer = logistic_regression(solver="newton-cholesky", **plain) if loss == "logistic" else LinearSVC(**plain)
    extended = np.c_[X, np.full(len(X), intercept)]
    theirs = OneVsRestClassifier(peer).fit(extended, labels)
    for data in (X, sparse.csr_matrix(X)):
        ours = acd.ACDClassifier(loss, **settings).fit(data, labels)
        np.testing.assert_allclose(ours.coef_, [each.coef_[0, :-1] for each in theirs.estimators_], atol=1e-4)
        np.testing.assert_allclose(ours.decision_function(data), theirs.decision_function(extended), atol=1e-4)
        assert (ours.predict(data) == theirs.predict(extended)).all()
    assert hasattr(ours, "predict_proba") == (loss == "logistic")
    if loss == "logistic":
        np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(extended), atol=1e-5)


def test_in_a_pipeline_under_a_grid_search():
    grid = {"acdclassifier__C": [1e-4, 1], "acdclassifier__loss": LOSSES}
    search = GridSearchCV(make_pipeline(StandardScaler(), acd.ACDClassifier()), grid, cv=3, error_score="raise")
    search.fit(*load_breast_cancer(return_X_y=True))
    assert search.best_params_["acdclassifier__C"] == 1
    assert search.best_score_ > 0.96


@pytest.mark.parametrize("loss", LOSSES)
def test_warm_start_and_a_spent_budget(loss):
    model = acd.ACDClassifier(loss, warm_start=True, max_epochs=1)
    with pytest.warns(ConvergenceWarning, match="Raise max_epochs"):
        model.fit(X, NAMES)
    assert model.set_params(max_epochs=None).fit(X, NAMES).n_iter_.all()
    assert not model.fit(X, NAMES).n_iter_.any()
    assert model.fit(X[50:, :3], NAMES[50:]).coef_.shape == (1, 3)


def test_importing_acd_loads_no_numerical_library():
    script = "import sys, acd; assert not {'numpy', 'sklearn', 'numba'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def years(rows=1000):
    rng = np.random.default_rng(0)
    X = np.c_[rng.standard_normal((rows, 2)), rng.integers(1980, 2020, rows)]
    return X, X[:, 0] + (X[:, 2] - 2000) / 8 + 0.6 * rng.standard_normal(rows) > 0


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("loss", LOSSES)
def test_a_penalised_intercept_that_costs_accuracy_gets_a_warning_whose_advice_works(loss, form):
    X, y = years()
    with pytest.warns(UserWarning, match="intercept holds the fit back"):
        assert acd.ACDClassifier(loss).fit(form(X), y).score(X, y) < 0.85
    with warnings.catch_warnings(action="error"):
        assert acd.ACDClassifier(loss, intercept_scaling=1e3).fit(form(X), y).score(X, y) > 0.88
        acd.ACDClassifier(loss).fit(form(X - X.mean(axis=0)), y)
        acd.ACDClassifier(loss).fit(*load_breast_cancer(return_X_y=True))


def test_centred_features_are_not_told_to_be_centred():
    wine, kinds = load_wine(return_X_y=True)
    with pytest.warns(UserWarning, match=r"holds the fit back\. Raise intercept_scaling\.$"):
        make_pipeline(StandardScaler(), acd.ACDClassifier(C=0.1)).fit(wine, kinds)
    with pytest.warns(UserWarning, match="StandardScaler"):
        acd.ACDClassifier().fit(*years())


def test_a_fit_leaves_the_warning_filters_alone_while_it_solves(monkeypatch):
    """Another thread would keep any filter that it found there."""
    seen = []
    take = Incumbent.take
    monkeypatch.setattr(Incumbent, "take", lambda *given: seen.append(list(warnings.filters)) or take(*given))
    acd.ACDClassifier().fit(X, CODES)
    assert seen
    assert not [each for filters in seen for each in filters if each[2] is PrecisionWarning]


def test_intercept_scaling_is_linear_svcs():
    theirs = LinearSVC(intercept_scaling=7, tol=1e-12).fit(X, CODES)
    ours = acd.ACDClassifier("squared_hinge", intercept_scaling=7, tol=1e-12).fit(X, CODES)
    np.testing.assert_allclose(ours.intercept_, theirs.intercept_, atol=1e-3)


def test_log_probabilities_stay_finite_where_probabilities_underflow():
    model = acd.ACDClassifier().fit(X, CODES == 0)
    np.testing.assert_allclose(np.exp(model.predict_log_proba(X)), model.predict_proba(X))
    assert model.predict_proba(1e4 * X).min() == 0
    assert np.isfinite(model.predict_log_proba(1e4 * X)).all()
    assert not hasattr(acd.ACDClassifier("squared_hinge"), "predict_log_proba")
