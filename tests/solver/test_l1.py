"""The ℓ1 term, against a literal dense version, scikit-learn and SciPy."""

import dense
import numpy as np
import pytest
from dense import assert_close
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, minimize
from sklearn.linear_model import ElasticNet

import acd
from acd.config.method_facts import BUILT_IN
from acd.models.kinds import make_problem
from acd.problems.matrices import LONG_EPS
from acd.runners.repetition import run_repetitions
from acd.runners.task import Task
from acd.solver.budget import Budget
from acd.solver.sparse_newton import by_conjugate_gradients

KINDS = ["ridge", "dense ridge", "logistic", "dense logistic"]
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def soft(t, s):
    return np.sign(t) * np.maximum(np.abs(t) - s, 0)


def with_l1(kind, share=0.1, lam=None):
    twin = dense.case(kind)
    smooth = twin.problem
    mu = share * np.abs(twin.gradient(np.zeros(18))).max()
    return twin, type(smooth)(smooth.A, smooth.b, lam, l1=mu), mu


def literal(twin, mu, steps, batches):
    p, v, theta = steps.p, steps.v, steps.theta
    y, z = np.zeros(18), np.zeros(18)
    for S in batches:
        if not theta:
            y[S] = soft(y - twin.gradient(y) / v, mu / v)[S]
            continue
        boost = p * (1 - theta) / theta
        x = (1 - theta) * y + theta * z
        before = (1 - theta) * z + theta * x
        z = before.copy()
        z[S] = soft(before - boost / v * twin.gradient(x), boost / v * mu)[S]
        y = x + (z - before) / boost
    return y


