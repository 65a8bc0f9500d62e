"""ADAPTIVE from the matrix to a certified 1e-8, against the fastest of scikit-learn's solvers to the same true gap."""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

import acd
from acd.datasets import store
from acd.problems.kinds import make_problem
from benchmarks import rivals
from benchmarks.data import gaussian, madelon, real, text_like
from benchmarks.measure import Row, medians, own_peak_mb, seconds

GAP = 1e-8
PAPERS = "paper's λ"
# The limit and the aim, for C = None (the paper's λ), 1 and 100.
GOALS: dict[tuple[str, str], dict[float | None, tuple[float, float]]] = {
    ("logistic", "news20"): {None: (0.7, 0.33), 1: (0.5, 0.2), 100: (0.2, 0.05)},
    ("logistic", "news20-tfidf"): {None: (2, 1), 1: (2.5, 1), 100: (1, 0.5)},
    ("logistic", "w8a"): {None: (2, 1), 1: (1.5, 0.7), 100: (2, 1)},
    ("logistic", "mushrooms"): {None: (2, 1), 1: (1.5, 0.7), 100: (2, 1)},
    ("logistic", "a9a"): {None: (2, 1), 1: (5, 1), 100: (np.inf, 2)},
    ("logistic", "news20.scale"): {1: (2, 1), 100: (0.9, 0.4)},
    ("logistic", "phishing"): {1: (1.2, 0.7), 100: (0.9, 0.5)},
    ("logistic", "madelon"): {1: (1.3, 0.7), 100: (1.3, 0.7)},
    ("logistic", "Gaussian 200,000 × 50"): {1: (1.5, 0.8), 100: (1.5, 0.8)},
    ("logistic", "Gaussian 44 × 7,129"): {1: (1.3, 0.7), 100: (1.3, 0.7)},
    ("logistic", "Gaussian 4,000 × 2,500"): {1: (1, 0.5), 100: (1, 0.5)},
    ("svm", "a9a"): {1: (0.5, 0.2)},
    ("svm", "news20"): {1: (0.5, 0.2)},
    ("svm", "news20-tfidf"): {1: (np.inf, 1)},
}
HASHED = """
import sys, time, acd
from acd.datasets import store
A, b = store.load(sys.argv[1])
acd.solve(acd.Logistic([[1], [2]], [1, -1]), "ADAPTIVE")
start = time.perf_counter()
assert acd.solve(acd.Logistic.with_C(A, b, 1), "ADAPTIVE").status == "converged"
print(time.perf_counter() - start)
"""


def load(name: str) -> tuple[Any, Any] | None:
    if name == "madelon":
        return madelon()
    if name.startswith("Gaussian"):
        return gaussian(*(int(side.replace(",", "")) for side in name.split()[1::2]))
    return real(name)


def ours(kind: str, A: Any, b: Any, C: float | None) -> None:
    if (status := acd.solve(make_problem(kind, A, b, C=C), "ADAPTIVE", tolerance=GAP).status) != "converged":
        raise RuntimeError(f"ADAPTIVE ended as {status}")


def hashed_text() -> Iterator[Row]:
    A, b = text_like(1000, 20_000, 95_000)
    A.resize(1000, 2**24)
    A.indices = np.random.default_rng(0).integers(0, 2**24, 20_000, np.int32)[A.indices]
    with tempfile.TemporaryDirectory() as folder:
        store.save(file := Path(folder, "data.npz"), A, b)
        spent, peak = own_peak_mb([sys.executable, "-c", HASHED, file])
    yield Row("95,000 nonzeros hashed into 2²⁴ features: time", float(spent), 2, unit=" s")
    yield Row("95,000 nonzeros hashed into 2²⁴ features: memory", peak, 1000, unit=" MB")


def compare(kind: str, name: str, A: Any, b: Any, C: float | None) -> Row:
    problem: Any = make_problem(kind, A, b, C=C)
    optimum = problem.optimum()

    def good(weights: Any) -> bool:
        return problem.weights_excess(weights, optimum) <= GAP * (problem.at_zero - optimum.value)

    best = rivals.fastest(rivals.scikit_learn(kind, A, b, problem.C), good, 60)
    if not best:
        raise RuntimeError(f"no solver of scikit-learn reached the gap on {name}")
    other = rivals.fastest(rivals.others(kind, A, b, problem.C), good, best[1]())
    timers = dict([best, other] if other else [best])
    own, *theirs = medians(partial(seconds, partial(ours, kind, A, b, C)), *timers.values(), rounds=5)
    details = [f"{rival}: {spent * 1e3:.0f} ms" for rival, spent in zip(timers, theirs, strict=True)]
    details += [f"{own / theirs[1]:.2f}× the latter"] if other else []
    measure = f"To a certified 1e-8: {kind}, {name}, {f'C = {C}' if C else PAPERS}"
    return Row(measure, own / theirs[0], *GOALS[kind, name][C], "; ".join([f"{own * 1e3:.0f} ms", *details]))


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", ConvergenceWarning)
    for (kind, name), goals in GOALS.items():
        if data := load(name):
            yield from (compare(kind, name, *data, C) for C in goals)
    yield from hashed_text()
