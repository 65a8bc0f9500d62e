"""Following other solvers, and what is said of a user's function that goes wrong."""

import itertools
import time
from types import SimpleNamespace

import dense
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

import acd
from acd import user
from acd.config.method_facts import BUILT_IN, users
from acd.config.schema import Dataset
from acd.datasets import from_function
from acd.problems.kinds import make_problem
from acd.runners import peers
from acd.runners.repetition import Budget, Task, run_repetitions
from acd.runners.tracing import Fit, Referee, thinned


def run(problem, method, function=None, max_epochs=500, timed=False, **more):
    task = Task(problem, problem.optimum(), method, function, 2, "exact", 1e-8, Budget(max_epochs), timed, **more)
    (outcome,) = run_repetitions(task, [0])[1]
    return outcome.status, [SimpleNamespace(**point) for point in outcome.trace]


@pytest.fixture
def own(tmp_path):
    def load(body):
        (file := tmp_path / "study.py").write_text(f"import acd, itertools, numpy as np\ndef f(*a):\n    {body}\n")
        return file

    return load


@pytest.mark.parametrize("kind", dense.KINDS)
def test_gradient_matches_the_literal_one(kind):
    twin, x = dense.case(kind), np.random.default_rng(0).random(18)
    np.testing.assert_allclose(twin.problem.gradient(x.tolist()), twin.gradient(x), atol=1e-12)
    assert twin.problem.value_and_gradient(x)[0] == pytest.approx(twin.f(x))
    assert twin.problem.rebuilder()().value(x) == twin.problem.value(x)


@pytest.mark.parametrize(("kind", "model"), [("logistic", LogisticRegression), ("svm", LinearSVC)])
def test_C_is_scikit_learns(kind, model):
    A, b = dense.examples(60, 12)
    problem = make_problem(kind, A, b, C=3)
    theirs = model(C=3, fit_intercept=False, tol=1e-10).fit(A, b).coef_[0]
    assert abs(problem.weights_excess(theirs, problem.optimum())) < 1e-11


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize(
    ("kind", "name"),
    [*itertools.product(["logistic", "svm"], ["LBFGS", "LIBLINEAR"]), ("quadratic", "LBFGS"), ("logistic", "NEWTON")],
)
def test_peers_converge_with_a_clock_that_only_rises(kind, name, timed):
    status, points = run(dense.case(kind).problem, BUILT_IN[name], timed=timed)
    assert status == "converged" and points[-1].gap <= 1e-8 < points[-2].gap
    assert pd.DataFrame(map(vars, points)).seconds.is_monotonic_increasing
    assert np.isnan(points[-1].epochs) == (name != "LBFGS")


def test_liblinear_is_the_faster_of_its_forms(monkeypatch):
    problem = dense.case("logistic").problem
    for seconds in (1, 2), (2, 1):
        forms = [lambda *_, each=each: iter([Fit(problem.optimum().x, each, each)]) for each in seconds]
        monkeypatch.setattr(peers, "forms", lambda *_, forms=forms: forms)
        assert run(problem, BUILT_IN["LIBLINEAR"])[1][-1].seconds == 1


def test_the_gap_is_the_true_one_and_is_measured_off_the_clock(monkeypatch):
    problem, clock = acd.Quadratic([[1]], [1]), [0]
    optimum, excess = problem.optimum(), problem.excess

    def halving():
        for k in itertools.count(1):
            clock[0] += 1
            yield [1 - 0.5**k], k / 2

    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(problem, "excess", lambda *at: (clock.insert(0, clock[0] + 100), excess(*at))[1])
    checks = thinned(Referee(problem, optimum, tolerance=1e-3, max_epochs=99).checks(halving))
    points = [check.point for check in checks]
    assert checks[-1].status == "converged"
    assert [(p.iteration, p.epochs, p.seconds, p.gap) for p in points] == [(k, k / 2, k, 0.25**k) for k in range(6)]


@pytest.mark.parametrize(
    ("body", "status", "iterations"),
    [
        ("yield from itertools.repeat(np.zeros(18))", "budget", 500),
        ("yield from ((np.zeros(18), k / 100) for k in itertools.count(1))", "budget", 50_000),
        ("yield from (np.full(18, 10.0**k) for k in itertools.count())", "diverged", 3),
        ("yield np.full(18, np.inf)", "diverged", 1),
        ("yield from [np.zeros(18)] * 3", "stopped", 3),
    ],
)
def test_how_a_solver_ends(own, body, status, iterations):
    method = users("Mine", "study.py:f")
    ended, points = run(dense.case("quadratic").problem, method, user.load("study.py:f", own(body)))
    assert (ended, points[-1].iteration) == (status, iterations) and len(points) < 400


WRONG = [
    ("solver", "yield np.zeros(5)", r"vector of 18 numbers.*\(5,\)"),
    ("solver", "yield np.full(18, np.nan)", "NaN at iteration 1"),
    ("solver", "yield -np.ones(18)", "needs x ≥ 0"),
    ("solver", "yield", "must be a"),
    ("solver", "yield from ()", "yielded nothing"),
    ("solver", "return np.zeros(18)", "returned ndarray"),
    ("solver", "yield from [(np.zeros(18), 2), (np.zeros(18), 1)]", "epochs fell"),
    ("solver", "yield from itertools.repeat((np.zeros(18), 1))", "epochs stayed"),
    ("solver", "yield from [(np.zeros(18), 0.5)] * 3 + [(a[0].optimum().x, 0.5)]", "stayed at 0.5 for 4 iterations"),
    ("solver", "raise SystemExit(0)", r"line 3, in f\n(.|\n)*SystemExit"),
    ("sampling", "return a[0] / a[0].sum()", "ndarray, not an acd.Independent"),
    ("sampling", "return acd.Independent([0.5] * 19)", "19 coordinates"),
    ("sampling", "return acd.Independent(a[0] * np.nan)", r"line 3, in f(.|\n)*not finite"),
    ("data", "return np.eye(2)", "not a pair"),
    ("data", "return np.eye(2), [1, 2, 3]", "vector of 2"),
    ("data", "return np.eye(2) * np.nan, [1, 2]", "not finite"),
    ("data", "return np.eye(3), list('abc')", "two classes"),
]


