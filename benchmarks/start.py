"""What a job costs before it does any work. Under Slurm, each job has a start of Snakemake and one of its own."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from acd.config.plan import Plan
from acd.config.validation import validate
from acd.datasets import store
from benchmarks.data import ROOT, snakemake, text_like
from benchmarks.jobs import problem_job, run_job
from benchmarks.measure import Row, medians

BARE_SNAKEFILE = 'rule bare:\n    output: "file"\n    shell: "echo > file"\n'
IMPORTS = "import numpy, numba"
NUMBA_ALONE = "import numba\n\n@numba.njit(cache=True)\ndef f(x):\n    return x + 1\n\nf(1)\n"


def processor_seconds(command: list[Any]) -> float:
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def compare(measure: str, ours: list[Any], bare: list[Any], limit: float | None) -> Row:
    own, least = medians(partial(processor_seconds, ours), partial(processor_seconds, bare), rounds=9)
    return Row(measure, own / least, limit, 1, f"{own:.2f} s of processor time against {least:.2f}")


def planning(folder: Path) -> Row:
    """Plan one run of `quick` whose inputs are there, as Snakemake does on a node."""
    shipped = yaml.safe_load((ROOT / "config/config.yaml").read_bytes())
    run = Plan(validate(shipped)).runs_of["quick-quadratics"][0]
    record = f"results/_runs/{run.name}.json"
    subprocess.run(snakemake(folder, record, "--cores", "1"), check=True, capture_output=True)
    ours = snakemake(folder, record, "--force", "--allowed-rules", "solve", "--dry-run", "--cores", "1")
    (folder / "bare.smk").write_text(BARE_SNAKEFILE, encoding="utf-8")
    bare = [sys.executable, "-m", "snakemake", "--snakefile", folder / "bare.smk", "--directory", folder, "--dry-run"]
    return compare("Planning one run, over a Snakefile of one rule", ours, bare, limit=1.5)


def running(folder: Path) -> Iterator[Row]:
    """Make a run with exact step sizes and no iterations."""
    store.save(folder / "data.npz", *text_like(200, 100, 1000))
    subprocess.run(problem_job(folder / "data.npz", folder / "problem"), check=True, capture_output=True)
    ours = run_job(folder / "problem", folder / "run.json", epochs=0)
    script = folder / "numba_alone.py"
    script.write_text(NUMBA_ALONE, encoding="utf-8")
    yield compare("A run with no work, over importing NumPy and Numba", ours, [sys.executable, "-c", IMPORTS], None)
    yield compare("A run with no work, over loading one compiled function", ours, [sys.executable, script], 1.3)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield planning(Path(folder))
        yield from running(Path(folder))
