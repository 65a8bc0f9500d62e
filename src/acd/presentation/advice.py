"""The warnings that an experiment's results call for, which go to the console."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from acd.analysis.sweeps import Row
from acd.presentation import settings
from acd.presentation.view import View
from acd.words import joined

# Columns that differ in size by this factor can give the problem a condition number of 10,000, which is beyond the
# usual budget of a first-order method.
HUGELY = 100


def on_sweeps(summary: Sequence[Row], view: View) -> list[str]:
    """Return a warning for each sweep that found no good options, or found them at its edge."""
    warnings = []
    for row, place in zip(summary, settings.places(summary, view), strict=True):
        where = f"On {place},"
        if row["best"] and row["options"] and row["status"] == "diverged":
            warnings.append(f"{where} {row['method']} diverged with all the options that were tried.")
        elif row["sweep_edge"]:
            edge = f"{row['options']} is best, and {row['sweep_edge']} is at its edge"
            warnings.append(f"{where} the sweep of {row['method']} is too narrow: {edge}.")
    return list(dict.fromkeys(warnings))


def on_column_sizes(summary: Sequence[Row], records: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Yield one warning if the columns of any data set differ hugely in size. `records` are from the `read` jobs."""
    with_features = {row["dataset"] for row in summary if row["problem"] != "quadratic"}
    uneven = [
        f"column {record['largest_column']} of {record['dataset']} is {record['column_spread']:,.0f} times"
        for record in records
        if record["dataset"] in with_features and record["column_spread"] >= HUGELY
    ]
    if uneven:
        yield (
            f"The columns differ hugely in size: counting from 1, {joined(uneven)} as large as a typical small one. "
            "Methods with one step size for all columns will crawl. Drop any identifier, and scale the rest."
        )
