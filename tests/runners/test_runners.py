"""Following other solvers, and what is said of a user's function that goes wrong."""

import itertools
import pickle
import random
import time
from functools import partial
from types import SimpleNamespace

import dense
import numba
import numpy as np
import pandas as pd
import pytest
from numba.core.compiler_lock import global_compiler_lock
from scipy import sparse
from scipy.sparse.linalg import cg
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge
from sklearn.svm import LinearSVC

import acd
from acd import user
from acd.config import peer_table
from acd.config.dataset_entry import Dataset
from acd.config.method_facts import BUILT_IN, users
from acd.config.peer_table import PEERS, Peer
from acd.datasets import from_function
from acd.jobs import solve
from acd.kernels import jit
from acd.models.kinds import make_problem
from acd.runners import fitting, peers
from acd.runners.fitting import logistic_regression
from acd.runners.repetition import run_repetitions
from acd.runners.stepping import Fit
from acd.runners.task import Task
from acd.runners.tracing import Referee, thinned
from acd.solver.adaptive import costs, hessian
from acd.solver.budget import Budget


def run(problem, method, function=None, max_epochs=500, timed=False, **more):
    """Return the status of one repetition, and its points."""
    task = Task(problem, problem.optimum(), method, function, 2, "exact", 1e-8, Budget(max_epochs), timed, **more)
    _, (outcome,) = run_repetitions(task, [0])
    return outcome["status"], [SimpleNamespace(**point) for point in outcome["trace"]]


def trace_of(problem, method, **settings):
    _, points = run(problem, BUILT_IN[method], **settings)
    return points


@pytest.fixture
def own(tmp_path):
    def load(body):
        file = tmp_path / "study.py"
        file.write_text(f"import acd, itertools, numpy as np\ndef f(*a):\n    {body}\n")
        return file

    return load


@pytest.mark.parametrize("kind", dense.KINDS)
def test_gradient_matches_the_literal_one(kind):
    twin = dense.case(kind)
    x = np.random.default_rng(0).random(18)
    np.testing.assert_allclose(twin.problem.gradient(x.tolist()), twin.gradient(x), atol=1e-12)
    assert twin.problem.value_and_gradient(x)[0] == pytest.approx(twin.f(x))
    assert twin.problem.rebuilder()().value(x) == twin.problem.value(x)


@pytest.mark.parametrize(("kind", "model"), [("logistic", logistic_regression), ("svm", LinearSVC)])
def test_C_is_scikit_learns(kind, model):
    A, b = dense.examples(60, 12)
    problem = make_problem(kind, A, b, C=3)
    theirs = model(C=3, fit_intercept=False, tol=1e-10).fit(A, b).coef_[0]
    assert abs(problem.weights_excess(theirs, problem.optimum())) < 1e-11


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize(("kind", "name"), [(kind, name) for name, peer in PEERS.items() for kind in peer.forms])
def test_peers_converge_with_a_clock_that_only_rises(kind, name, timed):
    kind, _, penalty = kind.partition("+")
    problem = dense.case(kind).problem
    if penalty:
        problem = make_problem(kind, problem.A, problem.b, lam=0 if penalty == "l1" else None, l1_share=0.1)
    status, points = run(problem, BUILT_IN[name], timed=timed)
    assert status == "converged"
    assert points[-1].gap <= 1e-8 < points[-2].gap
    assert pd.DataFrame(map(vars, points)).seconds.is_monotonic_increasing
    assert np.isnan(points[-1].epochs) != PEERS[name].counts_passes


def test_a_new_peer_runs_its_own_form_and_only_on_its_own_problems(monkeypatch):
    def halving(problem, rng, max_iterations):
        for k in itertools.count(1):
            yield problem.optimum().x * (1 - 0.5**k), 3 * k

    monkeypatch.setattr(peers, "halving", halving, raising=False)
    monkeypatch.setitem(PEERS, "NEW", Peer("new", {"quadratic": ["halving"]}, counts_passes=True))
    method = BUILT_IN["CG"] | {"method": "NEW"}
    status, points = run(dense.case("quadratic").problem, method)
    assert (status, points[-1].passes) == ("converged", 3 * 14)  # The gap is 4^(−k).
    svm = dense.case("svm").problem
    constants, outcomes = run_repetitions(Task(svm, svm.optimum(), method, None, None, "", 1e-8, Budget(5)), [0])
    assert (constants.reason, outcomes) == ("not for the SVM", [])


