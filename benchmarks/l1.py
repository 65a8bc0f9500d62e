"""What an ℓ1 term costs the iteration and the set-up, and what it costs to drive the iteration from outside."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import acd
from acd.models.kinds import make_problem
from acd.problems.base import Problem
from acd.problems.smoothness import largest_eigenvalue
from benchmarks import tiny
from benchmarks.data import ROOT, real
from benchmarks.iteration import timer
from benchmarks.measure import Row, medians, seconds

LAMBDA = 1e-4
# This prints the least seconds for a nonzero on a prepared data set, in whichever checkout Python finds first.
SMOOTH = """
import sys, acd
from pathlib import Path
from acd.datasets import store
problem = getattr(acd, sys.argv[2])(*store.load(Path(sys.argv[1]), regression=False), lam=1e-4)
runs = [acd.solve(problem, "AN", 1, "estimated", tolerance=0, max_epochs=10) for _ in range(9)]
print(min(run.seconds / run.nonzeros for run in runs))
"""


def per_nonzero(name: str, kind: str, method: str) -> Row:
    problems = [make_problem(kind, *real(name), LAMBDA, l1_share=share) for share in (0.01, 0)]
    with_l1, without = medians(*(timer(problem, method, 1, 5) for problem in problems), rounds=15)
    detail = f"{with_l1 * 1e9:.2f} ns against {without * 1e9:.2f}"
    return Row(f"Per nonzero, with an ℓ1 term over without: {kind} {name}, {method}", with_l1 / without, 1.2, 1, detail)


def against_the_baseline(name: str, kind: str) -> Row:
    def measure(root: Path) -> float:
        command = [sys.executable, "-c", SMOOTH, str(ROOT / f"data/prepared/{name}.npz"), kind]
        return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(root / "src")}))

    now, then = medians(*(partial(measure, root) for root in (ROOT, Path(os.environ["ACD_BASELINE"]))), rounds=3)
    detail = f"{now * 1e9:.2f} ns against {then * 1e9:.2f}"
    return Row(f"Per nonzero, over the baseline checkout: {kind} {name}, AN", now / then, 1, 1, detail)


def driven(name: str, epochs: int = 20) -> Row:
    problem = acd.Logistic(*real(name))

    def advance(calls: int) -> float:
        iteration = acd.Iteration(problem, "AN", 1, "estimated")
        return seconds(lambda: [(iteration.advance(epochs=epochs / calls), iteration.x) for _ in range(calls)])  # type: ignore[func-returns-value]

    in_pieces, at_once = medians(partial(advance, epochs), partial(advance, 1), rounds=15)
    detail = f"{in_pieces * 1e3:.0f} ms against {at_once * 1e3:.0f}"
    return Row(f"An epoch at a time, with its x, over one call: {name}", in_pieces / at_once, 1.2, 1, detail)


def set_up(name: str, lam: float, share: float) -> Row:
    """The workflow's set-up finds the optimum and L. A solve is one of AN or, on the lasso, of NU.

    A solve that ends at its budget would need longer, so the true ratio is then lower.
    """
    A, b = real(name)

    def prepare() -> Problem:
        problem = make_problem("ridge", A, b, lam, l1_share=share)
        problem.optimum()
        largest_eigenvalue(problem.smoothness.__matmul__, problem.n)
        return problem

    # Each is timed once, since some take minutes. The earlier rows have compiled all.
    ours = seconds(prepare)
    start = time.perf_counter()
    problem = make_problem("ridge", A, b, lam, l1_share=share)
    result = acd.solve(problem, "AN" if lam else "NU", 1, "scaled", max_epochs=tiny.size(50_000))
    solving = time.perf_counter() - start
    measure = f"Set-up over a solve: {name}, λ = {lam:g}, share {share:g}"
    return Row(measure, ours / solving, 10, 1, f"{ours:.2f} s against {solving:.2f}, which ends with {result.status!r}")


def rows() -> Iterator[Row]:
    names = tiny.cases(["w8a", "news20"])
    for name, kind, method in product(names, ("ridge", "logistic"), ("AN", "NN")):
        yield per_nonzero(name, kind, method)
    for name, kind in product(names, ("Ridge", "Logistic")) if "ACD_BASELINE" in os.environ else ():
        yield against_the_baseline(name, kind)
    yield from map(driven, names)
    for name, lam, share in product(names, (LAMBDA, 0), tiny.cases([0.1, 1e-2, 1e-4, 1e-6])):
        yield set_up(name, lam, share)