@pytest.mark.parametrize("parameters", ["exact", "estimated", "scaled"])
@pytest.mark.parametrize("method", dense.METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_replay_matches_the_literal_algorithm(kind, method, parameters):
    twin, problem, mu = with_l1(kind)
    batches = dense.draw(dense.pair_probabilities(method, twin.M, 5), 60)
    result = acd.solve(problem, method, 5, parameters, tolerance=0, batches=batches)
    assert_close(result.x, literal(twin, mu, result.steps, batches))
    assert problem.value(result.x) == pytest.approx(twin.f(result.x) + mu * np.abs(result.x).sum())
    np.testing.assert_allclose(problem.gradient(result.x), twin.gradient(result.x), atol=1e-12)


@pytest.mark.parametrize(
    ("kind", "shape", "tau"), [("logistic", (3000, 40), 8), ("ridge", (3000, 40), 8), ("ridge", (30, 900), 200)]
)
@pytest.mark.parametrize("method", ["AN", "NU"])
def test_threads_make_the_same_iterates(monkeypatch, kind, shape, tau, method):
    monkeypatch.setattr("acd.kernels.threads.partition._usable_cores", lambda: 2)
    problem = make_problem(kind, *dense.examples(*shape), l1_share=0.05)
    one, two = (acd.solve(problem, method, tau, tolerance=0, max_epochs=5, threads=count) for count in (1, 2))
    assert two.threads == 2
    assert_close(two.x, one.x)
    assert two.gap == pytest.approx(one.gap, rel=1e-6)


def awkward(name):
    A, signs = dense.examples(*((25, 80) if name == "wide" else (70, 14)), density=0.3 if name == "empty" else 1)
    if name == "repeated":
        A = np.hstack([A, A[:, :5], -A[:, :2], A[:, :1] + A[:, 1:2]])
    if name == "unscaled":
        A = (A + 3) * np.geomspace(1e-2, 1e3, 14)
    return (sparse.csr_array(A) if name == "empty" else A), signs


def by_scipy(problem):
    """Minimise over the positive and the negative part of x, with each column scaled to the same size."""
    A = problem.A.toarray() if sparse.issparse(problem.A) else problem.A
    sizes, m = np.linalg.norm(A, axis=0).clip(1e-9), len(A)

    def objective(parts):
        x = np.subtract(*np.split(parts, 2)) / sizes
        if problem.kind == "ridge":
            loss, slopes = (A @ x - problem.b) ** 2 / 2, A @ x - problem.b
        else:
            margins = problem.b * (A @ x)
            loss, slopes = np.logaddexp(0, -margins), -problem.b * np.exp(-np.logaddexp(0, margins))
        gradient, weights = (A.T @ slopes / m + problem.lam * x) / sizes, np.tile(problem.l1 / sizes, 2)
        return loss.mean() + problem.lam / 2 * x @ x + weights @ parts, weights + np.concatenate([gradient, -gradient])

    options = {"ftol": 0, "gtol": 0, "maxiter": 3000, "maxcor": 40}
    return minimize(objective, np.zeros(2 * problem.n), jac=True, bounds=Bounds(0), options=options).fun


@pytest.mark.parametrize("share", [0.999, 0.1, 1e-3, 1e-6])
@pytest.mark.parametrize("lam", [0, 1e-3])
@pytest.mark.parametrize("name", ["plain", "wide", "repeated", "empty", "unscaled"])
@pytest.mark.parametrize("kind", ["ridge", "logistic"])
def test_the_optimum_is_certified_and_no_other_solver_is_below_it(kind, name, lam, share):
    problem = make_problem(kind, *awkward(name), lam, l1_share=share)
    optimum = problem.optimum()
    assert optimum.bound <= (1e-13 if LONG_EPS < 1e-18 else 1e-10) * optimum.descent
    assert problem.value(optimum.x) == pytest.approx(optimum.value, rel=1e-12)
    # These are the conditions for a minimum.
    gradient, used = problem.gradient(optimum.x), optimum.x != 0
    np.testing.assert_allclose(gradient[used], -problem.l1 * np.sign(optimum.x[used]), atol=1e-8 * problem.l1_max)
    assert np.abs(gradient[~used]).max(initial=0) <= problem.l1 + 1e-8 * problem.l1_max
    others = [by_scipy(problem)]
    if kind == "ridge":
        both = lam + problem.l1
        model = ElasticNet(both, l1_ratio=problem.l1 / both, fit_intercept=False, tol=1e-14, max_iter=20_000)
        others.append(problem.value(model.fit(*awkward(name)).coef_))
    is_hard = share == 1e-6 or name == "unscaled"  # The others then stop short.
    assert -1e-14 <= min(others) - optimum.value <= (1e-2 if is_hard else 1e-7) * optimum.descent + 1e-14


@pytest.mark.parametrize("lam", [0, 1e-3])
@pytest.mark.parametrize("name", ["wide", "repeated", "empty"])
@pytest.mark.parametrize("kind", ["ridge", "logistic"])
def test_conjugate_gradients_finish_the_optimum_as_factorisations_do(kind, name, lam):
    problem = make_problem(kind, *awkward(name), lam, l1_share=1e-2)
    optimum = problem.optimum()
    near = optimum.weights * (1 + 1e-6 * np.random.default_rng(0).standard_normal(problem.n))
    near[np.abs(near) < 1e-9] = 0  # The sign of such a weight is only rounding.
    x, bound = min(by_conjugate_gradients(problem, near, work=1e6), key=lambda point: point[1])
    assert bound <= 1e-12 * optimum.descent < problem.error_bound(near.astype(float))
    assert problem.value(x.astype(float)) == pytest.approx(optimum.value, rel=1e-13)


def test_a_search_that_runs_out_of_epochs_says_so_and_blames_no_rounding(monkeypatch):
    monkeypatch.setattr("acd.solver.sparse_minimum.MOST_EPOCHS", 16)
    monkeypatch.setattr("acd.solver.sparse_minimum.LEAST_WORK", 0)
    with pytest.raises(acd.InputError, match=r"not certified after a round of 16 epochs.*Raise λ"):
        make_problem("ridge", *awkward("wide"), 0, l1_share=1e-6).optimum()


@pytest.mark.slow
def test_a_lasso_with_too_many_weights_to_factorise_is_certified(libsvm):
    A, b = acd.read_libsvm(libsvm / "multiclass/news20.bz2", positive=list(range(11, 21)))
    optimum = make_problem("ridge", A, b, 0, l1_share=1e-4).optimum()
    assert optimum.bound <= (1e-12 if LONG_EPS < 1e-18 else 1e-10) * optimum.descent
    assert np.count_nonzero(optimum.x) > 10_000


@given(
    st.sampled_from(KINDS),
    st.sampled_from([0, 1e-6, 0.1]),
    st.floats(1e-4, 0.99),
    st.integers(-9, 1),
    st.integers(0, 99),
)
def test_the_duality_gap_bounds_the_excess_and_the_sparse_point_is_no_worse(kind, lam, share, scale, seed):
    _, problem, _ = with_l1(kind, share, lam)
    optimum = problem.optimum()
    rng = np.random.default_rng(seed)
    x = optimum.x + 10.0**scale * rng.standard_normal(18) * (rng.random(18) < 0.5)
    excess = problem.excess(x, optimum)
    assert excess <= problem.error_bound(x) + 1e-15
    assert problem.excess(problem.sparse_point(x), optimum) <= excess + 1e-15


@pytest.mark.parametrize(("method", "lam"), [("AN", None), ("AU", None), ("NN", None), ("NN", 0), ("GD", 0)])
@pytest.mark.parametrize("kind", KINDS)
def test_solve_stops_on_a_true_bound_with_the_optimums_zeros(kind, method, lam):
    _, problem, _ = with_l1(kind, 0.2, lam)
    optimum = problem.optimum()
    result = acd.solve(problem, method, 3, max_epochs=50_000)
    assert result.status == "converged"
    assert problem.excess(result.x, optimum) / optimum.descent <= result.gap + 1e-15
    assert problem.value(result.weights) <= problem.value(result.x) + 1e-15
    assert (result.weights != 0).tolist() == (optimum.x != 0).tolist()
    assert 0 < np.count_nonzero(result.weights) < 18


def test_a_sampling_of_ones_own_and_a_sigma_w_of_ones_own_serve_the_lasso():
    _, lasso, _ = with_l1("ridge", lam=0)
    for parameters in "exact", "estimated", "scaled":
        with pytest.raises(acd.InputError, match=r"ACD needs a strong convexity.*sigma_w"):
            acd.solve(lasso, "AN", 1, parameters)
    sampling = acd.Buckets(np.arange(18) % 3, np.full(18, 1 / 6))
    assert acd.solve(lasso, "ACD", sampling=sampling, sigma_w=1e-4, max_epochs=9000).status == "converged"


@pytest.mark.parametrize("kind", KINDS)
def test_zero_is_optimal_from_l1_max_on(kind):
    twin, problem, _ = with_l1(kind, lam=0)
    assert problem.l1_max == pytest.approx(np.abs(twin.gradient(np.zeros(18))).max())
    for factor in 1, 2, 0.99:
        other = type(problem)(problem.A, problem.b, 0, l1=factor * problem.l1_max)
        result = acd.solve(other, "NN")
        assert result.status == "converged"
        assert result.x.any() == other.optimum().x.any() == (factor < 1)


def test_prox_and_bad_arguments():
    problem = acd.Ridge(np.eye(3), [1, 2, 3], l1=0.5)
    assert problem.prox([3, -3, 0.2], [1, 2, 1]).tolist() == [2.5, -2, 0]
    for call, cause in [
        (lambda: problem.prox([1, 2, 3], -1), "step must be"),
        (lambda: acd.Ridge(np.eye(3), [1, 2, 3], lam=0), "lambda must be a finite number above 0"),
        (lambda: acd.Logistic(np.eye(2), [1, -1], l1=-1), "l1 must be"),
        (lambda: acd.solve(problem, "ADAPTIVE"), "takes no ℓ1 term"),
        (lambda: make_problem("svm", np.eye(2), [1, -1], l1_share=0.1), "l1_share does not apply to the SVM"),
        (lambda: make_problem("ridge", np.eye(2), [1, -1], l1_share=1), "under 1"),
    ]:
        with pytest.raises(acd.InputError, match=cause):
            call()


@pytest.mark.parametrize(
    ("kind", "lam", "method", "reason"),
    [
        ("ridge", 0, "AN", "ACD needs a strong convexity, and λ = 0 gives none"),
        ("ridge", 0, "CG", "not for the lasso"),
        ("ridge", 1, "SAGA", "not for the elastic net"),
        ("ridge", 1, "ADAPTIVE", "takes no ℓ1 term"),
        ("logistic", 1, "LIBLINEAR", "not for elastic-net logistic regression"),
        ("logistic", 0, "CYCLIC", "not for ℓ1-regularised logistic regression"),
    ],
)
def test_a_method_that_cannot_is_left_out_with_its_reason(kind, lam, method, reason):
    _, problem, _ = with_l1(kind, lam=lam)
    task = Task(problem, problem.optimum(), BUILT_IN[method], None, 1, "exact", 1e-8, Budget(5))
    assert run_repetitions(task, [0])[0].reason == reason
