"""What a grid says in words: its notes, the remarks on a panel, and the warnings for the console."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from acd.analysis.medians import Row, is_estimate, unit_of, units_differ
from acd.analysis.names import skipped_note, threads_label
from acd.analysis.tables import by_run
from acd.analysis.view import View
from acd.figures.curves import MANY
from acd.figures.panels import Panel

UNTIMED = "These seconds were measured beside other jobs, and a solver's first repetition includes its compilation."
UNLIKE = "The units differ: these methods' {} are unlike amounts of work, so compare them in passes."


def warnings(summary: Sequence[Row], view: View) -> Iterator[str]:
    if unit_of(view.x_axis) == "seconds" and not all(row["timed"] for row in summary):
        yield f"{UNTIMED} Give the experiment `target: timing`."
    if _mixes_units(summary, view):
        yield UNLIKE.format(view.x_axis)
    edges = {(row["method"], row["dataset"], row["options"], row["sweep_edge"]): 0 for row in summary}
    for method, dataset, options, edge in edges:
        if edge:
            yield f"On {dataset}, the sweep of {method} is too narrow: {options} is best, and {edge} is at its edge."


def _mixes_units(summary: Sequence[Row], view: View) -> bool:
    return any(not row["algorithm"] for row in summary) and units_differ(summary, view.x_axis)


def curve_name(run: pd.Series, summary: pd.DataFrame, view: View) -> str:
    name = f"τ = {run.tau:g}" if view.columns == "methods" and run.takes_tau else view.label(run.method)
    if run.parameters and len(set(summary.parameters) - {""}) > 1:
        name += f" ({run.parameters})"
    if summary.threads_asked.nunique() > 1:
        name += f" on {threads_label(run.threads_asked)}"
    return name


def remarks(panel: Panel, summary: pd.DataFrame, view: View) -> Iterator[str]:
    diverged = defaultdict(list)
    for repetitions in panel.runs.values():
        run = repetitions.iloc[0]
        curve = curve_name(run, summary, view)
        if run.options:
            yield f"{curve}: {run.options.replace('=', ' = ')}{', at the edge of its sweep' * bool(run.sweep_edge)}"
        if run.threads < run.threads_asked:
            yield f"{curve}: used {threads_label(run.threads)}"
        if count := (repetitions.status == "diverged").sum():
            diverged[f"{count} of {len(repetitions)}"].append(curve)
    yield from (f"{', '.join(curves)} diverged: {share}" for share, curves in diverged.items())
    if unmeasured := _named(panel.rows[panel.rows[view.x_axis].isna()], view):
        yield f"{unmeasured}: no count of {view.x_axis}"
    by_method = view.columns == "methods"
    for reason, rows in panel.omitted.groupby("reason"):
        names = ", ".join(f"τ = {tau:g}" for tau in rows.tau.dropna().unique()) if by_method else _named(rows, view)
        yield f"{names or 'Left out'}: {reason}"
    if {"exact", "estimated"} <= set(summary.parameters) and not by_method:
        yield f"exact: ≤ {panel.rows.stepsize_products.max():.0f} products with M"


def _named(rows: pd.DataFrame, view: View) -> str:
    return ", ".join(map(view.label, rows.method.unique()))


def notes(summary: pd.DataFrame, view: View, cut_short: bool, ends_in_view: bool) -> Iterator[str]:
    """`cut_short` tells that a curve goes on past its panel, and `ends_in_view` that a budget ends inside one."""
    counts, records = [len(repetitions) for repetitions in by_run(summary).values()], summary.to_dict("records")
    if max(counts) > 1:
        count = " to ".join(map(str, sorted({min(counts), max(counts)})))
        span = "range" if max(counts) < MANY else "middle half"
        span += f" (their range, if there are under {MANY})" * (min(counts) < MANY <= max(counts))
        yield f"Medians of {count} repetitions; bars span their {span}."
    if len(parameters := set(summary.parameters) - {""}) == 1:
        whose = "Coordinate methods have " if (summary.algorithm == "").any() else ""
        yield f"{whose}{parameters.pop()} parameters.".capitalize()
    if _mixes_units(records, view):
        yield UNLIKE.format(view.x_axis)
    if estimated := [row["method"] for row in records if is_estimate(row, view.x_axis)]:
        yield f"The {view.x_axis} of {view.label(estimated[0])} are an estimate."
    if view.x_axis == "seconds" and not summary.timed.all():
        yield UNTIMED
    if (summary.options != "").any():
        yield "Each panel shows the best of a method's options."
    if cut_short:
        yield "Slower runs go on past the right edge of their panel."
    if ends_in_view and not view.metric:
        yield "A curve that ends in mid-air has spent its budget."
    if stopped := _named(summary[summary.status == "stopped"], view):
        yield f"Stopped of their own accord: {stopped}."
    if fitted := _named(summary[summary.epochs.isna() & summary[view.x_axis].notna()], view):
        yield f"Each point of {fitted} is a fit of its own."
    if len(view.taus) > 1 and view.columns != "methods" and not summary.takes_tau.all():
        yield "Methods that take no τ are repeated for each."
    if (summary.status == "diverged").any():
        yield "A cross at the top marks a diverged run."
    yield skipped_note(view.skipped)


def gathered(remarks: Sequence[tuple[Panel, list[str]]]) -> list[str]:
    """Turn the remarks on each panel into sentences of a caption. Each names its panels, unless it holds for all."""
    panels_of = defaultdict(list)
    for panel, texts in remarks:
        for text in texts:
            panels_of[text].append(panel.title.replace("\n", ", "))
    return [
        f"{text}." if len(titles) == len(remarks) else f"{text} ({'; '.join(titles)})."
        for text, titles in panels_of.items()
    ]
