"""Collect an experiment's runs into its tables. Columns may be added here, but never renamed."""

from pathlib import Path

from acd.analysis.markup import as_latex, as_markdown
from acd.analysis.medians import median_table
from acd.files import read_json, write_csv, write_text
from acd.orchestration import checkpoints

SUMMARY = """dataset method tau repetition status iterations epochs nonzeros seconds gap c sigma lambda f_star
    parameters problem rescaled rows features n tolerance seed stepsize_products skipped_datasets origin algorithm
    description takes_tau regularisation batch_size timed threads threads_asked sigma_w max_epochs f_zero"""
TRACES = """dataset method tau repetition iteration epochs nonzeros seconds gap parameters lambda regularisation
    threads threads_asked"""
PROBLEMS = """dataset problem rescaled rows features n lambda f_star f_star_error strong_convexity L max_diagonal
    trace root_sum regularisation f_zero"""
STEPSIZES = (
    "dataset method tau parameters c sigma stepsize_products seconds lambda regularisation sigma_w threads_asked"
)
OMITTED = "dataset method tau reason lambda regularisation"


def main(
    *,
    records: list[Path],
    summary: Path,
    traces: Path,
    problems: Path,
    stepsizes: Path,
    omitted: Path,
    markdown: Path,
    latex: Path,
    taus: list[float],
    skipped: list[str],
    skip_clipped: bool,
) -> None:
    omissions = [dict.fromkeys(OMITTED.split()) | {"dataset": name, "reason": "in skip_datasets"} for name in skipped]
    runs, ends, points = [], [], []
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
            points += [named | point for point in repetition["trace"]]
            ends.append(shared | points[-1] | {"iterations": points[-1]["iteration"]})
    write_csv(summary, SUMMARY.split(), ends)
    write_csv(traces, TRACES.split(), points)
    write_csv(problems, PROBLEMS.split(), {(run["dataset"], run["regularisation"]): run for run in runs}.values())
    write_csv(stepsizes, STEPSIZES.split(), [run for run in runs if run["algorithm"]])
    write_csv(omitted, OMITTED.split(), omissions)
    units = ["iterations", "seconds"] if any(run["timed"] for run in runs) else ["iterations"]
    tables = [median_table(ends, taus, unit, skipped) for unit in units]
    write_text(markdown, "\n".join(map(as_markdown, tables)))
    write_text(latex, "\\par\\bigskip\n".join(map(as_latex, tables)))
    checkpoints.discard(records)
    print(f"{len(runs)} runs, {len(points)} points, {len(omissions)} omissions")
