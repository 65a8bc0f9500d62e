"""Problems against literal formulas, scikit-learn and reference values."""

import copy
import pickle
import re
import tracemalloc
from unittest.mock import Mock

import dense
import known_values
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_breast_cancer
from sklearn.svm import LinearSVC

import acd
from acd.datasets import synthetic
from acd.models.kinds import CLASSES
from acd.problems import definite
from acd.problems.kind_table import KINDS
from acd.problems.matrices import LONG_EPS
from acd.runners.fitting import logistic_regression


@pytest.mark.parametrize("kind", dense.KINDS)
def test_value_smoothness_and_error_bound(kind):
    twin = dense.case(kind)
    problem = twin.problem
    x = np.random.default_rng(0).random(18)
    assert problem.value(x) == pytest.approx(twin.f(x), rel=1e-12)
    assert problem.sigma == pytest.approx(twin.sigma, rel=1e-12)
    np.testing.assert_allclose(problem.smoothness @ x, twin.M @ x, rtol=1e-11)
    np.testing.assert_allclose(problem.smoothness.diagonal, twin.M.diagonal(), rtol=1e-12)
    optimum = problem.optimum()
    assert optimum.error <= 1e-12 * abs(optimum.value)
    for share in (1, 0.1, 1e-3):
        point = optimum.x + share * (x - optimum.x)
        assert problem.error_bound(point) >= twin.f(point) - optimum.value > 0


@pytest.mark.parametrize("lam", [None, 1e-4])
def test_logistic_optimum_matches_scikit_learn(lam):
    A, b = load_breast_cancer(return_X_y=True)
    problem = acd.Logistic(A, b, lam)
    model = logistic_regression(C=1 / (problem.lam * len(b)), fit_intercept=False, solver="newton-cholesky")
    x = model.set_params(tol=1e-13).fit(A, b).coef_[0]
    assert problem.optimum().value == pytest.approx(problem.value(x), rel=1e-11)


def test_svm_optimum_matches_scikit_learn():
    A, b = dense.examples(300, 20)
    problem = acd.SvmDual(A, b)
    model = LinearSVC(C=2 / (problem.lam * len(b)), fit_intercept=False, dual=False, tol=1e-13)
    u = model.fit(A, b).coef_[0]
    primal = problem.lam / 4 * u @ u + np.mean(np.maximum(0, 1 - b * (A @ u)) ** 2)
    assert problem.optimum().value == pytest.approx(-primal, rel=1e-11)


def known_problem(kind, name, folder):
    if kind == "quadratic":
        return acd.Quadratic(*synthetic.quadratic(name, 1000, seed=0))
    data = acd.read_libsvm(folder / "binary" / name, features={"a1a": 123, "mushrooms": 112}[name])
    return acd.Logistic(*data) if kind == "logistic" else acd.SvmDual(*data)


@pytest.mark.parametrize(("kind", "name", "tau"), known_values.C)
def test_known_values(kind, name, tau, request):
    problem = known_problem(kind, name, None if kind == "quadratic" else request.getfixturevalue("libsvm"))
    lam, sigma, f_star = known_values.CONSTANTS[kind, name]
    assert problem.sigma == pytest.approx(sigma, rel=1e-9)
    if kind != "quadratic":
        assert problem.lam == pytest.approx(lam, rel=1e-9)
        assert problem.optimum().value == pytest.approx(f_star, rel=2e-12)
    for method, c in zip(known_values.METHODS, known_values.C[kind, name, tau], strict=True):
        if c is not None:
            assert acd.stepsizes(problem, method, tau).c == pytest.approx(c, rel=2e-8), method


@pytest.mark.parametrize(
    ("name", "mean_diagonal", "rank"),
    [("type1", 100, 100), ("type2", 400, 200), ("type5", 5050 / np.sqrt(200), 100)],
)
def test_random_quadratics_have_the_papers_form(name, mean_diagonal, rank):
    gram = synthetic.quadratic(name, 200, seed=0)[0].toarray() - np.eye(200)
    assert gram.diagonal().mean() == pytest.approx(mean_diagonal, rel=0.04)
    assert np.linalg.matrix_rank(gram, tol=1e-8) == rank


def test_rescaling_is_by_rows_and_columns():
    factors = synthetic.rescale(sparse.csr_array(np.ones((300, 200))), seed=0).toarray()
    assert np.linalg.matrix_rank(factors) == 1
    assert 0 < factors.min() < factors.max() < 1
    assert factors.mean() == pytest.approx(0.25, abs=0.04)


