"""Samplers draw from the laws that the step sizes assume."""

import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acd
from acd.solver.batches import RandomBatches
from acd.solver.methods import METHODS, is_clipped

SUBSETS = [[0, 1, 2], [2, 5], [], list(range(3, 18)), [17], [0, 9]]
BUCKET = np.array([7, 0, 2, 2, 0, 7, 7, 3, 0, 0, 2, 7, 7, 0, 2, 0, 0, 7])  # One has a single coordinate.
OWN = ["independent", "serial", "buckets", "one bucket", "subsets"]
CHANCES = [0.3, 0.25, 0.1, 0.2, 0.15, 0]


def own_samplings():
    """Return a sampling of each kind, with its matrix P."""
    p = np.linspace(0.02, 1, 18)
    in_bucket = p / np.bincount(BUCKET, weights=p)[BUCKET]
    members = np.array([np.isin(np.arange(18), S) for S in SUBSETS], float)
    return {
        "independent": (acd.Independent(p), np.where(np.eye(18), p, np.outer(p, p))),
        "serial": (acd.Serial(p / p.sum()), np.diag(p / p.sum())),
        "buckets": (acd.Buckets(BUCKET, in_bucket), dense.in_buckets(BUCKET, in_bucket)),
        "one bucket": (acd.Buckets(np.full(18, 5), p / p.sum()), np.diag(p / p.sum())),
        "subsets": (acd.Subsets(SUBSETS, CHANCES), members.T @ np.diag(CHANCES) @ members),
    }


def membership(sampling, count, at_a_time=10**9, among=None):
    """Return a row for each of so many batches, which counts how often it holds each of the coordinates `among`."""
    among = np.arange(sampling.p.size) if among is None else among
    stream = RandomBatches(sampling, seed=0)
    drawn = np.zeros((count, among.size))
    done = 0
    while done < count:
        bounds, members = stream.take(min(count - done, at_a_time), 10**9)
        assert np.isin(members, among).all()
        np.add.at(
            drawn, (done + np.repeat(np.arange(bounds.size - 1), np.diff(bounds)), among.searchsorted(members)), 1
        )
        done += bounds.size - 1
    return drawn


def assert_draws_follow(sampling, P, count=100_000):
    drawn = membership(sampling, count)
    assert drawn.max() == 1
    deviation = np.sqrt(P * (1 - P) / count)
    assert (np.abs(drawn.T @ drawn / count - P) <= 5 * deviation + 1e-12).all()
    # Consecutive batches are independent.
    p = P.diagonal()
    assert np.abs(drawn[1:].T @ drawn[:-1] / (count - 1) - np.outer(p, p)).max() < 5 / np.sqrt(count)


@pytest.mark.parametrize("tau", [1, 5, 18])
@pytest.mark.parametrize("method", dense.METHODS)
def test_single_and_pairwise_frequencies(method, tau):
    M = dense.case("sparse quadratic").M
    assert_draws_follow(METHODS[method].sampling(M.diagonal(), tau), dense.pair_probabilities(method, M, tau))


@pytest.mark.parametrize("name", OWN)
@pytest.mark.slow
def test_frequencies_of_own_samplings(name):
    assert_draws_follow(*own_samplings()[name])


@pytest.mark.parametrize("method", ["AN", "AU", "RCDM"])
def test_draws_do_not_depend_on_how_they_are_requested(method):
    sampling = METHODS[method].sampling(np.arange(1.0, 30), 4)
    np.testing.assert_array_equal(membership(sampling, 500), membership(sampling, 500, at_a_time=7))


@pytest.mark.parametrize(("method", "checksum"), [("AN", 137073577822), ("AU", 105055117532), ("RCDM", 26385505839)])
def test_a_seed_draws_the_batches_behind_the_published_results(method, checksum):
    drawn = membership(METHODS[method].sampling(np.arange(1.0, 30) ** 2, 6), 50_000)
    assert np.arange(50_000) @ drawn @ np.arange(29) == checksum


def test_coordinates_that_share_a_slot_of_the_hash_set_are_drawn_once_and_independently():
    frequent = np.array([0, 1, 1022, 1023, 1024, 2047, 2048, 3071])
    count = 100_000
    p = np.full(3072, 1e-20)
    p[frequent] = 0.25
    drawn = membership(acd.Independent(p), count, among=frequent)
    assert drawn.max() == 1
    np.testing.assert_allclose(drawn.T @ drawn / count, np.where(np.eye(8), 1 / 4, 1 / 16), atol=2.5 / np.sqrt(count))


def assert_valid(steps, P, M):
    p = P.diagonal()
    scaling = np.diag((p * steps.v) ** -0.5)
    # Valid, and no smaller than it has to be.
    assert 1 - 1e-7 < np.linalg.eigvalsh(scaling @ (P * M) @ scaling)[-1] <= 1 + 1e-11


