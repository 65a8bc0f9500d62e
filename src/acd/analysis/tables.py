"""Reading the result tables."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from acd.analysis.sweeps import PROBLEM_KEY
from acd.checks import Vector
from acd.files import damaged

# These columns hold text, and stay text even if a data set is called NA or 007.
TEXT = ["dataset", "experiment", "skipped_datasets", "method", "parameters", "algorithm", "description"]
TEXT += ["regularisation", "content", "part", "reason", "options", "sweep_edge", "departures"]
# Within an experiment, these columns name a run.
RUN_KEY = [*PROBLEM_KEY, "parameters", "method", "tau", "threads_asked", "options"]
# From 3.1, pandas reads floats exactly by itself, and is dropping the argument.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_table(path: Path) -> pd.DataFrame:
    """Read any of the workflow's tables. An empty text is "" and not NaN."""
    content = path.read_bytes()
    if not content.endswith(b"\n"):  # pandas would fill up a row that was cut off.
        raise damaged(path)
    text_columns = dict.fromkeys(TEXT, str)
    table = pd.read_csv(
        io.BytesIO(content), encoding="utf-8", dtype=text_columns, keep_default_na=False, na_values=[""], **EXACT_FLOATS
    )
    return table.fillna({column: "" for column in text_columns if column in table})


def by_run(table: pd.DataFrame) -> dict[tuple, pd.DataFrame]:
    """Split an experiment's table into the rows of each run. In the key, a solver with no τ has 0."""
    keys = [table[column].fillna(0) for column in RUN_KEY]
    return dict(iter(table.groupby(keys, sort=False)))


def by_repetition(trace: pd.DataFrame, columns: list[str]) -> list[dict[str, Vector]]:
    """Split those columns of a run's trace into its repetitions, as arrays, which are far quicker than small tables."""
    starts = np.flatnonzero(np.diff(trace.repetition.to_numpy())) + 1
    pieces = {column: np.split(trace[column].to_numpy(float), starts) for column in columns}
    return [{column: pieces[column][k] for column in columns} for k in range(starts.size + 1)]


def run_columns(repetitions: pd.DataFrame) -> dict[str, Any]:
    """Return a run's first row of summary.csv. Its τ is spelled as there, though pandas has read a float."""
    row = repetitions.iloc[:1].to_dict("records")[0]
    return row | {"tau": int(row["tau"]) if float(row["tau"]).is_integer() else row["tau"]}
