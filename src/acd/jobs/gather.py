"""Collect an experiment's runs into its tables."""

import json
from pathlib import Path
from typing import Any

from acd.analysis.sweeps import judge_sweeps, problem_key
from acd.config.table_columns import OMITTED, PROBLEMS, STEPSIZES, SUMMARY, TRACES, our_heading
from acd.files import read_json, write_csv, write_text
from acd.orchestration.sources import merged

Row = dict[str, Any]


def main(
    *,
    records: list[Path],
    receipts: list[Path],
    sources: Path,
    summary: Path,
    traces: Path,
    problems: Path,
    stepsizes: Path,
    omitted: Path,
    x_axis: str | None,
    metrics: list[str],
    skipped: list[str],
    skip_clipped: bool,
) -> None:
    """Write the five tables, and what the runs were made from.

    `x_axis` is the figure's, if options are to be compared by it.
    """
    made_from = merged(receipts)
    omissions = [dict.fromkeys(OMITTED.split()) | {"dataset": name, "reason": "in skip_datasets"} for name in skipped]
    runs = []
    for record in map(read_json, records):
        if record["clipped"] and skip_clipped:
            record["reason"] = "S2 would clip a probability"
        if record["reason"]:
            omissions.append(record)
        else:
            runs.append(record)

    points: list[Row] = []
    ends: list[Row] = []
    for run in runs:
        for repetition in run["repetitions"]:
            facts = run | repetition | {"skipped_datasets": " ".join(skipped)}
            trace = _trace_rows(facts, metrics)
            points += trace
            ends.append(_summary_row(facts, trace[-1], metrics))
    judge_sweeps(ends, x_axis or "iterations")

    _write_summary(summary, ends, metrics)
    write_csv(traces, TRACES.split() + metrics, points)
    one_run_per_problem = {problem_key(run): run for run in runs}
    write_csv(problems, PROBLEMS.split(), one_run_per_problem.values())
    write_csv(stepsizes, STEPSIZES.split(), [run for run in runs if run["algorithm"]])
    write_csv(omitted, OMITTED.split(), omissions)
    write_text(sources, json.dumps(made_from, indent=1, ensure_ascii=False) + "\n")
    print(f"{len(runs)} runs, {len(points)} points, {len(omissions)} omissions")


def _trace_rows(facts: Row, metrics: list[str]) -> list[Row]:
    """Return a repetition's rows of traces.csv. A metric that this data set does not have stays empty."""
    shared = {column: facts.get(column) for column in TRACES.split()} | dict.fromkeys(metrics)
    return [shared | point for point in facts["trace"]]


def _summary_row(facts: Row, last_point: Row, metrics: list[str]) -> Row:
    """Return a repetition's row of summary.csv. Its metrics are kept apart, since one may have a column's name."""
    row = facts | {column: last_point[column] for column in TRACES.split()}
    row["iterations"] = last_point["iteration"]
    row["last_metrics"] = {metric: last_point[metric] for metric in metrics}
    return row


def _write_summary(path: Path, ends: list[Row], metrics: list[str]) -> None:
    heading_of = {column: our_heading(column, metrics) for column in SUMMARY.split()}
    rows = [{heading: end[column] for column, heading in heading_of.items()} | end["last_metrics"] for end in ends]
    write_csv(path, [*heading_of.values(), *metrics], rows)