def test_large_sparse_quadratic():
    n = 3000
    M = sparse.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    sigma = 2.5 - 2 * np.cos(np.pi / (n + 1))
    assert sigma * (1 - 1e-8) < acd.Quadratic(M, np.ones(n)).sigma <= sigma * (1 + 1e-14)
    with pytest.raises(acd.InputError, match="not positive definite"):
        acd.Quadratic(M - sparse.eye_array(n), np.ones(n))


def laplacian(n):
    """Its graph has five random edges a node, so its factors fill up. Its least eigenvalue is 0."""
    ends = np.repeat(np.arange(n), 5), np.random.default_rng(0).integers(n, size=5 * n)
    edges = sparse.csr_array((np.ones(5 * n), ends), (n, n))
    return sparse.diags_array((edges + edges.T).sum(axis=1)) - edges - edges.T


@pytest.mark.parametrize("shift", [1, 1e-6, 0, -1e-6, -3])
def test_a_quadratic_on_a_random_graph_is_not_factorised(monkeypatch, shift):
    monkeypatch.delattr("scipy.sparse.linalg.splu")
    M = laplacian(10_000) + shift * sparse.eye_array(10_000)
    b = np.random.default_rng(1).standard_normal(10_000)
    if shift <= 0:
        with pytest.raises(acd.InputError, match="not positive definite"):
            acd.Quadratic(M, b)
        return
    problem = acd.Quadratic(M, b)
    assert 0.99 * shift < problem.sigma <= shift
    # Without long doubles, refinement stops at the rounding of a residual in doubles.
    np.testing.assert_allclose(M @ problem.optimum().x, b, atol=1e-9 if LONG_EPS < 1e-18 else 1e-8)


def test_sigma_of_a_long_band_is_rough_but_safe(monkeypatch):
    monkeypatch.setattr("acd.problems.definite.LANCZOS_WORK", 1e4)
    n = 5000
    M = sparse.diags_array([-1.0, 3, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    assert 0.99 < acd.Quadratic(M, np.ones(n)).sigma <= 3 - 2 * np.cos(np.pi / (n + 1))


@pytest.mark.parametrize("start", ["ADAPTIVE", "a wrong point"])
@pytest.mark.parametrize("make", [acd.Ridge, acd.Logistic, acd.SvmDual])
def test_a_large_problems_optimum_does_not_depend_on_where_the_solver_ends(monkeypatch, make, start):
    rng = np.random.default_rng(0)
    problem = make(sparse.random_array((200, 500), density=0.03, rng=rng), np.sign(rng.standard_normal(200)), 1e-4)
    from_zero = problem.optimum()
    monkeypatch.setattr("acd.solver.minimum.TINY", 0)
    monkeypatch.setattr("acd.solver.minimum.LARGE", 0)
    if start != "ADAPTIVE":
        wrong = lambda core, tolerance: (np.ones(core.n), np.ones(core.features))  # noqa: E731
        monkeypatch.setattr("acd.solver.adaptive.schedule.approach", wrong)
    found = problem.optimum()
    assert abs(found.value - from_zero.value) <= found.error + from_zero.error < 1e-13 * found.descent
    assert problem.excess(found.x, from_zero) < 1e-12 * found.descent


@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual])
def test_data_problems_form_no_dense_square_matrix(make):
    n = 20_000
    A = sparse.random_array((n, n), density=3 / n, rng=0)
    acd.solve(dense.case("svm").problem)  # Compiling allocates too.
    tracemalloc.start()
    problem = make(A, np.arange(n) % 2)
    acd.solve(problem, "AN", 8, max_epochs=1, optimum=problem.optimum())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n * n / 50


@pytest.mark.parametrize("method", ["AN", "ADAPTIVE"])
@pytest.mark.parametrize("shape", [(60, 12), (12, 60)])
def test_ridge_is_the_solution_of_the_normal_equations(shape, method):
    A = dense.examples(*shape)[0]
    b = np.random.default_rng(0).normal(50, 1, shape[0])
    problem = acd.Ridge(sparse.csr_array(A), b, lam=1e-3)
    expected = np.linalg.solve(A.T @ A / len(A) + 1e-3 * np.eye(shape[1]), A.T @ b / len(A))
    np.testing.assert_allclose(problem.optimum().x, expected, atol=1e-3)
    np.testing.assert_allclose(acd.solve(problem, method, tolerance=1e-13, max_epochs=1e5).x, expected, atol=1e-3)


