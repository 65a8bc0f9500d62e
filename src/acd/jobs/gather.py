"""Collect an experiment's runs into its tables. Columns may be added here, but never renamed."""

from pathlib import Path

from acd.files import read_json, write_csv
from acd.jobs import Spec

SUMMARY = """dataset method tau repetition status iterations epochs nonzeros seconds gap c sigma lambda f_star
    parameters problem rescaled rows features n tolerance seed stepsize_products skipped_datasets"""
TRACES = "dataset method tau repetition iteration epochs nonzeros seconds gap parameters"
PROBLEMS = """dataset problem rescaled rows features n lambda f_star f_star_error strong_convexity L max_diagonal
    trace root_sum"""
STEPSIZES = "dataset method tau parameters c sigma stepsize_products seconds"
OMITTED = "dataset method tau reason"


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    omitted = [{"dataset": name, "method": "", "tau": "", "reason": "in skip_datasets"} for name in spec["skipped"]]
    runs, summary, traces = [], [], []
    for record in map(read_json, inputs):
        if record["clipped"] and spec["skip_clipped"]:
            omitted.append(record | {"reason": "S2 would clip a probability"})
            continue
        runs.append(record)
        for repetition in record["repetitions"]:
            shared = record | repetition | {"skipped_datasets": " ".join(spec["skipped"])}
            points = [shared | point for point in repetition["trace"]]
            summary.append(points[-1] | {"iterations": points[-1]["iteration"]})
            traces += points
    problems = {record["dataset"]: record for record in runs}.values()
    tables = {SUMMARY: summary, TRACES: traces, PROBLEMS: problems, STEPSIZES: runs, OMITTED: omitted}
    for path, (columns, rows) in zip(outputs, tables.items(), strict=True):
        write_csv(path, columns.split(), rows)
    print(f"{len(runs)} runs, {len(traces)} points, {len(omitted)} omissions")
