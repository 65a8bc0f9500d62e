"""An experiment's median costs as a table, with a row for each problem and τ, and a column for each method."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from statistics import median
from typing import Any, NamedTuple

from acd.analysis.names import skipped_note, threads_label

Row = Mapping[str, Any]  # of summary.csv


class Cell(NamedTuple):
    text: str
    best: bool = False


class Table(NamedTuple):
    caption: str
    labels: int  # how many columns name the row
    lines: list[list[Cell]]  # the first is the heading


def median_table(summary: Sequence[Row], taus: Sequence[float], unit: str, skipped: Sequence[str]) -> Table:
    """`unit` is `iterations` or `seconds`. A method with no τ of the experiment's stands in every row."""
    variants = [key for key in ("parameters", "threads_asked") if len({row[key] for row in summary} - {"", None}) > 1]
    runs: dict[tuple[str, str, float], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row, tau in product(summary, taus):
        by_column = runs[_data_set(row), row["regularisation"], tau]
        if row["tau"] == tau or not row["takes_tau"]:
            by_column[_column(row, variants)].append(row)
    columns = list(dict.fromkeys(_column(row, variants) for row in summary))
    regularised = any(row["regularisation"] for row in summary)
    labels = ["data set", "regularisation", "τ"] if regularised else ["data set", "τ"]
    lines = [[*map(Cell, labels + columns)]]
    for (dataset, regularisation, tau), by_column in runs.items():
        names = [dataset, regularisation or "the paper's λ", f"{tau:g}"] if regularised else [dataset, f"{tau:g}"]
        lines.append([*map(Cell, names), *_cells([by_column[column] for column in columns], unit)])
    caption = (
        f"Median {unit} to the tolerance, with the best of each row in bold. "
        "'> N': the budget ended after N. 'diverged': in any repetition. 'stopped': the solver gave up. '–': not run."
    )
    if unit == "iterations" and not all(row["algorithm"] and row["takes_tau"] for row in summary):
        caption += " An iteration's cost differs between methods."
    return Table(f"{caption} {skipped_note(skipped)}".strip(), len(labels), lines)


def _data_set(row: Row) -> str:
    return f"{row['dataset']}, rescaled" if row["rescaled"] else row["dataset"]


def _column(row: Row, variants: Sequence[str]) -> str:
    words = {"parameters": row["parameters"], "threads_asked": threads_label(row["threads_asked"])}
    details = ", ".join(words[key] for key in variants if words[key])
    return f"{row['method']} ({details})" if details else row["method"]


def _cells(runs: Sequence[Sequence[Row]], unit: str) -> Iterable[Cell]:
    costs = [_cost(run, unit) for run in runs]
    for run, cost in zip(runs, costs, strict=True):
        statuses = {row["status"] for row in run}
        if cost < math.inf:
            yield Cell(_number(cost, unit), best=cost == min(costs))
        elif "budget" in statuses and "diverged" not in statuses:
            yield Cell(f"> {_number(median(row[unit] for row in run if row['status'] == 'budget'), unit)}")
        else:
            yield Cell("diverged" if "diverged" in statuses else "stopped" if statuses else "–")


def _cost(run: Sequence[Row], unit: str) -> float:
    if not run or any(row["status"] == "diverged" for row in run):
        return math.inf
    return median(row[unit] if row["status"] == "converged" else math.inf for row in run)


def _number(value: float, unit: str) -> str:
    return f"{value:,.0f}" if unit == "iterations" or value >= 100 else f"{value:#.3g}"
