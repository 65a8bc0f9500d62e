"""What jobs use, as a share of what they ask a scheduler for."""

import bz2
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sklearn.datasets import dump_svmlight_file

from acd.datasets import store
from acd.orchestration.launch import resources
from benchmarks import tiny
from benchmarks.data import snakemake, text_like, unscaled_sparse
from benchmarks.jobs import job, problem_job, read_job, run_job
from benchmarks.measure import Row, own_peak_mb

SHAPES = {
    "500 × 200": (500, 200, 5000),
    "72,309 × 20,958": (72_309, 20_958, 3_700_000),
    "20,000 × 1,355,191": (20_000, 1_355_191, 9_000_000),
}
EPOCHS = 20


def snakemake_mb() -> float:
    """Return the memory of a Snakemake that has planned the whole paper. Under Slurm, two wait beside each job."""
    target = "quick" if tiny.is_on() else "all"
    with tempfile.TemporaryDirectory() as folder:
        _, peak = own_peak_mb(snakemake(Path(folder), target, "--dry-run", "--quiet", "all", "--cores", "1"))
    return peak


def share(label: str, kind: str, command: list[Any], source: Path | None, beside_mb: float) -> Row:
    """Run a job that reads `source`. Its cache of machine code is empty, as on a node of a new kind."""
    input_mb = source.stat().st_size / 2**20 if source else 0
    asked_mb = resources.memory_mb(kind, input_mb, attempt=1)
    asked_minutes = resources.minutes(kind, input_mb, attempt=1, passes=3 * EPOCHS if kind == "solve" else 0)

    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as cache:
        with_an_empty_cache = [] if tiny.is_on() else ["env", f"NUMBA_CACHE_DIR={cache}"]
        _, peak = own_peak_mb([*with_an_empty_cache, *command])
    seconds = time.perf_counter() - start
    used = max((peak + beside_mb) / asked_mb, seconds / 60 / asked_minutes)
    detail = f"{peak:.0f} + {beside_mb:.0f} of {asked_mb} MB, {seconds:.0f} s of {asked_minutes} min"
    return Row(f"Used of the request: {label}", 100 * used, 100, None, detail, "%")


def from_a_file_to_a_run(name: str, folder: Path, beside_mb: float) -> Iterator[Row]:
    raw = folder / "raw"
    data = folder / "x.npz"
    problem = folder / "problem"
    A, b = text_like(*SHAPES[name])
    A.data = A.data.round(3).clip(0.001)  # Few digits make a small file, and so a small request.
    with bz2.open(raw, "wb", compresslevel=1) as stream:
        dump_svmlight_file(A, b, stream, zero_based=False)

    yield share(f"read, {name}", "read", read_job(raw, data), raw, beside_mb)
    yield share(f"problem, {name}", "problem", problem_job(data, problem), data, beside_mb)
    yield share(f"solve, {name}", "solve", run_job(problem, folder / "run", EPOCHS), problem, beside_mb)


def rows() -> Iterator[Row]:
    beside_mb = 2 * snakemake_mb()
    with tempfile.TemporaryDirectory() as folder:
        yield share("compile", "compile", job("compile", {}, {"compiled": Path(folder, "compiled")}), None, beside_mb)

        data = Path(folder, "unscaled.npz")
        store.save(data, *unscaled_sparse(2000, 15_000))
        command = problem_job(data, Path(folder, "problem"), "svm", lam=1e-6)
        yield share("problem, SVM on unscaled sparse 2,000 × 15,000 at λ = 1e-6", "problem", command, data, beside_mb)
    for name in tiny.cases(SHAPES):
        with tempfile.TemporaryDirectory() as folder:
            yield from from_a_file_to_a_run(name, Path(folder), beside_mb)
