"""`acd.Iteration`, which its caller drives."""

import gc
import threading

import dense
import numpy as np
import pytest
from dense import assert_close
from hypothesis import given
from hypothesis import strategies as st

import acd
from acd.models.kinds import make_problem

PROBLEMS = {kind: dense.case(kind).problem for kind in ("logistic", "svm", "quadratic")}
PROBLEMS["net"] = make_problem("ridge", *dense.examples(41, 18), l1_share=0.1)
METHODS = st.sampled_from(["AN", "AU", "NN", "NUACDM", "GD"])


def assert_same(iteration, result):
    assert (iteration.iterations, iteration.epochs, iteration.passes) == (
        result.iterations,
        result.epochs,
        result.passes,
    )
    assert_close(iteration.x, result.x)


@given(
    st.sampled_from(list(PROBLEMS)),
    METHODS,
    st.sampled_from([1, 7]),
    st.lists(st.integers(0, 40), min_size=1, max_size=9),
)
def test_any_pieces_give_the_iterates_of_one_solve(kind, method, tau, pieces):
    problem = PROBLEMS[kind]
    by_count, by_epochs = (acd.Iteration(problem, method, tau, seed=3) for _ in range(2))
    for piece in pieces:
        by_count.advance(iterations=piece)
        by_epochs.advance(epochs=piece / 10)
    assert_same(by_count, acd.solve(problem, method, tau, seed=3, tolerance=0, max_iterations=sum(pieces)))
    assert_same(by_epochs, acd.solve(problem, method, tau, seed=3, tolerance=0, max_epochs=sum(pieces) / 10))
    by_epochs.advance(iterations=5)  # This starts with any batch that was held back.
    assert_same(by_epochs, acd.solve(problem, method, tau, seed=3, tolerance=0, max_iterations=by_epochs.iterations))


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_restart_goes_on_as_a_new_run_from_that_point(kind):
    problem = PROBLEMS[kind]
    iteration = acd.Iteration(problem, "AGD")
    iteration.advance(iterations=4)
    x, passes = iteration.x, iteration.passes
    iteration.restart()
    assert iteration.passes == passes
    iteration.advance(iterations=3)
    assert_close(iteration.x, acd.solve(problem, "AGD", tolerance=0, max_iterations=3, x0=x).x)


def test_tuning_keeps_the_point_and_the_momentum_and_may_change_the_algorithm():
    problem = PROBLEMS["net"]
    iteration = acd.Iteration(problem, "AN", 3)
    iteration.advance(epochs=2.1)
    iteration.tune(acd.stepsizes(problem, "AN", 3))
    iteration.advance(epochs=2)
    assert_same(iteration, acd.solve(problem, "AN", 3, tolerance=0, max_epochs=4.1))
    for method, keys in ("AU", {"sigma_w": 1e-4}), ("NN", {}), ("NUACDM", {}):
        x, done = iteration.x, iteration.iterations
        steps = acd.stepsizes(problem, method, 2, **keys)
        iteration.tune(steps)
        assert_close(iteration.x, x)
        assert (iteration.iterations, iteration.steps.theta) == (done, steps.theta)
        iteration.advance(epochs=100)
    assert iteration.epochs == pytest.approx(304.1, abs=0.1)
    np.testing.assert_allclose(iteration.x, problem.optimum().x, atol=1e-7)


def test_its_threads_end_with_it(monkeypatch):
    monkeypatch.setattr("acd.kernels.threads.partition._usable_cores", lambda: 2)
    problem, before = acd.Logistic(*dense.examples(3000, 40)), threading.active_count()
    with acd.Iteration(problem, "AN", 8, threads=2) as iteration:
        iteration.advance(epochs=3)
        assert threading.active_count() == before + 1
    assert_close(iteration.x, acd.solve(problem, "AN", 8, tolerance=0, max_epochs=3).x)
    with pytest.raises(acd.InputError, match="has ended"):
        iteration.advance(epochs=1)
    acd.Iteration(problem, "AN", 8, threads=2).restart()
    gc.collect()
    assert threading.active_count() == before


def test_bad_arguments_are_named():
    iteration = acd.Iteration(PROBLEMS["logistic"])
    for call, cause in [
        (iteration.advance, "either iterations or epochs"),
        (lambda: iteration.advance(epochs=-1), "epochs must be"),
        (lambda: iteration.advance(iterations=1.5), "whole number"),
        (lambda: iteration.tune(0.1), "not what acd.stepsizes returns"),
        (lambda: iteration.tune(acd.stepsizes(acd.Quadratic(np.eye(2), [1, 1]))), "a vector of 18 numbers"),
        (lambda: acd.Iteration(PROBLEMS["logistic"], "ADAPTIVE"), "no fixed step sizes"),
    ]:
        with pytest.raises(acd.InputError, match=cause):
            call()
