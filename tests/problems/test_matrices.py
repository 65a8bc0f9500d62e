"""Dense and sparse storage give the same runs, and dense data stay dense."""

import pickle
import tracemalloc

import dense
import numpy as np
import pytest
from scipy import sparse

import acd
from acd.problems import matrices
from acd.solver.adaptive import hessian


def both_ways(monkeypatch, make, *data):
    for threshold in (0, 1):
        monkeypatch.setattr(matrices, "DENSE_ABOVE", threshold)
        yield make(*data)


@pytest.mark.parametrize("density", [0.5, 1])
@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual, acd.Ridge, acd.Quadratic])
@pytest.mark.parametrize("method", ["AN", "NN2", "AU"])
def test_the_storage_changes_no_batch_and_no_count(monkeypatch, make, method, density):
    monkeypatch.setattr(matrices, "SLAB", 500)
    A, b = dense.examples(150, 150 if make is acd.Quadratic else 37, density=density)
    A = A + A.T + 60 * np.eye(150) if make is acd.Quadratic else A
    full, packed = both_ways(monkeypatch, make, A, b)
    assert isinstance(full.K, matrices.Dense)
    assert sparse.issparse(packed.K)
    assert full.lam == packed.lam
    assert (full.smoothness.diagonal == packed.smoothness.diagonal).all()
    first, second = (acd.solve(problem, method, 5, max_epochs=9, tolerance=0) for problem in (full, packed))
    assert (first.iterations, first.nonzeros) == (second.iterations, second.nonzeros)
    np.testing.assert_allclose(first.x, second.x, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("make", [acd.Logistic, acd.Ridge])
@pytest.mark.parametrize("method", ["AN", "NN2", "AU"])
def test_keeping_wide_data_by_rows_changes_no_bit(monkeypatch, make, method):
    A, b = dense.examples(30, 400, density=0.1)
    by_rows = make(A, b)
    monkeypatch.setattr(matrices, "WIDE", 100)
    by_columns = make(A, b)
    assert (by_rows.K.format, by_columns.K.format) == ("csr", "csc")
    assert (by_rows.A == A).all()
    first, second = (acd.solve(problem, method, 5, max_epochs=9, tolerance=0) for problem in (by_rows, by_columns))
    assert first.nonzeros == second.nonzeros
    assert (first.x == second.x).all()


def test_the_other_tests_cases_cover_both():
    kinds = [kind for kind in dense.KINDS if isinstance(dense.case(kind).problem.K, matrices.Dense)]
    assert kinds == ["quadratic", "dense logistic", "dense svm", "dense ridge"]


def test_the_entries_decide_and_not_the_type():
    assert isinstance(matrices.as_stored("A", sparse.coo_array(np.ones((4, 4)))), matrices.Dense)
    assert sparse.issparse(matrices.as_stored("A", np.eye(4)))


@pytest.mark.parametrize("density", [1, 0.3])
@pytest.mark.parametrize("shape", [(20_000, 50), (44, 20_000), (900, 900)])
@pytest.mark.parametrize("fit", [
    lambda A, b: acd.solve(acd.Logistic(A, b), "AN", max_epochs=1),
    lambda A, b: acd.solve(acd.Logistic.with_C(A, b, 1), "ADAPTIVE"),
    lambda A, b: acd.ACDClassifier(C=0.1).fit(A, b),
], ids=["AN", "ADAPTIVE", "classifier"])  # fmt: skip
@pytest.mark.slow
def test_peak_memory_is_at_most_two_and_a_half_arrays(fit, shape, density):
    fit(*dense.examples(300, 30, density=density))  # Compiling allocates too.
    A, b = dense.examples(*shape, density=density)
    tracemalloc.start()
    fit(A, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 2.5 * A.nbytes


@pytest.mark.parametrize("make", [acd.Logistic, acd.SvmDual])
@pytest.mark.parametrize("shape", [(600, 500), (500, 600)])
@pytest.mark.slow
def test_newtons_steps_hold_one_square_matrix_at_a_time(make, shape, monkeypatch):
    rng = np.random.default_rng(0)
    A = rng.standard_normal(shape) + 3 * rng.standard_normal((shape[0], 1))
    problem = make.with_C(A, rng.choice([-1, 1], shape[0]), 1)
    acd.solve(problem, "ADAPTIVE")  # Compiling and importing allocate too.
    factorisations = []
    cholesky = hessian.cholesky
    monkeypatch.setattr(hessian, "cholesky", lambda *arguments: factorisations.append(1) or cholesky(*arguments))
    tracemalloc.start()
    acd.solve(problem, "ADAPTIVE")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(factorisations) > 1
    assert peak < 1.5 * 8 * min(shape) ** 2


@pytest.mark.parametrize("kind", ["dense logistic", "svm"])
def test_a_problem_is_pickled_with_one_matrix(kind):
    problem = dense.case(kind).problem
    expected = acd.solve(problem).x
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.K is copy.smoothness.columns
    assert (acd.solve(copy).x == expected).all()
