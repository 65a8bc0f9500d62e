"""Memory and time to ask a scheduler for. `make benchmark ARGS=allocations` holds them against real use."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from acd.config.plan import RunSpec

BASE_MB = 500  # Python with NumPy and SciPy, and Numba's compiler or Matplotlib
SNAKEMAKE_MB = 2 * 150  # under Slurm, two of its processes share the allocation
BASE_SECONDS = 20
TRACE_MB = 0.015  # one repetition in traces.csv
SECONDS_PER_PASS_AND_MB = 0.003  # about 35 ns a nonzero: heavy columns, on a slow node


class Needs(NamedTuple):
    mb_per_mb: float = 0  # per MB of input
    seconds_per_mb: float = 0
    seconds: float = 0


NEEDS = {
    "download": Needs(seconds=3600),
    "read": Needs(30, 3),  # the input may be compressed
    "synthesise": Needs(10, 1),  # the "input" is the dense matrix
    "compile": Needs(seconds=90),
    "problem": Needs(10, 1),
    "solve": Needs(5, 0.3),
    "gather": Needs(20, 1),
    "theory": Needs(seconds=300),
    "analyse": Needs(5, 2),
    "draw": Needs(5, 2, 60),
}


def tables_mb(runs: Iterable[RunSpec]) -> float:
    """About the size of the tables that will hold these runs."""
    return TRACE_MB * sum(run.repetitions for run in runs)


def memory_mb(kind: str, input_mb: float, attempt: int) -> int:
    return math.ceil(BASE_MB + SNAKEMAKE_MB + NEEDS[kind].mb_per_mb * input_mb) * 2 ** (attempt - 1)


def minutes(kind: str, input_mb: float, attempt: int, passes: float = 0, seconds: float = 0) -> int:
    """`passes` is the budget of a run in epochs over all repetitions, and `seconds` is its time limit, if any."""
    per_mb = NEEDS[kind].seconds_per_mb + SECONDS_PER_PASS_AND_MB * passes
    return math.ceil((BASE_SECONDS + NEEDS[kind].seconds + seconds + per_mb * input_mb) / 60) * 2 ** (attempt - 1)
