"""An experiment's median costs as a table, with a row for each problem and τ, and a column for each method."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from statistics import median
from typing import Any, NamedTuple

from acd.analysis.names import skipped_note, threads_label
from acd.analysis.view import View

Row = Mapping[str, Any]  # of summary.csv
SWEEP = ["dataset", "regularisation", "parameters", "method", "threads_asked"]  # with τ, what one sweep shares
MARKS = {
    ">": "'> N' means that the limit which is named beside it ended the run after N.",
    "≈": "'≈' marks an estimate, which cannot be the best.",
    "no iterate": "'no iterate' means that a limit ended the run before its first point.",
    "converged": "A cell says how many repetitions converged, unless all did.",
    "too narrow": "A sweep is too narrow if its best value is its smallest or its largest.",
    "diverged": "'diverged' means that a repetition diverged.",
    "stopped": "'stopped' means that the solver ended by itself.",
    "no count": "'no count' means that the solver does not tell its work in this unit.",
    "–": "'–' means that it was not run.",
}


class Cell(NamedTuple):
    text: str
    best: bool = False
    remark: str = ""


class Table(NamedTuple):
    caption: str
    unit: str  # a heading over the numbers
    labels: int  # how many columns name the row
    lines: list[list[Cell]]  # the first is the heading


def unit_of(x_axis: str) -> str:
    return "seconds" if x_axis == "tau" else x_axis


def units_differ(rows: Iterable[Row], unit: str) -> bool:
    """Whether one iteration or one epoch means different things for these runs."""

    def meaning(row: Row) -> Any:
        if unit == "iterations":
            return row["tau"] if row["algorithm"] else row["method"]
        return "coordinates" if row["algorithm"] else "adaptive" if row["origin"] == "ours" else "passes"

    return unit in ("iterations", "epochs") and len(set(map(meaning, rows))) > 1


def is_estimate(row: Row, unit: str) -> bool:
    """ADAPTIVE's Newton steps read no columns, so their work can only be estimated."""
    return row["origin"] == "ours" and unit in ("epochs", "passes", "nonzeros")


