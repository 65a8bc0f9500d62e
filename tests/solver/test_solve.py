"""What `acd.solve` promises its callers."""

import dense
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import acd
from acd.kernels import iteration
from acd.kernels.threads import pool
from acd.solver.batches import RandomBatches
from acd.solver.budget import Work
from acd.solver.iterates import Iterates

A, B = dense.examples(40, 12)
PROBLEM = acd.Logistic(A, B)


@pytest.mark.parametrize("method", dense.METHODS)
@pytest.mark.parametrize("kind", ["quadratic", "logistic", "svm", "ridge"])
def test_converged_means_that_the_true_gap_is_within_the_tolerance(kind, method):
    twin = dense.case(kind)
    optimum = twin.problem.optimum()
    result = acd.solve(twin.problem, method, 4, max_epochs=1e5)
    gap = (twin.f(result.x) - optimum.value) / (twin.f(0 * result.x) - optimum.value)
    assert result.status == "converged"
    assert gap - 1e-14 <= result.gap <= 1e-8


@pytest.mark.parametrize("kind", ["quadratic", "logistic", "svm"])
def test_trace_gives_the_true_gap_or_a_bound_on_it(kind):
    twin = dense.case(kind)
    optimum = twin.problem.optimum()
    settings = {"tau": 3, "tolerance": 0, "max_iterations": 30}
    true = acd.solve(twin.problem, optimum=optimum, **settings)
    bounded = acd.solve(twin.problem, **settings)
    assert list(true.trace) == ["iteration", "epochs", "nonzeros", "seconds", "gap"]
    assert true.trace.iloc[0].tolist() == bounded.trace.iloc[0].tolist() == [0, 0, 0, 0, 1]
    assert true.gap == pytest.approx((twin.f(true.x) - optimum.value) / (twin.f(0 * true.x) - optimum.value))
    assert (bounded.trace.gap >= true.trace.gap - 1e-14).all()


def test_a_quadratics_gap_keeps_its_digits():
    twin = dense.case("quadratic")
    optimum = twin.problem.optimum()
    result = acd.solve(twin.problem, tolerance=1e-20, optimum=optimum, max_epochs=1e4)
    error = result.x - optimum.x
    assert result.gap == pytest.approx(error @ twin.M @ error / 2 / -optimum.value, rel=1e-2, abs=0)


def test_budgets():
    assert acd.solve(PROBLEM, tolerance=0, max_iterations=70_001).iterations == 70_001
    assert acd.solve(PROBLEM, "AU", 4, tolerance=0).epochs == 500
    assert acd.solve(PROBLEM, "AU", 4, tolerance=0, max_epochs=2, max_iterations=99).iterations == 6
    assert acd.solve(PROBLEM, batches=[[0], [1], [2]], max_iterations=2).iterations == 2
    for nothing in ({"max_epochs": 0}, {"max_iterations": 0}, {"batches": []}):
        result = acd.solve(PROBLEM, **nothing)
        assert (result.status, result.iterations, result.gap, result.x.any()) == ("budget", 0, 1, False)


def test_the_seed_alone_decides_the_draws():
    first, again, other = (acd.solve(PROBLEM, tau=3, seed=seed, max_iterations=20).x for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("method", ["AU", "NU"])
@pytest.mark.parametrize("kind", ["quadratic", "logistic"])
@pytest.mark.parametrize("v", [1e-3, 1e-200])
def test_divergence_is_an_outcome(kind, method, known, v):
    problem = dense.case(kind).problem
    settings = {"sigma_w": 1e-3} if method == "AU" else {}
    result = acd.solve(problem, method, 9, v=np.full(18, v), optimum=(known and problem.optimum()) or None, **settings)
    assert result.status == "diverged"
    assert result.gap > 1e5


@pytest.mark.parametrize("problem", [acd.Quadratic(np.eye(2), [0, 0]), acd.Logistic([[1], [1]], [1, -1])])
def test_a_start_at_the_optimum_has_converged(problem):
    for optimum in (None, problem.optimum()):
        result = acd.solve(problem, optimum=optimum)
        assert (result.status, result.iterations, result.gap) == ("converged", 0, 0)


@pytest.mark.parametrize("n", [1, 2])
@pytest.mark.parametrize("method", dense.METHODS)
def test_smallest_problems(method, n):
    assert acd.solve(acd.Quadratic(2 * np.eye(n), np.ones(n)), method).x == pytest.approx([0.5] * n, rel=1e-3)


def wide_indices(matrix):
    matrix.indices = matrix.indices.astype(np.int64)
    matrix.indptr = matrix.indptr.astype(np.int64)
    return matrix


def untidy(A):
    """Stored by columns, in reverse order, each entry as two halves, zeros included."""
    m, n = A.shape
    rows = np.tile(np.arange(m)[::-1], 2 * n)
    return sparse.csc_array((np.tile(A[::-1].T / 2, 2).ravel(), rows, np.arange(n + 1) * 2 * m), A.shape)


FORMS = [
    *(
        getattr(sparse, f"{name}_{kind}")
        for name in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")
        for kind in ("array", "matrix")
    ),
    lambda A: A.astype(np.float32),
    lambda A: A.astype(np.int8),
    lambda A: sparse.csr_array(A.astype(np.int8)),
    lambda A: wide_indices(sparse.csr_array(A)),
    lambda A: wide_indices(sparse.csc_array(A)),
    np.asfortranarray,
    np.ndarray.tolist,
    untidy,
]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual, acd.Quadratic])
def test_any_matrix_form_gives_the_same_run_and_is_left_alone(make, form):
    plain = np.round(9 * A[:12])
    if make is acd.Quadratic:
        plain = np.clip(plain + plain.T, -5, 5) + 90 * np.eye(12)
    given = form(plain)
    twin = form(plain)
    labels = B[:12].astype(np.int8)
    result = acd.solve(make(given, labels), tau=3, max_iterations=9)
    np.testing.assert_array_equal(result.x, acd.solve(make(plain, B[:12]), tau=3, max_iterations=9).x)
    np.testing.assert_array_equal(labels, B[:12])
    if getattr(given, "format", None) in ("csr", "csc"):
        for part in ("data", "indices", "indptr"):
            np.testing.assert_array_equal(getattr(given, part), getattr(twin, part), strict=True)
    else:
        assert (sparse.csr_array(given) != sparse.csr_array(twin)).nnz == 0


