"""Several threads against the literal algorithm, and how they start and stop."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import dense
import numpy as np
import pytest
from dense import assert_close
from numba.core.dispatcher import Dispatcher

import acd
from acd.kernels import derivatives, draws, gram, iteration, layout, objective, tuning
from acd.kernels.threads import partition, worker
from acd.problems.matrices import Dense
from acd.solver.batches import RandomBatches, ReplayedBatches
from acd.solver.budget import Work
from acd.solver.iterates import Iterates

TALL = acd.Logistic(*dense.examples(6000, 20))


@pytest.fixture(autouse=True)
def many_cores(monkeypatch):
    monkeypatch.setattr(partition, "_usable_cores", lambda: 64)


@pytest.fixture
def share_anything(monkeypatch):
    monkeypatch.setattr(partition, "LEAST_PER_ITERATION", 1e-9)
    monkeypatch.setattr(partition, "LEAST_PER_COLUMN", 1e-9)


def case(kind):
    """Beside the usual ones: blocks that are long enough for the dense paths, and an SVM that splits its batches."""
    if kind == "large quadratic":
        G, _ = dense.examples(100, 150, density=1)
        return dense.quadratic(G.T @ G + np.eye(150), np.ones(150)), 7
    if kind == "narrow svm":
        return dense.svm(*dense.examples(90, 9)), 40
    return dense.case(kind), 5


KINDS = [*dense.KINDS, "large quadratic", "narrow svm"]


@pytest.mark.parametrize("threads", [2, 3, 8])
@pytest.mark.parametrize("method", ["AN", "NN"])
@pytest.mark.parametrize("kind", KINDS)
def test_replay_matches_the_literal_algorithm(share_anything, kind, method, threads):
    twin, tau = case(kind)
    steps = acd.stepsizes(twin.problem, method, tau)
    split = partition.partition_work(twin.problem, steps.p, threads)[0].split
    assert split == (iteration.COORDINATES if kind == "narrow svm" else iteration.ROWS)
    batches = dense.draw(dense.pair_probabilities(method, twin.M, tau), 40)
    assert [] in batches
    settings = {"tolerance": 0, "batches": batches, "optimum": twin.problem.optimum()}
    result, alone = (acd.solve(twin.problem, method, tau, threads=count, **settings) for count in (threads, 1))
    x = dense.accelerated(twin, steps.p, steps.v, batches)[0] if method == "AN" else dense.cd(twin, steps.v, batches)
    in_vectors = split == iteration.ROWS and isinstance(twin.problem.K, Dense)  # Each has eight rows.
    assert result.threads == (min(threads, math.ceil(twin.problem.K.shape[0] / 8)) if in_vectors else threads)
    assert_close(result.x, x)
    assert (result.nonzeros, result.epochs) == (alone.nonzeros, alone.epochs)
    assert_close(result.trace.gap, alone.trace.gap)


@pytest.mark.parametrize("threads", [2, 3, 8])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_replay_stays_exact_across_folds_of_the_scale(share_anything, kind, threads):
    twin, tau = case(kind)
    steps = acd.stepsizes(twin.problem, "AN", tau)
    n = twin.problem.n
    period = math.ceil(math.log(iteration.FOLD_BELOW) / (2 * math.log(1 - steps.theta)))
    batches = [[k % n, (k + n // 2) % n] if (k + 4) % period < 8 else [] for k in range(2 * period + 4)]
    with Iterates(twin.problem, steps, ReplayedBatches(batches, n), threads) as iterates:
        iterates.advance(Work(len(batches)))
        y, z = dense.accelerated(twin, steps.p, steps.v, batches)
        assert_close(iterates.y, y)
        assert_close(iterates.z, z)
        assert iterates.value() == pytest.approx(twin.f(y), rel=1e-10)


@pytest.mark.parametrize("method", ["AN", "NN", "ADAPTIVE"])
@pytest.mark.parametrize("make", [acd.Logistic, lambda A, b: acd.SvmDual(A.T, [1, -1] * 9)])
def test_more_threads_than_rows(share_anything, always_sparse, make, method):
    problem = make(*dense.examples(3, 18, density=1))
    one, many = (acd.solve(problem, method, max_iterations=60, tolerance=0, threads=count) for count in (1, 8))
    assert many.threads == 3
    assert_close(many.x, one.x)


@pytest.mark.parametrize("kind", KINDS)
def test_threads_start_from_x0(share_anything, kind):
    twin, tau = case(kind)
    settings = {"x0": np.linspace(0, 1, twin.problem.n), "max_iterations": 30, "tolerance": 0}
    assert_close(*(acd.solve(twin.problem, "AN", tau, threads=count, **settings).x for count in (3, 1)))


@pytest.mark.parametrize(("method", "tau"), [("AN", 4), ("NU", 4), ("ADAPTIVE", 1)])
def test_a_seed_repeats_exactly_even_side_by_side(method, tau):
    with ThreadPoolExecutor(4) as pool:
        alone, *shared = pool.map(lambda count: acd.solve(TALL, method, tau, threads=count), [1, 3, 3, 3])
    for each in shared:
        assert each.threads == 3
        assert (each.x == shared[0].x).all()
    assert shared[0].iterations == alone.iterations
    assert alone.status == "converged"
    assert_close(shared[0].x, alone.x)


def test_small_iterations_get_fewer_threads():
    assert acd.solve(dense.case("logistic").problem, "AN", 5, threads=8).threads == 1
    assert 8 < acd.solve(TALL, threads=64).threads <= TALL.columns.nnz / TALL.n / partition.LEAST_PER_ITERATION + 1


def test_only_large_iterations_get_more_threads_than_there_are_cores(monkeypatch):
    monkeypatch.setattr(partition, "_usable_cores", lambda: 2)
    assert [acd.solve(TALL, "AN", tau, threads=4, max_iterations=1).threads for tau in (1, 20)] == [2, 4]


def test_short_columns_get_no_more_threads_than_there_are_cores(monkeypatch):
    wide = acd.Logistic(*dense.examples(60, 2000, density=1))
    assert acd.solve(wide, "AN", 1000, threads=4, max_iterations=1).threads == 4
    monkeypatch.setattr(partition, "_usable_cores", lambda: 2)
    assert acd.solve(wide, "AN", 1000, threads=4, max_iterations=1).threads == 2


def test_split_rows_hold_the_matrix_once():
    steps = acd.stepsizes(TALL, "AN", 8)
    sizes = []
    for threads in (1, 8):
        with Iterates(TALL, steps, RandomBatches(steps.sampling, 0), threads) as iterates:
            sizes.append(iterates.total(lambda state, _: state.entries.size + state.products.size + state.by_row.size))
    assert sizes[0] <= sizes[1] <= sizes[0] + 8 * (TALL.n + 2) * layout.BLOCK_SIZE


def test_an_error_on_any_thread_reaches_the_caller_and_leaves_none_behind():
    before = threading.active_count()
    steps = acd.stepsizes(TALL, "AN", 8)
    with pytest.raises(ZeroDivisionError):
        acd.solve(TALL, "AN", 8, threads=3, callback=lambda point: 1 / (point.iteration == 0))
    for rank in (0, 2):
        with pytest.raises(ZeroDivisionError), Iterates(TALL, steps, RandomBatches(steps.sampling, 0), 3) as iterates:
            iterates.total(lambda state, _, rank=rank: 1 / (state.barrier.rank - rank))
    assert threading.active_count() == before


def test_waiting_threads_sleep():
    clock = []

    def pause(point):
        time.sleep(0.05)
        clock.append(time.process_time() - time.thread_time())
        time.sleep(0.3)
        clock.append(time.process_time() - time.thread_time())

    assert acd.solve(TALL, "AN", 8, threads=4, max_iterations=0, callback=pause).threads == 4
    assert clock[1] - clock[0] < 0.1


def test_every_kernel_releases_the_gil():
    modules = [draws, gram, iteration, layout, objective, derivatives, worker, tuning]
    found = [each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)]
    kernels = [each for each in found if "_nrt" not in each.targetoptions]
    assert len(set(kernels)) > 10
    assert all(each.targetoptions["nogil"] for each in kernels)
