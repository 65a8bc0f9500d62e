"""The paper's kind of figure: a data set in each row, and the gap on a log scale in each panel."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from acd.analysis.tables import skipped_note
from acd.figures import curves, style
from acd.figures.panels import Panel, arrange

AXIS_LABELS = {"nonzeros": "nonzeros touched", "seconds": "seconds spent iterating"}
RUN = ["dataset", "parameters", "method", "tau"]


def draw_grid(
    summary: pd.DataFrame,
    traces: pd.DataFrame,
    omitted: pd.DataFrame,
    paths: Sequence[Path],
    *,
    title: str,
    taus: Sequence[float],
    columns: str = "taus",
    x_axis: str = "iterations",
    skipped: Sequence[str] = (),
) -> None:
    """With `columns="methods"`, each column is a method and each curve a τ."""
    if summary.empty:
        with style.figure(paths, 0, 1) as canvas:
            style.finish(canvas, title, ["No runs to show.", skipped_note(skipped)], [])
        return
    grid = _Grid(summary, traces, taus, by_method=columns == "methods", x_axis=x_axis)
    panels = arrange(summary, omitted, taus, columns)
    with style.figure(paths, len(panels), len(panels[0])) as canvas:
        frames = canvas.subplots(len(panels), len(panels[0]), squeeze=False, sharey=True)
        for frame_row, panel_row in zip(frames, panels, strict=True):
            frame_row[0].set_ylabel("relative gap")
            for axes, panel in zip(frame_row, panel_row, strict=True):
                axes.set_title(panel.title, parse_math=False)
                grid.draw_curves(axes, panel)
                _annotate(axes, grid.remarks(panel))
        for axes in frames[-1]:
            axes.set_xlabel(AXIS_LABELS.get(x_axis, x_axis))
        style.finish(canvas, title, [*grid.notes(), skipped_note(skipped)], grid.keys())


class _Grid:
    def __init__(
        self, summary: pd.DataFrame, traces: pd.DataFrame, taus: Sequence[float], by_method: bool, x_axis: str
    ) -> None:
        self.summary, self.traces, self.taus, self.by_method = summary, traces.groupby(RUN), taus, by_method
        self.axis = "iteration" if x_axis == "iterations" else x_axis
        self.looks = style.Looks(summary)
        self.mixed = summary.parameters.nunique() > 1
        self.floor = summary.tolerance.max() or max(min(traces.gap.min(), 0.1), 1e-16)

    def draw_curves(self, axes: Axes, panel: Panel) -> None:
        axes.set(xscale="log", yscale="log", ylim=(self.floor, curves.CEILING))
        runs, starts = panel.rows.groupby(RUN, sort=False), []
        for position, (key, repetitions) in enumerate(runs):
            diverged = repetitions.repetition[repetitions.status == "diverged"].tolist()
            trace, look = self.traces.get_group(key), self._look(repetitions.iloc[0])
            starts.append(curves.draw(axes, trace, self.axis, diverged, position / len(runs), look))
        _tidy_ticks(axes, min(starts, default=math.inf))

    def remarks(self, panel: Panel) -> Iterator[str]:
        for _, repetitions in panel.rows.groupby(RUN, sort=False):
            run = repetitions.iloc[0]
            curve = (f"τ = {run.tau:g}" if self.by_method else run.method) + f" ({run.parameters})" * self.mixed
            if diverged := (repetitions.status == "diverged").sum():
                yield f"{curve} diverged: {diverged} of {len(repetitions)}"
        for reason, rows in panel.omitted.groupby("reason"):
            names = [f"τ = {tau:g}" for tau in rows.tau.dropna()] if self.by_method else rows.method
            yield f"{', '.join(dict.fromkeys(names)) or 'Left out'}: {reason}"
        if self.mixed and not self.by_method:
            yield f"exact: ≤ {panel.rows.stepsize_products.max()} products with M"

    def _look(self, run: pd.Series) -> dict[str, Any]:
        look = self.looks.of(run.method) | (style.HOLLOW if self.mixed and run.parameters == "estimated" else {})
        return look | self._tau_look(run.tau) if self.by_method and run.takes_tau else look

    def _tau_look(self, tau: float) -> dict[str, Any]:
        return style.ranked(list(self.taus).index(tau), len(self.taus))

    def keys(self) -> list[Line2D]:
        if self.by_method:
            keys = [style.key(f"τ = {tau:g}", self._tau_look(tau)) for tau in self.taus]
        else:
            keys = [self.looks.key(method) for method in self.summary.method.unique()]
        for parameters in ("exact", "estimated") if self.mixed else ():
            look = style.PLAIN | (style.HOLLOW if parameters == "estimated" else {})
            keys.append(style.key(f"{parameters} parameters", look))
        return keys

    def notes(self) -> list[str]:
        count = self.summary.repetition.nunique()
        return [
            f"Median of {count} repetitions, with a band for their range." if count > 1 else "",
            "" if self.mixed else f"{self.summary.parameters.iloc[0].capitalize()} parameters.",
            "A curve that ends in mid-air has spent its budget." if (self.summary.status == "budget").any() else "",
            "Serial and full methods fix their own τ, so each column repeats them."
            if not self.by_method and not self.summary.takes_tau.all()
            else "",
            "A cross at the top marks a diverged run." if (self.summary.status == "diverged").any() else "",
        ]


def _annotate(axes: Axes, remarks: Iterable[str]) -> None:
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
    text = "\n".join(remarks)
    axes.text(0.02, 0.03, text, transform=axes.transAxes, size=7, bbox=backing, zorder=1.9, parse_math=False)


def _tidy_ticks(axes: Axes, first_move: float) -> None:
    left, right = axes.get_xlim()
    if first_move < math.inf:  # the flat start of the curves would take half of the panel
        left = max(left, first_move / 3)
    axes.set_xlim(min(left, right / 20), right)  # at least one labelled decade
    axes.xaxis.set_major_locator(LogLocator(numticks=8))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_locator(LogLocator(numticks=7))
    axes.tick_params(which="minor", left=False)
