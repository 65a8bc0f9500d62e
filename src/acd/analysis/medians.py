"""An experiment's median costs as a table, with a row for each problem and τ, and a column for each method."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from statistics import median
from typing import Any, NamedTuple

from acd.analysis.names import skipped_note, threads_label

Row = Mapping[str, Any]  # of summary.csv
SWEEP = ["dataset", "regularisation", "parameters", "method", "threads_asked"]  # with τ, what one sweep shares


class Cell(NamedTuple):
    text: str
    best: bool = False
    options: str = ""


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


def best_options(summary: Sequence[Row], x_axis: str) -> list[bool]:
    """For each row, whether its options reach the tolerance with the least work, or if none do, end lowest."""
    keys = [(*(row[key] for key in SWEEP), row["tau"] if row["takes_tau"] else None) for row in summary]
    sweeps: dict[tuple, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for key, row in zip(keys, summary, strict=True):
        sweeps[key][row["options"]].append(row)

    def rank(run: list[Row]) -> tuple[float, bool, float]:
        unit = unit_of(x_axis) if _counts(run, unit_of(x_axis)) else "passes"
        return _cost(run, unit), any(row["status"] == "diverged" for row in run), median(row["gap"] for row in run)

    best = {key: min(runs.values(), key=rank)[0]["options"] for key, runs in sweeps.items()}
    return [row["options"] == best[key] for key, row in zip(keys, summary, strict=True)]


def median_table(summary: Sequence[Row], taus: Sequence[float], unit: str, skipped: Sequence[str]) -> Table:
    """Of the best options. A method with no τ of the experiment's stands in every row."""
    summary = [row for row in summary if row["best"]]
    variants = [key for key in ("parameters", "threads_asked") if len({row[key] for row in summary} - {"", None}) > 1]
    runs: dict[tuple[str, str, float], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row, tau in product(summary, taus):
        by_column = runs[_data_set(row), row["regularisation"], tau]
        if row["tau"] == tau or not row["takes_tau"]:
            by_column[_column(row, variants)].append(row)
    columns = list(dict.fromkeys(_column(row, variants) for row in summary))
    regularised = any(row["regularisation"] for row in summary)
    labels = ["data set", "regularisation", "τ"] if regularised else ["data set", "τ"]
    lines, any_unlike = [[*map(Cell, labels + columns)]], False
    for (dataset, regularisation, tau), by_column in runs.items():
        names = [dataset, regularisation or "the paper's λ", f"{tau:g}"] if regularised else [dataset, f"{tau:g}"]
        unlike = units_differ([run[0] for run in by_column.values()], unit)
        lines.append([*map(Cell, names), *_cells([by_column[column] for column in columns], unit, not unlike)])
        any_unlike |= unlike
    sentences = [
        f"Median {unit} to the tolerance, with the best of each row in bold.",
        f"The methods' {unit} are unlike units, so a row that mixes them has no best." if any_unlike else "",
        "'> N' means that the budget ended after N, 'diverged' that a repetition diverged,",
        f"'stopped' that the solver gave up, 'no count' that it does not tell its {unit}, and '–' that it was not run.",
        skipped_note(skipped),
    ]
    heading = f"median {unit} to the tolerance{' (unlike units)' if any_unlike else ''}"
    return Table(" ".join(filter(None, sentences)), heading, len(labels), lines)


def _data_set(row: Row) -> str:
    return f"{row['dataset']}, rescaled" if row["rescaled"] else row["dataset"]


def _column(row: Row, variants: Sequence[str]) -> str:
    words = {"parameters": row["parameters"], "threads_asked": threads_label(row["threads_asked"])}
    details = ", ".join(words[key] for key in variants if words[key])
    return f"{row['method']} ({details})" if details else row["method"]


def _cells(runs: Sequence[Sequence[Row]], unit: str, comparable: bool) -> Iterable[Cell]:
    costs = [_cost(run, unit) if _counts(run, unit) else math.inf for run in runs]
    for run, cost in zip(runs, costs, strict=True):
        statuses = {row["status"] for row in run}
        if cost < math.inf:
            text = _number(cost, unit)
        elif not run or "diverged" in statuses:
            text = "diverged" if run else "–"
        elif not _counts(run, unit):
            text = "no count"
        elif "budget" in statuses:
            text = f"> {_number(median(row[unit] for row in run if row['status'] == 'budget'), unit)}"
        else:
            text = "stopped"
        yield Cell(text, comparable and cost == min(costs) < math.inf, run[0]["options"] if run else "")


def _counts(run: Sequence[Row], unit: str) -> bool:
    """Other solvers do not tell their nonzeros, and some not their epochs or passes."""
    return not any(math.isnan(row[unit]) for row in run)


def _cost(run: Sequence[Row], unit: str) -> float:
    if not run or any(row["status"] == "diverged" for row in run):
        return math.inf
    return median(row[unit] if row["status"] == "converged" else math.inf for row in run)


def _number(value: float, unit: str) -> str:
    return f"{value:,.0f}" if unit in ("iterations", "nonzeros") or value >= 99.95 else f"{value:#.3g}"