def judge_sweeps(summary: Sequence[dict[str, Any]], x_axis: str) -> None:
    """Fills in `best` and `sweep_edge`. The best options converge with the least work, or else end lowest."""
    sweeps: dict[tuple, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for row in summary:
        sweeps[*(row[key] for key in SWEEP), row["takes_tau"] and row["tau"]][row["options"]].append(row)

    def rank(run: list[Row]) -> tuple[float, bool, float]:
        unit = unit_of(x_axis) if _counts(run, unit_of(x_axis)) else "passes"
        return _cost(run, unit), _diverged(run), median(row["gap"] for row in run)

    for runs in sweeps.values():
        best, edges = min(runs.values(), key=rank), []
        for name, value in best[0]["option_values"].items():
            tried = [run[0]["option_values"][name] for run in runs.values()]
            if all(type(each) in (int, float) for each in tried) and min(tried) < max(tried):
                edges += [name] if value in (min(tried), max(tried)) else []
        for run in runs.values():
            for row in run:
                row |= {"best": run is best, "sweep_edge": ", ".join(edges) if run is best else ""}


def median_tables(summary: Sequence[Row], view: View) -> list[Table]:
    """Of the best options: the work in the figure's unit, the seconds of timed runs, and the metrics."""
    summary = [row for row in summary if row["best"]]
    regularised = any(row["regularisation"] for row in summary)
    headings = ["data set", *["regularisation"] * regularised, *["τ"] * bool(view.taus)]
    variants = [key for key in ("parameters", "threads_asked") if len({row[key] for row in summary} - {"", None}) > 1]
    columns = list(dict.fromkeys(_column(row, variants, view) for row in summary))
    runs: dict[tuple[str, ...], dict[str, list[Row]]] = defaultdict(lambda: {column: [] for column in columns})
    for row, tau in product(summary, view.taus or [0]):  # a method that takes no τ stands in every row
        names = [f"{row['dataset']}, rescaled" if row["rescaled"] else row["dataset"]]
        names += [row["regularisation"] or "the paper's λ"] * regularised + ([f"{tau:g}"] if tau else [])
        own = runs[tuple(names)][_column(row, variants, view)]
        own += [row] if row["tau"] == tau or not row["takes_tau"] else []
    units = dict.fromkeys([unit_of(view.x_axis), *("seconds" for row in summary if row["timed"])])
    tables = [_work_table(headings, columns, runs, unit, view) for unit in units]
    if view.metrics:
        lines = [[*map(Cell, [*headings, "method", *view.metrics])]]
        for problem, by_column in runs.items():
            for column, run in by_column.items():
                values = [median([row[metric] for row in run] or [math.nan]) for metric in view.metrics]
                lines.append([*map(Cell, [*problem, column, *("–" if math.isnan(x) else f"{x:#.4g}" for x in values)])])
        tables.append(
            Table("The median of each metric at the end of the runs.", "last value", len(headings) + 1, lines)
        )
    return tables


def _work_table(headings: list[str], columns: list[str], runs: Mapping[Any, Any], unit: str, view: View) -> Table:
    lines, any_unlike = [[*map(Cell, headings + columns)]], False
    for names, by_column in runs.items():
        unlike = units_differ([run[0] for run in by_column.values() if run], unit)
        counted = [run for run in by_column.values() if run and _counts(run, unit) and not is_estimate(run[0], unit)]
        least = math.nan if unlike else min((_cost(run, unit) for run in counted), default=math.nan)
        lines.append([*map(Cell, names), *(_cell(run, unit, least) for run in by_column.values())])
        any_unlike |= unlike
    shown = " ".join(f"{cell.text} {cell.remark}" for line in lines[1:] for cell in line[len(headings) :])
    sentences = [f"Median {unit} to the tolerance, with the best of each row in bold."]
    sentences += [f"The methods' {unit} are unlike units, so a row that mixes them has no best."] * any_unlike
    sentences += [meaning for mark, meaning in MARKS.items() if mark in shown]
    heading = f"median {unit} to the tolerance{' (unlike units)' * any_unlike}{' (≈ an estimate)' * ('≈' in shown)}"
    return Table(" ".join([*sentences, skipped_note(view.skipped)]).strip(), heading, len(headings), lines)


def _column(row: Row, variants: Sequence[str], view: View) -> str:
    words = {"parameters": row["parameters"], "threads_asked": threads_label(row["threads_asked"])}
    details = ", ".join(words[key] for key in variants if words[key])
    twin = list(view.labels.values()).count(view.label(row["method"])) > 1
    return f"{row['method'] if twin else view.label(row['method'])} ({details})".removesuffix(" ()")


def _cell(run: Sequence[Row], unit: str, least: float) -> Cell:
    if not run:
        return Cell("–")
    limited = [row for row in run if row["status"] == "budget"]
    cost, about = _cost(run, unit), "≈ " * is_estimate(run[0], unit)
    if _diverged(run) or not _counts(run, unit):
        text = "diverged" if _diverged(run) else "no count"
    elif cost < math.inf:
        text = about + _number(cost, unit)
    elif limited:
        spent = median(row[unit] for row in limited)
        text = f"> {about}{_number(spent, unit)}" if spent > 0 else "no iterate"
    else:
        text = "stopped"
    converged = sum(row["status"] == "converged" for row in run)
    remarks = [run[0]["options"], "sweep too narrow" * bool(run[0]["sweep_edge"])]
    remarks += [*dict.fromkeys(row["stopped_by"] for row in limited)]
    remarks += [f"{converged} of {len(run)} converged"] * (converged < len(run) > 1)
    return Cell(text, cost == least < math.inf and not about, "; ".join(filter(None, remarks)))


def _diverged(run: Sequence[Row]) -> bool:
    return any(row["status"] == "diverged" for row in run)


def _counts(run: Sequence[Row], unit: str) -> bool:
    """Other solvers do not tell their nonzeros, and some not their epochs or passes."""
    return not any(math.isnan(row[unit]) for row in run)


def _cost(run: Sequence[Row], unit: str) -> float:
    if _diverged(run):
        return math.inf
    return median(row[unit] if row["status"] == "converged" else math.inf for row in run)


def _number(value: float, unit: str) -> str:
    return f"{value:,.0f}" if unit in ("iterations", "nonzeros") or value >= 99.95 else f"{value:#.3g}"
