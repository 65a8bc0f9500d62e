"""What a run costs, and which of a method's options cost least. A run here is its rows of summary.csv."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import Any

Row = Mapping[str, Any]
PROBLEM_KEY = ["dataset", "regularisation", "n"]  # Within an experiment, these columns name a problem.
SWEEP = [*PROBLEM_KEY, "parameters", "method", "threads_asked"]  # A sweep's runs share these, and τ.


def problem_key(row: Row) -> tuple[str, str, int]:
    return tuple(row[column] for column in PROBLEM_KEY)


def unit_of(x_axis: str) -> str:
    """Return the unit in which an experiment with that axis counts its costs."""
    return "seconds" if x_axis == "tau" else x_axis


def units_differ(rows: Iterable[Row], unit: str) -> bool:
    """Tell whether one iteration or one epoch means different things for these runs."""
    if unit == "iterations":
        meanings = {_batch_size(row) if row["algorithm"] else row["method"] for row in rows}
    elif unit == "epochs":
        meanings = {(epochs_are_passes(row), is_estimate(row, unit)) for row in rows}
    else:
        return False
    return len(meanings) > 1


def epochs_are_passes(row: Row) -> bool:
    """Tell whether a solver's passes stand in for its epochs. Otherwise an epoch is n updates of a coordinate."""
    return not (row["algorithm"] or row["origin"] == "ours" or row["own_epochs"])


def _batch_size(row: Row) -> float:
    """Return a run's τ, or two digits of its real batch size if its sampling is not the paper's and ignores τ."""
    is_far_from_tau = row["origin"] != "paper" and not math.isclose(row["batch_size"], row["tau"], rel_tol=0.05)
    return float(f"{row['batch_size']:.2g}") if is_far_from_tau else row["tau"]


def is_estimate(row: Row, unit: str) -> bool:
    """Tell whether a count is an estimate. ADAPTIVE's are, since its Newton steps do not read single columns."""
    return row["origin"] == "ours" and unit in ("epochs", "passes", "nonzeros")


def has_diverged(run: Sequence[Row]) -> bool:
    return any(row["status"] == "diverged" for row in run)


def has_count(run: Sequence[Row], unit: str) -> bool:
    """Tell whether the run's work is known in that unit. Other solvers tell no nonzeros, and some no passes."""
    return not any(math.isnan(row[unit]) for row in run)


def cost(run: Sequence[Row], unit: str) -> float:
    """Return the median work to the tolerance. It is infinite unless most repetitions converged and none diverged."""
    if has_diverged(run):
        return math.inf
    return median(row[unit] if row["status"] == "converged" else math.inf for row in run)


def judge_sweeps(summary: Sequence[dict[str, Any]], x_axis: str) -> None:
    """Fill in `best` and `sweep_edge`. The best options converge with the least work, or else end lowest.

    If all of them diverge, one is still marked `best` so that the figure can show that, but it has no edge.
    """
    sweeps: dict[tuple, dict[str, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for row in summary:
        tau = row["tau"] if row["takes_tau"] else None
        sweeps[*(row[key] for key in SWEEP), tau][row["options"]].append(row)

    def rank(run: Sequence[Row]) -> tuple[float, bool, float]:
        unit = unit_of(x_axis) if has_count(run, unit_of(x_axis)) else "passes"
        return cost(run, unit), has_diverged(run), median(row["gap"] for row in run)

    for sweep in sweeps.values():
        runs = list(sweep.values())
        best = min(runs, key=rank)
        tried = [run[0]["option_values"] for run in runs]
        edges = [] if has_diverged(best) else _edges(best[0]["option_values"], tried)
        for run in runs:
            for row in run:
                row["best"] = run is best
                row["sweep_edge"] = ", ".join(edges) if run is best else ""


def _edges(best: Mapping[str, Any], tried: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the numerical options whose best value is the smallest or the largest of several."""
    edges = []
    for name, value in best.items():
        values = [options[name] for options in tried]
        is_numerical = all(type(each) in (int, float) for each in values)
        if is_numerical and min(values) < max(values) and value in (min(values), max(values)):
            edges.append(name)
    return edges
