"""Judge the paper's claims."""

from pathlib import Path
from typing import Any

from acd.analysis.claims import cases, experimental, theoretical
from acd.analysis.claims.markdown import markdown, tally
from acd.analysis.claims.verdict import COLUMNS, Evidence
from acd.analysis.names import skipped_note
from acd.analysis.runs import Run, load_runs
from acd.analysis.tables import read_table
from acd.files import write_csv, write_text


def main(
    *,
    summaries: list[Path],
    traces: list[Path],
    problems: list[Path],
    constants: Path,
    potentials: Path,
    verdicts: Path,
    page: Path,
    comparisons: Path,
    paper: list[str],
    skipped: dict[str, list[str]],
    skipped_baselines: list[str],
) -> None:
    """The experiments that are not in `paper` are baselines. `skipped` has the sets left out, by kind of problem."""

    def runs(in_paper: bool) -> list[Run]:
        files = ([path for path in paths if (path.parent.name in paper) == in_paper] for paths in tables)
        return [run for run in load_runs(*files) if run.facts["origin"] == "paper"]

    tables = summaries, traces, problems
    evidence = Evidence(runs(True), read_table(constants), read_table(potentials), runs(False))
    rows = [claim.judge(evidence) for claim in theoretical.CLAIMS]
    compared: list[dict[str, Any]] = []
    for claim in experimental.CLAIMS:
        rows.append(row := claim.judge(evidence))
        missing = [name for problem in claim.problems for name in skipped.get(problem, [])]
        missing = list(dict.fromkeys(missing)) if claim.problems else skipped_baselines
        row["evidence"] = f"{row['evidence']} {skipped_note(missing)}".strip()
        compared += cases.comparison_rows(claim.number, claim.cases_in(evidence))
    rows.sort(key=lambda row: row["claim"])
    write_csv(verdicts, COLUMNS, rows)
    write_csv(comparisons, cases.COLUMNS.split(), compared)
    write_text(page, markdown(rows))
    print(tally(rows))