@pytest.mark.parametrize("seconds", [(1, 2), (2, 1)])
def test_liblinear_is_the_faster_of_its_forms(monkeypatch, seconds):
    problem = dense.case("logistic").problem

    def form(spent, *arguments, **options):
        yield Fit(problem.optimum().x, iterations=spent, seconds=spent)

    for name, spent in zip(PEERS["LIBLINEAR"].forms["logistic"], seconds, strict=True):
        monkeypatch.setattr(peers, name, partial(form, spent))
    assert trace_of(problem, "LIBLINEAR")[-1].seconds == 1


def test_the_gap_is_the_true_one_and_is_measured_off_the_clock(monkeypatch):
    problem = acd.Quadratic([[1]], [1])
    clock = [0]
    optimum = problem.optimum()
    excess = problem.excess

    def halving():
        for k in itertools.count(1):
            clock[0] += 1
            yield [1 - 0.5**k], k / 2

    def slow_excess(*arguments):
        clock[0] += 100
        return excess(*arguments)

    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(problem, "excess", slow_excess)
    checks = thinned(Referee(problem, optimum, 1e-3, Budget(99)).checks(halving))
    points = [check.point for check in checks]
    assert checks[-1].stopped_by == "tolerance"
    assert [(p.iteration, p.epochs, p.seconds, p.gap) for p in points] == [(k, k / 2, k, 0.25**k) for k in range(6)]


@pytest.mark.parametrize(
    ("body", "status", "iterations"),
    [
        ("yield from itertools.repeat(np.zeros(18))", "budget", 500),
        ("yield from ((np.zeros(18), k / 100) for k in itertools.count(1))", "budget", 50_000),
        ("yield from (np.full(18, 10.0**k) for k in itertools.count())", "diverged", 3),
        ("yield np.full(18, np.inf)", "diverged", 1),
        ("yield from [np.zeros(18), np.full(18, np.nan)]", "diverged", 2),
        ("yield from [np.zeros(18)] * 3", "stopped", 3),
    ],
)
def test_how_a_solver_ends(own, body, status, iterations):
    method = users("Mine", "study.py:f")
    ended, points = run(dense.case("quadratic").problem, method, user.Function("study.py:f", own(body)))
    assert (ended, points[-1].iteration) == (status, iterations)
    assert len(points) < 400


WRONG = [
    ("solver", "yield np.zeros(5)", r"vector of 18 numbers.*\(5,\)"),
    ("solver", "yield -np.ones(18)", "needs x ≥ 0"),
    ("solver", "yield", "must be a"),
    ("solver", "yield from ()", "yielded nothing"),
    ("solver", "return np.zeros(18)", "returned ndarray"),
    ("solver", "yield from [(np.zeros(18), 2), (np.zeros(18), 1)]", "passes fell"),
    ("solver", "yield from itertools.repeat((np.zeros(18), 1))", "passes stayed"),
    ("solver", "yield from [(np.zeros(18), 0.5)] * 3 + [(a[0].optimum().x, 0.5)]", "stayed at 0.5 for 4 iterations"),
    ("solver", "raise SystemExit(0)", r"line 3, in f\n(.|\n)*SystemExit"),
    ("sampling", "return a[0] / a[0].sum()", "ndarray, not an acd.Independent"),
    ("sampling", "return acd.Independent([0.5] * 19)", "19 coordinates"),
    ("sampling", "return acd.Independent(a[0] * np.nan)", r"line 3, in f(.|\n)*not finite"),
    ("data", "return np.eye(2)", "not a pair"),
    ("data", "return np.eye(2), [1, 2, 3]", "vector of 2"),
    ("data", "return np.eye(2) * np.nan, [1, 2]", "not finite"),
]


@pytest.mark.parametrize(("kind", "body", "message"), WRONG)
def test_a_wrong_result_names_the_function(own, kind, body, message):
    with pytest.raises(acd.InputError, match=f"^study.py:f (.|\n)*{message}") as failure:
        if kind == "data":
            from_function.load("study.py:f", own(body), Dataset(python="study.py:f").model_dump())
        method = users("Mine", "study.py:f", "ACD" if kind == "sampling" else None)
        run(dense.case("svm").problem, method, user.Function("study.py:f", own(body)))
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

    points = trace_of(problem, method, metrics={"distance": distance})
    assert points[0].distance == np.abs(best).max()
    assert points[-1].distance < 1e-3 * points[0].distance
    if method != "LIBLINEAR":  # The clock decides which of its fits are kept.
        assert [point.gap for point in points] == [point.gap for point in trace_of(problem, method)]