LABELS = [
    np.where(B > 0, "spam", "ham"),
    np.where(B > 0, "spam", "ham").tolist(),
    np.where(B > 0, b"spam", b"ham"),
    np.where(B > 0, "+1", "-1"),
    pd.Series(np.where(B > 0, "yes", "no"), dtype="category"),
    pd.DataFrame({"label": np.where(B > 0, "yes", "no")}),
    B[:, None],
    (B > 0)[:, None].tolist(),
]


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual])
def test_labels_may_be_text_or_a_column(make, labels):
    assert (make(A, labels).columns != make(A, B).columns).nnz == 0


def test_lists_generators_and_printing():
    assert PROBLEM.value([0] * 12) == pytest.approx(np.log(2))
    rng = np.random.default_rng(1)
    first, later, again = (
        acd.solve(PROBLEM, seed=each, max_iterations=20).x for each in (rng, rng, np.random.default_rng(1))
    )
    assert (first == again).all()
    assert (first != later).any()
    problem = acd.Quadratic(np.diag([1, 4]), [1, 1])
    assert repr(problem) == "Quadratic(n=2, nonzeros=2, sigma=1)"
    assert repr(acd.stepsizes(problem, "RCDM")) == "StepSizes(CD, n=2, tau=1, c=5, sigma=1)"


def damaged():
    matrix = sparse.csr_array(np.eye(2))
    matrix.indices[1] = 7
    return matrix


