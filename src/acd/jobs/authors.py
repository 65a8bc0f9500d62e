"""Compare our Figure 1 with the points of the authors' own. No run or verdict depends on those."""

from pathlib import Path

from acd.analysis.authors import COLUMNS, Curves, comparable_runs, point_rows
from acd.analysis.tables import read_table
from acd.files import write_csv
from acd.orchestration.reruns.made_from import datasets_in


def main(
    *, summary: Path | None, traces: Path | None, sources: list[Path], points: Path, published: Path, table: Path
) -> None:
    """Write authors.csv. There is no `summary` if the experiment was dropped.

    The `published` runs tell which data a name should hold, so that other data under that name are not compared.
    """
    known = read_table(published).set_index("dataset").content.to_dict()
    contents = {record["dataset"]: record["content"] for record in datasets_in(sources)}
    same_data = [name for name, content in contents.items() if known.get(name, content) == content]
    curves: Curves = {}
    if summary and traces:
        runs = read_table(summary)
        curves = comparable_runs(runs[runs.dataset.isin(same_data)], read_table(traces))
    write_csv(table, COLUMNS, point_rows(read_table(points), curves))
    print(f"{len(curves)} runs have the authors' settings")
