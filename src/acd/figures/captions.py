"""What a grid says in words: its caption, and the remarks under a panel."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from acd.analysis.medians import units_differ
from acd.analysis.names import skipped_note, threads_label
from acd.analysis.tables import by_run
from acd.figures.panels import Panel
from acd.figures.view import View

UNTIMED = "These seconds were measured beside other jobs, and a solver's first repetition includes its compilation."


def curve_name(run: pd.Series, summary: pd.DataFrame, view: View) -> str:
    name = f"τ = {run.tau:g}" if view.columns == "methods" and run.takes_tau else run.method
    if run.parameters and len(set(summary.parameters) - {""}) > 1:
        name += f" ({run.parameters})"
    if summary.threads_asked.nunique() > 1:
        name += f" on {threads_label(run.threads_asked)}"
    return name


def remarks(panel: Panel, summary: pd.DataFrame, view: View) -> Iterator[str]:
    diverged = defaultdict(list)
    for repetitions in by_run(panel.rows).values():
        run = repetitions.iloc[0]
        curve = curve_name(run, summary, view)
        if run.options:
            yield f"{curve}: {run.options.replace('=', ' = ')}"
        if run.threads < run.threads_asked:
            yield f"{curve}: used {threads_label(run.threads)}"
        if count := (repetitions.status == "diverged").sum():
            diverged[f"{count} of {len(repetitions)}"].append(curve)
    yield from (f"{', '.join(curves)} diverged: {share}" for share, curves in diverged.items())
    if unmeasured := ", ".join(panel.rows.method[panel.rows[view.x_axis].isna()].unique()):
        yield f"{unmeasured}: no count of {view.x_axis}"
    by_method = view.columns == "methods"
    for reason, rows in panel.omitted.groupby("reason"):
        names = [f"τ = {tau:g}" for tau in rows.tau.dropna()] if by_method else rows.method
        yield f"{', '.join(dict.fromkeys(names)) or 'Left out'}: {reason}"
    if {"exact", "estimated"} <= set(summary.parameters) and not by_method:
        yield f"exact: ≤ {panel.rows.stepsize_products.max():.0f} products with M"


def notes(summary: pd.DataFrame, view: View, cut_short: bool, ends_in_view: bool) -> Iterator[str]:
    """`cut_short` tells that a curve goes on past its panel, and `ends_in_view` that a budget ends inside one."""
    counts = [len(repetitions) for repetitions in by_run(summary).values()]
    if max(counts) > 1:
        count = " to ".join(map(str, sorted({min(counts), max(counts)})))
        yield f"Median of {count} repetitions, with a band for their range."
    if len(parameters := set(summary.parameters) - {""}) == 1:
        yield f"{parameters.pop().capitalize()} parameters."
    if (summary.algorithm == "").any() and units_differ(summary.to_dict("records"), view.x_axis):
        yield f"The units differ: these methods' {view.x_axis} are unlike amounts of work, so compare them in passes."
    if view.x_axis == "seconds" and not summary.timed.all():
        yield UNTIMED
    if (summary.options != "").any():
        yield "Of a method's options, each panel shows and names the best."
    if cut_short:
        yield "Slower runs go on past the right edge of their panel."
    if ends_in_view and not view.metric:
        yield "A curve that ends in mid-air has spent its budget."
    if stopped := ", ".join(summary.method[summary.status == "stopped"].unique()):
        yield f"Stopped of their own accord: {stopped}."
    if fitted := " and ".join(summary.method[summary.epochs.isna()].unique()):
        yield f"Each point of {fitted} is a fit of its own."
    if len(view.taus) > 1 and view.columns != "methods" and not summary.takes_tau.all():
        yield "Methods that take no τ are repeated for each."
    if (summary.status == "diverged").any():
        yield "A cross at the top marks a diverged run."
    yield skipped_note(view.skipped)
