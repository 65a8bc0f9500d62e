"""A caller's own σ_w, step sizes, metrics and stream of batches."""

import itertools
import warnings
from dataclasses import replace

import dense
import numpy as np
import pytest

import acd
from acd.solver.stepsizes import checked

QUADRATIC = acd.Quadratic([[2, 1], [1, 2]], [3, 0])


@pytest.mark.parametrize("kind", ["logistic", "quadratic", "svm"])
def test_a_sigma_w_that_is_too_large_warns_and_gives_the_literal_iterates(kind):
    twin = dense.case(kind)
    problem = twin.problem
    steps = acd.stepsizes(problem, "AN", 4)
    sigma_w = 3 * (problem.smoothness.diagonal * steps.p**2 / steps.v).min()
    batches = dense.draw(np.diag(steps.p), 200)
    with pytest.warns(UserWarning, match="sigma_w = .* runs with it all the same"):
        result = acd.solve(problem, "AN", 4, sigma_w=sigma_w, batches=batches, tolerance=0)
    dense.assert_close(result.x, dense.accelerated(twin, steps.p, steps.v, batches, sigma_w)[0])


@pytest.mark.parametrize("kind", ["logistic", "quadratic", "ridge", "svm"])
@pytest.mark.parametrize("sigma_w", [1e-300, 1e-20, 1e-8, 0.01, 1, 1e3, 1e12, 1e17, 1e300])
def test_the_certificate_is_true_whatever_sigma_w_is(kind, sigma_w):
    problem = dense.case(kind).problem
    optimum = problem.optimum()
    true_gap = {"true": lambda weights: problem.excess(weights, optimum) / optimum.descent}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = acd.solve(problem, "AN", 4, sigma_w=sigma_w, metrics={} if problem.dual else true_gap)
    assert problem.excess(result.x, optimum) / optimum.descent <= result.gap * (1 + 1e-9) + 1e-15
    if not problem.dual:
        assert (result.trace.true <= result.trace.gap * (1 + 1e-9) + 1e-13).all()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda steps: steps.v, "it is ndarray, not what acd.stepsizes returns"),
        (lambda steps: acd.stepsizes(QUADRATIC, "NN"), "are for CD, but `algorithm` is ACD"),
        (lambda steps: replace(steps, v=None), "v must be a vector of 2"),
        (lambda steps: replace(steps, v=np.ones(3)), "v must be a vector of 2"),
        (lambda steps: replace(steps, v=-steps.v), r"v\[.\] must be a finite number above 0"),
        (lambda steps: replace(steps, sigma_w=np.nan), "sigma_w must be"),
        (lambda steps: replace(steps, sampling=acd.Serial([0.2, 0.3, 0.5])), "has 3 coordinates"),
    ],
)
def test_step_sizes_from_a_users_function_are_checked(spoil, message):
    with pytest.raises(acd.InputError, match=message):
        checked(spoil(acd.stepsizes(QUADRATIC)), QUADRATIC, "ACD")


@pytest.mark.parametrize("method", ["AN", "NU", "ADAPTIVE"])
@pytest.mark.parametrize("kind", ["logistic", "svm"])
def test_a_metric_sees_the_weights_at_each_point_and_changes_nothing(kind, method):
    problem = dense.case(kind).problem

    def first(weights):
        value = weights[0]
        weights[:] = 7
        return value

    plain, watched = (acd.solve(problem, method, metrics=each) for each in (None, {"first": first}))
    assert list(watched.trace) == [*plain.trace, "first"]
    assert watched.trace["first"].iloc[[0, -1]].tolist() == [0, plain.weights[0]]
    assert (watched.x == plain.x).all()


@pytest.mark.parametrize(
    ("metrics", "message"),
    [
        ([np.sum], "metrics must map names to functions"),
        ({"gap": np.sum}, "'gap' cannot be a name"),
        ({"m": 3}, "'m' is int, not a function"),
        ({"m": np.abs}, "the metric 'm' gave a wrong result: it is ndarray"),
    ],
)
def test_a_bad_metric_is_named(metrics, message):
    with pytest.raises(acd.InputError, match=message):
        acd.solve(QUADRATIC, metrics=metrics)


@pytest.mark.parametrize("threads", [1, 2])
def test_endless_batches_are_read_as_they_are_needed(threads):
    problem = dense.case("logistic").problem
    counter = itertools.count()
    endless = ([k % problem.n] for k in itertools.takewhile(lambda k: k < 10_000, counter))
    lazy = acd.solve(problem, "RCDM", batches=endless, max_epochs=10, tolerance=0, threads=threads)
    listed = acd.solve(problem, "RCDM", batches=[[i] for i in range(problem.n)] * 10, tolerance=0, threads=threads)
    assert (lazy.iterations, lazy.stopped_by) == (10 * problem.n, "max_epochs")
    assert next(counter) <= 10 * problem.n + 1
    assert (lazy.x == listed.x).all()


@pytest.mark.parametrize("batches", [[], [[]], [[0], [], [0, 1]] * 40])
def test_an_iterator_that_ends_gives_the_run_of_its_list(batches):
    lazy, listed = (acd.solve(QUADRATIC, batches=each, tolerance=0) for each in (iter(batches), batches))
    assert (lazy.iterations, lazy.stopped_by, lazy.gap) == (len(batches), "max_iterations", listed.gap)
    assert lazy.trace.iteration.equals(listed.trace.iteration)


def test_a_bad_batch_in_an_iterator_is_named_by_its_place():
    with pytest.raises(acd.InputError, match=r"batches\[50\] has index 2"):
        acd.solve(QUADRATIC, batches=iter([[0]] * 50 + [[2]]), tolerance=0)
