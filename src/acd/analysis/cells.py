"""The cells of an experiment's table: what each says, and which are bold."""

import math
from collections.abc import Sequence
from statistics import fmean, median, stdev
from typing import NamedTuple

import numpy as np

from acd.analysis import sweeps
from acd.analysis.intervals import Gain
from acd.analysis.sweeps import Row
from acd.checks import Vector
from acd.words import power_of_ten

Run = Sequence[Row]  # These are the repetitions behind one cell. There are none if the method was not run.

NO_RESULT, NO_COUNT, DIVERGED = "–", "n/a", "diverged"
GAP, ESTIMATE, NOT_ALL, STOPPED = "(", "≈", "∗", "†"
# The notes explain each mark that a cell has.
MARKS = {
    GAP: "A number in parentheses is the median gap at the end of a method that did not converge.",
    NOT_ALL: "∗ marks a method that converged in some repetitions only.",
    STOPPED: "† marks a method that stopped by itself in some repetition.",
    ESTIMATE: "≈ marks an estimate, which is never bold.",
    DIVERGED: "‘Diverged’ means that at least one repetition did.",
    NO_COUNT: "‘n/a’ means that the solver converged, but does not count its work in this unit.",
    NO_RESULT: "A dash means that the method was not run or not measured.",
}


class Cell(NamedTuple):
    text: str
    best: bool = False
    spread: str = ""  # This is the standard deviation of the repetitions, such as "±8%".


def work_cells(runs: Sequence[Run], unit: str) -> list[Cell]:
    """Return the cells of one problem, with the work of each method in that unit."""
    best = _among_the_best(runs, unit)
    return [Cell(_work_text(run, unit), index in best, _spread(run, unit)) for index, run in enumerate(runs)]


def units_differ(runs: Sequence[Run], unit: str) -> bool:
    return sweeps.units_differ([run[0] for run in runs if run], unit)


def _among_the_best(runs: Sequence[Run], unit: str) -> set[int]:
    """Return the positions of the run with the least exact count, and of those that cannot be told from it.

    The least was picked with hindsight, so each interval is widened for the number of its rivals. There is no best if
    the methods count in unlike units, or if one repetition leaves the noise unknown.
    """
    counted = {index: run for index, run in enumerate(runs) if _has_an_exact_count(run, unit)}
    if units_differ(runs, unit) or not counted or min(map(len, counted.values())) == 1:
        return set()
    least = min(counted.values(), key=lambda run: sweeps.cost(run, unit))
    if not _all_converged(least):  # Its slowest repetitions might have needed any amount of work.
        return set(counted)

    def is_slower(run: Run) -> bool:
        gain = Gain.between(_costs(least, unit), _costs(run, unit))
        return gain.outcome(among=max(len(counted) - 1, 1)) == "faster"

    return {index for index, run in counted.items() if not is_slower(run)}


def _has_an_exact_count(run: Run, unit: str) -> bool:
    if not run or not sweeps.has_count(run, unit) or sweeps.is_estimate(run[0], unit):
        return False
    return sweeps.cost(run, unit) < math.inf


def _all_converged(run: Run) -> bool:
    return all(row["status"] == "converged" for row in run)


def _costs(run: Run, unit: str) -> Vector:
    """Return the work of each repetition. One that did not converge would have needed at least what it spent."""
    return np.maximum([row[unit] for row in run], 1e-300)  # A run that starts at the optimum spends nothing.


def _spread(run: Run, unit: str) -> str:
    if len(run) < 2 or not (_all_converged(run) and sweeps.has_count(run, unit)):
        return ""
    costs = _costs(run, unit).tolist()
    return f"±{stdev(costs) / fmean(costs):.0%}"


def _work_text(run: Run, unit: str) -> str:
    """Return the text of one cell: the median work, or else the gap that was reached, with any marks after it."""
    if not run:
        return NO_RESULT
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


def metric_cell(run: Run, column: str) -> Cell:
    """Give the median of a metric with four digits."""
    if sweeps.has_diverged(run):
        return Cell(DIVERGED)
    if not run or any(math.isnan(row[column]) for row in run):
        return Cell(NO_RESULT)
    value = median(row[column] for row in run)
    if 0 < abs(value) < 1e-3 or 1e4 <= abs(value) < math.inf:
        return Cell(power_of_ten(value, digits=4))
    return Cell(f"{value:#.4g}".rstrip("."))
