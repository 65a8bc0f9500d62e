"""Two threads over one: the seconds spent iterating, sampling included."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import acd
from acd.datasets.synthetic import quadratic
from acd.problems.base import Problem
from acd.solver.batches import RandomBatches
from acd.solver.budget import Budget
from acd.solver.run import RunOptions, run
from benchmarks import tiny
from benchmarks.data import real
from benchmarks.measure import Row, medians, seconds

Goal = tuple[str, int, float, float]  # These are the problem, τ, the limit and the aim.


def speed_ups(problems: dict[str, Problem], goals: list[Goal], note: str = "") -> Iterator[Row]:
    """Yield a row for each goal. All take turns, since a virtual machine can lose a core for seconds at a time."""
    steps_of = {(name, tau): acd.stepsizes(problems[name], "AN", tau) for name, tau, _, _ in goals}
    threads_used = {}

    def timer(name: str, tau: int, threads: int) -> float:
        steps = steps_of[name, tau]
        options = RunOptions(tolerance=0, budget=Budget(max_epochs=20), threads=threads)
        result = run(problems[name], steps, RandomBatches(steps.sampling, 0), options)
        threads_used[name, tau] = result.threads
        return result.seconds

    timers = [partial(timer, name, tau, threads) for name, tau in steps_of for threads in (1, 2)]
    times = medians(*timers, rounds=15)
    for (name, tau, limit, aim), one, two in zip(goals, times[::2], times[1::2], strict=True):
        detail = f"{two * 1e3:.0f} ms against {one * 1e3:.0f}"
        if threads_used[name, tau] == 1:
            detail += "; it used one thread"
        measure = f"Two threads over one: {note}{name}, AN, τ = {tau}"
        yield Row(measure, one / two, limit, aim, detail, more_is_better=True)


def on_one_core(problems: dict[str, Problem]) -> Iterator[Row]:
    cases = [("logistic w8a", 1), ("logistic w8a", 8), ("logistic news20", 64), ("logistic news20", 512)]
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])  # New threads inherit it.
    try:
        yield from speed_ups(problems, [(*case, 0.7, 0.95) for case in cases], "held to one core, ")
    finally:
        os.sched_setaffinity(0, cores)


def memory_ceiling() -> Row:
    """A dense quadratic that outgrows the cache runs as fast as its matrix can be read."""
    M = np.random.default_rng(0).random((tiny.size(4000), tiny.size(4000)))
    x = np.ones(len(M))

    def read(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda part: [part @ x for _ in range(20)], np.split(M, threads)))

    one, two = medians(*(partial(seconds, partial(read, k)) for k in (1, 2)), rounds=11)
    detail = f"{20 * M.nbytes / two / 1e9:.0f} GB/s against {20 * M.nbytes / one / 1e9:.0f}"
    return Row("Two threads over one: NumPy's M @ x, n = 4,000", one / two, 1, None, detail, more_is_better=True)


def adaptive_on_tall_data() -> Row:
    rng = np.random.default_rng(0)
    A = rng.standard_normal((tiny.size(20_000), tiny.size(1000)))
    problem = acd.Logistic.with_C(A, np.sign(A[:, :50].sum(axis=1) + 5 * rng.standard_normal(len(A))), 1)
    one, two = medians(
        *(partial(seconds, partial(acd.solve, problem, "ADAPTIVE", threads=k)) for k in (1, 2)), rounds=5
    )
    label = "ADAPTIVE, dense Gaussian 20,000 × 1,000, C = 1"
    detail = f"{two * 1e3:.0f} ms against {one * 1e3:.0f}"
    return Row(f"Two threads over one: {label}", one / two, 1, 1.7, detail, more_is_better=True)


def rows() -> Iterator[Row]:
    problems: dict[str, Problem] = {f"logistic {name}": acd.Logistic(*real(name)) for name in ("a9a", "w8a", "news20")}
    problems |= {
        "SVM a9a": acd.SvmDual(*real("a9a")),
        "type 1, n = 4,000": acd.Quadratic(*quadratic("type1", tiny.size(4000), 0)),
    }
    goals: list[Goal] = [(f"logistic {name}", tau, 1.55, 1.9) for name in ("a9a", "w8a") for tau in (8, 64)]
    goals += [("logistic news20", 64, 1.25, 1.7), ("logistic news20", 512, 1.5, 1.9)]
    goals += [("type 1, n = 4,000", 64, 1.4, 1.9), ("SVM a9a", 512, 1.15, 1.6)]
    yield from speed_ups(problems, [*goals, *((name, 1, 0.9, 1) for name in problems)])
    yield memory_ceiling()
    if hasattr(os, "sched_setaffinity"):
        yield from on_one_core(problems)
    yield adaptive_on_tall_data()
