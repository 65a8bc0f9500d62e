"""Our runs beside the points that were read from the authors' own Figure 1."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acd.analysis.tables import by_repetition, by_run

COLUMNS = ["dataset", "tau", "method", "epochs", "authors", "ours", "ratio", "agreement"]
FACTOR = 1.5  # Points agree within this. A pixel of their figure is 6% to 10%, and each of their curves is one run.
AGREES, DISAGREES, NOT_COMPARED = "agrees", "disagrees", "not compared"
AUTHORS_SETTINGS = "problem == 'logistic' and not rescaled and regularisation == '' and parameters == 'estimated'"


class Curve(NamedTuple):
    repetitions: pd.DataFrame  # These are the run's rows of summary.csv.
    trace: pd.DataFrame  # Its gaps are f − f*, as on the authors' axis.


Curves = dict[tuple[str, float, str], Curve]  # The key is a data set, a τ and a method.


def comparable_runs(summary: pd.DataFrame, traces: pd.DataFrame) -> Curves:
    """Return the curve of each run that has the authors' settings."""
    if summary.empty:
        return {}
    trace_of = by_run(traces)
    curves = {}
    for key, repetitions in by_run(summary.query(AUTHORS_SETTINGS)).items():
        run, trace = repetitions.iloc[0], trace_of[key]
        absolute = trace.assign(gap=trace.gap * (run.f_zero - run.f_star))
        curves[run.dataset, run.tau, run.method] = Curve(repetitions, absolute)
    return curves


def point_rows(points: pd.DataFrame, curves: Curves) -> Iterator[dict[str, Any]]:
    """Yield a row of authors.csv for each of the authors' points."""
    for point in points.rename(columns={"absolute_gap": "authors"}).to_dict("records"):
        curve = curves.get((point["dataset"], point["tau"], point["method"]))
        ours = _median_gap(curve, point["epochs"], point["authors"]) if curve else math.nan
        ratio = ours / point["authors"]
        if math.isnan(ratio):
            agreement = NOT_COMPARED
        else:
            agreement = AGREES if 1 / FACTOR <= ratio <= FACTOR else DISAGREES
        yield point | {"ours": ours, "ratio": ratio, "agreement": agreement}


def _median_gap(curve: Curve, epochs: float, theirs: float) -> float:
    """Return our median gap after so many epochs, interpolating its logarithm.

    It is NaN if a repetition ended earlier. But one that had diverged, or converged far below their point, disagrees
    whatever it would have done next, so its last gap counts. So does that of one whose `max_epochs` reaches the point.
    """
    gaps = []
    traces = by_repetition(curve.trace, ["epochs", "gap"])
    for run, trace in zip(curve.repetitions.to_dict("records"), traces, strict=True):
        last_gap = trace["gap"][-1]
        if epochs <= trace["epochs"][-1]:
            logarithms = np.log(trace["gap"].clip(1e-300, 1e300))
            gaps.append(math.exp(np.interp(epochs, trace["epochs"], logarithms)))
        elif run["stopped_by"] == "max_epochs" and epochs <= run["max_epochs"]:
            gaps.append(last_gap)  # Its next batch would have ended after the point.
        elif run["status"] == "diverged" or (run["status"] == "converged" and last_gap < theirs / FACTOR):
            gaps.append(last_gap)
        else:
            return math.nan
    return float(np.median(gaps))
