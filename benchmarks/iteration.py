"""The iteration, sampling included, against the products under it."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from timeit import timeit
from typing import Any

import numpy as np
from scipy.special import expit

import acd
from acd.datasets.synthetic import quadratic
from acd.problems.base import Problem
from acd.solver.batches import RandomBatches
from acd.solver.budget import Work
from acd.solver.iterates import Iterates
from benchmarks import tiny
from benchmarks.data import real
from benchmarks.measure import Row, medians, seconds


def timer(problem: Problem, method: str, tau: int, epochs: float, per: str = "nonzeros") -> Callable[[], float]:
    """Each call runs `epochs` from the start, and returns the seconds per nonzero, update or iteration."""
    steps = acd.stepsizes(problem, method, tau)

    def measure() -> float:
        iterates = Iterates(problem, steps, RandomBatches(steps.sampling, 0))
        iterates.advance(Work(int(epochs * problem.n / tau)))
        return iterates.seconds / getattr(iterates, per)

    return measure


def repeated(action: Callable[[], object], units: int) -> float:
    """Return the seconds of the action for each of its units, from twenty calls."""
    return timeit(action, number=20) / (20 * units)


def against_scipy(label: str, make: Any, name: str, taus: list[int], limit: float, aim: float) -> Iterator[Row]:
    A, b = real(name)
    problem = make(A, b)
    x = np.ones(A.shape[1])
    for method, tau in product(("AN", "NN"), taus):
        ours, scipy = medians(timer(problem, method, tau, 10), partial(repeated, lambda: A.T @ (A @ x), A.nnz))
        detail = f"{ours * 1e9:.1f} ns against {scipy * 1e9:.1f}"
        yield Row(f"Per nonzero: {label} {name}, {method}, τ = {tau}", ours / scipy, limit, aim, detail)


def literal_iteration_seconds(problem: Problem, tau: int, count: int = 100) -> float:
    """Time the iteration as the paper writes it, with whole vectors and a coin for each coordinate."""
    steps = acd.stepsizes(problem, "AN", tau)
    K = problem.columns
    rng = np.random.default_rng(0)
    p = steps.p
    v = steps.v
    theta = steps.theta
    w = v / p**2
    pull = steps.sigma / steps.c / theta

    def iterate() -> None:
        y = np.zeros(problem.n)
        z = np.zeros(problem.n)
        for _ in range(count):
            x = (1 - theta) * y + theta * z
            S = np.flatnonzero(rng.random(problem.n) < p)
            gradient = problem.ridge * x[S] - K[:, S].T @ expit(-(K @ x)) / K.shape[0]
            y = x.copy()
            z = z + pull * x
            y[S] -= gradient / v[S]
            z[S] -= gradient / (theta * p[S] * w[S])
            z /= 1 + pull

    return seconds(iterate) / count


def rows() -> Iterator[Row]:
    for name in ("w8a", "a9a"):
        yield from against_scipy("logistic", acd.Logistic, name, [1, 8, 64], 1.5, 1)
    yield from against_scipy("logistic", acd.Logistic, "news20", [1, 64, 512], 3, 1.5)
    yield from against_scipy("SVM", acd.SvmDual, "a9a", [1, 64, 512], 3, 1.5)
    M, b = quadratic("type1", tiny.size(1000), seed=0)
    problem = acd.Quadratic(M, b)
    dense = M.toarray()
    for method, tau in product(("AN", "NN"), (1, 64)):
        ours, numpy = medians(timer(problem, method, tau, 50, "updates"), partial(repeated, lambda: dense @ b, b.size))
        detail = f"{ours * 1e9:.0f} ns against {numpy * 1e9:.0f}"
        yield Row(f"Per coordinate: type 1, {method}, τ = {tau}", ours / numpy, 2, 1, detail)
    news20 = acd.Logistic(*real("news20"))
    ours, literal = medians(timer(news20, "AN", 8, 5, "iterations"), partial(literal_iteration_seconds, news20, 8))
    detail = f"{ours * 1e6:.1f} µs against {literal * 1e6:.0f}"
    yield Row("Speed over literal NumPy: news20, AN, τ = 8", literal / ours, 300, 1000, detail, more_is_better=True)