def test_a_metric_must_give_one_number(own):
    metrics = {"m": user.Metric("study.py:f", own("return a[0]"))}
    with pytest.raises(acd.InputError, match=r"^study.py:f gave a wrong result: it is ndarray, not one number"):
        run(dense.case("svm").problem, users("S", "other.py:g"), lambda *_: iter([]), metrics=metrics)


def test_on_the_svm_lbfgs_takes_the_form_with_fewer_evaluations(monkeypatch):
    problem = acd.SvmDual.with_C(*dense.examples(200, 10), 10)
    chosen = trace_of(problem, "LBFGS")[-1].passes
    passes = []
    for form in "primal_lbfgs", "lbfgs":
        monkeypatch.setitem(PEERS["LBFGS"].forms, "svm", [form])
        passes.append(trace_of(problem, "LBFGS")[-1].passes)
    assert chosen == passes[0] < passes[1] / 2


def test_passes_count_the_nonzeros_read():
    problem = dense.case("logistic").problem
    assert acd.solve(problem, "GD", max_iterations=7).passes == 7
    assert acd.solve(problem, "NN", batches=[[0, 1], [0]]).passes == pytest.approx(
        np.count_nonzero(problem.A[:, [0, 1, 0]]) / np.count_nonzero(problem.A)
    )


@pytest.mark.parametrize("body", ["yield 1 / 0", "yield np.zeros(5)"])
def test_a_fault_in_a_sweep_names_its_value(tmp_path, body):
    file = tmp_path / "swept.py"
    file.write_text(f"import numpy as np\ndef f(problem, tau, rng, step):\n    {body}\n")
    with pytest.raises(acd.InputError, match=r"^swept.py:f with step=0.5 "):
        run(dense.case("logistic").problem, users("S", "swept.py:f"), user.Function("swept.py:f", file, {"step": 0.5}))


@pytest.mark.parametrize("kind", ["logistic", "ridge"])
def test_sagas_passes_are_the_epochs_that_scikit_learn_needs_whatever_the_clock(kind):
    problem = dense.case(kind).problem
    optimum = problem.optimum()
    status, points = run(problem, BUILT_IN["SAGA"])
    passes = int(points[-1].passes)
    alpha = problem.lam * len(problem.b)
    seed = int(np.random.default_rng(0).integers(2**31))
    settings = {"solver": "saga", "tol": 0, "max_iter": passes, "fit_intercept": False, "random_state": seed}
    model = Ridge(alpha, **settings) if kind == "ridge" else logistic_regression(1 / alpha, **settings)
    with pytest.warns(ConvergenceWarning):
        weights = np.ravel(model.fit(problem.A, problem.b).coef_)
    assert status == "converged"
    assert points[-1].gap == pytest.approx(problem.excess(weights, optimum) / optimum.descent)
    assert [point.passes for point in points[:6]] == [0, 1, 2, 3, 4, 5]
    assert trace_of(problem, "SAGA", max_epochs=3)[-1].passes == 3


@pytest.mark.parametrize("kind", ["logistic", "svm"])
def test_without_its_own_package_liblinear_is_scikit_learns_or_says_what_it_needs(monkeypatch, kind):
    installed = peer_table.installed_release("scikit-learn")
    monkeypatch.setattr(fitting, "find_spec", lambda name: None)
    for version in installed, (1, 10):
        monkeypatch.setattr(peer_table, "installed_release", {"scikit-learn": version}.get)
        if kind == "svm" or version < (1, 10):
            assert run(dense.case(kind).problem, BUILT_IN["LIBLINEAR"])[0] == "converged"
        else:
            assert PEERS["LIBLINEAR"].why_not(kind, 18) == "needs liblinear-official"


