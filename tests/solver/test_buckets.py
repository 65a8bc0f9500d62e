"""Bucket sampling against dense algebra. test_samplings.py has its frequencies, and its runs on every problem."""

import runpy
import tracemalloc

import dense
import numpy as np
import pytest
from harness import ROOT
from scipy import sparse

import acd
from acd.datasets.synthetic import quadratic
from acd.solver.batches import RandomBatches

balanced = runpy.run_path(str(ROOT / "examples/buckets.py"))["balanced"]


@pytest.mark.parametrize("tau", [1, 2, 5, 17, 18])
@pytest.mark.parametrize("kind", dense.KINDS)
def test_the_product_and_the_constants_are_those_of_the_dense_matrices(kind, tau):
    twin = dense.case(kind)
    diagonal = twin.M.diagonal()
    sampling = balanced(diagonal, tau)
    p = sampling.p
    P = dense.in_buckets(sampling.group, p)
    x = np.random.default_rng(0).standard_normal(18)
    dense.assert_close(sampling.masked(twin.problem.smoothness)(x), (P * twin.M) @ x)

    def v_of(algorithm, parameters):
        return acd.stepsizes(twin.problem, algorithm, parameters=parameters, sampling=sampling).v

    np.testing.assert_allclose(v_of("ACD", "exact"), dense.step_sizes("ACD", twin.M, P), rtol=1e-7)
    np.testing.assert_allclose(v_of("CD", "exact"), dense.step_sizes("CD", twin.M, P), rtol=1e-7)
    omega = np.linalg.eigvalsh(P * twin.M / np.sqrt(np.outer(p * diagonal, p * diagonal)))[-1]
    np.testing.assert_allclose(v_of("ACD", "scaled"), omega * diagonal, rtol=1e-7)
    factor = np.sqrt(18) if "svm" in kind else 10
    np.testing.assert_allclose(v_of("ACD", "estimated"), factor * (diagonal / p**2).max() * p**2)


@pytest.mark.parametrize(
    ("name", "ratios"),
    [
        ("type3", [1.00, 1.00, 1.01, 1.00]),
        ("type4", [1.22, 1.09, 1.02, 1.00]),
        ("w1a", [1.04, 1.03, 1.02, 1.04]),
        ("mushrooms", [1.08, 1.05, 1.03, 1.11]),
    ],
)
def test_the_balanced_buckets_have_about_the_bound_of_an(request, name, ratios):
    """The ratios are √(c(S3)/c) at τ = 1, 4, 16 and 64, from dense algebra."""
    if name.startswith("type"):
        problem = acd.Quadratic(*quadratic(name, 300, seed=0))
    else:
        problem = acd.Logistic(*acd.read_libsvm(request.getfixturevalue("libsvm") / "binary" / name))
    for tau, ratio in zip([1, 4, 16, 64], ratios, strict=True):
        c = acd.stepsizes(problem, "ACD", sampling=balanced(problem.smoothness.diagonal, tau)).c
        assert np.sqrt(acd.stepsizes(problem, "AN", tau).c / c) == pytest.approx(ratio, abs=0.006)


def batches(sampling, count, at_a_time):
    stream = RandomBatches(sampling, seed=0)
    drawn = []
    while len(drawn) < count:
        bounds, members = stream.take(min(count - len(drawn), at_a_time), 10**9)
        drawn += [batch.tolist() for batch in np.split(members, bounds[1:-1])]
    return drawn


@pytest.mark.parametrize(("n", "tau", "count"), [(30, 4, 9000), (50_000, 20_000, 5)])
def test_a_batch_has_one_of_each_bucket_however_the_draws_are_requested(n, tau, count):
    sampling = balanced(np.arange(1.0, n + 1), tau)
    drawn = batches(sampling, count, at_a_time=10**9)
    assert (sampling.group[drawn] == np.arange(tau)).all()
    assert drawn == batches(sampling, count, at_a_time=3)


def test_a_seed_keeps_its_batches():
    drawn = np.array(batches(balanced(np.arange(1.0, 30), 4), 1000, at_a_time=100))
    assert np.arange(1000) @ drawn.sum(axis=1) == 33_738_333


def test_threads_give_the_iterates_of_one():
    problem = acd.Logistic(*dense.examples(9000, 30, density=1))
    settings = {"sampling": balanced(problem.smoothness.diagonal, 8), "max_iterations": 50, "tolerance": 0}
    alone = acd.solve(problem, "ACD", **settings)
    shared = acd.solve(problem, "ACD", threads=2, **settings)
    assert shared.threads == 2
    dense.assert_close(shared.x, alone.x)


@pytest.mark.parametrize("tau", [2, 10_000])
def test_step_sizes_take_memory_in_proportion_to_the_nonzeros(tau):
    A = sparse.random_array((20_000, 20_000), density=2e-4, rng=0)
    problem = acd.Logistic(A, np.arange(20_000) % 2)
    sampling = balanced(problem.smoothness.diagonal, tau)
    acd.stepsizes(problem, "AN", 2)  # Importing allocates too.
    tracemalloc.start()
    acd.stepsizes(problem, "ACD", sampling=sampling)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 300 * A.nnz


@pytest.mark.parametrize(
    ("bucket", "p", "message"),
    [
        ([0, 3, 3], [1, 0.5, 0.4], "in bucket 3, p must add up to 1, not 0.9"),
        ([0, 3, 3], [1, 1, 0], "in bucket 3, the sampling can never draw coordinate 2"),
        ([0, 3, 3], [1, 1.5, -0.5], r"p\[1\], in bucket 3, is 1.5"),
        ([0, 3, 3], [1, np.nan, 1], r"p\[1\], in bucket 3, is nan"),
        ([0, -1, 1], [1, 1, 1], r"bucket\[1\] is -1"),
        ([0, 0.5, 1], [1, 1, 1], r"bucket\[1\] is 0.5"),
        ([0, 1], [1, 1, 1], "p must be a vector of 2 numbers"),
        ([[0, 1], [2, 3]], [1, 1], "bucket must be a vector"),
    ],
)
def test_bad_buckets_are_named(bucket, p, message):
    with pytest.raises(acd.InputError, match=message):
        acd.Buckets(bucket, p)
