"""One row for each run, and whether it agrees with the published row of the same settings, seed and data."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from acd.analysis.tables import by_repetition, by_run
from acd.checks import Vector

Row = dict[str, Any]
IDENTITY = """problem dataset rescaled n regularisation parameters method tau repetitions tolerance max_epochs
    threads_asked seed content""".split()  # noqa: SIM905
# Relative. Another processor's rounding barely moves the probe, but it can shift the look at which a run stops.
TOLERANCES = {"lambda": 1e-9, "f_star": 1e-9, "c": 1e-6, "sigma": 1e-6, "sigma_w": 1e-6, "probe": 1e-4}
TOLERANCES |= {"iterations": 0.05}
RUNS = ["experiment", *IDENTITY, "status", *TOLERANCES, "epochs", "nonzeros", "gap", "stepsize_products", "noise"]
RUNS += ["fifth_look", "passes", "options", "max_passes"]
AGREEMENT = ["experiment", *IDENTITY, "agreement", "difference", "options", "max_passes"]
PROBED_DOWN_TO = 1e-3


def run_rows(summary: pd.DataFrame, traces: pd.DataFrame, contents: Mapping[str, str]) -> Iterator[Row]:
    """Of one experiment. `contents` has a digest of each data set but the synthetic ones, which the seed decides."""
    points = by_run(traces)
    for key, rows in by_run(summary).items():
        row = rows.iloc[0].to_dict() | {"repetitions": len(rows), "content": contents.get(key[0], "")}
        row |= {column: rows[column].median() for column in ("iterations", "epochs", "passes", "nonzeros", "gap")}
        counts = sorted(Counter(rows.status).items())
        row["status"] = ", ".join(f"{count} {status}" for status, count in counts) if counts[1:] else counts[0][0]
        repetitions = by_repetition(points[key], ["iteration", "gap"])
        row["probe"] = statistics.fmean(_probe(each["gap"]) for each in repetitions)
        row["fifth_look"] = int(repetitions[0]["iteration"][:5][-1])  # the first that follows a full stride
        row["noise"] = np.log(rows.iterations.clip(1)).std() if row["status"] == "converged" else math.nan
        yield row


def _probe(gaps: Vector) -> float:
    """The last gap before rounding could matter. It tells the smallest change to a step or a batch."""
    outside = ~((gaps >= PROBED_DOWN_TO) & (gaps <= 1 / PROBED_DOWN_TO))
    return float(gaps[max(int(outside.argmax()) - 1, 0) if outside.any() else -1])


def identity(row: Row) -> tuple[Any, ...]:
    return tuple(None if pd.isna(row.get(column)) else row[column] for column in [*IDENTITY, "max_passes"])


def agreement_rows(runs: Iterable[Row], published: Iterable[Row]) -> Iterator[Row]:
    twins = {identity(row): row for row in published}
    for row in runs:
        twin = twins.get(identity(row))
        if twin is None or row.get("origin") == "user":  # whose method may have the name of one of ours
            yield row | {"agreement": "not published", "difference": ""}
        else:
            difference = "; ".join(_differences(row, twin))
            yield row | {"agreement": "disagrees" if difference else "agrees", "difference": difference}


def _differences(row: Row, twin: Row) -> Iterator[str]:
    if row["status"] != twin["status"]:
        yield f"status is {row['status']}, not {twin['status']}"
    for column, tolerance in TOLERANCES.items():
        # A stride that is a whole number is rounded up on some processors. Their probes are of other iterations.
        if column == "probe" and row["fifth_look"] != twin["fifth_look"]:
            continue
        if not np.isclose(row[column], twin[column], rtol=tolerance, atol=0, equal_nan=True):
            yield f"{column} is {row[column]:.10g}, not {twin[column]:.10g}"
