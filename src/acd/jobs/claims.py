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
    is_trial: bool,
) -> None:
    """Write the verdicts and the comparisons behind them.

    The experiments that are not in `paper` are the baselines. `skipped` has the sets that were left out of the paper's,
    for each kind of problem. `is_trial` tells that the runs are the small ones of `quick`.
    """

    def runs_of(in_paper: bool) -> list[Run]:
        def chosen(paths: list[Path]) -> list[Path]:
            return [path for path in paths if (path.parent.name in paper) == in_paper]

        runs = load_runs(chosen(summaries), chosen(traces), chosen(problems))
        return [run for run in runs if run.facts["origin"] == "paper"]

    evidence = Evidence(runs_of(in_paper=True), read_table(constants), read_table(potentials), runs_of(in_paper=False))
    rows = [claim.judge(evidence) for claim in theoretical.CLAIMS]
    compared: list[dict[str, Any]] = []
    for claim in experimental.CLAIMS:
        if claim.problems:
            missing = list(dict.fromkeys(name for problem in claim.problems for name in skipped.get(problem, [])))
        else:
            missing = skipped_baselines
        row = claim.judge(evidence)
        row["evidence"] = f"{row['evidence']} {skipped_note(missing)}".strip()
        rows.append(row)
        compared += cases.comparison_rows(claim.number, claim.cases_in(evidence))
    rows.sort(key=lambda row: row["claim"])
    write_csv(verdicts, COLUMNS, rows)
    write_csv(comparisons, cases.COLUMNS.split(), compared)
    write_text(page, markdown(rows, is_trial))
    print(tally(rows))
