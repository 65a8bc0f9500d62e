"""ADAPTIVE against the Newton optimum, its safeguards, and starting from a given point."""

import dense
import numpy as np
import pytest
from scipy import sparse
from sklearn.svm import LinearSVC

import acd
from acd.datasets import bundled, synthetic
from acd.solver.adaptive import costs, dual_descent, hessian, newton, tuner
from acd.solver.adaptive.incumbent import Step
from acd.solver.batches import ShuffledBatches

SHAPES = ["plain", "badly scaled", "collinear", "separable", "one row", "one column", "wide", "duplicates"]


def random_problem(shape, kind, seed):
    rng = np.random.default_rng(seed)
    m, n = {"one row": (1, 9), "one column": (50, 1), "wide": (15, 120)}.get(shape, rng.integers(5, [150, 40]))
    A = rng.standard_normal((m, n)) * (rng.random((m, n)) < rng.choice([0.3, 1]))
    A[0, 0] = 1
    if shape == "badly scaled":
        A *= 10 ** rng.uniform(-3, 3, n)
    if shape == "collinear":
        A = A[:, :2] @ rng.standard_normal((2, n)) + 1e-4 * A + 3
    if shape == "duplicates":
        A = A[rng.integers(3, size=m)] + 1
    if kind == "quadratic":
        return acd.Quadratic(A.T @ A + 10 ** rng.uniform(-3, 0) * np.eye(n), rng.standard_normal(n))
    b = np.where(A @ rng.standard_normal(n) + (shape != "separable") * rng.standard_normal(m) > 0, 1, -1)
    return {"logistic": acd.Logistic, "svm": acd.SvmDual}[kind].with_C(A, b, 10 ** rng.uniform(-2, 2))


def assert_certified(problem, result, tolerance=1e-8):
    assert result.status == "converged"
    optimum = problem.optimum()
    assert problem.excess(result.x, optimum) / optimum.descent <= 1.001 * result.gap + 1e-15 <= 1.01 * tolerance
    assert (np.diff(result.trace.gap) <= 1e-9).all()


@pytest.fixture
def stages_alone(monkeypatch):
    monkeypatch.setattr(costs, "LARGEST_SIDE", 0)
    monkeypatch.setattr(newton, "careful_steps", lambda best: ())


@pytest.mark.parametrize("kind", ["logistic", "svm", "quadratic"])
@pytest.mark.parametrize("shape", SHAPES)
def test_random_problems_reach_the_newton_optimum(shape, kind):
    for seed in range(6):
        problem = random_problem(shape, kind, seed)
        assert_certified(problem, acd.solve(problem, "adaptive", seed=seed))


@pytest.mark.parametrize("kind", dense.KINDS)
def test_the_stages_converge_without_newton_steps(stages_alone, kind):
    twin = dense.case(kind)
    result = acd.solve(twin.problem, "ADAPTIVE", tolerance=1e-12)
    assert_certified(twin.problem, result, 1e-12)
    np.testing.assert_allclose(result.x, twin.problem.optimum().x, atol=1e-4)


@pytest.mark.parametrize("name", synthetic.QUADRATICS)
def test_the_stages_solve_the_five_quadratics(stages_alone, name):
    problem = acd.Quadratic(*synthetic.quadratic(name, 200, 0))
    assert_certified(problem, acd.solve(problem, "ADAPTIVE"))


@pytest.mark.parametrize("C", [1, 100])
@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual])
@pytest.mark.parametrize("name", ["breast_cancer", "digits", "colon-cancer.bz2", "a9a"])
@pytest.mark.slow
def test_real_unscaled_data(request, name, make, C):
    if name in ("breast_cancer", "digits"):
        A, b = bundled.load(name, [5, 6, 7, 8, 9] if name == "digits" else None)
    else:
        A, b = acd.read_libsvm(request.getfixturevalue("libsvm") / "binary" / name)
    problem = make.with_C(A, b, C)
    assert_certified(problem, acd.solve(problem, "ADAPTIVE"))


