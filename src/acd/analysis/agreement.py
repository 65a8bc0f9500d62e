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
# Two runs are the same if they agree in these columns and in `max_passes`.
IDENTITY = """problem dataset rescaled n regularisation parameters method tau repetitions tolerance max_epochs
    threads_asked seed content""".split()  # noqa: SIM905
# These are relative. Another processor's rounding barely moves the probe, but it can shift the check at which a run
# stops, and checks are up to 4% apart.
TOLERANCES = {"lambda": 1e-9, "f_star": 1e-9, "c": 1e-6, "sigma": 1e-6, "sigma_w": 1e-6, "probe": 1e-4}
TOLERANCES |= {"iterations": 0.05}
# These are the columns of runs.csv and of agreement.csv. New ones go at the end.
RUNS = ["experiment", *IDENTITY, "status", *TOLERANCES, "epochs", "nonzeros", "gap", "stepsize_products", "noise"]
RUNS += ["fifth_look", "passes", "options", "max_passes"]
AGREEMENT = ["experiment", *IDENTITY, "agreement", "difference", "options", "max_passes"]
COUNTS = ["iterations", "epochs", "passes", "nonzeros"]
PROBED_DOWN_TO = 1e-3  # Down to this gap, and up to its inverse, rounding has not yet moved a run.


def run_rows(summary: pd.DataFrame, traces: pd.DataFrame, contents: Mapping[str, str]) -> Iterator[Row]:
    """Yield a row of runs.csv for each run of one experiment.

    `contents` has a digest of each data set, except for the synthetic ones, which the seed decides.
    """
    trace_of = by_run(traces)
    for key, repetitions in by_run(summary).items():
        row = repetitions.iloc[0].to_dict()
        row["repetitions"] = len(repetitions)
        row["content"] = contents.get(row["dataset"], "")
        row["status"] = _statuses(repetitions.status)
        for column in *COUNTS, "gap":
            row[column] = repetitions[column].median()
        row["noise"] = np.log(repetitions.iterations.clip(1)).std() if row["status"] == "converged" else math.nan
        curves = by_repetition(trace_of[key], ["iteration", "gap"])
        row["probe"] = statistics.fmean(_probe(curve["gap"]) for curve in curves)
        # The fifth point is the first that follows a full stride. A shorter trace gives its last.
        row["fifth_look"] = int(curves[0]["iteration"][:5][-1])
        yield row


def _statuses(statuses: Iterable[str]) -> str:
    """Return the status that all repetitions share, or else a count of each, such as "1 budget, 2 converged"."""
    counts = Counter(statuses)
    if len(counts) == 1:
        return next(iter(counts))
    return ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))


def _probe(gaps: Vector) -> float:
    """Return the last gap before rounding could matter. It shows the smallest change to a step size or a batch."""
    inside = (gaps >= PROBED_DOWN_TO) & (gaps <= 1 / PROBED_DOWN_TO)
    if inside.all():
        return float(gaps[-1])
    first_outside = int(inside.argmin())
    return float(gaps[max(first_outside - 1, 0)])


def identity(row: Row) -> tuple[object, ...]:
    """Return a key that is equal for the same run. An empty cell becomes None, since NaN is not equal to itself."""
    return tuple(None if pd.isna(row.get(column)) else row[column] for column in [*IDENTITY, "max_passes"])


def agreement_rows(runs: Iterable[Row], published: Iterable[Row]) -> Iterator[Row]:
    """Yield each run with its verdict against its twin among the published ones."""
    twins = {identity(row): row for row in published}
    for row in runs:
        twin = twins.get(identity(row))
        # A user's method may have the name of one of ours, and no published run has a time limit.
        if twin is None or row.get("origin") == "user" or not pd.isna(row.get("max_seconds")):
            yield row | {"agreement": "not published", "difference": ""}
        else:
            difference = "; ".join(differences(row, twin))
            yield row | {"agreement": "disagrees" if difference else "agrees", "difference": difference}


def differences(row: Row, twin: Row) -> Iterator[str]:
    """Yield a phrase for each way in which a run differs from its published twin by more than rounding explains."""
    if row["status"] != twin["status"]:
        yield f"status is {row['status']}, not {twin['status']}"
    for column, tolerance in TOLERANCES.items():
        # A stride that is a whole number is rounded up on some processors. Their probes are of other iterations.
        if column == "probe" and row["fifth_look"] != twin["fifth_look"]:
            continue
        if not np.isclose(row[column], twin[column], rtol=tolerance, atol=0, equal_nan=True):
            yield f"{column} is {row[column]:.10g}, not {twin[column]:.10g}"
