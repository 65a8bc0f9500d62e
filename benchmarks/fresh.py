"""The comparison of `solvers`, on data that ADAPTIVE was not tuned on."""

from collections.abc import Iterator

from benchmarks.measure import Row
from benchmarks.solvers import Goals, ridge, table

WIDE = ["fingerprints 250 × 50,000", "fingerprints 3,000 × 200,000", "text 800 × 25,000", "text 4,000 × 100,000"]
GOALS: Goals = {
    ("logistic", name): {1: (2, 1), 100: (2, 1)} for name in [*WIDE, "colon-cancer", "w1a", "breast-cancer"]
}
GOALS |= {("svm", name): {1: (2, 1)} for name in [*WIDE[::3], "w1a", "madelon"]}
RIDGE = ["madelon", "colon-cancer", "breast-cancer", "mushrooms", "phishing", "news20-tfidf", WIDE[2]]


def rows() -> Iterator[Row]:
    yield from table(GOALS)
    yield from ridge([*RIDGE, "Gaussian 200,000 × 50", "Gaussian 44 × 7,129"])
