"""ADAPTIVE from the matrix to a certified 1e-8, against the fastest of scikit-learn's solvers to the same true gap."""

import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

import acd
from acd.datasets import store
from acd.problems.kinds import make_problem
from acd.runners.peers import WIDEST_FOR_NEWTON
from benchmarks.data import real, text_like
from benchmarks.measure import Row, medians, own_peak_mb, seconds

GAP = 1e-8
# The limit and the aim, for C = None (the paper's λ), 1 and 100.
GOALS: dict[tuple[str, str], dict[float | None, tuple[float, float]]] = {
    ("logistic", "news20"): {None: (0.7, 0.33), 1: (0.5, 0.2), 100: (0.2, 0.05)},
    ("logistic", "news20, tf-idf"): {None: (2, 1), 1: (2.5, 1), 100: (1, 0.5)},
    ("logistic", "w8a"): {None: (2, 1), 1: (1.5, 0.7), 100: (2, 1)},
    ("logistic", "mushrooms"): {None: (2, 1), 1: (1.5, 0.7), 100: (2, 1)},
    ("logistic", "a9a"): {None: (2, 1), 1: (5, 1), 100: (np.inf, 2)},
    ("svm", "a9a"): {1: (0.5, 0.2)},
    ("svm", "news20"): {1: (0.5, 0.2)},
    ("svm", "news20, tf-idf"): {1: (np.inf, 1)},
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


def rivals(kind: str, features: int) -> dict[str, Any]:
    if kind == "svm":
        return {"LinearSVC, primal": LinearSVC(dual=False), "LinearSVC, dual": LinearSVC(dual=True)}
    names = ["newton-cholesky"] * (features <= WIDEST_FOR_NEWTON) + ["newton-cg", "liblinear", "lbfgs"]
    models = {name: LogisticRegression(solver=name) for name in names}
    return models | {"liblinear, dual": LogisticRegression(solver="liblinear", dual=True)}


def tuned(model: Any, A: Any, b: Any, good: Callable[[Any], bool], to_beat: float) -> float:
    """Sets the loosest tolerance that gives `good` weights. The seconds of that fit, or infinity if it is too slow."""

    def fit(exponent: float) -> float:
        while True:  # a fit cannot be stopped by the clock, so its iterations are let grow
            spent = seconds(partial(model.set_params(tol=10**exponent).fit, A, b))
            if good(model.coef_[0]) or np.max(model.n_iter_) < model.max_iter or spent > to_beat:
                return spent
            model.max_iter *= 3

    for decade in range(1, -14, -1):
        spent = fit(decade)
        if good(model.coef_[0]):
            for exponent in decade + 2 / 3, decade + 1 / 3, decade:
                if (spent := fit(exponent)) and good(model.coef_[0]):
                    return spent
        if spent > to_beat:  # a tighter tolerance would take longer still
            break
    return np.inf


def fastest_rival(kind: str, A: Any, b: Any, C: float | None) -> tuple[str, Callable[[], float]]:
    """Each gets the loosest tolerance that reaches the gap: knowledge that a real user lacks."""
    problem: Any = make_problem(kind, A, b, C=C)
    optimum, models, spent = problem.optimum(), rivals(kind, A.shape[1]), {"": 60.0}

    def good(weights: Any) -> bool:
        return problem.weights_excess(weights, optimum) <= GAP * (problem.at_zero - optimum.value)

    for name, model in models.items():
        model.set_params(C=problem.C, fit_intercept=False, max_iter=100, random_state=0)
        spent[name] = tuned(model, A, b, good, 1.5 * min(spent.values()))
    close = [name for name in models if spent[name] <= 1.5 * min(spent.values())]
    timers = {name: partial(seconds, partial(models[name].fit, A, b)) for name in close}
    name = min(zip(medians(*timers.values(), rounds=3), timers, strict=True))[1] if close[1:] else close[0]
    return name, timers[name]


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


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", ConvergenceWarning)
    for (kind, name), goals in GOALS.items():
        A, b = real(name.partition(",")[0])
        A = TfidfTransformer().fit_transform(A) if "tf-idf" in name else A
        for C, (limit, aim) in goals.items():
            rival, timer = fastest_rival(kind, A, b, C)
            own, other = medians(partial(seconds, partial(ours, kind, A, b, C)), timer, rounds=5)
            strength, detail = f"C = {C}" if C else "paper's λ", f"{own * 1e3:.0f} ms; {rival}: {other * 1e3:.0f} ms"
            yield Row(f"To a certified 1e-8: {kind}, {name}, {strength}", own / other, limit, aim, detail)
    yield from hashed_text()
