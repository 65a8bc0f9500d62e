"""Which runs go into which panel of a grid."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any

import pandas as pd

from acd.analysis.names import typeset
from acd.analysis.tables import PROBLEM_KEY, by_run
from acd.analysis.view import View


@dataclass
class Panel:
    title: str
    problem: pd.Series  # a row of summary.csv that describes it, since the panel may have no run
    rows: pd.DataFrame  # of summary.csv
    omitted: pd.DataFrame  # the rows of omitted.csv that would have been here

    @cached_property
    def runs(self) -> dict[tuple, pd.DataFrame]:
        return by_run(self.rows)


def arrange(summary: pd.DataFrame, omitted: pd.DataFrame, view: View) -> list[list[Panel]]:
    """Rows of panels, which may differ in length."""
    problems = list(summary[PROBLEM_KEY].drop_duplicates().itertuples(index=False))
    panel = partial(_panel, summary, omitted, view)
    by_dataset = [[each for each in problems if each.dataset == name] for name in summary.dataset.unique()]
    taus: list[Any] = [*view.taus] or [None]
    if view.columns == "lambdas":
        return [[panel(problem, tau) for problem in own] for own in by_dataset for tau in taus]
    if view.columns == "datasets":
        rows = [[each for each in ranked if each] for ranked in zip_longest(*by_dataset)]  # a row for each λ
        return [[panel(problem, tau) for problem in own] for own in rows for tau in taus]
    headings = list(summary.method.unique()) if view.columns == "methods" else taus
    return [[panel(problem, heading) for heading in headings] for problem in problems]


def problem_title(summary: pd.DataFrame, row: pd.Series, view: View) -> str:
    """The problem's name and regularisation, and on a second line its size, for which print has no room."""
    words = [row.dataset]
    if summary.problem.nunique() > 1:
        words.append(row.problem.replace("svm", "SVM"))
    if row.rescaled:
        words.append("rescaled")
    if row.problem != "quadratic":
        whose = "paper's " if (summary.regularisation != "").any() else ""
        words.append(row.regularisation or f"{whose}λ = {row['lambda']:.2g}")
    size = f"n = {row.n:,}" if row.problem == "quadratic" else f"{row.rows:,} × {row.features:,}"
    if view.width:
        return typeset(", ".join(words))
    return typeset(f"{', '.join(words)}\n{size}")


def _panel(summary: pd.DataFrame, omitted: pd.DataFrame, view: View, problem: tuple, heading: Any) -> Panel:
    """The heading is a method, a τ or None."""
    rows, omitted = (table[(table[PROBLEM_KEY] == list(problem)).all(axis=1)] for table in (summary, omitted))
    facts = rows.iloc[0]
    title = problem_title(summary, facts, view)
    if heading is None:
        return Panel(title, facts, rows, omitted)
    if isinstance(heading, str):
        return Panel(
            f"{title}, {view.label(heading)}", facts, rows[rows.method == heading], omitted[omitted.method == heading]
        )
    rows, omitted = rows[~rows.takes_tau | (rows.tau == heading)], omitted[omitted.tau.fillna(heading) == heading]
    return Panel(f"{title}, τ = {heading:g}", facts, rows, omitted)