def test_where_the_watchdog_cannot_work_the_user_is_told(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("acd.runners.watchdog.WORKS_HERE", False)
    problem = dense.case("logistic").problem
    prepared = tmp_path / "problem"
    prepared.write_bytes(pickle.dumps((problem, problem.optimum(), {"dataset": "d"})))
    files = {"prepared": prepared, "compiled": prepared, "record": tmp_path / "record"}
    settings = {"options": {}, "metrics": {}, "tau": None, "parameters": "", "tolerance": 1e-8, "seeds": [0]}
    settings |= {"timed": False, "threads_asked": 1, "cores": 1}
    solve.main(**files, **settings, method=BUILT_IN["LBFGS"], limits={"max_seconds": 60})
    assert "cannot end a hang" in capsys.readouterr().err
    assert "converged" in files["record"].read_text(encoding="utf-8")


@pytest.mark.parametrize("timed", [False, True])
def test_what_a_solver_does_to_its_problem_reaches_neither_the_gap_nor_the_next_repetition(timed):
    problem = dense.case("logistic").problem
    seen = []
    optimum = problem.optimum()

    def vandal(own, tau, rng):
        seen.append(own.smoothness.diagonal.sum())
        own.smoothness.diagonal *= 18
        own.columns.data *= 2
        own.labels *= -1
        own.value = lambda x: 0.0
        yield optimum.x / 2

    task = Task(problem, optimum, users("V", "v.py:f"), vandal, 2, "", 1e-8, Budget(5), timed)
    twin = dense.case("logistic")
    first, second = run_repetitions(task, [0, 1])[1]
    true_gap = (twin.f(optimum.x / 2) - optimum.value) / (np.log(2) - optimum.value)
    assert first["trace"][-1]["gap"] == second["trace"][-1]["gap"] == pytest.approx(true_gap)
    assert len(set(seen)) == 1


def test_liblinear_takes_a_matrix_with_numpys_default_integers():
    A, b = dense.examples(30, 6)
    rows, columns = np.nonzero(A)
    problem = acd.Logistic(sparse.csr_array((A[rows, columns], (rows, columns))), b)
    assert run(problem, BUILT_IN["LIBLINEAR"])[0] == "converged"
    assert acd.SvmDual.with_C(A.tolist(), b.tolist(), 2).lam == 2 / (2 * 30)


def test_what_a_function_does_to_its_options_does_not_reach_its_next_call(tmp_path):
    file = tmp_path / "popping.py"
    file.write_text("def f(steps):\n    return steps.pop()\n")
    function = user.Function("popping.py:f", file, {"steps": [1, 2]})
    assert [function(), function()] == [2, 2]


@pytest.mark.parametrize("kind", ["ridge", "quadratic"])
def test_cg_is_the_better_of_scipys_two_runs(kind):
    A, _ = dense.examples(60, 12)
    A = (A + np.eye(60, 12)) * np.logspace(0, 2, 12)
    b = np.arange(60.0)
    if kind == "ridge":
        problem = acd.Ridge(A, b, 1e-3)
        M = A.T @ A / 60 + 1e-3 * np.eye(12)
    else:
        problem = acd.Quadratic(A.T @ A, A.T @ b)
        M = A.T @ A
    optimum = problem.optimum()

    def iterations_of_scipy(preconditioner):
        iterates = []
        cg(M, M @ optimum.x, rtol=1e-14, M=preconditioner, callback=lambda x: iterates.append(x.copy()))
        gaps = np.array([problem.excess(x, optimum) for x in iterates]) / optimum.descent
        return np.argmax(gaps <= 1e-8) + 1

    counts = [iterations_of_scipy(None), iterations_of_scipy(np.diag(1 / M.diagonal()))]
    status, points = run(problem, BUILT_IN["CG"])
    assert status == "converged"
    assert points[-1].passes == min(counts) < max(counts)


def test_saga_goes_on_after_a_first_epoch_that_changes_nothing():
    A = np.random.default_rng(0).standard_normal((200, 5))
    problem = acd.Ridge(A, np.arange(200) == 7, 0.1)
    task = Task(problem, problem.optimum(), BUILT_IN["SAGA"], None, None, "", 1e-8, Budget(500))
    _, outcomes = run_repetitions(task, list(range(20)))
    assert {outcome["status"] for outcome in outcomes} == {"converged"}
    idle_at_first = [outcome["trace"] for outcome in outcomes if outcome["trace"][1]["gap"] == pytest.approx(1)]
    assert len(idle_at_first) >= 3
    assert {trace[2]["passes"] for trace in idle_at_first} == {2}  # The idle epoch is counted.


@pytest.mark.parametrize("passes", [0, 0.5, 3, 7.3, 12])
@pytest.mark.parametrize("method", ["AN", "NN", "RCDM", "ADAPTIVE"])
@pytest.mark.parametrize("shape", [(400, 200, 0.05), (60, 3000, 0.01), (300, 40, 1)])
@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual])
def test_ours_end_within_a_tenth_of_a_pass_before_the_limit(make, shape, method, passes):
    A = sparse.random_array(shape[:2], density=shape[2], rng=0) @ sparse.diags_array(np.logspace(0, 1, shape[1]))
    result = acd.solve(make(A, np.arange(shape[0]) % 2, 1e-6), method, tolerance=0, max_passes=passes)
    assert result.stopped_by == "max_passes"
    assert passes - 0.1001 <= result.passes <= passes


