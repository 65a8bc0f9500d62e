"""What surrounds the iteration: recording the trace, and reading a file."""

import bz2
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sklearn.datasets import load_svmlight_file

import acd
from acd.datasets.synthetic import quadratic
from acd.problems.base import Optimum, Problem
from benchmarks import tiny
from benchmarks.data import ROOT, real
from benchmarks.measure import Row, medians, seconds


def recording_share(problem: Problem, tau: int, optimum: Optimum) -> float:
    """Return what a run spends between its first point and its last, besides iterating, in percent of that."""
    clock: list[float] = []
    result = acd.solve(problem, "AN", tau, optimum=optimum, callback=lambda _: clock.append(time.perf_counter()))
    return 100 * (clock[-1] - clock[0] - result.seconds) / result.seconds


def rows() -> Iterator[Row]:
    problems: dict[str, Problem] = {f"logistic {name}": acd.Logistic(*real(name)) for name in ("w8a", "a9a", "news20")}
    problems |= {"SVM a9a": acd.SvmDual(*real("a9a")), "type 1": acd.Quadratic(*quadratic("type1", 1000, seed=0))}
    for name, problem in problems.items():
        optimum = problem.optimum()
        rounds = range(tiny.size(5, tiny=1))
        shares = [statistics.median(recording_share(problem, tau, optimum) for _ in rounds) for tau in (1, 8, 64)]
        yield Row(f"Recording the trace: {name}, AN", max(shares), 15, 5, "the worst of τ = 1, 8, 64", unit="%")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "news20.bz2")
        file.write_bytes(news20_as_packed())  # scikit-learn goes by the file's name.
        readers = partial(acd.read_libsvm, file, positive=range(11, 21)), partial(load_svmlight_file, file)
        ours, theirs = medians(*(partial(seconds, reader) for reader in readers), rounds=9)
    yield Row("Reading news20.bz2", ours / theirs, 1.2, 1, f"{ours:.2f} s against {theirs:.2f}")


def news20_as_packed() -> bytes:
    if tiny.is_on():
        return bz2.compress(b"".join(b"%d 1:1\n" % label for label in range(1, 21)))
    files = [path for folder in ("data", "data/downloads") for path in sorted((ROOT / folder).glob("news20*"))]
    return files[0].read_bytes()