def test_reckless_step_sizes_are_undone_until_the_guaranteed_ones_take_over(stages_alone, monkeypatch):
    monkeypatch.setattr(tuner, "CAUTION", 1e-6)
    problem = acd.Logistic.with_C(*dense.examples(80, 10), 10)
    result = acd.solve(problem, "ADAPTIVE")
    assert_certified(problem, result)
    assert (result.trace.gap[: tuner.MOST_SETBACKS + 1] == 1).all()


def test_a_bad_newton_step_is_not_taken(monkeypatch):
    def bad_steps(best):
        return [Step(best.y + 1e3, 1e9, 1e9, 1), Step(best.y * np.nan, np.nan, np.nan, 1)]

    monkeypatch.setattr(newton, "quick_steps", bad_steps)
    monkeypatch.setattr(costs, "FEWEST_PASSES", 1e9)
    problem = dense.case("logistic").problem
    result = acd.solve(problem, "ADAPTIVE")
    assert_certified(problem, result)
    assert result.trace.gap[:3].tolist() == [1, 1, 1]


@pytest.mark.parametrize("kind", dense.KINDS)
def test_any_budget_is_kept_and_ends_no_higher_than_the_start(kind):
    twin = dense.case(kind)
    for count in (0, 1, 2, 7, 100):
        result = acd.solve(twin.problem, "ADAPTIVE", max_iterations=count, tolerance=0)
        assert (result.status, result.iterations) == ("budget", count)
        assert twin.f(result.x) <= twin.f(np.zeros(18))
        assert count - 0.1001 <= acd.solve(twin.problem, "ADAPTIVE", max_epochs=count, tolerance=0).epochs <= count


@pytest.mark.parametrize("epochs", [0.01, 0.5, 2.5, 7])
@pytest.mark.parametrize("shape", [(300, 200, 1), (60, 3000, 0.01), (400, 200, 0.05)])
@pytest.mark.parametrize("make", [acd.Ridge, acd.Logistic, acd.SvmDual])
def test_a_limit_on_epochs_is_kept_by_doing_less_and_not_by_counting_less(monkeypatch, make, shape, epochs):
    factorised = []
    cholesky = hessian.cholesky
    monkeypatch.setattr(hessian, "cholesky", lambda *given, **more: factorised.append(1) or cholesky(*given, **more))
    A = sparse.random_array(shape[:2], density=shape[2], rng=0)
    result = acd.solve(make(A, np.arange(shape[0]) % 2, 1e-6), "ADAPTIVE", max_epochs=epochs, tolerance=0)
    assert epochs - 0.1001 <= result.epochs <= epochs
    assert result.epochs / 2 <= result.passes <= 2 * result.epochs + 0.02
    assert epochs > 1 or not factorised


@pytest.mark.parametrize("make", [acd.Ridge, acd.Logistic, acd.SvmDual])
@pytest.mark.slow
def test_sparse_data_beside_many_unscaled_columns_need_no_factorisation(monkeypatch, make):
    monkeypatch.setattr(costs, "LARGEST_SIDE", 0)
    monkeypatch.setattr("acd.solver.certificate.MOST_ENTRIES", 0)
    rng = np.random.default_rng(0)
    heavy = rng.random((600, 150)) * 10 ** rng.uniform(3, 5, 150)
    A = sparse.hstack([sparse.random_array((600, 3000), density=0.01, rng=rng), heavy])
    problem = make(A, np.sign(rng.standard_normal(600)), 1 / 600)
    assert_certified(problem, acd.solve(problem, "ADAPTIVE", max_epochs=5000))


def test_a_seed_repeats(stages_alone):
    first, again, other = (acd.solve(dense.case("svm").problem, "ADAPTIVE", seed=seed).x for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual])
def test_empty_columns_change_nothing(make, always_sparse):
    A, b = dense.examples(30, 12, density=1)
    plain = sparse.csr_array(A)
    hashed = sparse.csr_array((plain.data, plain.indices * 1000 + 5, plain.indptr), (30, 20_000))
    problems = [make.with_C(each, b, 1) for each in (plain, hashed)]
    narrow, wide = (acd.solve(problem, "ADAPTIVE") for problem in problems)
    assert (wide.iterations, wide.nonzeros) == (narrow.iterations, narrow.nonzeros)
    weights = problems[1].weights(wide.x)
    assert np.count_nonzero(weights) == 12
    assert (weights[5:12_000:1000] == problems[0].weights(narrow.x)).all()


