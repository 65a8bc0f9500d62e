"""The compiled iteration against the literal algorithm."""

import math

import dense
import numba
import numpy as np
import pytest
from dense import assert_close
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

import acd
from acd.kernels import memory, sigmoid, simd
from acd.kernels.iteration import FOLD_BELOW
from acd.solver.batches import ReplayedBatches
from acd.solver.budget import Work
from acd.solver.iterates import Iterates


@pytest.mark.parametrize("tau", [1, 5, 18])
@pytest.mark.parametrize("method", dense.METHODS)
@pytest.mark.parametrize("kind", dense.KINDS)
def test_replay_matches_the_literal_algorithm(kind, method, tau):
    twin = dense.case(kind)
    P = dense.pair_probabilities(method, twin.M, tau)
    steps = acd.stepsizes(twin.problem, method, tau)
    np.testing.assert_allclose(steps.p, P.diagonal(), rtol=1e-10)
    np.testing.assert_allclose(steps.v, dense.step_sizes(method, twin.M, P), rtol=1e-8)
    batches = dense.draw(P, 40)
    result = acd.solve(twin.problem, method, tau, tolerance=0, batches=batches)
    if method in dense.ACCELERATED:
        assert_close(result.x, dense.accelerated(twin, steps.p, steps.v, batches)[0])
    else:
        assert_close(result.x, dense.cd(twin, steps.v, batches))
    assert (result.iterations, result.status) == (40, "budget")
    assert result.epochs == sum(map(len, batches)) / 18


@given(
    st.lists(st.tuples(st.integers(0, 20), st.integers(0, 41), st.booleans()), min_size=2, max_size=6),
    st.sampled_from(["AN", "NN"]),
    st.booleans(),
)
def test_columns_of_every_shape_replay_exactly(shapes, method, dual):
    """Empty, shorter than a block, whole blocks, and runs of consecutive rows that start anywhere or have a hole."""
    rng = np.random.default_rng(0)
    K = np.zeros((61, len(shapes) + 1))
    K[60, -1] = 1
    for i, (first, size, hole) in enumerate(shapes):
        K[first : first + size, i] = rng.standard_normal(size)
        K[first + size // 2, i] *= not hole
    A = K.T if dual else K
    twin = (dense.svm if dual else dense.logistic)(A, rng.choice([-1.0, 1.0], len(A)))
    steps = acd.stepsizes(twin.problem, method, 2)
    batches = [list(range(twin.problem.n)), *dense.draw(np.outer(steps.p, steps.p) ** 0.5, 20)]
    x = dense.accelerated(twin, steps.p, steps.v, batches)[0] if method == "AN" else dense.cd(twin, steps.v, batches)
    assert_close(acd.solve(twin.problem, method, 2, tolerance=0, batches=batches).x, x)


@pytest.mark.parametrize("method", sorted(dense.ACCELERATED))
@pytest.mark.parametrize("kind", dense.KINDS)
@pytest.mark.slow
def test_replay_stays_exact_across_folds_of_the_lazy_scale(kind, method):
    """A converged run would hide a bad fold, so each stretch frees a few coordinates just before one."""
    twin = dense.case(kind)
    steps = acd.stepsizes(twin.problem, method, 5)
    period = math.ceil(math.log(FOLD_BELOW) / (2 * math.log(1 - steps.theta)))
    batches = [[] for _ in range(4 * period + 4)]
    for fold in range(1, 5):
        for offset in range(-4, 4):
            batches[fold * period + offset] = [(4 * fold + offset) % 18, (4 * fold + offset + 9) % 18]
    iterates = Iterates(twin.problem, steps, ReplayedBatches(batches, 18))
    iterates.advance(Work(len(batches)))
    y, z = dense.accelerated(twin, steps.p, steps.v, batches)
    assert (1 - steps.theta) ** (2 * len(batches)) < FOLD_BELOW**4
    assert np.abs(y - twin.problem.optimum().x).max() > 1e-4
    assert_close(iterates.y, y)
    assert_close(iterates.z, z)
    assert iterates.value() == pytest.approx(twin.f(y), rel=1e-10)


@pytest.mark.parametrize("kind", dense.KINDS)
def test_a_long_random_run_neither_drifts_nor_overflows(kind):
    twin = dense.case(kind)
    steps = acd.stepsizes(twin.problem, "AN", 5)
    result = acd.solve(twin.problem, "AN", 5, tolerance=0, max_iterations=int(3000 / steps.theta))
    np.testing.assert_allclose(result.x, twin.problem.optimum().x, atol=1e-5)
    assert twin.problem.error_bound(result.x) < 1e-13


def test_nonzeros_count_the_entries_of_the_coordinates_drawn():
    A = np.array([[1, 0, 2], [3, 0, 0], [4, 0, 0.0]])
    batches = [[0, 2], [], [1], [0]]
    assert acd.solve(acd.Logistic(A, [1, -1, 1]), batches=batches, tolerance=0).nonzeros == 3 + 1 + 0 + 3
    assert acd.solve(acd.SvmDual(A, [1, -1, 1]), batches=batches, tolerance=0).nonzeros == 2 + 1 + 1 + 2


@numba.njit(fastmath={"contract"})
def slopes_in_lanes(margins):
    slopes = np.zeros(margins.size)
    for k in range(0, margins.size - simd.WIDTH + 1, simd.WIDTH):
        memory.add(slopes, k, sigmoid.logistic_slope(sigmoid.reduced(memory.load(margins, k))), (1.0,))
    return slopes


@numba.njit
def slopes_one_by_one(margins):
    return np.array([sigmoid.logistic_slope(sigmoid.reduced(margin)) for margin in margins])


@pytest.mark.parametrize("slopes", [slopes_in_lanes, slopes_one_by_one])
def test_own_exp_matches_the_library_over_the_whole_range(slopes):
    magnitudes = np.concatenate([np.linspace(0, 800, 400_001), np.geomspace(1e-320, 1e308, 20_002), [np.inf]])
    margins = np.concatenate([magnitudes, -magnitudes])
    np.testing.assert_allclose(slopes(margins), -expit(-margins), rtol=1e-15, atol=1e-303)


@pytest.mark.parametrize("spread", [0, 1e-3, 1, 40, 1e4, 1e200])
def test_own_loss_matches_the_library(spread):
    margins = spread * np.random.default_rng(0).standard_normal(5003)
    assert sigmoid.total_loss(margins) == pytest.approx(math.fsum(np.logaddexp(0, -margins)), rel=1e-14)


@pytest.mark.parametrize("slopes", [slopes_in_lanes, slopes_one_by_one])
def test_nan_survives_own_exp(slopes):
    margins = np.array([0.0, np.nan] * 20)
    np.testing.assert_array_equal(slopes(margins), [-0.5, np.nan] * 20)
    assert np.isnan(sigmoid.total_loss(margins))
