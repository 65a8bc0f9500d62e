"""The cells of an experiment's table: what each says, and which are bold."""

import math
from collections.abc import Sequence
from statistics import fmean, median, stdev
from typing import NamedTuple

import numpy as np

from acd.analysis import sweeps
from acd.analysis.intervals import ERROR_RATE, Gain
from acd.analysis.sweeps import Row
from acd.checks import Vector
from acd.words import power_of_ten

Run = Sequence[Row]  # These are the repetitions behind one cell. There are none if the method was not run.

NO_RESULT, NO_COUNT, DIVERGED = "–", "n/a", "diverged"
GAP, ESTIMATE, NOT_ALL, STOPPED = "(", "≈", "∗", "†"
# This is the rule of `_among_the_best`.
BOLD = (
    "Bold marks each method that always converged, unless another that did is faster with "
    f"{1 - ERROR_RATE:.0%} confidence after Bonferroni's correction for the number of its rivals."
)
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
    """Return the positions of the runs that always converged, less those which another such run clearly beats.

    A repetition that did not converge might have needed any amount of work, so its run is neither best nor a yardstick.
    The best is picked with hindsight, so each interval is widened for the number of runs. There is no best if the
    methods count in unlike units, or if one repetition leaves the noise unknown.
    """
    costs = {index: _costs(run, unit) for index, run in enumerate(runs) if _has_an_exact_count(run, unit)}
    if units_differ(runs, unit) or any(each.size == 1 for each in costs.values()):
        return set()

    def is_beaten(own: Vector) -> bool:
        among = max(len(costs) - 1, 1)
        return any(Gain.between(other, own).outcome(among) == "faster" for other in costs.values())

    return {index for index, own in costs.items() if not is_beaten(own)}


def _has_an_exact_count(run: Run, unit: str) -> bool:
    return bool(run) and _all_converged(run) and sweeps.has_count(run, unit) and not sweeps.is_estimate(run[0], unit)


def _all_converged(run: Run) -> bool:
    return all(row["status"] == "converged" for row in run)


def _costs(run: Run, unit: str) -> Vector:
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
        text = f"({_gap(median(row['gap'] for row in run), run[0]['tolerance'])})"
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


def _gap(value: float, tolerance: float) -> str:
    """Write a gap that is far from 1 as a power of ten, with one digit, or as many as show it above the tolerance."""
    is_near_1 = 0.095 <= value < 100 or value == 0
    digits = 2 if is_near_1 else 1
    while float(f"{value:.{digits}g}") <= tolerance < value:
        digits += 1
    return f"{value:.{digits}g}" if is_near_1 else power_of_ten(value, digits)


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
