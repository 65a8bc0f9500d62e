"""Judge the paper's claims."""

from pathlib import Path

from acd.analysis.claims import experimental, theoretical
from acd.analysis.claims.markdown import markdown, tally
from acd.analysis.claims.verdict import COLUMNS, Evidence
from acd.analysis.runs import load_runs
from acd.analysis.tables import read_table, skipped_note
from acd.files import write_csv, write_text
from acd.jobs import Spec


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    constants, potentials, *tables = inputs
    evidence = Evidence(load_runs(tables), read_table(constants), read_table(potentials))
    rows = [claim.judge(evidence) for claim in experimental.CLAIMS]
    for row, claim in zip(rows, experimental.CLAIMS, strict=True):
        missing = [name for problem in claim.problems for name in spec["skipped"].get(problem, [])]
        row["evidence"] = f"{row['evidence']} {skipped_note(list(dict.fromkeys(missing)))}".strip()
    rows += [claim.judge(evidence) for claim in theoretical.CLAIMS]
    write_csv(outputs[0], COLUMNS, rows)
    write_text(outputs[1], markdown(rows))
    print(tally(rows))