@given(st.sampled_from(dense.METHODS), st.integers(3, 40), st.floats(0, 1), st.integers(0, 99), st.booleans())
def test_exact_step_sizes_satisfy_the_inequality(method, n, share, seed, dual):
    twin = dense.svm(*dense.examples(n, 9, seed, 1)) if dual else dense.logistic(*dense.examples(15, n, seed))
    tau = max(1, round(share * n))
    assert_valid(acd.stepsizes(twin.problem, method, tau), dense.pair_probabilities(method, twin.M, tau), twin.M)


@pytest.mark.parametrize("algorithm", ["ACD", "CD"])
@pytest.mark.parametrize("name", OWN)
@pytest.mark.parametrize("kind", dense.KINDS)
def test_own_samplings_get_valid_step_sizes_and_converge(kind, name, algorithm):
    twin = dense.case(kind)
    sampling, P = own_samplings()[name]
    assert_valid(acd.stepsizes(twin.problem, algorithm, sampling=sampling), P, twin.M)
    result = acd.solve(twin.problem, algorithm, sampling=sampling, max_epochs=1e6)
    best = twin.problem.optimum().value
    assert result.status == "converged"
    assert twin.f(result.x) - best <= 1e-8 * (twin.f(0 * result.x) - best)


def test_own_v_and_sigma_w_reach_the_iteration():
    twin = dense.case("logistic")
    sampling, P = own_samplings()["independent"]
    v = np.linspace(3, 5, 18)
    batches = dense.draw(P, 30)
    result = acd.solve(twin.problem, "ACD", sampling=sampling, v=v, sigma_w=1e-6, batches=batches, tolerance=0)
    np.testing.assert_allclose(result.x, dense.accelerated(twin, P.diagonal(), v, batches, 1e-6)[0], atol=1e-12)


@pytest.mark.parametrize(
    ("make", "coordinate"),
    [
        (lambda: acd.Independent([0.5, 0, 0.5]), 1),
        (lambda: acd.Serial([0.5, 0.5, 0]), 2),
        (lambda: acd.Subsets([[0], [2]], [0.5, 0.5]), 1),
        (lambda: acd.Subsets([[0], [1]], [0.5, 0.5]), 2),
        (lambda: acd.Subsets([[1, 2], [0]], [1, 0]), 0),
        (lambda: acd.Subsets([[0, 2_000_000_000]], [1]), 1),
        (lambda: acd.Subsets([[]], [1]), 0),
    ],
)
def test_a_coordinate_that_is_never_drawn_is_named(make, coordinate):
    with pytest.raises(acd.InputError, match=f"never draw coordinate {coordinate};"):
        acd.solve(acd.Quadratic(np.eye(3), np.ones(3)), "ACD", sampling=make())


@pytest.mark.parametrize("kind", ["logistic", "svm"])
@pytest.mark.parametrize(("method", "power"), [("AN", 2), ("NU", 1)])
def test_estimated_step_sizes(kind, method, power):
    twin = dense.case(kind)
    steps = acd.stepsizes(twin.problem, method, 4, "estimated")
    p = dense.pair_probabilities(method, twin.M, 4).diagonal()
    k = np.sqrt(18) if kind == "svm" else 10
    assert steps.c == pytest.approx(k * np.max(twin.M.diagonal() / p**power))
    assert steps.sigma == pytest.approx(twin.M.diagonal().min())
    np.testing.assert_allclose(steps.v, steps.c * p**power)


def test_lanczos_repeats_and_ignores_units():
    A, b = dense.examples(200, 90)
    first, second, tiny = (acd.stepsizes(acd.Logistic(s * A, b), "AN", 8).c for s in (1, 1, 1e-20))
    assert first == second
    assert tiny * 1e40 == pytest.approx(first, rel=1e-8)


@pytest.mark.parametrize(("tau", "clipped"), [(1, False), (12, True)])
def test_nn2_has_the_estimate_as_its_step_sizes_clipped_or_not(tau, clipped):
    twin = dense.case("logistic")
    assert is_clipped("NN2", twin.M.diagonal(), tau) == clipped
    np.testing.assert_allclose(acd.stepsizes(twin.problem, "nn2", tau, "estimated").v, 10 * twin.M.diagonal())


def test_s2_clips_sooner_for_cd():
    diagonal = np.array([9.0, 1, 1, 1])  # The largest p is 3τ/4 for CD and τ/2 for ACD.
    assert [is_clipped(method, diagonal, 1.5) for method in ("NN2", "AN2", "NNA2", "NN")] == [True, False, False, False]


@pytest.mark.parametrize(("method", "total"), [("NNA", 0.37741138349584563), ("NNA2", 0.460690590353651)])
def test_nna_has_the_iterates_that_nn_had_in_version_0_1(method, total):
    result = acd.solve(dense.case("logistic").problem, method, 12, "estimated", seed=3, max_iterations=20)
    assert result.x.sum() == pytest.approx(total, rel=1e-10)
