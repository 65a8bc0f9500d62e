"""Compare a target's runs with the published ones. No figure or verdict depends on those."""

from pathlib import Path

from acd.analysis.agreement import AGREEMENT, RUNS, Row, agreement_rows, identity, run_rows
from acd.analysis.tables import read_table
from acd.files import write_csv
from acd.orchestration.reruns.made_from import datasets_in


def main(
    *,
    summaries: list[Path],
    traces: list[Path],
    sources: list[Path],
    published: list[Path],
    runs: Path,
    agreement: Path,
    seed: int,
) -> None:
    """Write runs.csv, which has a row for each distinct run, and agreement.csv, which sets each against its twin.

    `published` are the tables in reference/.
    """
    contents = {record["dataset"]: record["content"] for record in datasets_in(sources)}
    rows: dict[tuple, Row] = {}
    for summary, trace in zip(summaries, traces, strict=True):
        for row in run_rows(read_table(summary), read_table(trace), contents):
            row |= {"experiment": summary.parent.name, "seed": seed}
            rows.setdefault((identity(row), row["options"], str(row["max_seconds"])), row)  # Experiments share runs.
    theirs = [row for path in published for row in read_table(path).to_dict("records")]
    write_csv(runs, RUNS, rows.values())
    write_csv(agreement, AGREEMENT, agreement_rows(rows.values(), theirs))
    print(f"{len(rows)} runs, against {len(theirs)} published ones")
