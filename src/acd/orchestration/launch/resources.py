"""Memory and time to ask a scheduler for. `make benchmark ARGS=allocations` holds them against real use."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from acd.config.specs import RunSpec

BASE_MB = 500  # This holds Python with NumPy and SciPy, and Numba's compiler or Matplotlib.
SNAKEMAKE_MB = 2 * 150  # Under Slurm, two of Snakemake's processes share the allocation.
LEAST_MB = BASE_MB + SNAKEMAKE_MB
BASE_SECONDS = 20
TRACE_MB = 0.015  # One repetition takes about this much of traces.csv.
SECONDS_PER_PASS_AND_MB = 0.003  # That is about 35 ns a nonzero, which allows for heavy columns on a slow node.


class Needs(NamedTuple):
    """What a kind of job needs beyond the base, for each MB of its input and in all."""

    mb_per_mb: float = 0
    seconds_per_mb: float = 0
    seconds: float = 0
    mb: float = 0


NEEDS = {
    "download": Needs(seconds=3600),
    "read": Needs(mb_per_mb=30, seconds_per_mb=3),  # Its input may be compressed.
    "synthesise": Needs(mb_per_mb=10, seconds_per_mb=1),  # The dense matrix counts as its input.
    "compile": Needs(seconds=90),
    # Finding the optimum may compile the solver, and on ill-conditioned data it may take a dense factorisation, which
    # `solver/certificate.py` keeps to 240 MB a copy, or tens of thousands of passes.
    "problem": Needs(mb_per_mb=10, seconds_per_mb=30, seconds=300, mb=750),
    "solve": Needs(mb_per_mb=5, seconds_per_mb=0.3),
    "gather": Needs(mb_per_mb=20, seconds_per_mb=1),
    "theory": Needs(seconds=300),
    "analyse": Needs(mb_per_mb=5, seconds_per_mb=2),
    "draw": Needs(mb_per_mb=5, seconds_per_mb=2, seconds=60),
}


def tables_mb(runs: Iterable[RunSpec]) -> float:
    """Estimate the size of the tables that will hold these runs."""
    return TRACE_MB * sum(run.repetitions for run in runs)


def most_passes(run: RunSpec) -> float:
    """Return a run's budget of work over all its repetitions, or 0 if a time limit bounds it instead."""
    epochs, passes, seconds = run.limits
    if seconds:
        return 0
    return min(limit for limit in (epochs, passes) if limit is not None) * run.repetitions


def most_seconds(run: RunSpec) -> float:
    """Return how long a run with a time limit can take over all its repetitions, or 0 if it has no such limit."""
    if not run.limits.max_seconds:
        return 0
    to_load_and_warm_up = 120
    to_restart_a_worker = 5
    most_forms = 2  # A peer tries each of its forms.
    return to_load_and_warm_up + most_forms * (run.limits.max_seconds + to_restart_a_worker) * run.repetitions


def memory_mb(kind: str, input_mb: float, attempt: int) -> int:
    """Return the memory to ask for, which doubles with each attempt."""
    needs = NEEDS[kind]
    at_first = math.ceil(LEAST_MB + needs.mb + needs.mb_per_mb * input_mb)
    return at_first * 2 ** (attempt - 1)


def minutes(kind: str, input_mb: float, attempt: int, passes: float = 0, seconds: float = 0) -> int:
    """Return the time to ask for, which doubles with each attempt. A run gives `most_passes` and `most_seconds`."""
    needs = NEEDS[kind]
    per_mb = needs.seconds_per_mb + SECONDS_PER_PASS_AND_MB * passes
    at_first = math.ceil((BASE_SECONDS + needs.seconds + seconds + per_mb * input_mb) / 60)
    return at_first * 2 ** (attempt - 1)