@pytest.mark.parametrize(("kind", "body", "message"), WRONG)
def test_a_wrong_result_names_the_function(own, kind, body, message):
    with pytest.raises(acd.InputError, match=f"^study.py:f (.|\n)*{message}") as failure:
        if kind == "data":
            from_function.load("study.py:f", own(body), Dataset(python="study.py:f").model_dump())
        method = users("Mine", "study.py:f", "ACD" if kind == "sampling" else None)
        run(dense.case("svm").problem, method, user.load("study.py:f", own(body)))
    assert "user.py" not in str(failure.value)


@pytest.mark.parametrize("method", ["AN", "ADAPTIVE", "LBFGS", "LIBLINEAR"])
@pytest.mark.parametrize("kind", ["logistic", "svm"])
def test_a_metric_gets_the_models_weights_at_each_point_and_changes_no_iterate(kind, method):
    problem = dense.case(kind).problem
    optimum = problem.optimum()
    best = problem.weights(optimum.x)

    def distance(weights):
        weights -= best
        return np.abs(weights).max()

    points = run(problem, BUILT_IN[method], metrics={"distance": distance})[1]
    assert points[0].distance == np.abs(best).max() and points[-1].distance < 1e-3 * points[0].distance
    assert method == "LIBLINEAR" or [p.gap for p in points] == [p.gap for p in run(problem, BUILT_IN[method])[1]]


def test_a_metric_must_give_one_number(own):
    metrics = {"m": user.load_metric("study.py:f", own("return a[0]"))}
    with pytest.raises(acd.InputError, match=r"^study.py:f gave a wrong result: it is ndarray, not one number"):
        run(dense.case("svm").problem, users("S", "other.py:g"), lambda *_: iter([]), metrics=metrics)


def test_on_the_svm_lbfgs_takes_the_form_with_fewer_evaluations(monkeypatch):
    problem = acd.SvmDual.with_C(*dense.examples(200, 10), 10)
    chosen, passes = run(problem, BUILT_IN["LBFGS"])[1][-1].passes, []
    for form in peers.primal_lbfgs, peers.lbfgs:
        monkeypatch.setattr(peers, "forms", lambda *_, form=form: [form])
        passes.append(run(problem, BUILT_IN["LBFGS"])[1][-1].passes)
    assert chosen == passes[0] < passes[1] / 2


def test_passes_count_the_nonzeros_read():
    problem = dense.case("logistic").problem
    assert acd.solve(problem, "GD", max_iterations=7).passes == 7
    assert acd.solve(problem, "NN", batches=[[0, 1], [0]]).passes == pytest.approx(
        np.count_nonzero(problem.A[:, [0, 1, 0]]) / np.count_nonzero(problem.A)
    )


def test_in_a_sweep_a_nan_is_a_divergence():
    overflows = lambda *_: iter([np.full(18, np.nan)])  # noqa: E731
    assert run(dense.case("logistic").problem, users("S", "s.py:f"), overflows, swept=True)[0] == "diverged"


@pytest.mark.parametrize("timed", [False, True])
def test_what_a_solver_does_to_its_problem_reaches_neither_the_gap_nor_the_next_repetition(timed):
    problem, seen = dense.case("logistic").problem, []
    optimum = problem.optimum()

    def vandal(own, tau, rng):
        seen.append(own.smoothness.diagonal.sum())
        own.smoothness.diagonal *= 18
        own.columns.data *= 2
        own.labels *= -1
        own.value = lambda x: 0.0
        yield optimum.x / 2

    task = Task(problem, optimum, users("V", "v.py:f"), vandal, 2, "", 1e-8, Budget(5), timed)
    twin, (first, second) = dense.case("logistic"), run_repetitions(task, [0, 1])[1]
    true_gap = (twin.f(optimum.x / 2) - optimum.value) / (np.log(2) - optimum.value)
    assert first.trace[-1]["gap"] == second.trace[-1]["gap"] == pytest.approx(true_gap) and len(set(seen)) == 1


def test_liblinear_takes_a_matrix_with_numpys_default_integers():
    A, b = dense.examples(30, 6)
    rows, columns = np.nonzero(A)
    problem = acd.Logistic(sparse.csr_array((A[rows, columns], (rows, columns))), b)
    assert run(problem, BUILT_IN["LIBLINEAR"])[0] == "converged"
    assert acd.SvmDual.with_C(A.tolist(), b.tolist(), 2).lam == 2 / (2 * 30)


def test_what_a_function_does_to_its_options_does_not_reach_its_next_call(tmp_path):
    (file := tmp_path / "popping.py").write_text("def f(steps):\n    return steps.pop()\n")
    function = user.load("popping.py:f", file, {"steps": [1, 2]})
    assert [function(), function()] == [2, 2]
