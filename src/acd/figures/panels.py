"""Which runs go into which panel of a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import pandas as pd

from acd.analysis.sweeps import PROBLEM_KEY
from acd.analysis.tables import by_run
from acd.presentation import settings
from acd.presentation.view import View
from acd.problems.kind_table import short_name


@dataclass
class Panel:
    title: str
    name: str  # This is as much of the title as tells the panel from the others, for a caption to call it by.
    problem: pd.Series  # This row of summary.csv describes the problem, since the panel itself may have no run.
    rows: pd.DataFrame  # These are its rows of summary.csv.
    omitted: pd.DataFrame  # These rows of omitted.csv would have been in it.

    @cached_property
    def runs(self) -> dict[tuple, pd.DataFrame]:
        return by_run(self.rows)

    def at_tau(self, tau: float | None, view: View) -> "Panel":
        """Return the part of this panel with that τ, and with the methods that take none. None keeps it whole."""
        if tau is None:
            return self
        rows = self.rows[~self.rows.takes_tau | (self.rows.tau == tau)]
        omitted = self.omitted[self.omitted.tau.isna() | (self.omitted.tau == tau)]
        is_shared = len(view.taus) == 1
        title = self.title if is_shared and view.for_print else f"{self.title}, τ = {tau:g}"
        name = self.name if is_shared else f"{self.name}, τ = {tau:g}"
        return Panel(title, name, self.problem, rows, omitted)

    def of_method(self, method: str, label: str) -> "Panel":
        rows = self.rows[self.rows.curve == label]
        omitted = self.omitted[self.omitted.method == method]
        return Panel(f"{self.title}, {label}", f"{self.name}, {label}", self.problem, rows, omitted)


def arrange(summary: pd.DataFrame, omitted: pd.DataFrame, view: View) -> list[list[Panel]]:
    """Return the rows of panels, which may differ in length."""
    problems = _panel_for_each_problem(summary, omitted, view)
    taus: Sequence[float | None] = view.taus or [None]
    if view.columns == "taus":
        return [[problem.at_tau(tau, view) for tau in taus] for problem in problems]
    if view.columns == "methods":
        method_of = dict(zip(summary.curve, summary.method, strict=True))
        return [[problem.of_method(method, label) for label, method in method_of.items()] for problem in problems]

    rows = [[each for each in problems if each.problem.dataset == name] for name in summary.dataset.unique()]
    if view.columns == "datasets":  # The first row then has the first problem of each data set, and so on.
        rows = [[each for each in ranked if each] for ranked in zip_longest(*rows)]
    return [[problem.at_tau(tau, view) for problem in row] for row in rows for tau in taus]


def _panel_for_each_problem(summary: pd.DataFrame, omitted: pd.DataFrame, view: View) -> list[Panel]:
    names = settings.problem_names(summary.to_dict("records"))
    panels = []
    for key, rows in summary.groupby(PROBLEM_KEY, sort=False):
        left_out = omitted[(omitted[PROBLEM_KEY] == list(key)).all(axis="columns")]
        title = problem_title(summary, rows.iloc[0], view)
        panels.append(Panel(title, names[key], rows.iloc[0], rows, left_out))
    return panels


def problem_title(summary: pd.DataFrame, row: pd.Series, view: View) -> str:
    """Give a problem's name, its regularisation, and on a second line its size.

    Print gives the size only if the data set has several, and leaves a regularisation that all share to the notes.
    """
    words = [row.dataset]
    if summary.problem.nunique() > 1:
        words.append(short_name(row.problem, row["lambda"], row.l1))
    if row.rescaled:
        words.append("rescaled")
    in_the_notes = view.for_print and settings.shared_regularisation(summary.to_dict("records"))
    if row.problem != "quadratic" and not in_the_notes:
        among_others = settings.has_papers_lambda(row) and not all(
            map(settings.has_papers_lambda, summary.to_dict("records"))
        )
        words.append(f"paper's {settings.regularisation(row)}" if among_others else settings.regularisation(row))
    title = ", ".join(words)
    if view.for_print:
        has_several_sizes = summary.n[summary.dataset == row.dataset].nunique() > 1
        return f"{title}, {settings.size(row)}" if has_several_sizes else title
    size = settings.size(row) if row.problem == "quadratic" else f"{row.rows:,} × {row.features:,}"
    return f"{title}\n{size}"
