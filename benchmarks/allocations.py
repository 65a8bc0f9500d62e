"""What jobs use, as a share of what they ask a scheduler for."""

import bz2
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sklearn.datasets import dump_svmlight_file

from acd.config.schema import Dataset
from acd.datasets import store
from acd.orchestration import resources
from benchmarks.data import snakemake, text_like, unscaled_sparse
from benchmarks.jobs import job, problem_job, run_job
from benchmarks.measure import Row, own_peak_mb

SHAPES = {
    "500 × 200": (500, 200, 5000),
    "72,309 × 20,958": (72_309, 20_958, 3_700_000),
    "20,000 × 1,355,191": (20_000, 1_355_191, 9_000_000),
}
EPOCHS = 20


def snakemake_mb() -> float:
    """One Snakemake process that has planned the whole paper. Under Slurm, two of them wait beside each job."""
    with tempfile.TemporaryDirectory() as folder:
        return own_peak_mb(snakemake(Path(folder), "--dry-run", "--quiet", "all", "--cores", "1"))[1]


def share(label: str, command: list[Any], beside_mb: float, asked_mb: int, asked_minutes: int) -> Row:
    """With an empty cache of machine code, as on a node of a new kind."""
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as cache:
        peak = own_peak_mb(["env", f"NUMBA_CACHE_DIR={cache}", *command])[1]
    seconds = time.perf_counter() - start
    used = max((peak + beside_mb) / asked_mb, seconds / 60 / asked_minutes)
    detail = f"{peak:.0f} + {beside_mb:.0f} of {asked_mb} MB, {seconds:.0f} s of {asked_minutes} min"
    return Row(f"Used of the request: {label}", 100 * used, 100, None, detail, "%")


def rows() -> Iterator[Row]:
    beside = 2 * snakemake_mb()
    with tempfile.TemporaryDirectory() as folder:
        asked = resources.memory_mb("compile", 0, 1), resources.minutes("compile", 0, 1)
        yield share("compile", job("compile", {}, {"compiled": Path(folder, "compiled")}), beside, *asked)
        data = Path(folder, "unscaled.npz")
        store.save(data, *unscaled_sparse(2000, 15_000))
        size = data.stat().st_size / 2**20
        asked = resources.memory_mb("problem", size, 1), resources.minutes("problem", size, 1)
        command = problem_job(data, Path(folder, "problem"), "svm", lam=1e-6)
        yield share("problem, SVM on unscaled sparse 2,000 × 15,000 at λ = 1e-6", command, beside, *asked)
    for name, shape in SHAPES.items():
        with tempfile.TemporaryDirectory() as folder:
            raw, data, record, problem, run = (
                Path(folder, file) for file in ("raw", "x.npz", "x.json", "problem", "run")
            )
            with bz2.open(raw, "wb", compresslevel=1) as stream:
                A, b = text_like(*shape)
                A.data = A.data.round(3).clip(0.001)  # Few digits make a small file, and so a small request.
                dump_svmlight_file(A, b, stream, zero_based=False)
            entry = Dataset(path=str(raw)).model_dump()
            steps = [
                (
                    "read",
                    job(
                        "read",
                        {"raw": raw},
                        {"data": data, "record": record},
                        dataset="x",
                        source="x",
                        sources=[],
                        needs_classes=True,
                        entry=entry,
                    ),
                    raw,
                ),
                ("problem", problem_job(data, problem), data),
                ("solve", run_job(problem, run, EPOCHS), problem),
            ]
            for rule, command, source in steps:
                size = source.stat().st_size / 2**20
                passes = 3 * EPOCHS if rule == "solve" else 0
                asked = resources.memory_mb(rule, size, 1), resources.minutes(rule, size, 1, passes)
                yield share(f"{rule}, {name}", command, beside, *asked)
