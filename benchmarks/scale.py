"""Memory and speed on generated text-like data far larger than news20."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

import acd
from acd.datasets import store
from benchmarks import tiny
from benchmarks.data import real, text_like
from benchmarks.iteration import timer
from benchmarks.measure import Row, medians, own_peak_mb, seconds

SHAPES = {"20,000 × 1,355,191": (20_000, 1_355_191, 9_000_000), "159,350 × 62,061": (159_350, 62_061, 12_725_690)}
WIDTHS = [10**4, 10**5, 10**6, 4 * 10**6]
SOLVE = """
import sys, acd
from acd.datasets import store
A, b = store.load(sys.argv[1])
print(acd.solve(acd.Logistic(A, b), "AN", 64))
"""


def equal_columns(n: int) -> acd.Logistic:
    """Return a problem with ten entries in every column, so that only n changes."""
    rng = np.random.default_rng(0)
    rows = (rng.integers(0, 2000, (n, 10)) + 2000 * np.arange(10)).ravel()
    A = sparse.csc_array((rng.random(10 * n), rows, 10 * np.arange(n + 1)), (20_000, n))
    return acd.Logistic(A, np.arange(20_000) % 2)


def fetch_timer(n: int) -> Callable[[], float]:
    """Return a timer of reading 256 bytes at a random place among n, as for a coordinate with ten entries."""
    table = np.ones((n, 32))
    places = np.random.default_rng(0).integers(0, n, (400, 500))
    out = np.empty((500, 32))

    def fetch() -> None:
        for some in places:
            table.take(some, axis=0, out=out, mode="clip")

    return lambda: seconds(fetch) / places.size


def growth_with_n() -> Iterator[Row]:
    widths = [tiny.size(n) for n in WIDTHS]
    iteration_timers = [timer(equal_columns(n), "AN", 1, 10**6 / n, "iterations") for n in widths]
    fetch_timers = [fetch_timer(n) for n in widths]
    nanoseconds = 1e9 * np.array(medians(*iteration_timers, *fetch_timers, rounds=15))
    iterations, fetches = np.split(nanoseconds, 2)
    for n, iteration, fetch in zip(widths[1:], iterations[1:], fetches[1:], strict=True):
        detail = f"{iteration:.0f} ns against {iterations[0]:.0f}; a bare fetch {fetch:.0f} ns against {fetches[0]:.0f}"
        measure = f"Per iteration at τ = 1, over n = {widths[0]:,}: n = {n:,}"
        yield Row(measure, iteration / iterations[0], 2, 1, detail)


def rows() -> Iterator[Row]:
    news20 = acd.Logistic(*real("news20"))
    for name, shape in tiny.cases(SHAPES.items()):
        A, b = text_like(*shape)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "data.npz")
            store.save(file, A, b)
            outcome, peak = own_peak_mb([sys.executable, "-c", SOLVE, file])
        yield Row(f"Memory for exact step sizes and a run: {name}", peak, 1500, None, outcome, unit=" MB")
        problem = acd.Logistic(A, b)
        for tau in (1, 64):
            large, small = medians(timer(problem, "AN", tau, 1), timer(news20, "AN", tau, 5), rounds=15)
            detail = f"{large * 1e9:.1f} ns against {small * 1e9:.1f}"
            yield Row(f"Per nonzero, over news20's: {name}, AN, τ = {tau}", large / small, 2, None, detail)
    yield from growth_with_n()
