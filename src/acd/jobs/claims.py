"""Judge the paper's claims."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from acd.analysis.claims import cases, experimental, theoretical, tolerances
from acd.analysis.claims.verdict import COLUMNS, Evidence
from acd.analysis.runs import Run, load_runs
from acd.analysis.tables import read_table
from acd.config.targets import BASELINE, THEORY
from acd.files import write_csv, write_json, write_text
from acd.orchestration.reruns.made_from import datasets_in
from acd.presentation.departures import Departure
from acd.presentation.names import checksum_doubt, skipped_note
from acd.presentation.verdicts import html, markdown, tally


def main(
    *,
    summaries: list[Path],
    traces: list[Path],
    problems: list[Path],
    constants: Path,
    potentials: Path,
    sources: list[Path],
    verdicts: Path,
    page: Path,
    comparisons: Path,
    by_gap: Path,
    verdicts_html: Path,
    changes: Path,
    departures: list[Departure],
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
        return [run for run in runs if run.facts["origin"] == "paper" and not run.facts["l1"]]

    evidence = Evidence(runs_of(in_paper=True), read_table(constants), read_table(potentials), runs_of(in_paper=False))
    departures = [*departures, *_doubts(evidence, sources)]
    skipped = skipped | {BASELINE: skipped_baselines}
    rows = []
    compared: list[dict[str, Any]] = []
    for claim in sorted([*experimental.CLAIMS, *theoretical.CLAIMS], key=lambda claim: claim.number):
        is_measured = claim in experimental.CLAIMS
        rests_on = claim.problems or [BASELINE if is_measured else THEORY]
        missing = list(dict.fromkeys(name for part in rests_on for name in skipped.get(part, [])))
        row = claim.judge(evidence)
        row["departures"] = " ".join(each["text"] for each in departures if set(each["about"]) & set(rests_on))
        row["evidence"] = f"{row['departures']} {row['evidence']} {skipped_note(missing)}".strip()
        rows.append(row)
        if is_measured:
            compared += cases.comparison_rows(claim.number, claim.cases_in(evidence))

    sentences = [each["text"] for each in departures]
    all_skipped = list(dict.fromkeys(name for names in skipped.values() for name in names))
    departures_of = {row["claim"]: row["departures"] for row in rows}
    at_gaps = [row | {"departures": departures_of[row["claim"]]} for row in tolerances.tolerance_rows(evidence)]
    write_csv(verdicts, COLUMNS, rows)
    write_csv(by_gap, tolerances.COLUMNS, at_gaps)
    write_csv(comparisons, cases.COLUMNS.split(), compared)
    write_text(page, markdown(rows, is_trial, sentences, all_skipped, at_gaps))
    write_text(verdicts_html, html(rows, sentences, all_skipped))
    write_json(changes, sentences)
    print(tally(rows))


def _doubts(evidence: Evidence, sources: list[Path]) -> Iterator[Departure]:
    """Yield a departure for each data set that may not be the catalogued one."""
    for record in datasets_in(sources):
        if doubt := checksum_doubt(record):
            about = [run.conditions.problem for run in evidence.runs if run.conditions.dataset == record["dataset"]]
            about += [BASELINE for run in evidence.baselines if run.conditions.dataset == record["dataset"]]
            yield Departure(text=doubt, about=about)
