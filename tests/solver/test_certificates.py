"""No gap that we report is under the true one."""

import warnings

import dense
import numpy as np
import pytest
from harness import MORE_EXAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning

import acd
from acd.solver.adaptive import costs
from acd.solver.iterates import Iterates

TWINS = {kind: dense.case(kind) for kind in dense.KINDS}
OPTIMA = {kind: twin.problem.optimum() for kind, twin in TWINS.items()}


@settings(max_examples=1000 * MORE_EXAMPLES)
@given(
    kind=st.sampled_from(dense.KINDS),
    method=st.sampled_from([*dense.METHODS, *["ADAPTIVE"] * 4]),
    size=st.sampled_from([None, 1e-3, 1, 1e3, 1e8, 1e9, 1e13, 1e17, 1e60]),
    near_optimum=st.booleans(),
    budget=st.sampled_from([0, 0.1, 1, 3, 30, 1000]),
    tolerance=st.sampled_from([0, 1e-8, 0.1]),
    known=st.booleans(),
    seed=st.integers(0, 99),
)
@pytest.mark.slow
def test_the_reported_gap_is_at_least_the_true_one(kind, method, size, near_optimum, budget, tolerance, known, seed):
    problem = TWINS[kind].problem
    optimum = OPTIMA[kind]
    x0 = size and np.maximum(
        near_optimum * optimum.x + size * np.random.default_rng(seed).normal(size=18), TWINS[kind].floor
    )
    options = {
        "seed": seed,
        "tolerance": tolerance,
        "max_epochs": budget,
        "x0": x0,
        "optimum": optimum if known else None,
    }
    result = acd.solve(problem, method, None if method == "ADAPTIVE" else 4, **options)
    descent = problem.at_zero - optimum.value
    assert (problem.value(result.x) - optimum.value) / descent <= result.gap * (1 + 1e-9) + 1e-12
    assert problem.weights_excess(result.weights, optimum) / descent <= result.weights_gap * (1 + 1e-9) + 1e-12
    assert (
        known or problem.weights_excess(problem.weights(result.x), optimum) / descent <= result.gap * (1 + 1e-9) + 1e-12
    )
    assert (result.status == "converged") == (tolerance > 0 and result.gap <= tolerance)


@pytest.mark.parametrize("method", ["AN", "ADAPTIVE"])
def test_a_start_far_away_is_solved_and_not_just_called_converged(method):
    result = acd.solve(acd.Quadratic(np.eye(5), np.ones(5)), method, x0=np.full(5, 1e9))
    assert result.status == "converged"
    assert result.x == pytest.approx(np.ones(5), abs=1e-3)


def test_adaptive_trusts_only_fresh_products(monkeypatch):
    monkeypatch.setattr(costs, "LARGEST_SIDE", 0)
    problem = TWINS["quadratic"].problem
    restart = Iterates.restart
    descent = -OPTIMA["quadratic"].value

    def drift_once(self, x):
        restart(self, x)
        monkeypatch.setattr(Iterates, "restart", restart)
        self._pool.states[0].products[:36:2] -= problem.gradient(x)  # The stored gradient is now 0.

    monkeypatch.setattr(Iterates, "restart", drift_once)
    result = acd.solve(problem, "ADAPTIVE", x0=0.9 * OPTIMA["quadratic"].x)
    assert result.iterations > 0
    assert problem.excess(result.x, OPTIMA["quadratic"]) <= result.gap * descent + 1e-14


def test_another_problems_optimum_is_refused_and_f_under_the_optimum_is_an_error():
    with pytest.raises(acd.InputError, match="optimum must be"):
        acd.solve(TWINS["logistic"].problem, optimum=OPTIMA["dense logistic"])
    optimum = OPTIMA["logistic"]
    assert 0 <= optimum.relative_gap(-1e-15, 1) < 1e-18
    with pytest.raises(acd.InputError, match="under the certified optimum"):
        optimum.relative_gap(-1e-6, 1)


def hard_svm(name):
    if name == "iris":
        X, classes = load_iris(return_X_y=True)
        return X, classes == 2, 1e12, 0.98
    rng = np.random.default_rng(0)
    X = rng.standard_normal((400, 3))
    y = X @ [1, -2, 1] + 0.7 * rng.standard_normal(400) > 0
    return np.c_[X, rng.uniform(1.6e9, 1.7e9, 400)], y, 1, 0.88


@pytest.mark.parametrize("name", ["iris", "unix times"])
def test_when_an_svms_budget_ends_the_weights_are_the_best_found_and_the_gap_is_theirs(name):
    X, y, C, accuracy = hard_svm(name)
    with warnings.catch_warnings(record=True, action="always", category=ConvergenceWarning) as caught:
        model = acd.ACDClassifier("squared_hinge", C, max_epochs=2000).fit(X, y)
    signed = np.c_[X, np.ones(len(X))] * np.where(y, 1, -1)[:, None]

    def objective(w):
        return w @ w / 2 + C * np.sum(np.maximum(1 - signed @ w, 0) ** 2)

    # The optimum is the least-squares fit to its own active rows.
    ours = np.append(model.coef_, model.intercept_)
    active = signed[signed @ ours < 1]
    rows = np.vstack([active, np.eye(ours.size) / np.sqrt(2 * C)])
    scales = np.linalg.norm(rows, axis=0)
    best = np.linalg.lstsq(rows / scales, np.r_[np.ones(len(active)), np.zeros(ours.size)])[0] / scales
    reported = float(str(caught[0].message).partition("gap of ")[2].partition(". ")[0]) if caught else 1e-8
    assert model.score(X, y) >= accuracy
    assert objective(ours) / objective(best) - 1 <= min(1.05 * reported, 1e-6)
