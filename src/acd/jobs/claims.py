"""Judge the paper's claims."""

from pathlib import Path

from acd.analysis.claims import experimental, theoretical
from acd.analysis.claims.markdown import markdown, tally
from acd.analysis.claims.verdict import COLUMNS, Evidence
from acd.analysis.names import skipped_note
from acd.analysis.runs import load_runs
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
    skipped: dict[str, list[str]],
) -> None:
    """`skipped` has the data sets that were left out, for each kind of problem."""
    runs = [run for run in load_runs(summaries, traces, problems) if run.facts["origin"] == "paper"]
    evidence = Evidence(runs, read_table(constants), read_table(potentials))
    rows = [claim.judge(evidence) for claim in experimental.CLAIMS]
    for row, claim in zip(rows, experimental.CLAIMS, strict=True):
        missing = [name for problem in claim.problems for name in skipped.get(problem, [])]
        row["evidence"] = f"{row['evidence']} {skipped_note(list(dict.fromkeys(missing)))}".strip()
    rows += [claim.judge(evidence) for claim in theoretical.CLAIMS]
    write_csv(verdicts, COLUMNS, rows)
    write_text(page, markdown(rows))
    print(tally(rows))
