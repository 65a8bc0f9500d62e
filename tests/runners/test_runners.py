"""Following other solvers, and what is said of a user's function that goes wrong."""

import itertools
import time

import dense
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

import acd
from acd import user
from acd.analysis.markup import as_latex, as_markdown
from acd.analysis.medians import median_table
from acd.config.method_facts import BUILT_IN, users
from acd.config.schema import Dataset
from acd.datasets import from_function
from acd.problems.kinds import make_problem
from acd.runners import peers
from acd.runners.repetition import Task, runner
from acd.runners.tracing import Fit, trace_solver


def run(problem, method, function=None, max_epochs=500, timed=False):
    task = Task(problem, problem.optimum(), method, function, 2, "exact", 1e-8, max_epochs, timed)
    return runner(task)[1](0)[:2]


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
    assert pd.DataFrame(points).seconds.is_monotonic_increasing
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
    status, points = trace_solver(halving, problem, optimum, tolerance=1e-3, max_epochs=99)
    assert status == "converged"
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
    method = users("Mine", None, None, "study.py:f")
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
        method = users("Mine", "ACD" if kind == "sampling" else None, None, "study.py:f")
        run(dense.case("svm").problem, method, user.load("study.py:f", own(body)))
    assert "user.py" not in str(failure.value)


def test_a_table_has_medians_marks_and_names_as_text():
    def rows(method, *outcomes, tau=8):
        facts = {"dataset": "a_b", "rescaled": False, "regularisation": "", "parameters": "exact", "algorithm": "CD"}
        facts |= {"method": method, "tau": tau, "takes_tau": True, "threads_asked": 1}
        return [facts | {"status": status, "iterations": count} for status, count in outcomes]

    summary = [
        *rows("50%&$|γ", ("converged", 1000), ("converged", 3000), ("budget", 9000)),
        *rows("B", ("converged", 4000)),
        *rows("C", ("converged", 1), ("budget", 70), ("budget", 90)),
        *rows("D", ("converged", 1), ("converged", 1), ("diverged", 5)),
        *rows("E", ("converged", 2), tau=1),
    ]
    table = median_table(summary, [1, 8], "iterations", [])
    assert "| a_b | 8 | **3,000** | 4,000 | > 80 | diverged | – |" in as_markdown(table)
    assert r"| 50%\&\$\|γ |" in as_markdown(table)
    assert r"a\_b & 8 & \textbf{3,000} & 4,000 & $>$ 80 & diverged & -- \\" in as_latex(table)
    assert r"& 50\%\&\$$|$$\gamma$ &" in as_latex(table)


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

    _, repeat = runner(Task(problem, optimum, users("V", None, None, "v.py:f"), vandal, 2, "", 1e-8, 5, timed))
    twin, (first, second) = dense.case("logistic"), map(repeat, (0, 1))
    true_gap = (twin.f(optimum.x / 2) - optimum.value) / (np.log(2) - optimum.value)
    assert first.points[-1].gap == second.points[-1].gap == pytest.approx(true_gap) and len(set(seen)) == 1


def test_liblinear_takes_a_matrix_with_numpys_default_integers():
    A, b = dense.examples(30, 6)
    rows, columns = np.nonzero(A)
    problem = acd.Logistic(sparse.csr_array((A[rows, columns], (rows, columns))), b)
    assert run(problem, BUILT_IN["LIBLINEAR"])[0] == "converged"
    assert acd.SvmDual.with_C(A.tolist(), b.tolist(), 2).lam == 2 / (2 * 30)
