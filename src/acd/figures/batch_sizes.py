"""Seconds to the tolerance against τ, with a curve for each number of threads."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from acd.analysis.names import skipped_note, threads_label
from acd.analysis.tables import PROBLEM_KEY, by_run
from acd.analysis.view import View
from acd.figures import style, ticks
from acd.figures.captions import UNTIMED
from acd.figures.panels import problem_title

CURVE = ["method", "parameters", "threads_asked"]
FEWER: dict[str, Any] = style.HOLLOW | {"linestyle": "none"}


def draw_batch_sizes(summary: pd.DataFrame, traces: pd.DataFrame, paths: Sequence[Path], view: View) -> list[str]:
    """A column for each problem. Timed runs get a second row, with their set-up. Returns the notes."""
    starts = by_run(traces[traces.iteration == 0])
    summary = pd.concat(
        runs.assign(iterating=runs.seconds - runs.repetition.map(starts[key].groupby("repetition").seconds.first()))
        for key, runs in by_run(summary).items()
    )
    measures = {"iterating": "seconds spent iterating"}
    measures |= {"seconds": "seconds, set-up included"} if summary.timed.all() else {}
    problems, looks = summary.groupby(PROBLEM_KEY, sort=False), _looks(summary, view)
    grid = view.fitted([[(measure, rows) for _, rows in problems] for measure in measures])
    columns = max(map(len, grid))
    with style.figure(paths, 1.2 * len(grid), columns, view.width) as canvas:
        frames = canvas.subplots(len(grid), columns, squeeze=False)
        for frame_row, panels in zip(frames, grid, strict=True):
            frame_row[0].set_ylabel(measures[panels[0][0]])
            for axes in frame_row[len(panels) :]:
                axes.set_visible(False)
            for axes, (measure, rows) in zip(frame_row, panels, strict=False):
                axes.set_title(view.wrapped(problem_title(summary, rows.iloc[0], view), columns), parse_math=False)
                axes.set_xlabel("batch size τ" if panels is grid[-1] else "")
                _draw_panel(axes, rows, measure, looks)
        notes = [
            "Medians of the repetitions, with a band for their range.",
            "A hollow marker had fewer threads, since its iterations were too small to share."
            if (summary.threads < summary.threads_asked).any()
            else "",
            "A cross at the top marks a run that missed the tolerance."
            if (summary.status != "converged").any()
            else "",
            "" if summary.timed.all() else UNTIMED,
            skipped_note(view.skipped),
        ]
        keys = [Line2D([], [], **look) for look in looks.values()]
        style.finish(canvas, view.title, notes if view.caption else [], [*keys, style.key("the fastest", style.RING)])
    return ["The seconds to the tolerance against the batch size.", *notes]


def _looks(summary: pd.DataFrame, view: View) -> dict[tuple, dict[str, Any]]:
    curves, mixed = summary.drop_duplicates(CURVE), summary.parameters.nunique() > 1
    looks = {}
    for rank, run in enumerate(curves.itertuples()):
        words = [
            view.label(run.method),
            run.parameters if mixed else "",
            threads_label(run.threads_asked),
        ]
        label = ", ".join(filter(None, words))
        looks[run.method, run.parameters, run.threads_asked] = style.ranked(rank, len(curves)) | {"label": label}
    return looks


def _draw_panel(axes: Axes, rows: pd.DataFrame, measure: str, looks: dict[tuple, dict[str, Any]]) -> None:
    rows, medians = rows.fillna({"tau": 1}), []
    for curve, own in rows.groupby(CURVE, sort=False):
        look, missed = looks[curve], own.tau[own.status != "converged"].unique()
        by_tau = own[~own.tau.isin(missed)].groupby("tau")
        seconds = by_tau[measure].agg(["min", "median", "max"])
        axes.fill_between(seconds.index, seconds["min"], seconds["max"], color=look["color"], alpha=0.22, linewidth=0)
        axes.plot(seconds["median"], **look)
        axes.plot(seconds["median"][by_tau.threads.max() < curve[-1]], **look | FEWER)
        for tau in missed:
            axes.plot(tau, 1, transform=axes.get_xaxis_transform(), **style.diverged_mark(look["color"]))
        medians += [(median, tau) for tau, median in seconds["median"].items()]
    if medians:
        axes.plot(*min(medians)[::-1], **style.RING)
    taus = sorted(rows.tau.unique())
    axes.set(xscale="log", ylim=(0, None))
    axes.set_xticks(taus, [f"{tau:g}" for tau in taus])
    axes.minorticks_off()
    ticks.tidy_y(axes)
