"""Collect an experiment's runs into its tables. Columns may be added here, but never renamed."""

from pathlib import Path

from acd.files import read_json, write_csv

SUMMARY = """dataset method tau repetition status iterations epochs nonzeros seconds gap c sigma lambda f_star
    parameters problem rescaled rows features n tolerance seed stepsize_products skipped_datasets origin algorithm
    description takes_tau"""
TRACES = "dataset method tau repetition iteration epochs nonzeros seconds gap parameters"
PROBLEMS = """dataset problem rescaled rows features n lambda f_star f_star_error strong_convexity L max_diagonal
    trace root_sum"""
STEPSIZES = "dataset method tau parameters c sigma stepsize_products seconds"
OMITTED = "dataset method tau reason"


def main(
    *,
    records: list[Path],
    summary: Path,
    traces: Path,
    problems: Path,
    stepsizes: Path,
    omitted: Path,
    skipped: list[str],
    skip_clipped: bool,
) -> None:
    omissions = [{"dataset": name, "method": "", "tau": "", "reason": "in skip_datasets"} for name in skipped]
    runs, ends, points = [], [], []
    for record in map(read_json, records):
        if record["clipped"] and skip_clipped:
            omissions.append(record | {"reason": "S2 would clip a probability"})
            continue
        runs.append(record)
        for repetition in record["repetitions"]:
            shared = record | repetition | {"skipped_datasets": " ".join(skipped)}
            points += [shared | point for point in repetition["trace"]]
            ends.append(points[-1] | {"iterations": points[-1]["iteration"]})
    write_csv(summary, SUMMARY.split(), ends)
    write_csv(traces, TRACES.split(), points)
    write_csv(problems, PROBLEMS.split(), {record["dataset"]: record for record in runs}.values())
    write_csv(stepsizes, STEPSIZES.split(), runs)
    write_csv(omitted, OMITTED.split(), omissions)
    print(f"{len(runs)} runs, {len(points)} points, {len(omissions)} omissions")