def test_the_global_generators_differ_between_repetitions_and_repeat_in_a_rerun():
    draws = []
    compiled = numba.njit(lambda: np.random.random())  # noqa: NPY002

    def solver(problem, tau, rng):
        draws.extend([np.random.random(), random.random(), compiled()])  # noqa: NPY002
        yield np.zeros(problem.n)

    problem = dense.case("logistic").problem
    for _ in range(2):
        run_repetitions(Task(problem, problem.optimum(), users("S", "s.py:f"), solver, 1, "", 1e-8, Budget(5)), [1, 2])
    assert draws[:6] == draws[6:]
    assert not set(draws[:3]) & set(draws[3:6])


def test_our_compilation_is_off_the_clock_and_outside_the_time_limit(monkeypatch):
    now = [0.0]
    kernel = hessian.add_outer_products

    def compiling(*arguments):
        with global_compiler_lock:
            now[0] += 100
        kernel(*arguments)

    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(jit._compiling, "seconds", 0.0)
    monkeypatch.setattr(hessian, "add_outer_products", compiling)
    problem = acd.Logistic(sparse.random_array((3000, 60), density=0.02, rng=0), np.arange(3000) % 2, 1e-7)
    monkeypatch.setattr(costs, "FEWEST_PASSES", 1e9)
    task = Task(problem, problem.optimum(), BUILT_IN["ADAPTIVE"], None, None, "", 1e-8, Budget(max_seconds=2))
    (outcome,) = run_repetitions(task, [0])[1]
    assert now[0] >= 100
    assert (outcome["status"], outcome["trace"][-1]["seconds"]) == ("converged", 0)


def counting(counts):
    """Return a solver that stays at 0, and yields `counts(k)` after it at its iteration k."""
    return lambda problem, tau, rng: ((np.zeros(problem.n), *counts(k)) for k in itertools.count(1))


def test_max_epochs_limits_the_epochs_that_a_solver_reports():
    problem = dense.case("logistic").problem
    _, points = run(problem, users("S", "f.py:f"), counting(lambda k: (k / 2, k / 10)), max_epochs=7)
    assert (points[-1].iteration, points[-1].passes, points[-1].epochs) == (70, 35, 7)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (lambda k: (k, 1 / k), "epochs fell from 1 to 0.5"),
        (lambda k: (k, "one"), "epochs must be a finite number"),
        (lambda k: (k / 1e6, 0.1), "epochs stayed at 0.1"),
        (lambda k: (k, k)[: k % 2 + 1], "epochs with some iterates only"),
        (lambda k: (k, k, k), "yielded 4 things"),
    ],
)
def test_epochs_that_are_no_total_are_refused(counts, message):
    with pytest.raises(acd.InputError, match=f"f.py:f gave a wrong result: .*{message}"):
        run(dense.case("logistic").problem, users("S", "f.py:f"), counting(counts))


def test_a_wrong_result_of_own_step_sizes_names_the_function_once():
    problem = dense.case("logistic").problem
    task = Task(problem, problem.optimum(), users("S", "f.py:f", "ACD"), lambda problem, tau: 3, 2, "own", 0, Budget(1))
    with pytest.raises(acd.InputError, match=r"^f\.py:f gave a wrong result: it is int, not what acd\.stepsizes"):
        run_repetitions(task, [0])
