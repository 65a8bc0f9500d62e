"""Whether an experiment's stored tables agree with those of the same runs computed again.

The rules are those of `agreement`. They also apply to each repetition, since one wrong count need not move a median.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from acd.analysis.agreement import COUNTS, PROBED_DOWN_TO, TOLERANCES, Row, differences, run_rows
from acd.analysis.migration import migrated
from acd.analysis.tables import by_run, read_table
from acd.config.peer_table import PEERS
from acd.config.table_columns import TRACES

ROUNDING = 1e-12  # A relative gap has no right digit under this.
LAST_POINTS = 3  # A run that stops at another check has a metric within its spread over so many points.


class Comparison(NamedTuple):
    runs: int
    differing: dict[str, list[str]]  # It has the ways in which each such run differs, by the run's name.
    by_the_clock: list[str]  # The clock decides where these runs end.


def compare(stored: Path, fresh: Path) -> Comparison:
    """Compare the tables in two folders of one experiment."""
    old, new = _runs_in(stored), _runs_in(fresh)
    found: dict[str, list[str]] = {}
    by_the_clock = []
    for key in old | new:
        name = _name((old | new)[key].row)
        if key not in old or key not in new:
            found[name] = ["it is not in the stored table" if key in new else "its configuration does not make it"]
        elif _ends_by_the_clock(new[key], old[key]):
            by_the_clock.append(name)
            found[name] = list(_apart_from_the_end(new[key], old[key]))
        else:
            found[name] = list(_of_repetitions(new[key], old[key])) or list(differences(new[key].row, old[key].row))
    return Comparison(len(old | new), {name: ways for name, ways in found.items() if ways}, by_the_clock)


class _Run(NamedTuple):
    row: Row  # This is its row of runs.csv.
    ends: pd.DataFrame  # These are its rows of summary.csv.
    trace: pd.DataFrame


def _runs_in(folder: Path) -> dict[tuple, _Run]:
    summary, traces, _ = migrated(*(read_table(folder / f"{name}.csv") for name in ("summary", "traces", "omitted")))
    rows, trace_of = run_rows(summary, traces, {}), by_run(traces)
    return {key: _Run(row, ends, trace_of[key]) for row, (key, ends) in zip(rows, by_run(summary).items(), strict=True)}


def _name(row: Row) -> str:
    words = [
        f"{row['method']} on {row['dataset']}",
        f"n = {row['n']}" if row["problem"] == "quadratic" else row["regularisation"],
        f"τ = {row['tau']:g}" if row["takes_tau"] else "",
        row["parameters"],
        row["options"],
        f"{row['threads_asked']} threads" if row["threads_asked"] > 1 else "",
    ]
    return ", ".join(filter(None, words))


def _ends_by_the_clock(new: _Run, old: _Run) -> bool:
    """Tell whether a time limit has ended the run, or the clock has chosen among a baseline's forms or fits."""
    row = new.row
    if row["origin"] == "peer":
        peer = PEERS[row["method"]]
        if not peer.counts_passes or (row["timed"] and len(peer.forms[row["problem"]]) > 1):
            return True
    return not math.isnan(row["max_seconds"]) and "max_seconds" in {*new.ends.stopped_by, *old.ends.stopped_by}


def _apart_from_the_end(new: _Run, old: _Run) -> Iterator[str]:
    """Yield what differs of the constants, and the first gap that does at an iteration which both have recorded."""
    of_the_end = ["probe", "iterations", *([] if math.isnan(new.row["max_seconds"]) else ["status"])]
    yield from differences(new.row, old.row | {column: new.row[column] for column in of_the_end})
    if new.row["origin"] == "peer":  # The two may be of different forms.
        return
    both = new.trace.merge(old.trace, on=["repetition", "iteration"], suffixes=("", "_stored"))
    probed = both[both.gap.between(PROBED_DOWN_TO, 1 / PROBED_DOWN_TO)]
    for point in probed[~np.isclose(probed.gap, probed.gap_stored, rtol=TOLERANCES["probe"], atol=0)][:1].itertuples():
        yield f"gap at iteration {point.iteration} is {point.gap:.10g}, not {point.gap_stored:.10g}"


def _of_repetitions(new: _Run, old: _Run) -> Iterator[str]:
    """Yield a phrase for each column in which a repetition differs, for the first such repetition."""
    if len(new.ends) != len(old.ends):
        yield f"it has {len(new.ends)} repetitions, not {len(old.ends)}"
        return
    for ours, theirs in zip(new.ends.to_dict("records"), old.ends.to_dict("records"), strict=True):
        columns = list(_differing_columns(ours, theirs, new.trace[new.trace.repetition == ours["repetition"]]))
        if columns:
            phrases = [f"{column} is {_shown(ours[column])}, not {_shown(theirs.get(column))}" for column in columns]
            yield f"in repetition {ours['repetition']}, {'; '.join(phrases)}"
            return


def _differing_columns(ours: Row, theirs: Row, trace: pd.DataFrame) -> Iterator[str]:
    def differ(column: str, share: float, amount: float = 0) -> bool:
        stored = pd.to_numeric(theirs.get(column, math.nan), errors="coerce")
        return not np.isclose(stored, ours[column], rtol=share, atol=amount, equal_nan=True)

    if ours["status"] != theirs["status"]:
        yield "status"
    yield from (column for column in COUNTS if differ(column, TOLERANCES["iterations"]))
    if ours["status"] == "diverged":  # Rounding has grown as fast as the gap.
        return
    has_same_end = ours["iterations"] == theirs["iterations"]
    if ours["status"] == "converged" and not has_same_end:
        if differ("gap", 0, ours["tolerance"]):
            yield "gap"
    elif differ("gap", TOLERANCES["iterations"], ROUNDING):
        yield "gap"
    for metric in trace.columns.difference(TRACES.split()):
        values = trace[metric][np.isfinite(trace[metric])]
        drift = 0 if has_same_end or values.empty else np.ptp(values[-LAST_POINTS:])
        if differ(metric, TOLERANCES["probe"], drift + math.sqrt(ROUNDING) * max(values.abs(), default=0)):
            yield metric


def _shown(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
