"""Seconds to the tolerance against τ, with a curve for each number of threads."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from acd.analysis.sweeps import PROBLEM_KEY, Row
from acd.analysis.tables import by_run, run_columns
from acd.figures import captions, page, style, ticks
from acd.figures.panels import problem_title
from acd.presentation import settings
from acd.presentation.names import threads_label
from acd.presentation.view import View

CURVE = ["curve", "parameters", "threads_asked"]
FEWER_THREADS: style.Look = style.HOLLOW | {"linestyle": "none"}


def draw_batch_sizes(summary: pd.DataFrame, traces: pd.DataFrame, paths: Sequence[Path], view: View) -> captions.Words:
    """Draw a column for each problem, and return the caption and the notes.

    The first row has the seconds spent iterating. Timed runs get a second, which includes their set-up.
    """
    summary = _with_seconds_iterating(summary, traces)
    y_labels = _measures(summary)
    problems = [rows for _, rows in summary.groupby(PROBLEM_KEY, sort=False)]
    # A panel is a column of the summary to measure by, and the rows of one problem.
    grid = view.fitted([[(measure, rows) for rows in problems] for measure in y_labels])
    columns = max(map(len, grid))
    looks = _looks(summary, view)
    notes = list(_notes(summary, view))
    drawn = captions.drawn(notes, view)
    with page.figure(paths, rows=1.2 * len(grid), columns=columns, width=view.width, style=view.style) as canvas:
        all_axes = canvas.subplots(len(grid), columns, squeeze=False)
        for row_of_axes, panels in zip(all_axes, grid, strict=True):
            first_measure, _ = panels[0]
            row_of_axes[0].set_ylabel(y_labels[first_measure])
            for axes in row_of_axes[len(panels) :]:
                axes.set_visible(False)
            for axes, (measure, rows) in zip(row_of_axes, panels, strict=False):
                axes.set_title(view.wrapped(problem_title(summary, rows.iloc[0], view), columns), parse_math=False)
                axes.set_xlabel("batch size τ" if panels is grid[-1] else "")
                _draw_panel(axes, rows, measure, looks)
                axes.set_ylim(view.y_min, view.y_max)
        keys = [*(Line2D([], [], **look) for look in looks.values()), style.key("the least median", style.RING)]
        page.finish(canvas, view.title, drawn, keys, view.for_print)
    return captions.words("The seconds to the tolerance against the batch size", notes, drawn, summary, view)


def batch_size_points(summary: pd.DataFrame, traces: pd.DataFrame) -> Iterator[Row]:
    """Yield the rows of curves.csv. Each run is one point, in each row of panels that its `measure` names."""
    summary = _with_seconds_iterating(summary, traces)
    for measure, label in _measures(summary).items():
        for rows in by_run(summary).values():
            for tau, (low, median, high) in _seconds(rows, measure).iterrows():
                yield run_columns(rows) | {"x": tau, "median": median, "low": low, "high": high, "measure": label}


def _measures(summary: pd.DataFrame) -> dict[str, str]:
    """Return the label of each row of panels, by the column that it shows."""
    with_set_up = {"seconds": "seconds, set-up included"} if summary.timed.all() else {}
    return {"iterating": "seconds spent iterating"} | with_set_up


def _seconds(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return the least, the median and the most seconds at each τ at which all repetitions converged."""
    runs = runs.fillna({"tau": 1})  # A method that takes no τ stands at 1.
    missed = runs.tau[runs.status != "converged"]
    return runs[~runs.tau.isin(missed)].groupby("tau")[measure].agg(["min", "median", "max"])


def _with_seconds_iterating(summary: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """Add the column `iterating`: a repetition's seconds less its set-up, which the first point of its trace holds."""
    starts = by_run(traces[traces.iteration == 0])
    runs = []
    for key, rows in by_run(summary).items():
        set_up = starts[key].groupby("repetition").seconds.first()
        runs.append(rows.assign(iterating=rows.seconds - rows.repetition.map(set_up)))
    return pd.concat(runs)


def _notes(summary: pd.DataFrame, view: View) -> Iterator[str]:
    yield "Medians of the repetitions, with a band for their range."
    yield from captions.on_the_settings(summary.to_dict("records"), view, with_tau=False)
    if summary.tau.isna().any():
        yield "A method that has no batch size stands at 1."
    if (summary.threads < summary.threads_asked).any():
        yield "A run that had fewer threads than it was offered has a hollow marker."
    if (summary.status != "converged").any():
        yield "A cross at the top marks a run that missed the tolerance."
    if not summary.timed.all():
        yield settings.UNTIMED
    yield from view.data_notes


def _looks(summary: pd.DataFrame, view: View) -> dict[tuple, style.Look]:
    """Return the look and the label of each curve. If the curves differ in threads alone, colours tell those."""
    curves = summary.drop_duplicates(CURVE)
    parameters, thread_counts = style.variants(summary)
    of_methods = style.Looks(summary, view.pens)
    looks = {}
    for rank, (_, run) in enumerate(curves.iterrows()):
        if len(curves) == len(thread_counts) > 1 and summary.curve.nunique() == 1:
            look = style.ranked(rank, len(curves))
        else:
            look = of_methods.of_run(run, view) | style.of_variant(run, parameters, thread_counts)
        words = [
            run.curve,
            run.parameters if len(parameters) > 1 else "",
            threads_label(run.threads_asked),
        ]
        looks[run.curve, run.parameters, run.threads_asked] = look | {"label": ", ".join(filter(None, words))}
    return looks


def _draw_panel(axes: Axes, rows: pd.DataFrame, measure: str, looks: dict[tuple, style.Look]) -> None:
    """Draw each method's median seconds against τ, and ring the least of them all."""
    rows = rows.fillna({"tau": 1})
    medians = []
    for (curve, parameters, threads_asked), runs in rows.groupby(CURVE, sort=False):
        look = looks[curve, parameters, threads_asked]
        missed = runs.tau[runs.status != "converged"].unique()
        seconds = _seconds(runs, measure)
        threads = runs.groupby("tau").threads.max()[seconds.index]
        axes.fill_between(seconds.index, seconds["min"], seconds["max"], color=look["color"], alpha=0.22, linewidth=0)
        axes.plot(seconds["median"], **look)
        axes.plot(seconds["median"][threads < threads_asked], **look | FEWER_THREADS)
        for tau in missed:
            axes.plot(
                tau, style.CROSS_HEIGHT, transform=axes.get_xaxis_transform(), **style.diverged_mark(look["color"])
            )
        medians += [(median, tau) for tau, median in seconds["median"].items()]
    if medians:
        least_seconds, best_tau = min(medians)
        axes.plot(best_tau, least_seconds, **style.RING)
    taus = sorted(rows.tau.unique())
    axes.set(xscale="log", ylim=(0, None))
    axes.set_xticks(taus, [f"{tau:g}" for tau in taus])
    axes.minorticks_off()
    ticks.tidy_y(axes)
