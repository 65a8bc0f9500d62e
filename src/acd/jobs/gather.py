"""Collect an experiment's runs into its tables."""

import json
from pathlib import Path
from typing import Any

import yaml

from acd.analysis.sweeps import judge_sweeps, problem_key
from acd.config.table_columns import OMITTED, PROBLEMS, STEPSIZES, SUMMARY, TRACES
from acd.files import read_json, write_csv, write_text
from acd.orchestration.reruns.made_from import merged

Row = dict[str, Any]


def main(
    *,
    records: list[Path],
    receipts: list[Path],
    sources: Path,
    configuration: Path,
    summary: Path,
    traces: Path,
    problems: Path,
    stepsizes: Path,
    omitted: Path,
    keys: dict[str, Any],
    metrics: list[str],
    skipped: list[str],
    skip_clipped: bool,
) -> None:
    """Write the five tables, and what the runs were made from. `keys` are the experiment as it was run.

    They are saved by this job, so that they describe its tables whichever file was asked for.
    """
    name = summary.parent.name
    made_from = merged(receipts, keys["untracked"])
    omissions = [dict.fromkeys(OMITTED.split()) | {"dataset": each, "reason": "in skip_datasets"} for each in skipped]
    runs = []
    for record in map(read_json, records):
        record = {"l1": 0, "l1_share": 0} | record  # `acd check` also gathers the runs of earlier releases.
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
            ends.append(facts | trace[-1] | {"iterations": trace[-1]["iteration"]})
    judge_sweeps(ends, keys["experiments"][name]["x_axis"])

    write_csv(summary, SUMMARY.split() + metrics, ends)
    write_csv(traces, TRACES.split() + metrics, points)
    one_run_per_problem = {problem_key(run): run for run in runs}
    write_csv(problems, PROBLEMS.split(), one_run_per_problem.values())
    write_csv(stepsizes, STEPSIZES.split(), [run for run in runs if run["algorithm"]])
    write_csv(omitted, OMITTED.split(), omissions)
    write_text(sources, json.dumps(made_from, indent=1, ensure_ascii=False) + "\n")
    heading = f"# The experiment {name} as it was run. To make its tables again, give this file as --configfile.\n"
    body = yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
    write_text(configuration, heading + body)
    print(f"{len(runs)} runs, {len(points)} points, {len(omissions)} omissions")


def _trace_rows(facts: Row, metrics: list[str]) -> list[Row]:
    """Return a repetition's rows of traces.csv. A metric that this data set does not have stays empty."""
    shared = {column: facts.get(column) for column in TRACES.split()} | dict.fromkeys(metrics)
    return [shared | point for point in facts["trace"]]