REFUSED = {
    "vector of 40": lambda: acd.Logistic(A, B[:5]),
    "x must be a vector of 12 numbers.*11": lambda: PROBLEM.value([0] * 11),
    r"all text, but b\[1\] is None": lambda: acd.Logistic(A[:3], ["a", None, "b"]),
    r"all text, but b\[1\] is nan": lambda: acd.Logistic(A[:3], ["a", np.nan, "a"]),
    "but has 3: .*cat": lambda: acd.SvmDual(A[:3], ["cat", "dog", "eel"]),
    "must be a matrix": lambda: acd.Logistic(B, B),
    "A has a value that is not finite": lambda: acd.SvmDual(sparse.csr_array([[np.nan], [1]]), [1, -1]),
    "b has a value that is not finite": lambda: acd.Quadratic(np.eye(2), [1, np.inf]),
    "has 'Oslo' in row 1, column 'city'": lambda: acd.Logistic(pd.DataFrame({"a": 1, "city": [2, "Oslo"]}), [1, -1]),
    "missing value, in row 1, column 'a'": lambda: acd.SvmDual(pd.DataFrame({"b": 2, "a": [1, None]}), [1, -1]),
    "in row 0, column 'n'": lambda: acd.Logistic(pd.DataFrame({"a": 1.5, "n": pd.array([None, 1])}), [1, -1]),
    "inf in row 1, column 0": lambda: acd.SvmDual(sparse.csr_array([[0, 0, 1], [np.inf, 0, 0]]), [1, -1]),
    "X .* row 1, column 'a'": lambda: acd.ACDClassifier().fit(pd.DataFrame({"a": [1, None]}), [0, 1]),
    "X .* 'x' in row 0, column 'a'": lambda: acd.ACDClassifier().fit(pd.DataFrame({"a": ["x", "y"]}), [0, 1]),
    "real numbers, not complex": lambda: acd.Logistic(A * 1j, B),
    "rectangular": lambda: acd.Logistic([[1, 2], [3]], [1, -1]),
    "masked": lambda: acd.Logistic(np.ma.masked_greater(A, 1), B),
    "damaged sparse": lambda: acd.Logistic(damaged(), [1, -1]),
    "two classes": lambda: acd.Logistic(A, np.arange(40) % 3),
    "all zero": lambda: acd.Logistic(0 * A, B),
    "scale it": lambda: acd.Logistic(1e200 * A, B),
    "lambda must be a finite number above 0, not 0": lambda: acd.Logistic(A, B, lam=0),
    "lambda must be a finite number above 0, not -1": lambda: acd.SvmDual(A, B, lam=-1),
    "b must hold numbers": lambda: acd.Ridge(A[:2], ["a", "b"]),
    "square": lambda: acd.Quadratic(A, B),
    "not symmetric": lambda: acd.Quadratic([[2, 1], [0, 2]], [1, 1]),
    "not positive definite.*-1": lambda: acd.Quadratic([[1, 2], [2, 1]], [1, 1]),
    "not positive definite": lambda: acd.Quadratic(A[:5].T @ A[:5], np.ones(12)),
    "problem must be": lambda: acd.solve(A),
    "tau = 13 .* n = 12": lambda: acd.solve(PROBLEM, tau=13),
    "tau must be a finite number above 0": lambda: acd.solve(PROBLEM, tau=0),
    "whole number for AU": lambda: acd.solve(PROBLEM, "AU", 2.5),
    "did you mean 'NUACDM'": lambda: acd.solve(PROBLEM, "nuacd"),
    "did you mean 'exact'": lambda: acd.solve(PROBLEM, parameters="exakt"),
    r"batches\[1\] has index 12": lambda: acd.solve(PROBLEM, batches=[[0], [12]]),
    "index -1": lambda: acd.solve(PROBLEM, batches=[[-1]]),
    "index 3 twice": lambda: acd.solve(PROBLEM, batches=[[3, 1, 3]]),
    "whole numbers": lambda: acd.solve(PROBLEM, batches=[[0.5]]),
    "list of lists": lambda: acd.solve(PROBLEM, batches=[0, 1]),
    "threads must be a whole number above 0": lambda: acd.solve(PROBLEM, threads=0),
    "x0 must be a vector of 12": lambda: acd.solve(PROBLEM, x0=[0]),
    "x0 is so large": lambda: acd.solve(PROBLEM, x0=np.full(12, 1e200)),
    r"x0\[0\] is -1, but this problem needs": lambda: acd.solve(acd.SvmDual(A, B), x0=np.full(40, -1)),
    "ADAPTIVE .* takes no tau": lambda: acd.solve(PROBLEM, "adaptive", 8),
    "ADAPTIVE has no fixed step sizes": lambda: acd.stepsizes(PROBLEM, "adaptive"),
    "seed": lambda: acd.solve(PROBLEM, seed=-1),
    "tolerance": lambda: acd.solve(PROBLEM, tolerance=np.nan),
    "max_iterations": lambda: acd.solve(PROBLEM, max_iterations=1.5),
    "optimum must be": lambda: acd.solve(PROBLEM, optimum=0.3),
    r"v\[0\] must be": lambda: acd.solve(PROBLEM, v=np.arange(12)),
    "sigma_w must be a finite number above 0": lambda: acd.solve(PROBLEM, sigma_w=0),
    "CD has no use": lambda: acd.solve(PROBLEM, "NN", sigma_w=1e-4),
    "needs a sampling": lambda: acd.solve(PROBLEM, "ACD"),
    "must be 'ACD' or 'CD'": lambda: acd.solve(PROBLEM, "AN", sampling=acd.Independent(np.ones(12))),
    "13 coordinates": lambda: acd.solve(PROBLEM, "CD", sampling=acd.Independent(np.ones(13))),
    "add up to 1": lambda: acd.Serial([0.5, 0.6]),
    "between 0 and 1": lambda: acd.Independent([0.5, 1.5]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_arguments_are_refused_with_their_cause(message):
    with pytest.raises(acd.InputError, match=message):
        REFUSED[message]()


def test_compiled_code_returns_often_enough_to_hear_ctrl_c(monkeypatch):
    calls = []
    iterate = iteration.iterate
    monkeypatch.setattr(pool, "iterate", lambda *arguments: calls.append(iterate(*arguments)) or calls[-1])
    problem = acd.Logistic(*dense.examples(20_000, 20, density=1))
    steps = acd.stepsizes(problem, "GD")
    Iterates(problem, steps, RandomBatches(steps.sampling, 0)).advance(Work(200))
    assert sum(nonzeros for _, nonzeros in calls) == 8e7
    assert max(nonzeros for _, nonzeros in calls) <= 2e7
