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
from acd.solver.run import Settings, run
from benchmarks.data import real
from benchmarks.measure import Row, medians, seconds


def speed_up(label: str, problem: Problem, tau: int, epochs: int, limit: float, aim: float) -> Row:
    steps, had = acd.stepsizes(problem, "AN", tau), []

    def timer(threads: int) -> float:
        result = run(problem, steps, RandomBatches(steps.sampling, 0), Settings(0, epochs, threads=threads))
        had.append(result.threads)
        return result.seconds

    one, two = medians(partial(timer, 1), partial(timer, 2), rounds=11)
    detail = f"{two * 1e3:.0f} ms against {one * 1e3:.0f}" + "; it used one thread" * (max(had) == 1)
    return Row(f"Two threads over one: {label}, AN, τ = {tau}", one / two, limit, aim, detail, more_is_better=True)


def on_one_core(problems: dict[str, Problem]) -> Iterator[Row]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])  # threads inherit it
    try:
        for name, tau in ("logistic w8a", 1), ("logistic w8a", 8), ("logistic news20", 64), ("logistic news20", 512):
            yield speed_up(f"held to one core, {name}", problems[name], tau, 20, 0.7, 0.95)
    finally:
        os.sched_setaffinity(0, cores)


def memory_ceiling() -> Row:
    """A dense quadratic that outgrows the cache runs as fast as its matrix can be read."""
    M, x = np.random.default_rng(0).random((4000, 4000)), np.ones(4000)

    def read(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda part: [part @ x for _ in range(20)], np.split(M, threads)))

    one, two = medians(*(partial(seconds, partial(read, k)) for k in (1, 2)), rounds=11)
    detail = f"{20 * M.nbytes / two / 1e9:.0f} GB/s against {20 * M.nbytes / one / 1e9:.0f}"
    return Row("Two threads over one: NumPy's M @ x, n = 4,000", one / two, 1, None, detail, more_is_better=True)


def adaptive_on_tall_data() -> Row:
    rng = np.random.default_rng(0)
    A = rng.standard_normal((20_000, 1000))
    problem = acd.Logistic.with_C(A, np.sign(A[:, :50].sum(axis=1) + 5 * rng.standard_normal(len(A))), 1)
    one, two = medians(
        *(partial(seconds, partial(acd.solve, problem, "ADAPTIVE", threads=k)) for k in (1, 2)), rounds=5
    )
    label, detail = "ADAPTIVE, dense Gaussian 20,000 × 1,000, C = 1", f"{two * 1e3:.0f} ms against {one * 1e3:.0f}"
    return Row(f"Two threads over one: {label}", one / two, 1, 1.7, detail, more_is_better=True)


def rows() -> Iterator[Row]:
    problems: dict[str, Problem] = {f"logistic {name}": acd.Logistic(*real(name)) for name in ("a9a", "w8a", "news20")}
    problems |= {"SVM a9a": acd.SvmDual(*real("a9a")), "type 1, n = 4,000": acd.Quadratic(*quadratic("type1", 4000, 0))}
    goals = [(f"logistic {name}", tau, 1.55, 1.9) for name in ("a9a", "w8a") for tau in (8, 64)]
    goals += [("logistic news20", 64, 1.25, 1.7), ("logistic news20", 512, 1.5, 1.9)]
    goals += [("type 1, n = 4,000", 64, 1.4, 1.9), ("SVM a9a", 512, 1.15, 1.6)]
    for name, tau, limit, aim in [*goals, *((name, 1, 0.9, 1) for name in problems)]:
        yield speed_up(name, problems[name], tau, 20, limit, aim)
    yield memory_ceiling()
    if hasattr(os, "sched_setaffinity"):
        yield from on_one_core(problems)
    yield adaptive_on_tall_data()
