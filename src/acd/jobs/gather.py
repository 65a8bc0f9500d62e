"""Collect an experiment's runs into its tables."""

from pathlib import Path

from acd.analysis.medians import judge_sweeps
from acd.config.table_columns import OMITTED, PROBLEMS, STEPSIZES, SUMMARY, TRACES
from acd.files import read_json, write_csv
from acd.orchestration import checkpoints


def main(
    *,
    records: list[Path],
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
    """`x_axis` is the figure's, if options are to be compared by it."""
    omissions = [dict.fromkeys(OMITTED.split()) | {"dataset": name, "reason": "in skip_datasets"} for name in skipped]
    runs, ends, lasts, points = [], [], [], []
    for record in map(read_json, records):
        if record["clipped"] and skip_clipped:
            record["reason"] = "S2 would clip a probability"
        if record["reason"]:
            omissions.append(record)
            continue
        runs.append(record)
        for repetition in record["repetitions"]:
            shared = record | repetition | {"skipped_datasets": " ".join(skipped)}
            named = {key: shared.get(key) for key in TRACES.split()}
            points += [named | dict.fromkeys(metrics) | point for point in repetition["trace"]]
            ends.append(shared | {key: points[-1][key] for key in named} | {"iterations": points[-1]["iteration"]})
            lasts.append({metric: points[-1][metric] for metric in metrics})
    judge_sweeps(ends, x_axis or "iterations")
    ours = {column: f"{column}_" if column in metrics else column for column in SUMMARY.split()}
    ends = [{ours[key]: end[key] for key in ours} | last for end, last in zip(ends, lasts, strict=True)]
    write_csv(summary, [*ours.values(), *metrics], ends)
    write_csv(traces, TRACES.split() + metrics, points)
    write_csv(problems, PROBLEMS.split(), {(run["dataset"], run["regularisation"]): run for run in runs}.values())
    write_csv(stepsizes, STEPSIZES.split(), [run for run in runs if run["algorithm"]])
    write_csv(omitted, OMITTED.split(), omissions)
    checkpoints.discard(records)
    print(f"{len(runs)} runs, {len(points)} points, {len(omissions)} omissions")
