"""What a grid says in words: its notes, and the remarks on single panels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from acd.analysis.sweeps import Row, is_estimate, units_differ
from acd.analysis.tables import by_run
from acd.figures.curves import MANY
from acd.figures.panels import Panel
from acd.presentation import options, settings
from acd.presentation.names import threads_label
from acd.presentation.view import View
from acd.solver.methods import PARAMETERS
from acd.words import joined

UNLIKE = "The units differ: these methods' {} are unlike amounts of work."


class Words(NamedTuple):
    """What a paper sets under a figure, which is never what the picture says itself."""

    caption: str
    notes: str
    in_the_picture: str


def words(shows: str, notes: Sequence[str], drawn: Sequence[str], summary: pd.DataFrame, view: View) -> Words:
    """Return the words of a figure that `shows` something, such as "The gap against the epochs".

    Those of its notes that are `drawn` stand in the picture, as its title does.
    """
    problems = f", for {settings.problems(summary.to_dict('records'))}" if len(summary) else ""
    title = [f"{view.title.rstrip('.')}."] if view.title else []
    others = [note for note in notes if note not in drawn]
    return Words(view.figure_caption or f"{shows}{problems}.", " ".join(others), " ".join([*title, *drawn]))


def drawn(notes: Sequence[str], view: View) -> Sequence[str]:
    """Return the notes to draw on the figure. A title that names the paper is never drawn without its departures."""
    if view.caption:
        return notes
    return view.departures if view.title else []


def mixes_units(summary: Sequence[Row], view: View) -> bool:
    """Tell whether the figure sets another solver beside ours in a unit that means something else for it."""
    return any(not row["algorithm"] for row in summary) and units_differ(summary, view.x_axis)


def curve_name(run: pd.Series, summary: pd.DataFrame, view: View) -> str:
    """Name a curve by all that tells it from the others in its panel."""
    name = f"τ = {run.tau:g}" if view.columns == "methods" and run.takes_tau else run.curve
    if run.parameters in PARAMETERS and len(set(summary.parameters) & set(PARAMETERS)) > 1:
        name += f" ({run.parameters})"
    if summary.threads_asked.nunique() > 1:
        name += f" on {threads_label(run.threads_asked)}"
    return name


def remarks(panel: Panel, summary: pd.DataFrame, view: View) -> Iterator[str]:
    """Yield what a reader needs to know of one panel's runs, as phrases."""
    diverged = defaultdict(list)
    for repetitions in panel.runs.values():
        run = repetitions.iloc[0]
        curve = curve_name(run, summary, view)
        if run.threads < run.threads_asked:
            yield f"{curve}: used {threads_label(run.threads)}"
        count = (repetitions.status == "diverged").sum()
        is_tuned = view.sweeps == "best" and view.swept(run.method)
        if count and not is_tuned:  # The notes say so if a whole sweep diverged.
            diverged[f"{count} of {len(repetitions)}"].append(curve)
    for share, curves in diverged.items():
        yield f"{('; ' if view.sweeps == 'all' else ', ').join(curves)} diverged: {share}"

    uncounted = panel.rows[panel.rows[view.x_axis].isna()]
    if len(uncounted):
        yield f"{_methods(uncounted, view)}: no count of {view.x_axis}"
    for reason, rows in panel.omitted.groupby("reason"):
        if view.columns == "methods":
            names = ", ".join(f"τ = {tau:g}" for tau in rows.tau.dropna().unique())
        else:
            names = _methods(rows, view)
        yield f"{names or 'Left out'}: {reason}"
    if {"exact", "estimated"} <= set(summary.parameters) and view.columns != "methods" and len(panel.rows):
        yield f"exact: ≤ {panel.rows.stepsize_products.max():.0f} products with M"


def gathered(remarks: Sequence[tuple[Panel, list[str]]]) -> Iterator[str]:
    """Turn the remarks on each panel into sentences of a caption. Each names its panels, unless it holds for all."""
    panels_of = defaultdict(list)
    for panel, texts in remarks:
        for text in texts:
            panels_of[text].append(panel.name)
    for text, names in panels_of.items():
        yield f"{text}." if len(names) == len(remarks) else f"{text} ({'; '.join(names)})."


def notes(summary: pd.DataFrame, view: View, cut_short: bool, out_of_budget: Sequence[str]) -> Iterator[str]:
    """Yield the sentences that hold for the whole figure.

    `cut_short` tells that a run goes on past its panel. The methods that are `out_of_budget` have one that ends inside.
    """
    rows = summary.to_dict("records")
    yield from _spread([len(repetitions) for repetitions in by_run(summary).values()])
    # In print, the panels' titles leave out what all of them share.
    yield from on_the_settings(rows, view, with_tau=view.for_print and view.columns != "methods")

    if mixes_units(rows, view):
        yield UNLIKE.format(view.x_axis)
    if view.x_axis == "epochs":
        yield from settings.epochs(rows, view)
    estimated = [view.label(row["method"]) for row in rows if is_estimate(row, view.x_axis)]
    if estimated:
        yield f"The {view.x_axis} of {joined(estimated)} are an estimate."
    if view.x_axis == "seconds" and not summary.timed.all():
        yield settings.UNTIMED

    if cut_short:
        yield "Slower runs go on past the right edge of their panel."
    if out_of_budget and not view.metric:
        yield f"Some runs of {joined(map(view.label, out_of_budget))} end with their budget."
    yield from settings.nothing_in_budget(rows, view)
    stopped = summary[summary.status == "stopped"]
    if len(stopped):
        yield f"Some runs of {_methods(stopped, view)} stop by themselves."
    refitted = summary[summary.epochs.isna() & summary[view.x_axis].notna()]
    if len(refitted):
        yield f"Each point of {_methods(refitted, view)} is a fit of its own."
    if len(view.taus) > 1 and view.columns != "methods" and not summary.takes_tau.all():
        yield "Methods that take no τ are repeated for each."
    if (summary.status == "diverged").any():
        yield "A cross at the top marks a diverged run."
    yield from view.data_notes


def on_the_settings(summary: Sequence[Row], view: View, with_tau: bool) -> Iterator[str]:
    """Yield the notes on the regularisation, the batches, the step sizes and the options."""
    if view.for_print and settings.shared_regularisation(summary):
        yield f"The regularisation is {settings.shared_regularisation(summary)}."
    yield from settings.batch_sizes(summary, view, with_tau)
    yield from settings.step_sizes(summary, view)
    yield from options.sentences(summary, view)


def _spread(repetitions: Sequence[int]) -> Iterator[str]:
    """Yield a sentence on the medians and the bars, given each run's number of repetitions, unless all have one."""
    fewest, most = min(repetitions), max(repetitions)
    if most == 1:
        return
    count = f"{most}" if fewest == most else f"{fewest} to {most}"
    if most < MANY:
        span = "range"
    elif fewest >= MANY:
        span = "middle half"
    else:
        span = f"middle half (their range, if there are under {MANY})"
    yield f"Medians of {count} repetitions; bars span their {span}."


def _methods(rows: pd.DataFrame, view: View) -> str:
    return joined(view.label(method) for method in rows.method.unique())
