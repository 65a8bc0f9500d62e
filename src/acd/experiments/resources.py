"""Memory and time to ask a scheduler for. docs/clusters.md has the measurements behind the constants."""

import math

from acd.experiments.plan import RunSpec

BYTES_PER_NONZERO = 12
BASE_MB = 500  # Python with NumPy, SciPy and Numba's compiler or Matplotlib


def memory_mb(input_mb: float, per_input_mb: float, attempt: int) -> int:
    return math.ceil(BASE_MB + per_input_mb * input_mb) * 2 ** (attempt - 1)


def minutes(seconds: float, attempt: int) -> int:
    return math.ceil((20 + seconds) / 60) * 2 ** (attempt - 1)


def run_minutes(run: RunSpec, problem_mb: float, attempt: int) -> int:
    """For a run that spends its whole budget, on heavy columns, on a slow node."""
    nonzeros = problem_mb * 2**20 / BYTES_PER_NONZERO
    return minutes(30e-9 * nonzeros * (run.max_epochs * run.repetitions + 100), attempt)


def dense_mb(n: int) -> float:
    return 8 * n * n / 2**20
