"""Which runs go into which panel of a grid."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd


class Panel(NamedTuple):
    title: str
    rows: pd.DataFrame  # of summary.csv
    omitted: pd.DataFrame  # the rows of omitted.csv that would have been here


def arrange(summary: pd.DataFrame, omitted: pd.DataFrame, taus: Sequence[float], columns: str) -> list[list[Panel]]:
    headings = list(summary.method.unique()) if columns == "methods" else taus
    return [
        [_panel(summary, omitted, dataset, heading) for heading in headings] for dataset in summary.dataset.unique()
    ]


def _panel(summary: pd.DataFrame, omitted: pd.DataFrame, dataset: str, heading: str | float) -> Panel:
    """The heading is a method or a τ."""
    rows, omitted = (table[table.dataset == dataset] for table in (summary, omitted))
    first = rows.iloc[0]
    size = f"n = {first.n:,}" if first.problem == "quadratic" else f"{first.rows:,} × {first.features:,}"
    kind = f", {first.problem.replace('svm', 'SVM')}" if summary.problem.nunique() > 1 else ""
    name = f"{dataset}{kind}{', rescaled' if first.rescaled else ''}"
    if isinstance(heading, str):
        return Panel(f"{name}\n{size}, {heading}", rows[rows.method == heading], omitted[omitted.method == heading])
    rows, omitted = rows[~rows.takes_tau | (rows.tau == heading)], omitted[omitted.tau.fillna(heading) == heading]
    return Panel(f"{name}\n{size}, τ = {heading:g}", rows, omitted)
