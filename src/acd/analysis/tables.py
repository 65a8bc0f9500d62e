"""Reading the result tables."""

from pathlib import Path

import pandas as pd

TEXT = [
    "dataset",
    "experiment",
    "skipped_datasets",
    "method",
    "parameters",
    "algorithm",
    "description",
    "regularisation",
]
PROBLEM_KEY = ["dataset", "regularisation"]  # within an experiment
RUN_KEY = [*PROBLEM_KEY, "parameters", "method", "tau", "threads_asked"]


def read_table(path: Path) -> pd.DataFrame:
    """Names stay text, even if a data set is called NA or 007."""
    text = dict.fromkeys(TEXT, str)
    table = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""], float_precision="round_trip")
    return table.fillna({column: "" for column in TEXT if column in table})


def by_run(table: pd.DataFrame) -> dict[tuple, pd.DataFrame]:
    """The rows of each run of an experiment. In the key, a solver with no τ has 0."""
    return dict(iter(table.groupby([table[column].fillna(0) for column in RUN_KEY], sort=False)))
