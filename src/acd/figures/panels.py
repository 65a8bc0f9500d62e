"""Which runs go into which panel of a grid."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from acd.analysis.tables import PROBLEM_KEY


class Panel(NamedTuple):
    title: str
    problem: pd.Series  # a row of summary.csv that describes it, since the panel may have no run
    rows: pd.DataFrame  # of summary.csv
    omitted: pd.DataFrame  # the rows of omitted.csv that would have been here


def arrange(summary: pd.DataFrame, omitted: pd.DataFrame, taus: Sequence[float], columns: str) -> list[list[Panel]]:
    """Rows of panels. With `columns="lambdas"` they may differ in length."""
    problems = list(summary[PROBLEM_KEY].drop_duplicates().itertuples(index=False))
    if columns == "lambdas":
        return [
            [_panel(summary, omitted, problem, tau) for problem in problems if problem.dataset == dataset]
            for dataset in summary.dataset.unique()
            for tau in taus
        ]
    headings = list(summary.method.unique()) if columns == "methods" else taus
    return [[_panel(summary, omitted, problem, heading) for heading in headings] for problem in problems]


def problem_title(summary: pd.DataFrame, row: pd.Series) -> str:
    """Two lines: the problem's name, and its size."""
    size = f"n = {row.n:,}" if row.problem == "quadratic" else f"{row.rows:,} × {row.features:,}"
    kind = row.problem.replace("svm", "SVM") if summary.problem.nunique() > 1 else ""
    some_given = (summary.regularisation != "").any() and row.problem != "quadratic"
    strength = row.regularisation or (f"paper's λ = {row['lambda']:.2g}" if some_given else "")
    return f"{', '.join(filter(None, [row.dataset, kind, 'rescaled' if row.rescaled else '', strength]))}\n{size}"


def _panel(summary: pd.DataFrame, omitted: pd.DataFrame, problem: tuple, heading: str | float) -> Panel:
    """The heading is a method or a τ."""
    rows, omitted = (table[(table[PROBLEM_KEY] == list(problem)).all(axis=1)] for table in (summary, omitted))
    facts = rows.iloc[0]
    title = problem_title(summary, facts)
    if isinstance(heading, str):
        return Panel(f"{title}, {heading}", facts, rows[rows.method == heading], omitted[omitted.method == heading])
    rows, omitted = rows[~rows.takes_tau | (rows.tau == heading)], omitted[omitted.tau.fillna(heading) == heading]
    return Panel(f"{title}, τ = {heading:g}", facts, rows, omitted)
