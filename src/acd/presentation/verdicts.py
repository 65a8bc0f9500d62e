"""The verdicts as a page to read, claims.md, and as the report's first part. The rows here are those of claims.csv."""

from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from acd.analysis.intervals import ALIKE, EARLY, ERROR_RATE
from acd.presentation.markup import as_html, plain
from acd.presentation.names import skipped_note

COMPARISON = (
    "A case compares two runs by the iterations that they need to reach the smallest gap that both reach, and a run "
    f"that diverges loses. The ratio of the two has a {1 - ERROR_RATE:.0%} interval, by Welch's method. A case "
    "holds if its interval lies where the claim says. It counts against the claim if its interval lies outside even "
    "after it is widened for the number of cases. Where the claim is that one method is faster, a case also counts "
    f"against it if the widened interval shows the two to be within {ALIKE - 1:.0%} of each other. Any other case is "
    "undecided, and so is a claim with mostly such cases. An undecided case leans against the claim if its plain "
    f"interval lies outside. A case is early if the slower run ended at a gap above {EARLY:g}."
)
NUMBERING = (
    "Sections, theorems and figures have the numbers of the paper's LaTeX source, which counts theorems and lemmas "
    "within each section. Another edition may count them differently."
)
TRIAL = (
    "These are small trial runs, which only show that the workflow works. Do not cite them: several of their verdicts "
    "differ from the real ones. Those are in the manual's docs/findings.md, and ‘acd reproduce’ with no target writes "
    "them to results/claims.md."
)
AT_GAPS = (
    "The same rules judge the same runs here, at the point where their traces first reach each gap. The last gap is "
    "that of the verdicts above. A run that diverges loses at every gap."
)
VARIANT = "This run departs from the published one, so these verdicts are not those of minibatch-acd's reproduction."
IN_THE_REPORT = ["claim", "statement", "source", "verdict", "reason", "held", "against", "undecided", "evidence"]


def tally(rows: Sequence[Mapping[str, Any]]) -> str:
    """Return a sentence that says how many claims have each verdict."""
    counts = Counter(row["verdict"] for row in rows)
    return "; ".join(f"{verdict}: {count}" for verdict, count in counts.most_common()).capitalize() + "."


def undecided(row: Mapping[str, Any]) -> str:
    """Give a claim's number of undecided cases, and how many of them lean against it."""
    count = row["undecided"]
    return f"{count} ({row['leaning_against']} leaning against)" if int(count) else "0"


def verdict_of(row: Mapping[str, Any]) -> str:
    """Give a claim's verdict so that it can be quoted by itself."""
    return f"{row['verdict']} (on a variant)" if row["departures"] else row["verdict"]


def html(rows: Sequence[Mapping[str, Any]], departures: Sequence[str], skipped: Sequence[str]) -> str:
    """Return the report's table of verdicts, after the ways in which the run departs from the published one."""
    shown = [
        {**row, "verdict": verdict_of(row), "held": f"{row['held']} of {row['cases']}", "undecided": undecided(row)}
        for row in rows
    ]
    warning = f"<p><strong>{VARIANT}</strong> {escape(' '.join(departures))}</p>" if departures else ""
    lead = escape(f"{skipped_note(skipped)} {tally(rows)} {COMPARISON}".strip())
    return f"{warning}<p>{lead}</p>{as_html(IN_THE_REPORT, shown)}"


def _counts(row: Mapping[str, Any]) -> str:
    return f"{row['held']} of {row['cases']} | {row['against']} | {undecided(row)}"


def markdown(
    rows: Sequence[Mapping[str, Any]],
    is_trial: bool = False,
    departures: Sequence[str] = (),
    skipped: Sequence[str] = (),
    at_gaps: Sequence[Mapping[str, Any]] = (),
) -> str:
    """Return the page of verdicts: a table of all the claims, one of the rows `at_gaps`, and a section for each."""
    if is_trial:
        lines = ["# Small trial runs, not the verdicts on the paper", "", TRIAL, ""]
    elif departures:
        lines = ["# Verdicts on a variant of the paper's experiments", ""]
    else:
        lines = ["# Verdicts on the paper's claims", ""]
    if departures:
        lines += [f"**{VARIANT}**", "", *(f"- {plain(sentence)}" for sentence in departures), ""]
    if skipped:
        lines += [plain(skipped_note(skipped)), ""]
    lines += [tally(rows), "", COMPARISON, "", NUMBERING, ""]
    lines += ["| claim | statement | in the paper | verdict | held | against | undecided |", "|---" * 7 + "|"]
    for row in rows:
        verdict = f"**{verdict_of(row)}**" + (f". {plain(row['reason'])}" if row["reason"] else "")
        lines.append(f"| {row['claim']} | {plain(row['statement'])} | {row['source']} | {verdict} | {_counts(row)} |")
    if at_gaps:
        lines += ["", "## At other tolerances", "", AT_GAPS, ""]
        lines += ["| claim | gap | verdict | held | against | undecided | median effect |", "|---" * 7 + "|"]
    for row in at_gaps:
        effect = f"{row['effect']:.3g}" if row["effect"] > 0 else ""
        lines.append(f"| {row['claim']} | {row['gap']} | {verdict_of(row)} | {_counts(row)} | {effect} |")
    for row in rows:
        lines += ["", f"## Claim {row['claim']}: {verdict_of(row)}", "", plain(row["statement"]), ""]
        lines.append(f"- In the paper. {row['source']}.")
        lines += [f"- Evidence. {plain(row['evidence'])}", f"- Rule. {plain(row['rule'])}"]
    return "\n".join(lines) + "\n"
