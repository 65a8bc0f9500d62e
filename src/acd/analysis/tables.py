"""Reading the result tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from acd.checks import Vector

TEXT = ["dataset", "experiment", "skipped_datasets", "method", "parameters", "algorithm", "description"]
TEXT += ["regularisation", "content", "part", "reason", "options", "sweep_edge"]
ADDED = {"stopped_by": "budget", "max_passes": np.nan, "estimated_work": False, "sweep_edge": ""}
PROBLEM_KEY = ["dataset", "regularisation"]  # within an experiment
RUN_KEY = [*PROBLEM_KEY, "parameters", "method", "tau", "threads_asked", "options"]
# From 3.1, pandas reads floats exactly by itself, and is dropping the argument.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_table(path: Path) -> pd.DataFrame:
    """Names stay text, even if a data set is called NA or 007. A metric with the name of a column trades with it."""
    text = dict.fromkeys(TEXT, str)
    table = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""], **EXACT_FLOATS)
    if "iterations" in table and "repetition" in table:  # a summary, which may be older than these columns
        traded = {column: f"{column}_" for column in ADDED if f"{column}_" in table}
        table = table.rename(columns=traded | {ours: column for column, ours in traded.items()})
        table = table.assign(**{column: old for column, old in ADDED.items() if column not in table})
    return table.fillna({column: "" for column in TEXT if column in table})


def by_run(table: pd.DataFrame) -> dict[tuple, pd.DataFrame]:
    """The rows of each run of an experiment. In the key, a solver with no τ has 0."""
    return dict(iter(table.groupby([table[column].fillna(0) for column in RUN_KEY], sort=False)))


def by_repetition(trace: pd.DataFrame, columns: list[str]) -> list[dict[str, Vector]]:
    """Those columns of a run's trace as arrays, which are far quicker than many small tables."""
    starts = np.flatnonzero(np.diff(trace.repetition.to_numpy())) + 1
    pieces = [np.split(trace[column].to_numpy(float), starts) for column in columns]
    return [dict(zip(columns, each, strict=True)) for each in zip(*pieces, strict=True)]
