"""The one migration of stored tables: an experiment's tables from any release get the columns of today's."""

import math

import pandas as pd

from acd.config.method_facts import BUILT_IN
from acd.config.table_columns import OMITTED, SUMMARY, TRACES

# A column that a table lacks has this value, and otherwise is empty.
CONSTANTS = {"regularisation": "", "options": "", "sweep_edge": "", "threads": 1, "threads_asked": 1, "best": True}
CONSTANTS |= {"timed": False, "estimated_work": False, "own_epochs": False, "stopped_by": "budget"}
CONSTANTS |= {"l1": 0, "l1_share": 0}


def migrated(
    summary: pd.DataFrame, traces: pd.DataFrame, omitted: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the three tables with every column that they lack, and with all that they had."""
    # A metric could once have the name of one of our columns, which then took an underscore. Now the metric takes it.
    for metric in set(traces).difference(TRACES.split()).intersection(SUMMARY.split()):
        summary = summary.rename(columns={metric: f"{metric}_", f"{metric}_": metric})
        traces = traces.rename(columns={metric: f"{metric}_"})

    if "origin" not in summary:  # There were only built-in methods then.
        facts = pd.DataFrame(BUILT_IN.values()).drop(columns="function")
        summary = summary.merge(facts, how="left", on="method").assign(batch_size=summary.tau.to_numpy())
    of_dataset = summary.drop_duplicates("dataset").set_index("dataset")  # Each data set then had one problem.

    def completed(table: pd.DataFrame, columns: str) -> pd.DataFrame:
        missing = [column for column in columns.split() if column not in table]
        added = {column: CONSTANTS.get(column, math.nan) for column in missing}
        added |= {column: table.dataset.map(of_dataset[column]) for column in ("n", "lambda") if column in missing}
        return table.assign(**added)

    return completed(summary, SUMMARY), completed(traces, TRACES), completed(omitted, OMITTED)
