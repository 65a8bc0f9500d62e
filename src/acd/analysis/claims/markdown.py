"""The verdicts for reading."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from acd.analysis.intervals import ALIKE, EARLY, ERROR_RATE
from acd.analysis.markup import plain

COMPARISON = (
    "Two runs are compared by the iterations that they need to reach the smallest gap that both reach. Their ratio has "
    f"a {1 - ERROR_RATE:.0%} interval, by Welch's method. A case holds if its interval lies where the claim says. It "
    "counts against the claim if its interval, widened for the number of cases, lies outside; a claim of some gain "
    f"also loses a case whose runs prove alike, within {ALIKE - 1:.0%}. Any other case is undecided, and so is a claim "
    f"with mostly such cases. A run that diverges loses. A case is early if it was taken at a gap above {EARLY:g}."
)


def tally(rows: Sequence[Mapping[str, Any]]) -> str:
    counts = Counter(row["verdict"] for row in rows)
    return "; ".join(f"{verdict}: {count}" for verdict, count in counts.most_common()).capitalize() + "."


def markdown(rows: Sequence[Mapping[str, Any]]) -> str:
    lines = ["# Verdicts on the paper's claims", "", tally(rows), "", COMPARISON, ""]
    lines += ["| claim | statement | verdict | held | against | undecided |", "|---|---|---|---|---|---|"]
    for row in rows:
        counts = f"{row['held']} of {row['cases']} | {row['against']} | {row['undecided']}"
        lines.append(f"| {row['claim']} | {plain(row['statement'])} | **{row['verdict']}** | {counts} |")
    for row in rows:
        lines += ["", f"## Claim {row['claim']}: {row['verdict']}", "", plain(row["statement"]), ""]
        lines += [f"- Evidence. {plain(row['evidence'])}", f"- Rule. {plain(row['rule'])}"]
    return "\n".join(lines) + "\n"
