"""Our runs beside the points that were read from the authors' own Figure 1."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from acd.analysis.tables import by_repetition, by_run

COLUMNS = ["dataset", "tau", "method", "epochs", "authors", "ours", "ratio", "agreement"]
FACTOR = 1.5  # a pixel of their figure is 6% to 10%, and each of their curves is a single run
AGREES, DISAGREES, NOT_COMPARED = "agrees", "disagrees", "not compared"
Curves = dict[tuple[str, float, str], tuple[pd.DataFrame, pd.DataFrame]]


def comparable_runs(summary: pd.DataFrame, traces: pd.DataFrame) -> Curves:
    """By data set, τ and method: the rows and the trace of each run with the authors' settings. Gaps are f − f*."""
    settings = "problem == 'logistic' and not rescaled and regularisation == '' and parameters == 'estimated'"
    points, curves = by_run(traces), {}
    for key, rows in by_run(summary.query(settings) if len(summary) else summary).items():
        run, trace = rows.iloc[0], points[key]
        curves[run.dataset, run.tau, run.method] = rows, trace.assign(gap=trace.gap * (run.f_zero - run.f_star))
    return curves


def point_rows(points: pd.DataFrame, curves: Curves) -> Iterator[dict[str, Any]]:
    for point in points.rename(columns={"absolute_gap": "authors"}).to_dict("records"):
        run = curves.get((point["dataset"], point["tau"], point["method"]))
        ours = _median_gap(*run, point["epochs"], point["authors"]) if run else math.nan
        ratio = ours / point["authors"]
        agreement = NOT_COMPARED if math.isnan(ratio) else AGREES if 1 / FACTOR <= ratio <= FACTOR else DISAGREES
        yield point | {"ours": ours, "ratio": ratio, "agreement": agreement}


def _median_gap(rows: pd.DataFrame, trace: pd.DataFrame, epochs: float, theirs: float) -> float:
    """NaN if a repetition ended earlier, unless it had diverged or had converged far below their point by then."""
    gaps = []
    for status, each in zip(rows.status, by_repetition(trace, ["epochs", "gap"]), strict=True):
        if epochs <= each["epochs"][-1]:
            gaps.append(math.exp(np.interp(epochs, each["epochs"], np.log(each["gap"].clip(1e-300, 1e300)))))
        elif status == "diverged" or (status == "converged" and each["gap"][-1] < theirs / FACTOR):
            gaps.append(each["gap"][-1])
        else:
            return math.nan
    return float(np.median(gaps))
