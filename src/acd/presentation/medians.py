"""An experiment's outcome as a table, with a cell for each problem and each method.

The caption names the problem and the measure. What else holds for the whole table is said once, in notes under it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from acd.analysis import sweeps
from acd.analysis.sweeps import Row, problem_key
from acd.presentation import options, settings
from acd.presentation.cells import BOLD, MARKS, Cell, Run, metric_cell, units_differ, work_cells
from acd.presentation.view import View
from acd.words import joined, number

UNITS = {"passes": "passes over the data", "nonzeros": "nonzeros read"}


class Block(NamedTuple):
    """One quantity, for every problem and method."""

    heading: str
    cells: list[list[Cell]]  # It has a list for each problem, with a cell for each method.


class Table(NamedTuple):
    caption: str
    notes: str
    problems: list[str]
    methods: list[str]
    blocks: list[Block]


def median_table(summary: Sequence[Row], view: View) -> Table:
    """Tabulate the work in the figure's unit, the seconds of timed runs, and the last value of each metric."""
    summary = view.shown(summary)
    if not summary:
        return Table("No runs to show.", " ".join(view.data_notes), [], [], [])
    methods = list(dict.fromkeys(settings.method_names(summary, view)))
    runs_on = _runs_on_each_problem(summary, view)
    grid = [[runs[method] for method in methods] for runs in runs_on.values()]

    units = [sweeps.unit_of(view.x_axis)]
    has_tolerance = any(row["tolerance"] for row in summary)  # Otherwise no run converges, and every number is a gap.
    if has_tolerance and "seconds" not in units and any(row["timed"] for row in summary):
        units.append("seconds")
    blocks = [
        Block(f"median {unit if has_tolerance else 'final gap'}", [work_cells(runs, unit) for runs in grid])
        for unit in units
    ]
    for metric in view.metrics:
        blocks.append(
            Block(f"final {view.metric_label(metric)}", [[metric_cell(run, metric) for run in runs] for runs in grid])
        )

    notes = [*_on_the_cells(summary, grid, units, blocks), *_on_the_settings(summary, view), *view.data_notes]
    caption = view.table_caption or _caption(summary, units, view)
    if view.table_caption:  # A user's own words may not give the measure, without which no number can be read.
        notes.insert(0, f"{_measure(summary, units, view)}.")
    return Table(caption, " ".join(notes), list(runs_on), methods, blocks)


def _runs_on_each_problem(summary: Sequence[Row], view: View) -> dict[str, dict[str, list[Row]]]:
    """Sort the rows by problem and τ, and then by method. A method that takes no τ stands beside each."""
    names = settings.problem_names(summary)
    runs_on: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row, method in zip(summary, settings.method_names(summary, view), strict=True):
        name = names[problem_key(row)]
        if len(view.taus) <= 1:
            runs_on[name][method].append(row)
            continue
        for tau in view.taus:
            run = runs_on[f"{name}, τ = {tau:g}"][method]
            if row["tau"] == tau or not row["takes_tau"]:
                run.append(row)
    return runs_on


def _caption(summary: Sequence[Row], units: Sequence[str], view: View) -> str:
    return f"{_measure(summary, units, view)}, for {settings.problems(summary)}."


def _measure(summary: Sequence[Row], units: Sequence[str], view: View) -> str:
    """Say what the numbers are. With a tolerance of 0 no run converges, so all of them are gaps."""
    if any(row["tolerance"] for row in summary):
        work = " and ".join(UNITS.get(unit, unit) for unit in units)
        tolerance = settings.by_dataset(summary, lambda row: number(row["tolerance"]))
        measure = f"Median {work} to a relative gap of {tolerance}"
    else:
        measure = "Median relative gap at the end of the runs"
    return f"{measure}, and median final {joined(map(view.metric_label, view.metrics))}" if view.metrics else measure


def _on_the_cells(
    summary: Sequence[Row], grid: Sequence[Sequence[Run]], units: Sequence[str], blocks: Sequence[Block]
) -> Iterator[str]:
    """Yield the notes that say what stands behind a cell, and what its marks mean."""
    counts = {problem_key(row): row["repetition"] + 1 for row in summary}  # A run's last row has its highest number.
    cells = [cell for block in blocks for line in block.cells for cell in line]

    def repetitions(row: Row) -> str:
        count = counts[problem_key(row)]
        return "one run" if count == 1 else f"{count} repetitions"

    spread = "; ± gives their standard deviation" if any(cell.spread for cell in cells) else ""
    yield f"Each number is from {settings.by_dataset(summary, repetitions)}{spread}."
    if any(cell.best for cell in cells):
        yield BOLD
    if 1 in counts.values():
        yield "One run cannot show which method is the best."
    if any(units_differ(runs, units[0]) for runs in grid):
        yield f"Where the methods' {units[0]} are unlike amounts of work, none is called the best."
    for mark, meaning in MARKS.items():
        if any(mark in cell.text for cell in cells):
            yield meaning
    if "seconds" in units:
        yield "Seconds include the set-up." if all(row["timed"] for row in summary) else settings.UNTIMED
    if any(row["threads"] < row["threads_asked"] for row in summary):
        yield "Some runs used fewer threads than they were offered."


def _on_the_settings(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield the notes on the budget, the regularisation, the batches, the step sizes and the options."""
    # These peers count no passes, so a limit on the work bounds their iterations.
    uncounted = [
        view.label(row["method"])
        for row in summary
        if math.isnan(row["passes"]) and (row["max_epochs"] >= 0 or row["max_passes"] >= 0)
    ]
    aside = f", which for {joined(uncounted)} counts iterations" if uncounted else ""
    yield f"The budget is {settings.by_dataset(summary, settings.budget)}{aside}."
    yield from settings.nothing_in_budget(summary, view)
    yield from settings.epochs(summary, view)

    named = settings.with_several(summary, "regularisation")  # The names of their problems give it.
    unnamed = settings.by_dataset(summary, lambda row: "" if row["dataset"] in named else settings.regularisation(row))
    if unnamed:
        yield f"The regularisation is {unnamed}."
    yield from settings.batch_sizes(summary, view, with_tau=True)
    yield from settings.step_sizes(summary, view)
    yield from options.sentences(summary, view)
