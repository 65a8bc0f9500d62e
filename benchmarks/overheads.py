"""What surrounds the iteration: starting a job, recording the trace, reading a file."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from sklearn.datasets import load_svmlight_file

import acd
from acd.datasets import store
from acd.datasets.synthetic import quadratic
from acd.problems.base import Optimum, Problem
from benchmarks.data import ROOT, real, text_like
from benchmarks.jobs import problem_job, run_job
from benchmarks.measure import Row, medians, seconds

NUMBA_ALONE = "import numba\n\n@numba.njit(cache=True)\ndef f(x):\n    return x + 1\n\nf(1)\n"


def process_seconds(command: list[Any]) -> float:
    return seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))


def start_up(folder: Path) -> Row:
    (script := folder / "numba_alone.py").write_text(NUMBA_ALONE)
    store.save(folder / "data.npz", *text_like(200, 100, 1000))
    process_seconds(problem_job(folder / "data.npz", folder / "problem"))
    commands = run_job(folder / "problem", folder / "run.json", epochs=0), [sys.executable, script]
    ours, bare = medians(*(partial(process_seconds, command) for command in commands), rounds=15)
    return Row("A run job with no work, exact step sizes", ours / bare, 1.3, 1, f"{ours:.2f} s against {bare:.2f}")


def recording_share(problem: Problem, tau: int, optimum: Optimum) -> float:
    """All that happens between the first point and the last, other than iterating."""
    clock: list[float] = []
    result = acd.solve(problem, "AN", tau, optimum=optimum, callback=lambda _: clock.append(time.perf_counter()))
    return 100 * (clock[-1] - clock[0] - result.seconds) / result.seconds


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield start_up(Path(folder))
    problems: dict[str, Problem] = {f"logistic {name}": acd.Logistic(*real(name)) for name in ("w8a", "a9a", "news20")}
    problems |= {"SVM a9a": acd.SvmDual(*real("a9a")), "type 1": acd.Quadratic(*quadratic("type1", 1000, seed=0))}
    for name, problem in problems.items():
        optimum = problem.optimum()
        shares = [statistics.median(recording_share(problem, tau, optimum) for _ in range(5)) for tau in (1, 8, 64)]
        yield Row(f"Recording the trace: {name}, AN", max(shares), 15, 5, "the worst of τ = 1, 8, 64", unit="%")
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "news20.bz2")).write_bytes(raw_file("news20").read_bytes())  # scikit-learn goes by name
        readers = partial(acd.read_libsvm, file, positive=range(11, 21)), partial(load_svmlight_file, file)
        ours, theirs = medians(*(partial(seconds, reader) for reader in readers), rounds=9)
    yield Row("Reading news20.bz2", ours / theirs, 1.2, 1, f"{ours:.2f} s against {theirs:.2f}")


def raw_file(name: str) -> Path:
    return next(path for folder in ("data", "data/downloads") for path in sorted((ROOT / folder).glob(f"{name}*")))
