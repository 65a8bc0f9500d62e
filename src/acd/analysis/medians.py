"""An experiment's outcome as a table, with a cell for each problem and each method.

A cell is one short line. What holds for the whole table is said once, in its caption.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from acd.analysis import settings, sweeps
from acd.analysis.names import number, power_of_ten, threads_label
from acd.analysis.sweeps import Row
from acd.analysis.view import View

Run = Sequence[Row]  # These are the repetitions behind one cell. There are none if the method was not run.
NOT_RUN, NO_COUNT, DIVERGED = "–", "n/a", "diverged"
GAP, ESTIMATE, NOT_ALL, STOPPED = "(", "≈", "∗", "†"
# The caption explains each mark that a cell has.
MARKS = {
    GAP: "A number in parentheses is the median gap at the end of a method that did not converge.",
    NOT_ALL: "∗ marks a method that converged in some repetitions only.",
    STOPPED: "† marks one that stopped by itself, before its budget was spent.",
    ESTIMATE: "≈ marks an estimate, which is never bold.",
    DIVERGED: "‘Diverged’ means that at least one repetition did.",
    NO_COUNT: "‘n/a’ means that the solver converged, but does not count its work in this unit.",
    NOT_RUN: "A dash means that the method was not run.",
}
UNITS = {"passes": "passes over the data", "nonzeros": "nonzeros read"}


class Cell(NamedTuple):
    text: str
    best: bool = False


class Block(NamedTuple):
    """One quantity, for every problem and method."""

    heading: str
    cells: list[list[Cell]]  # It has a list for each problem, with a cell for each method.


class Table(NamedTuple):
    caption: str
    problems: list[str]
    methods: list[str]
    blocks: list[Block]


def median_table(summary: Sequence[Row], view: View) -> Table:
    """Tabulate the work in the figure's unit, the seconds of timed runs, and the last value of each metric.

    Of a sweep, only the best options count.
    """
    summary = [row for row in summary if row["best"]]
    if not summary:
        return Table(" ".join(["No runs to show.", *view.data_notes]), [], [], [])
    methods = list(dict.fromkeys(_method_names(summary, view)))
    runs_on = _runs_on_each_problem(summary, view)
    grid = [[runs[method] for method in methods] for runs in runs_on.values()]

    units = [sweeps.unit_of(view.x_axis)]
    if "seconds" not in units and any(row["timed"] for row in summary):
        units.append("seconds")
    blocks = [Block(f"median {unit}", [_work_cells(runs, unit) for runs in grid]) for unit in units]
    sentences = [*_about_the_work(summary, grid, units, blocks), *_about_the_settings(summary, view)]

    for metric, column in view.metric_columns.items():
        blocks.append(Block(f"final {metric}", [[_metric_cell(run, column) for run in runs] for runs in grid]))
    if view.metrics:
        sentences.append("A final value is the median at the end of the runs.")
    return Table(" ".join([*sentences, *view.data_notes]), list(runs_on), methods, blocks)


def _method_names(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield the name of each row's method, with its step sizes and its threads where the experiment has several."""
    parameters_differ = len({row["parameters"] for row in summary} - {""}) > 1
    threads_differ = len({row["threads_asked"] for row in summary}) > 1
    labels = Counter(view.labels.values())
    for row in summary:
        label = view.label(row["method"])
        name = row["method"] if labels[label] > 1 else label  # Two methods must not share a line.
        details = []
        if parameters_differ and row["parameters"]:
            details.append(row["parameters"])
        if threads_differ:
            details.append(threads_label(row["threads_asked"]))
        yield f"{name} ({', '.join(details)})" if details else name


def _runs_on_each_problem(summary: Sequence[Row], view: View) -> dict[str, dict[str, list[Row]]]:
    """Sort the rows by problem and τ, and then by method. A method that takes no τ stands beside each."""
    names = settings.problem_names(summary)
    runs_on: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row, method in zip(summary, _method_names(summary, view), strict=True):
        name = names[row["dataset"], row["regularisation"]]
        if len(view.taus) <= 1:
            runs_on[name][method].append(row)
            continue
        for tau in view.taus:
            run = runs_on[f"{name}, τ = {tau:g}"][method]
            if row["tau"] == tau or not row["takes_tau"]:
                run.append(row)
    return runs_on


