"""A solve with buckets against one with AN, for each nonzero read. Both include finding their exact step sizes."""

import runpy
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import acd
from acd.problems.base import Problem
from benchmarks.data import ROOT, real
from benchmarks.measure import Row, medians

EPOCHS = 10
# The limit is for the first. The code was not tuned on the others.
CASES = [("news20", 64, 1.5), ("news20", 512, None), ("news20.scale", 64, None), ("w8a", 16, None)]


def seconds_per_nonzero(problem: Problem, **method: Any) -> float:
    start = time.perf_counter()
    result = acd.solve(problem, tolerance=0, max_epochs=EPOCHS, **method)
    return (time.perf_counter() - start) / result.nonzeros


def rows() -> Iterator[Row]:
    balanced = runpy.run_path(str(ROOT / "examples/buckets.py"))["balanced"]
    for name, tau, limit in CASES:
        problem = acd.Logistic(*real(name))
        tau = min(tau, problem.n)
        buckets = balanced(problem.smoothness.diagonal, tau)
        ours, theirs = medians(
            partial(seconds_per_nonzero, problem, method="ACD", sampling=buckets),
            partial(seconds_per_nonzero, problem, method="AN", tau=tau),
            rounds=11,
        )
        detail = f"{ours * 1e9:.1f} ns against {theirs * 1e9:.1f}"
        yield Row(f"Buckets over AN, per nonzero: logistic {name}, τ = {tau}", ours / theirs, limit, None, detail)
