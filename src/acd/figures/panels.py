"""Which runs go into which panel of a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import pandas as pd

from acd.analysis.names import typeset
from acd.analysis.tables import PROBLEM_KEY, by_run
from acd.analysis.view import View


@dataclass
class Panel:
    title: str
    problem: pd.Series  # This row of summary.csv describes the problem, since the panel itself may have no run.
    rows: pd.DataFrame  # These are its rows of summary.csv.
    omitted: pd.DataFrame  # These rows of omitted.csv would have been in it.

    @cached_property
    def runs(self) -> dict[tuple, pd.DataFrame]:
        return by_run(self.rows)

    def at_tau(self, tau: float | None) -> "Panel":
        """Return the part of this panel with that τ, and with the methods that take none. None keeps it whole."""
        if tau is None:
            return self
        rows = self.rows[~self.rows.takes_tau | (self.rows.tau == tau)]
        omitted = self.omitted[self.omitted.tau.isna() | (self.omitted.tau == tau)]
        return Panel(f"{self.title}, τ = {tau:g}", self.problem, rows, omitted)

    def of_method(self, method: str, label: str) -> "Panel":
        rows = self.rows[self.rows.method == method]
        return Panel(f"{self.title}, {label}", self.problem, rows, self.omitted[self.omitted.method == method])


def arrange(summary: pd.DataFrame, omitted: pd.DataFrame, view: View) -> list[list[Panel]]:
    """Return the rows of panels, which may differ in length."""
    problems = _panel_for_each_problem(summary, omitted, view)
    taus: Sequence[float | None] = view.taus or [None]
    if view.columns == "taus":
        return [[problem.at_tau(tau) for tau in taus] for problem in problems]
    if view.columns == "methods":
        methods = summary.method.unique()
        return [[problem.of_method(method, view.label(method)) for method in methods] for problem in problems]

    rows = [[each for each in problems if each.problem.dataset == name] for name in summary.dataset.unique()]
    if view.columns == "datasets":  # The first row then has the first λ of each data set, and so on.
        rows = [[each for each in ranked if each] for ranked in zip_longest(*rows)]
    return [[problem.at_tau(tau) for problem in row] for row in rows for tau in taus]


def _panel_for_each_problem(summary: pd.DataFrame, omitted: pd.DataFrame, view: View) -> list[Panel]:
    panels = []
    for (dataset, regularisation), rows in summary.groupby(PROBLEM_KEY, sort=False):
        left_out = omitted[(omitted.dataset == dataset) & (omitted.regularisation == regularisation)]
        panels.append(Panel(problem_title(summary, rows.iloc[0], view), rows.iloc[0], rows, left_out))
    return panels


def problem_title(summary: pd.DataFrame, row: pd.Series, view: View) -> str:
    """Give a problem's name and regularisation, and on a second line its size, for which print has no room."""
    words = [row.dataset]
    if summary.problem.nunique() > 1:
        words.append(row.problem.replace("svm", "SVM"))
    if row.rescaled:
        words.append("rescaled")
    if row.problem != "quadratic":
        whose = "paper's " if (summary.regularisation != "").any() else ""
        words.append(row.regularisation or f"{whose}λ = {row['lambda']:.2g}")
    title = typeset(", ".join(words))
    if view.width:
        return title
    size = f"n = {row.n:,}" if row.problem == "quadratic" else f"{row.rows:,} × {row.features:,}"
    return f"{title}\n{size}"