def _work_cells(runs: Sequence[Run], unit: str) -> list[Cell]:
    """Return the cells of one problem. The best is the least exact count, provided that all count in the same unit."""
    costs = [_exact_cost(run, unit) for run in runs]
    least = min(costs)
    has_a_best = least < math.inf and not _units_differ(runs, unit)
    cells = []
    for run, cost in zip(runs, costs, strict=True):
        cells.append(Cell(_work_text(run, unit), best=has_a_best and cost == least))
    return cells


def _exact_cost(run: Run, unit: str) -> float:
    """Return the run's median work, or infinity if it has no exact count and so cannot be called the best."""
    if not run or not sweeps.has_count(run, unit) or sweeps.is_estimate(run[0], unit):
        return math.inf
    return sweeps.cost(run, unit)


def _units_differ(runs: Sequence[Run], unit: str) -> bool:
    return sweeps.units_differ([run[0] for run in runs if run], unit)


def _work_text(run: Run, unit: str) -> str:
    """Return the text of one cell: the median work, or else the gap that was reached, with any marks after it."""
    if not run:
        return NOT_RUN
    if sweeps.has_diverged(run):
        return DIVERGED
    statuses = {row["status"] for row in run}
    if sweeps.cost(run, "iterations") == math.inf:
        text = f"({_gap(median(row['gap'] for row in run))})"
    elif not sweeps.has_count(run, unit):
        text = NO_COUNT
    else:
        text = _amount(sweeps.cost(run, unit), unit)
        if sweeps.is_estimate(run[0], unit):
            text = ESTIMATE + text
    if "converged" in statuses and len(statuses) > 1:
        text += NOT_ALL
    if "stopped" in statuses:
        text += STOPPED
    return text


def _amount(value: float, unit: str) -> str:
    """Write a whole count in full, and any other amount with three digits. A count that is whole gets no point."""
    has_three_digits_before_the_point = value >= 99.95
    if unit in ("iterations", "nonzeros") or has_three_digits_before_the_point:
        return f"{value:,.0f}"
    if unit == "seconds":
        return f"{value:#.3g}" if value >= 1e-3 else power_of_ten(value, digits=2)
    return f"{value:.3g}"


def _gap(value: float) -> str:
    """Write a gap that is far from 1 as a power of ten, with the one digit that tells methods apart."""
    if 0.095 <= value < 100 or value == 0:
        return f"{value:.2g}"
    return power_of_ten(value, digits=1)


def _metric_cell(run: Run, column: str) -> Cell:
    """Give the median of a metric with four digits."""
    value = median(row[column] for row in run) if run else math.nan
    if math.isnan(value):
        return Cell(NOT_RUN)
    if 0 < abs(value) < 1e-3 or 1e4 <= abs(value) < math.inf:
        return Cell(power_of_ten(value, digits=4))
    return Cell(f"{value:#.4g}".rstrip("."))


def _about_the_work(
    summary: Sequence[Row], grid: Sequence[Sequence[Run]], units: Sequence[str], blocks: Sequence[Block]
) -> Iterator[str]:
    """Yield the sentences that say what the numbers and the marks mean."""
    counts = {row["dataset"]: row["repetition"] + 1 for row in summary}  # A run's last row has its highest number.

    def repetitions(row: Row) -> str:
        count = counts[row["dataset"]]
        return "one run" if count == 1 else f"{count} repetitions"

    work = " and ".join(UNITS.get(unit, unit) for unit in units)
    tolerance = settings.by_dataset(summary, lambda row: number(row["tolerance"]))
    yield f"Median {work} to a relative gap of {tolerance}, from {settings.by_dataset(summary, repetitions)}."
    yield f"The budget is {settings.by_dataset(summary, settings.budget)}."

    cells = [cell for block in blocks for line in block.cells for cell in line]
    if any(cell.best for cell in cells):
        yield "Bold marks the best on each problem."
    if any(_units_differ(runs, units[0]) for runs in grid):
        yield f"Where the methods' {units[0]} are unlike amounts of work, none is called the best."
    for mark, meaning in MARKS.items():
        if any(mark in cell.text for cell in cells):
            yield meaning


def _about_the_settings(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield the caption's sentences on the regularisation, the step sizes and the sweeps."""
    # A data set with several problems has their regularisation in their names.
    problems = Counter(dataset for dataset, _ in settings.problem_names(summary))
    unnamed = [row for row in summary if problems[row["dataset"]] == 1 and settings.regularisation(row)]
    if unnamed:
        yield f"The regularisation is {settings.by_dataset(unnamed, settings.regularisation)}."
    yield from settings.coordinate_methods(summary, view, with_tau=True)
    yield from settings.sweeps(summary, view)
