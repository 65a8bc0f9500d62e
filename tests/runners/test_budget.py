"""An iterate past a limit counts for nothing."""

import itertools
import time

import dense
import numpy as np
import pytest
from harness import plan_of

import acd
from acd.config.method_facts import BUILT_IN, users
from acd.runners.repetition import run_repetitions
from acd.runners.stepping import Fit
from acd.runners.task import Task
from acd.runners.tracing import Referee, thinned
from acd.solver.budget import Budget

PROBLEM = dense.case("logistic").problem
OPTIMUM = PROBLEM.optimum()
STEP = 0.01 / PROBLEM.smoothness.diagonal.sum()
SIZE = {"size": lambda weights: weights @ weights}


def outcome_of(method, budget, function=None, tau=None, tolerance=0.0, metrics=SIZE, **more):
    task = Task(PROBLEM, OPTIMUM, method, function, tau, "exact", tolerance, budget, metrics=metrics, **more)
    return run_repetitions(task, [0])[1][0]


def descent(every, budget, **settings):
    def solver(problem, tau, rng):
        x = np.zeros(problem.n)
        for steps in itertools.count(1):
            x -= STEP * problem.gradient(x)  # It overwrites what it has yielded.
            if steps % every == 0:
                yield x, steps

    return outcome_of(users("Own", "own.py:solver"), budget, solver, **settings)


@pytest.mark.parametrize("limit", ["max_passes", "max_epochs"])
@pytest.mark.parametrize(("every", "counted"), [(1, 100), (90, 90), (100, 100), (7, 98), (101, 0)])
def test_a_solver_ends_with_its_last_iterate_within_the_budget(limit, every, counted):
    x = np.zeros(PROBLEM.n)
    for _ in range(counted):
        x -= STEP * PROBLEM.gradient(x)
    outcome = descent(every, Budget(**{limit: 100}))
    end = outcome["trace"][-1]
    assert (outcome["status"], outcome["stopped_by"], end["passes"]) == ("budget", limit, counted)
    assert end["gap"] == pytest.approx((PROBLEM.value(x) - OPTIMUM.value) / OPTIMUM.descent)
    assert end["size"] == pytest.approx(x @ x)
    assert np.diff([point["passes"] for point in outcome["trace"]]).all()


def test_to_reach_the_tolerance_past_the_budget_is_not_to_converge():
    reached = descent(90, Budget(max_passes=180))["trace"][-1]["gap"] * (1 + 1e-9)
    assert descent(90, Budget(max_passes=180), tolerance=reached)["status"] == "converged"
    assert descent(90, Budget(max_passes=179), tolerance=reached)["status"] == "budget"


def test_a_cheap_iterate_just_within_the_budget_is_measured_although_none_was_due():
    def solver(problem, tau, rng):
        for steps in itertools.count(1):
            yield np.zeros(problem.n), steps * 0.003

    outcome = outcome_of(users("Own", "own.py:solver"), Budget(max_passes=10), solver)
    assert outcome["trace"][-1]["iteration"] == 3333


@pytest.mark.parametrize("late", [lambda: time.sleep(0.6) or OPTIMUM.x, lambda: Fit(OPTIMUM.x, 1, seconds=0.6)])
def test_an_iterate_after_the_time_is_up_counts_for_nothing(late):
    referee = Referee(PROBLEM, OPTIMUM, 1e-8, Budget(max_seconds=0.5))
    (check,) = thinned(referee.checks(lambda: (late() for _ in range(2))))
    assert (check.stopped_by, check.point.gap) == ("max_seconds", 1)


@pytest.mark.parametrize("limit", ["passes", "epochs"])
@pytest.mark.parametrize("amount", [0.5, 2.5, 7])
@pytest.mark.parametrize("name", ["AN", "NU", "GD", "ADAPTIVE", "LBFGS", "SAGA"])
def test_no_method_of_ours_and_no_baseline_has_a_point_past_its_budget(name, amount, limit):
    tau = 7 if BUILT_IN[name]["takes_tau"] else None
    outcome = outcome_of(BUILT_IN[name], Budget(**{f"max_{limit}": amount}), tau=tau)
    assert max(point[limit] for point in outcome["trace"]) <= amount
    if name != "ADAPTIVE":  # It may end well short, or reach the optimum.
        assert outcome["stopped_by"] == f"max_{limit}"
        assert outcome["trace"][-1][limit] > amount - 2.1


@pytest.mark.parametrize("limit", ["max_passes", "max_epochs"])
@pytest.mark.parametrize("amount", [0.5, 2, 7.3])
@pytest.mark.parametrize("name", ["AN", "NU", "GD", "ADAPTIVE"])
def test_the_library_ends_where_the_workflow_does(name, amount, limit):
    tau = 7 if BUILT_IN[name]["takes_tau"] else None
    end = outcome_of(BUILT_IN[name], Budget(**{limit: amount}), tau=tau, metrics={})["trace"][-1]
    result = acd.solve(PROBLEM, name, tau, seed=0, optimum=OPTIMUM, **{limit: amount})
    assert getattr(result, limit.removeprefix("max_")) <= amount
    assert (result.iterations, result.epochs) == (end["iteration"], end["epochs"])


def test_a_batch_that_would_pass_the_limit_is_not_made():
    result = acd.solve(acd.Quadratic(np.eye(5) + 1, np.arange(5)), "NU", 3, max_epochs=2)
    assert (result.iterations, result.epochs, result.stopped_by) == (3, 1.8, "max_epochs")
    assert result.trace.iteration.is_unique


@pytest.mark.parametrize("name", ["mine", "svm"])
def test_a_time_limit_lifts_the_default_limit_in_epochs(name):
    study = {"problem": "svm", "datasets": "digits", "methods": "AN", "taus": 1, "max_seconds": 5}
    for keys, epochs in ({}, None), ({"max_epochs": 7}, 7):
        (run,) = plan_of({"experiments": {name: study | keys}}).runs_of[name]
        assert run.limits == (epochs, None, 5)


def test_our_loop_has_no_point_past_a_time_limit():
    outcome = outcome_of(BUILT_IN["AN"], Budget(max_seconds=0.01), tau=1, metrics={})
    assert outcome["stopped_by"] == "max_seconds"
    assert outcome["trace"][-1]["seconds"] <= 0.01