@pytest.mark.parametrize("form", [np.array, sparse.csc_matrix])
@pytest.mark.parametrize("density", [0.3, 1])
@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual, acd.Ridge, acd.Quadratic])
def test_A_and_b_are_the_data_as_given_and_read_only(make, density, form):
    A, b = dense.examples(12, 12, density=density)
    A = A + A.T + 30 * np.eye(12) if make is acd.Quadratic else A
    original = make(form(A), b)
    assert original.A is original.A
    for problem in original, copy.deepcopy(original):
        assert isinstance(problem.A, np.ndarray if form is np.array else sparse.csr_array)
        assert (problem.A == A).sum() == A.size if form is np.array else (problem.A.toarray() == A).all()
        assert (problem.b == b).all()
        for array in problem.b, problem.A if form is np.array else problem.A.data:
            with pytest.raises(ValueError, match="read-only"):
                array *= 2


def test_a_sparse_quadratic_is_factorised_once_and_says_if_that_may_be_slow(monkeypatch):
    monkeypatch.setattr(definite, "CG_PATIENCE", 1)
    monkeypatch.setattr(definite, "QUICK_FACTORS", 0)
    monkeypatch.setattr(definite, "SLOW_FACTORS", 0)
    factorise = Mock(wraps=definite._sparse_factors)
    monkeypatch.setattr(definite, "_sparse_factors", factorise)
    n = 1100
    core = laplacian(n) + 1e-2 * sparse.eye_array(n)
    scaling = sparse.diags_array(np.exp(2.5 * np.random.default_rng(0).standard_normal(n)))
    with pytest.warns(UserWarning, match="factors may fill up"):
        problem = acd.Quadratic(scaling @ core @ scaling, np.ones(n))
    problem.optimum()
    weighted = problem.convexity_in(scaling.diagonal() ** 2)
    assert factorise.call_count == 1
    assert weighted == pytest.approx(1e-2, rel=1e-6)
    assert pickle.loads(pickle.dumps(problem)).sigma == problem.sigma


def test_each_kind_of_problem_has_a_class_that_agrees_with_it():
    assert set(CLASSES) == set(KINDS)
    for name, kind in KINDS.items():
        assert CLASSES[name].dual == kind.is_dual
        assert hasattr(CLASSES[name], "with_C") == kind.has_classes


def path_laplacian(n):
    """Return the Laplacian of a path with uneven weights, whose last pivot rounding leaves on either side of 0."""
    differences = sparse.eye_array(n - 1, n) - sparse.eye_array(n - 1, n, k=1)
    return differences.T @ sparse.diags_array(np.random.default_rng(n).uniform(0.1, 1, n - 1)) @ differences


@pytest.mark.parametrize("n", [5, 6, 50, 1200, 1201, 1202, 1203])
def test_a_singular_m_is_called_singular_and_an_indefinite_one_is_not(n):
    with pytest.raises(acd.InputError, match="singular") as refusal:
        acd.Quadratic(path_laplacian(n), np.ones(n))
    assert not re.search(r"negative|-\d", str(refusal.value))
    with pytest.raises(acd.InputError, match=r"negative eigenvalue|eigenvalue is -"):
        acd.Quadratic(path_laplacian(n) - 1e-3 * sparse.eye_array(n), np.ones(n))


@pytest.mark.parametrize("shape", [(2, 1), (1, 2)])
def test_a_vector_may_be_a_column_or_a_row(shape):
    b = np.array([1, -1]).reshape(shape)
    for kind in acd.Quadratic, acd.Logistic, acd.Ridge:
        assert kind([[2, 1], [1, 2]], b).b.tolist() == [1, -1]


def test_a_sparse_data_frame_stays_sparse():
    A = sparse.random_array((20_000, 200), density=1e-3, format="csc", rng=0)
    zero_filled = pd.SparseDtype(float, 0)
    frame = pd.DataFrame({k: pd.array(A[:, [k]].toarray().ravel(), zero_filled) for k in range(200)}).assign(ones=1)
    tracemalloc.start()
    problem = acd.Logistic(frame, np.arange(20_000) % 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 20_000 * 200 / 5
    assert (problem.A[:, :200] != A).nnz == 0
    assert problem.A[:, [200]].sum() == 20_000
    with pytest.raises(acd.InputError, match=r"NaN.*row 1, column 'gaps'"):
        acd.Logistic(frame[:2].assign(gaps=pd.arrays.SparseArray([1, np.nan])), [0, 1])


def test_the_estimator_keeps_a_frame_of_dummies_sparse_and_knows_its_columns():
    frame = pd.get_dummies(pd.Series(np.arange(20_000) % 400), prefix="is", sparse=True)
    labels = np.arange(20_000) % 2
    acd.ACDClassifier().fit(frame[:800], labels[:800])  # Its imports are not counted.
    tracemalloc.start()
    model = acd.ACDClassifier().fit(frame, labels)
    predicted = model.predict(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 20_000 * 400 / 3
    assert (predicted == labels).all()
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame.iloc[:2, ::-1])
