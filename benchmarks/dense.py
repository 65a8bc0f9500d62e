"""Memory on dense arrays, and how the time of a pass grows with the rows."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import acd
from benchmarks import tiny
from benchmarks.data import gaussian
from benchmarks.measure import Row, medians

SHAPES = [(200_000, 50), (2_000_000, 50), (2000, 500), (44, 7129), (4000, 2500)]


def peak_bytes(action: Callable[[], object]) -> int:
    """Return the peak of what NumPy allocates. The process's own size would hide a small array behind the libraries."""
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def solve(A: Any, b: Any, method: str, max_epochs: int | None = None) -> Any:
    return acd.solve(acd.Logistic.with_C(A, b, 1), method, max_epochs=max_epochs)


def seconds_per_pass(A: Any, b: Any) -> float:
    result = solve(A, b, "ADAPTIVE")
    return result.seconds / result.passes


def rows() -> Iterator[Row]:
    small = gaussian(100, 10)
    # Compiling and importing allocate too, so they come first.
    solve(*small, "AN")
    acd.ACDClassifier().fit(*small)
    for shape in tiny.cases(SHAPES):
        A, b = gaussian(*shape)
        actions = {"ADAPTIVE": partial(solve, A, b, "ADAPTIVE"), "AN": partial(solve, A, b, "AN", 1)}
        actions["ACDClassifier"] = partial(acd.ACDClassifier().fit, A, b)
        peaks = {name: peak_bytes(action) / A.nbytes for name, action in actions.items()}
        detail = ", ".join(f"{name} {peak:.2f}" for name, peak in peaks.items())
        yield Row(f"Peak memory beyond an array of {shape[0]:,} × {shape[1]:,}", max(peaks.values()), 2.5, None, detail)
    short, tall = medians(*(partial(seconds_per_pass, *gaussian(*shape)) for shape in SHAPES[:2]), rounds=3)
    yield Row(
        "Time of a pass at ten times the rows", tall / short, 13, 10, f"{tall * 1e3:.0f} ms against {short * 1e3:.1f}"
    )
