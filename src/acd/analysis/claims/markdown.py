"""The verdicts for reading."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from acd.analysis.markup import plain

COMPARISON = (
    "Two runs are compared by the iterations that they need to reach the smallest gap that both reach. "
    "They tie if the ranges of their repetitions overlap. A run that diverges loses; two that diverge are no case."
)


def tally(rows: Sequence[Mapping[str, Any]]) -> str:
    counts = Counter(row["verdict"] for row in rows)
    return "; ".join(f"{verdict}: {count}" for verdict, count in counts.most_common()).capitalize() + "."


def markdown(rows: Sequence[Mapping[str, Any]]) -> str:
    lines = ["# Verdicts on the paper's claims", "", tally(rows), "", COMPARISON, ""]
    lines += ["| claim | statement | verdict | held |", "|---|---|---|---|"]
    for row in rows:
        held = f"{row['held']} of {row['cases']}"
        lines.append(f"| {row['claim']} | {plain(row['statement'])} | **{row['verdict']}** | {held} |")
    for row in rows:
        lines += ["", f"## Claim {row['claim']}: {row['verdict']}", "", plain(row["statement"]), ""]
        lines += [f"- Evidence. {plain(row['evidence'])}", f"- Rule. {plain(row['rule'])}"]
    return "\n".join(lines) + "\n"
