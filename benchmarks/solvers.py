"""ADAPTIVE from the matrix to a certified 1e-8, against the fastest of the `rivals` to the same true gap.

It was tuned on these rows. `fresh` has others.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.exceptions import ConvergenceWarning

import acd
from acd.datasets import store
from acd.models.kinds import make_problem
from benchmarks import rivals, tiny
from benchmarks.data import fingerprints, gaussian, madelon, real, text_like, unscaled
from benchmarks.hindsight import fastest
from benchmarks.measure import Row, medians, own_peak_mb, seconds

GAP = 1e-8
LONGEST_FIT = 60  # A rival that takes more seconds than this is given up.
# The limit and the aim, for C = None (the paper's λ), 1 and 100.
Goals = dict[tuple[str, str], dict[float | None, tuple[float, float]]]
GOALS: Goals = {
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
    ("logistic", "fingerprints 1,000 × 80,000"): {1: (2, 1), 100: (2, 1)},
}
GENERATED: dict[str, Any] = {"Gaussian": gaussian, "unscaled": unscaled}
GENERATED["fingerprints"] = lambda rows, features: fingerprints(rows, features, 480 / features)
GENERATED["text"] = lambda rows, features: text_like(rows, features, 150 * rows)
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
    """A generated set is named with its shape. A real one that is mostly filled is given as an array."""
    if name == "madelon" and not tiny.is_on():
        return madelon()
    if name == "diabetes":
        return load_diabetes(return_X_y=True, scaled=False)
    if name == "breast-cancer":
        A, classes = load_breast_cancer(return_X_y=True)
        return A, 2.0 * classes - 1
    family, *shape = name.replace(",", "").replace("× ", "").split()
    if shape:
        return GENERATED[family](*map(int, shape))
    A, b = real(name)
    return A.toarray() if name in ("abalone", "cpusmall_scale", "colon-cancer") else A, b


def problem_of(kind: str, A: Any, b: Any, C: float | None) -> Any:
    return acd.Ridge(A, b, 1 / len(b)) if kind == "ridge" else make_problem(kind, A, b, C=C)


def ours(kind: str, A: Any, b: Any, C: float | None) -> None:
    status = acd.solve(problem_of(kind, A, b, C), "ADAPTIVE", tolerance=GAP).status
    if status != "converged":
        raise RuntimeError(f"ADAPTIVE ended as {status}")


def hashed_text() -> Iterator[Row]:
    A, b = text_like(1000, 20_000, 95_000)
    A.resize(A.shape[0], 2**24)
    A.indices = np.random.default_rng(0).integers(0, 2**24, 20_000, np.int32)[A.indices]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data.npz")
        store.save(file, A, b)
        spent, peak = own_peak_mb([sys.executable, "-c", HASHED, file])
    yield Row("95,000 nonzeros hashed into 2²⁴ features: time", float(spent), 2, unit=" s")
    yield Row("95,000 nonzeros hashed into 2²⁴ features: memory", peak, 1000, unit=" MB")


def compare(kind: str, name: str, C: float | None, goals: tuple[float, float], A: Any, b: Any) -> Row:
    """Time ADAPTIVE against the fastest rival, whichever library it is from. The detail has each library's best."""
    problem = problem_of(kind, A, b, C)
    optimum = problem.optimum()

    def is_good(weights: Any) -> bool:
        return problem.weights_excess(weights, optimum) <= GAP * optimum.descent

    of_scikit_learn = fastest(rivals.scikit_learn(kind, A, b, C or problem.C), is_good, to_beat=LONGEST_FIT)
    if not of_scikit_learn:
        raise RuntimeError(f"no solver of scikit-learn reached the gap on {name}")
    # scikit-learn is withdrawing its LIBLINEAR for logistic regression, so it alone would be a weak rival on text.
    other = fastest(rivals.others(kind, A, b, C or problem.C), is_good, to_beat=of_scikit_learn.timer())
    found = [of_scikit_learn, other] if other else [of_scikit_learn]

    own_timer = partial(seconds, partial(ours, kind, A, b, C))
    own, *theirs = medians(own_timer, *(rival.timer for rival in found), rounds=5)
    details = [f"{own * 1e3:.1f} ms"]
    details += [f"{rival.name}: {spent * 1e3:.1f} ms" for rival, spent in zip(found, theirs, strict=True)]
    measure = f"To a certified 1e-8: {kind}, {name}, {_strength(kind, C)}"
    return Row(measure, own / min(theirs), *goals, "; ".join(details))


def _strength(kind: str, C: float | None) -> str:
    if kind == "ridge":
        return "λ = 1/m"
    return f"C = {C}" if C else "paper's λ"


def table(goals_of: Goals) -> Iterator[Row]:
    warnings.simplefilter("ignore", ConvergenceWarning)
    for (kind, name), goals in tiny.cases(goals_of.items()):
        data = load(name)
        if data:
            for C in tiny.cases(goals):
                yield compare(kind, name, C, goals[C], *data)


def ridge(names: list[str]) -> Iterator[Row]:
    """Compare on ridge regression. scikit-learn's alpha = 1 is λ = 1/m, so it stands where C = 1 does."""
    found = list(table({("ridge", name): {1: (2, 1)} for name in names}))
    yield from found
    yield Row("Ridge: the median of those", float(np.median([row.result for row in found])), 1.2, 1)


def rows() -> Iterator[Row]:
    yield from table(GOALS)
    shapes = ["1,000 × 60", "20,000 × 10", "50,000 × 25", "100 × 10,000", "1,000 × 5,000"]
    yield from ridge([f"unscaled {shape}" for shape in shapes] + ["abalone", "cpusmall_scale", "diabetes", "a9a"])
    yield from hashed_text()
