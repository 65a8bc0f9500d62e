"""`parameters="scaled"` against dense algebra, and the paper's theorem under it."""

from dataclasses import replace

import dense
import numpy as np
import pytest
from dense import assert_close

import acd
from acd.datasets.synthetic import quadratic
from acd.solver.batches import RandomBatches
from acd.solver.budget import Work
from acd.solver.iterates import Iterates


@pytest.mark.parametrize("tau", [1, 5, 18])
@pytest.mark.parametrize("method", dense.METHODS)
@pytest.mark.parametrize("kind", ["quadratic", "sparse quadratic", "logistic", "svm"])
def test_v_and_sigma_w_match_dense_algebra(kind, method, tau):
    twin = dense.case(kind)
    P = dense.pair_probabilities(method, twin.M, tau)
    diagonal = twin.M.diagonal()
    p = P.diagonal()
    steps = acd.stepsizes(twin.problem, method, tau, "scaled")
    omega = np.linalg.eigvalsh(P * twin.M / np.sqrt(np.outer(p * diagonal, p * diagonal)))[-1]
    np.testing.assert_allclose(steps.v, omega * diagonal, rtol=1e-6)
    assert np.linalg.eigvalsh(np.diag(p * steps.v) - P * twin.M)[0] >= -1e-12 * diagonal.max()
    if method in dense.ACCELERATED:
        w = steps.v / p**2
        best = np.linalg.eigvalsh(twin.M / np.sqrt(np.outer(w, w)))[0] if "quadratic" in kind else twin.sigma / w.max()
        assert best * (1 - 1e-6) <= steps.sigma_w <= best * (1 + 1e-9)


@pytest.mark.parametrize("kind", dense.KINDS)
def test_replay_matches_the_literal_algorithm(kind):
    twin = dense.case(kind)
    steps = acd.stepsizes(twin.problem, "AU", 5, "scaled")
    batches = dense.draw(np.full((18, 18), 5 / 18), 60)
    result = acd.solve(twin.problem, "AU", 5, "scaled", tolerance=0, batches=batches)
    assert_close(result.x, dense.accelerated(twin, steps.p, steps.v, batches, steps.sigma_w)[0])


def potential_over_its_bound(problem, steps, repetitions=200):
    optimum = problem.optimum()
    theta = steps.theta
    w = steps.v / steps.p**2
    stops = np.ceil(np.array([0, 0.3, 1, 3, 8]) / theta).astype(int)
    values = np.empty((repetitions, stops.size))
    for seed, row in enumerate(values):
        iterates = Iterates(problem, steps, RandomBatches(steps.sampling, seed))
        for k, stop in enumerate(stops):
            iterates.advance(Work(int(stop)))
            distance = w @ (iterates.z - optimum.x) ** 2
            row[k] = (problem.value(iterates.y) - optimum.value) / theta**2 + distance / (2 * (1 - theta))
    shares = values[:, 1:] / values[:, :1] / (1 - theta) ** stops[1:]
    return (shares.mean(axis=0) - 3 * shares.std(axis=0) / repetitions**0.5).max()


@pytest.mark.parametrize(("method", "tau"), [("AU", 1), ("AU", 8), ("AN", 8)])
@pytest.mark.parametrize("name", ["type1", "type3", "type4", "logistic"])
def test_the_mean_potential_keeps_to_the_theorem(name, method, tau):
    problem = dense.case(name).problem if name == "logistic" else acd.Quadratic(*quadratic(name, 30, 0))
    assert potential_over_its_bound(problem, acd.stepsizes(problem, method, tau, "scaled")) <= 1


def test_too_large_a_sigma_w_would_break_it():
    problem = acd.Quadratic(*quadratic("type1", 30, 0))
    steps = acd.stepsizes(problem, "AU", 1, "scaled")
    assert potential_over_its_bound(problem, replace(steps, sigma_w=16 * steps.sigma_w)) > 1