def test_a_shuffled_list_holds_each_coordinate_in_proportion():
    p = np.array([0, 0.5, 0, 0.013, 0.3, 0.187, 0])
    batches = ShuffledBatches(p, 40, np.random.default_rng(0))
    lists = np.array([batches.take(40, 40)[1].copy() for _ in range(4000)])
    counts = (lists[:, :, None] == np.arange(7)).sum(axis=1)
    assert (np.abs(counts - 40 * p) < 1).all()
    np.testing.assert_allclose(counts.mean(axis=0), 40 * p, atol=0.03)
    np.testing.assert_allclose((lists == 1).mean(axis=0), 0.5, atol=0.04)


@pytest.mark.parametrize("method", ["AN", "NN", "AGD", "ADAPTIVE"])
@pytest.mark.parametrize("kind", ["quadratic", "logistic", "svm"])
def test_x0_starts_a_run_and_the_gap_stays_relative_to_zero(kind, method):
    twin = dense.case(kind)
    optimum = twin.problem.optimum()
    x0 = np.linspace(0, 2, 18) * (np.arange(18) != 2)
    start = acd.solve(twin.problem, method, x0=x0, max_iterations=0, optimum=optimum)
    assert (start.x == x0).all()
    assert start.gap == pytest.approx((twin.f(x0) - optimum.value) / (twin.f(0 * x0) - optimum.value))
    assert acd.solve(twin.problem, method, x0=optimum.x).iterations == 0
    far = acd.solve(twin.problem, method, x0=1e4 * x0, max_epochs=1e5)
    assert far.status == "converged"
    assert twin.f(far.x) - optimum.value <= 1e-8 * (twin.f(0 * x0) - optimum.value)


def test_x0_takes_the_literal_first_step():
    twin = dense.case("logistic")
    x0 = np.linspace(-1, 1, 18)
    for method in ("GD", "AGD"):
        result = acd.solve(twin.problem, method, x0=x0, max_iterations=1)
        np.testing.assert_allclose(result.x, x0 - twin.gradient(x0) / result.steps.v)


@pytest.mark.parametrize("method", ["AN", "ADAPTIVE"])
def test_zero_as_the_optimum(method):
    for x0 in (None, [3.0]):
        result = acd.solve(acd.Logistic([[1], [1]], [1, -1]), method, x0=x0)
        assert (result.status, result.x.tolist()) == ("converged", [0])


def test_the_svm_weights_are_liblinears():
    A, b = dense.examples(80, 10)
    problem = acd.SvmDual.with_C(A, b, 3)
    theirs = LinearSVC(C=3, fit_intercept=False, dual=False, tol=1e-10).fit(A, b).coef_[0]
    np.testing.assert_allclose(problem.weights(acd.solve(problem, "ADAPTIVE", tolerance=1e-14).x), theirs, atol=1e-6)


@pytest.mark.parametrize("C", [0.01, 1, 1e4])
@pytest.mark.parametrize("twins", [False, True])
def test_wide_sparse_data_go_to_the_dual_which_hands_over_if_it_is_slow(monkeypatch, twins, C):
    A = sparse.random_array((200, 20_000), density=0.01, format="csr", rng=0)
    A.data[: A.indptr[1]] = 0
    problem = acd.Logistic.with_C(A[np.arange(200) // (1 + twins)], np.random.default_rng(0).integers(2, size=200), C)
    optimum = problem.optimum()
    steps = dual_descent.steps
    taken = []
    monkeypatch.setattr(dual_descent, "steps", lambda *given: (taken.append(each) or each for each in steps(*given)))
    result = acd.solve(problem, "ADAPTIVE")
    assert result.status == "converged"
    assert problem.excess(result.x, optimum) <= result.gap * optimum.descent + 1e-15
    assert all(step.value - optimum.value <= step.bound + 1e-15 for step in taken)
    assert len(taken) > 0
    assert (len(taken) < result.iterations) == (twins and C > 0.01)
