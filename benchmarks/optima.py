"""Building a problem and finding its optimum, against ADAPTIVE's solve of the same problem.

The aim is at most ten times as long as that solve, or 15 s. Each is timed once, since the longest take minutes.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

import acd
from acd.models.kinds import make_problem
from acd.problems.base import Problem
from benchmarks import tiny
from benchmarks.data import graph_laplacian, real, text_like, unscaled_sparse
from benchmarks.measure import Row

MOST_TIMES, ALWAYS_ALLOWED = 10, 15
CATALOGUE = ["a1a", "a9a", "w1a", "w8a", "mushrooms", "colon-cancer", "phishing", "news20", "news20.scale"]
CATALOGUE += ["news20-tfidf"]
GENERATED = {
    "text of rcv1.binary's shape": partial(text_like, 20_242, 47_236, 1_500_000),
    "text of real-sim's shape": partial(text_like, 72_309, 20_958, 3_700_000),
    "unscaled sparse 2,000 × 15,000": partial(unscaled_sparse, 2000, 15_000),
}


def compare(label: str, build: Callable[[], Problem]) -> Row:
    start = time.perf_counter()
    problem = build()
    built = time.perf_counter()
    status = acd.solve(problem, "ADAPTIVE").status
    solved = time.perf_counter()
    optimum = problem.optimum()
    set_up = time.perf_counter() - solved + built - start
    solve = solved - built
    detail = f"{set_up:.2f} s against {solve:.2f} s, {status}; certified to {optimum.bound / optimum.descent:.0e}"
    return Row(f"Set-up and optimum: {label}", set_up / solve, max(MOST_TIMES, ALWAYS_ALLOWED / solve), None, detail)


def rows() -> Iterator[Row]:
    for kind in "logistic", "svm":  # This compiles the kernels off the clock.
        for name in "a9a", "news20-tfidf":
            acd.solve(make_problem(kind, *real(name), C=1), "ADAPTIVE")
    for nodes in tiny.size(10_000), tiny.size(20_000):
        M = graph_laplacian(nodes) + sparse.eye_array(nodes)
        b = np.random.default_rng(0).standard_normal(nodes)
        yield compare(f"I + the Laplacian of {nodes:,} nodes", partial(acd.Quadratic, M, b))
    for name in [*tiny.cases(CATALOGUE), *tiny.cases(GENERATED)]:
        A, b = GENERATED[name]() if name in GENERATED else real(name)
        for kind in "logistic", "svm":
            for C in 1, 100, 10_000:
                yield compare(f"{kind}, {name}, C = {C:,}", partial(make_problem, kind, A, b, C=C))
