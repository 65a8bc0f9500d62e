"""Reading the result tables."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from acd.analysis.sweeps import PROBLEM_KEY
from acd.checks import Vector
from acd.config.table_columns import metric_column
from acd.files import damaged

# These columns hold text, and stay text even if a data set is called NA or 007.
TEXT = ["dataset", "experiment", "skipped_datasets", "method", "parameters", "algorithm", "description"]
TEXT += ["regularisation", "content", "part", "reason", "options", "sweep_edge"]
# An earlier release's summary.csv lacks these columns, and is read as if it had these values in them.
ADDED = {"stopped_by": "budget", "max_passes": np.nan, "estimated_work": False, "sweep_edge": ""}
ADDED |= {"own_epochs": False, "given_C": np.nan}
# Within an experiment, these columns name a run.
RUN_KEY = [*PROBLEM_KEY, "parameters", "method", "tau", "threads_asked", "options"]
# From 3.1, pandas reads floats exactly by itself, and is dropping the argument.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_table(path: Path) -> pd.DataFrame:
    """Read any of the workflow's tables, of this release or an earlier one. An empty text is "" and not NaN."""
    content = path.read_bytes()
    if not content.endswith(b"\n"):  # pandas would fill up a row that was cut off.
        raise damaged(path)
    text_columns = dict.fromkeys(TEXT, str)
    if path.name.endswith("claims.csv"):  # In another table, a metric may have this name.
        text_columns["departures"] = str
    table = pd.read_csv(
        io.BytesIO(content), encoding="utf-8", dtype=text_columns, keep_default_na=False, na_values=[""], **EXACT_FLOATS
    )
    is_summary = "iterations" in table and "repetition" in table
    if is_summary:
        table = _with_added_columns(table)
    elif path.name in ("traces.csv", "omitted.csv") and "n" not in table:  # Each data set then had one size.
        sizes = read_table(path.with_name("summary.csv")).groupby("dataset").n.first()
        table = table.assign(n=table.dataset.map(sizes))
    return table.fillna({column: "" for column in text_columns if column in table})


def _with_added_columns(summary: pd.DataFrame) -> pd.DataFrame:
    """Give each of the added columns its own name, and fill in those that are missing.

    In the file, a user's metric keeps a name that we took later. Here the two columns trade names, so that our code
    need not mind.
    """
    for column, default in ADDED.items():
        other = metric_column(column)
        if other in summary:
            summary = summary.rename(columns={column: other, other: column})
        if column not in summary:
            summary = summary.assign(**{column: default})
    return summary


def by_run(table: pd.DataFrame) -> dict[tuple, pd.DataFrame]:
    """Split an experiment's table into the rows of each run. In the key, a solver with no τ has 0."""
    keys = [table[column].fillna(0) for column in RUN_KEY]
    return dict(iter(table.groupby(keys, sort=False)))


def by_repetition(trace: pd.DataFrame, columns: list[str]) -> list[dict[str, Vector]]:
    """Split those columns of a run's trace into its repetitions, as arrays, which are far quicker than small tables."""
    starts = np.flatnonzero(np.diff(trace.repetition.to_numpy())) + 1
    pieces = {column: np.split(trace[column].to_numpy(float), starts) for column in columns}
    return [{column: pieces[column][k] for column in columns} for k in range(starts.size + 1)]
