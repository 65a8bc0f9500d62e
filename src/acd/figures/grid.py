"""The paper's kind of figure: a data set in each row, and the gap on a log scale in each panel."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from acd.analysis.tables import skipped_note
from acd.figures import curves, style
from acd.solver.methods import METHODS

AXIS_LABELS = {"nonzeros": "nonzeros touched", "seconds": "seconds spent iterating"}
RUN = ["dataset", "parameters", "method", "tau"]


def draw_grid(
    summary: pd.DataFrame,
    traces: pd.DataFrame,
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
    datasets, headings = summary.dataset.unique(), grid.methods if grid.by_method else taus
    with style.figure(paths, len(datasets), len(headings)) as canvas:
        panels = canvas.subplots(len(datasets), len(headings), squeeze=False, sharey=True)
        for dataset, row in zip(datasets, panels, strict=True):
            row[0].set_ylabel("relative gap")
            for heading, axes in zip(headings, row, strict=True):
                grid.draw_panel(axes, summary[summary.dataset == dataset], heading)
        for axes in panels[-1]:
            axes.set_xlabel(AXIS_LABELS.get(x_axis, x_axis))
        style.finish(canvas, title, [*grid.notes(), skipped_note(skipped)], grid.keys())


class _Grid:
    def __init__(
        self, summary: pd.DataFrame, traces: pd.DataFrame, taus: Sequence[float], by_method: bool, x_axis: str
    ) -> None:
        self.summary, self.traces, self.taus, self.by_method = summary, traces.groupby(RUN), taus, by_method
        self.axis = "iteration" if x_axis == "iterations" else x_axis
        self.methods = list(summary.method.unique())
        self.mixed = summary.parameters.nunique() > 1
        self.floor = summary.tolerance.max() or max(min(traces.gap.min(), 0.1), 1e-16)

    def draw_panel(self, axes: Axes, rows: pd.DataFrame, heading: Any) -> None:
        first = rows.iloc[0]
        size = f"n = {first.n:,}" if first.problem == "quadratic" else f"{first.rows:,} × {first.features:,}"
        kind = f", {first.problem.replace('svm', 'SVM')}" if self.summary.problem.nunique() > 1 else ""
        name = f"{first.dataset}{kind}{', rescaled' if first.rescaled else ''}"
        column = heading if self.by_method else f"τ = {heading:g}"
        axes.set_title(f"{name}\n{size}, {column}", parse_math=False)
        axes.set(xscale="log", yscale="log", ylim=(self.floor, curves.CEILING))
        fixed = rows.method.map(lambda method: not METHODS[method].takes_tau)
        rows = rows[rows.method == heading] if self.by_method else rows[fixed | (rows.tau == heading)]
        runs, remarks, starts = rows.groupby(RUN, sort=False), [], []
        for position, (key, repetitions) in enumerate(runs):
            _, parameters, method, tau = key
            diverged = repetitions.repetition[repetitions.status == "diverged"].tolist()
            look = self._look(method, tau, hollow=self.mixed and parameters == "estimated")
            trace = self.traces.get_group(key)
            starts.append(curves.draw(axes, trace, self.axis, diverged, position / len(runs), look))
            if diverged:
                curve = (f"τ = {tau:g}" if self.by_method else method) + f" ({parameters})" * self.mixed
                remarks.append(f"{curve} diverged: {len(diverged)} of {len(repetitions)}")
        if absent := [] if self.by_method else [m for m in self.methods if m not in set(rows.method)]:
            remarks.append(f"{', '.join(absent)}: S2 would clip")
        if self.mixed and not self.by_method:
            remarks.append(f"exact: ≤ {rows.stepsize_products.max()} products with M")
        backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        axes.text(0.02, 0.03, "\n".join(remarks), transform=axes.transAxes, size=7, bbox=backing, zorder=1.9)
        _tidy_ticks(axes, min(starts, default=math.inf))

    def _look(self, method: str, tau: float, hollow: bool = False) -> dict[str, Any]:
        look = style.method_style(method, hollow=hollow)
        if self.by_method and METHODS[method].takes_tau:
            rank = list(self.taus).index(tau)
            shade = matplotlib.colormaps["viridis"](0.85 * rank / max(len(self.taus) - 1, 1))
            look |= {"color": shade, "marker": "dv<>ph"[rank % 6]}
        return look

    def keys(self) -> list[Line2D]:
        if self.by_method:
            keys = [Line2D([], [], label=f"τ = {tau:g}", **self._look("AN", tau)) for tau in self.taus]
        else:
            keys = [style.method_key(method) for method in self.methods]
        for parameters in ("exact", "estimated") if self.mixed else ():
            look = style.method_style("AN", hollow=parameters == "estimated")
            look["color"] = "0.3"
            keys.append(Line2D([], [], label=f"{parameters} parameters", **look))
        return keys

    def notes(self) -> list[str]:
        count = self.summary.repetition.nunique()
        return [
            f"Median of {count} repetitions, with a band for their range." if count > 1 else "",
            "" if self.mixed else f"{self.summary.parameters.iloc[0].capitalize()} parameters.",
            "A curve that ends in mid-air has spent its budget." if (self.summary.status == "budget").any() else "",
            "Serial and full methods fix their own τ, so each column repeats them."
            if not self.by_method and not all(METHODS[method].takes_tau for method in self.methods)
            else "",
            "A cross at the top marks a diverged run." if (self.summary.status == "diverged").any() else "",
        ]


def _tidy_ticks(axes: Axes, first_move: float) -> None:
    left, right = axes.get_xlim()
    if first_move < math.inf:  # the flat start of the curves would take half of the panel
        left = max(left, first_move / 3)
    axes.set_xlim(min(left, right / 20), right)  # at least one labelled decade
    axes.xaxis.set_major_locator(LogLocator(numticks=8))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_locator(LogLocator(numticks=7))
    axes.tick_params(which="minor", left=False)
