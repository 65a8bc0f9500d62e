"""The paper's kind of figure: a data set in each row, and the gap on a log scale in each panel."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

from acd.analysis.names import skipped_note, threads_label
from acd.analysis.tables import by_run
from acd.figures import curves, style
from acd.figures.panels import Panel, arrange

AXIS_LABELS = {"nonzeros": "nonzeros touched", "seconds": "seconds spent iterating"}
Y_LABELS = {"gap": "relative gap", "absolute": "f − f*"}
AUTO_RANGE = 3  # with `x_max: auto`, a panel is this many times as long as its fastest run


class View(NamedTuple):
    """How an experiment is drawn. docs/configuration.md describes each key."""

    title: str
    taus: Sequence[float]
    columns: str = "taus"
    x_axis: str = "iterations"
    x_scale: str = "log"
    x_max: Mapping[str, float | str | None] = MappingProxyType({})  # by data set
    y_axis: str = "gap"
    skipped: Sequence[str] = ()


def draw_grid(
    summary: pd.DataFrame, traces: pd.DataFrame, omitted: pd.DataFrame, paths: Sequence[Path], view: View
) -> None:
    if summary.empty:
        with style.figure(paths, 0, 1) as canvas:
            style.finish(canvas, view.title, ["No runs to show.", skipped_note(view.skipped)], [])
        return
    grid = _Grid(summary, traces, view)
    panels = arrange(summary, omitted, view.taus, view.columns)
    width = max(map(len, panels))
    with style.figure(paths, len(panels), width) as canvas:
        frames = canvas.subplots(len(panels), width, squeeze=False, sharey="row")
        for frame_row, panel_row in zip(frames, panels, strict=True):
            frame_row[0].set(ylabel=Y_LABELS[view.y_axis], yscale="log", ylim=grid.y_range(panel_row))
            for axes in frame_row[len(panel_row) :]:
                axes.set_visible(False)
            for axes, panel in zip(frame_row, panel_row, strict=False):
                axes.set_title(panel.title, parse_math=False)
                grid.draw_curves(axes, panel)
                _annotate(axes, grid.remarks(panel))
        for axes in frames[-1]:
            timed = view.x_axis == "seconds" and summary.timed.all()
            axes.set_xlabel("seconds, set-up included" if timed else AXIS_LABELS.get(view.x_axis, view.x_axis))
        style.finish(canvas, view.title, [*grid.notes(), skipped_note(view.skipped)], grid.keys())


class _Grid:
    def __init__(self, summary: pd.DataFrame, traces: pd.DataFrame, view: View) -> None:
        self.summary, self.traces, self.view = summary, by_run(traces), view
        self.taus, self.by_method = view.taus, view.columns == "methods"
        self.axis = "iteration" if view.x_axis == "iterations" else view.x_axis
        self.looks = style.Looks(summary)
        self.parameters = sorted(set(summary.parameters) - {""}, key=lambda kind: (kind != "exact", kind))
        self.threads = sorted(summary.threads_asked.unique())
        self.mixed = len(self.parameters) > 1
        self.cut_short = False  # whether a curve goes on past its panel

    def _frame(self, panel: Panel) -> curves.Frame:
        run, unit = panel.problem, self.view.x_axis
        end = self.view.x_max.get(run.dataset) or math.inf
        if end == "auto":
            costs = [rows[unit].median() for rows in by_run(panel.rows).values() if (rows.status == "converged").all()]
            end = AUTO_RANGE * min((cost for cost in costs if cost > 0), default=math.inf)
            end = end if end < panel.rows[unit].max() else math.inf
        scale = run.f_zero - run.f_star if self.view.y_axis == "absolute" else 1
        return curves.Frame(self.axis, float(end), scale if scale > 0 else 1)

    def y_range(self, panels: Sequence[Panel]) -> tuple[float, float]:
        """Down to the tolerance. Panels with a chosen range end where their curves do."""
        ends = []
        for panel in panels:
            frame = self._frame(panel)
            points = pd.concat([self.traces[key] for key in by_run(panel.rows)] or [pd.DataFrame(columns=["gap"])])
            bottom, top = panel.problem.tolerance or max(min(0.1, points.gap.min()), 1e-16), curves.CEILING
            if self.view.x_max.get(panel.problem.dataset) and len(points):
                gaps = points.gap[~(points[self.axis] > frame.end)]
                bottom = max(bottom, min(0.1, gaps.min() / 3))
                top = top if gaps.max() > 2 or (panel.rows.status == "diverged").any() else 3
            ends.append((frame.scale * bottom, frame.scale * top))
        return min(bottom for bottom, _ in ends), max(top for _, top in ends)

    def draw_curves(self, axes: Axes, panel: Panel) -> None:
        axes.set(xscale=self.view.x_scale)
        frame, runs, starts = self._frame(panel), by_run(panel.rows[self._measured(panel.rows)]), []
        for position, (key, repetitions) in enumerate(runs.items()):
            diverged = repetitions.repetition[repetitions.status == "diverged"].tolist()
            trace, look = self.traces[key], self._look(repetitions.iloc[0])
            starts.append(curves.draw(axes, trace, frame, diverged, position / len(runs), look))
        if frame.end < math.inf:
            axes.set_xlim(min(axes.get_xlim()[0], frame.end / 20), frame.end)
            self.cut_short |= bool((panel.rows[self.view.x_axis] > frame.end).any())
        _tidy_ticks(axes, min(starts, default=math.inf))

    def _measured(self, rows: pd.DataFrame) -> pd.Series:
        """Other solvers do not tell their nonzeros, and some not their epochs."""
        return rows[self.view.x_axis].notna()

    def remarks(self, panel: Panel) -> Iterator[str]:
        for repetitions in by_run(panel.rows).values():
            run = repetitions.iloc[0]
            curve = f"τ = {run.tau:g}" if self.by_method and run.takes_tau else run.method
            curve += f" ({run.parameters})" if self.mixed and run.parameters else ""
            curve += f" on {threads_label(run.threads_asked)}" if len(self.threads) > 1 else ""
            if run.threads < run.threads_asked:
                yield f"{curve}: used {threads_label(run.threads)}"
            if diverged := (repetitions.status == "diverged").sum():
                yield f"{curve} diverged: {diverged} of {len(repetitions)}"
        if unmeasured := ", ".join(panel.rows.method[~self._measured(panel.rows)].unique()):
            yield f"{unmeasured}: no count of {self.axis}"
        for reason, rows in panel.omitted.groupby("reason"):
            names = [f"τ = {tau:g}" for tau in rows.tau.dropna()] if self.by_method else rows.method
            yield f"{', '.join(dict.fromkeys(names)) or 'Left out'}: {reason}"
        if self.mixed and "estimated" in self.parameters and not self.by_method:
            yield f"exact: ≤ {panel.rows.stepsize_products.max():.0f} products with M"

    def _look(self, run: pd.Series) -> dict[str, Any]:
        look = self.looks.of(run.method) | style.heavier(self.threads.index(run.threads_asked))
        look |= style.FILLS[self.parameters.index(run.parameters)] if run.parameters else {}
        return look | self._tau_look(run.tau) if self.by_method and run.takes_tau else look

    def _tau_look(self, tau: float) -> dict[str, Any]:
        return style.ranked(list(self.taus).index(tau), len(self.taus))

    def keys(self) -> list[Line2D]:
        if self.by_method:
            keys = [style.key(f"τ = {tau:g}", self._tau_look(tau)) for tau in self.taus]
        else:
            keys = [self.looks.key(method) for method in self.summary.method.unique()]
        for parameters, fill in zip(self.parameters if self.mixed else (), style.FILLS, strict=False):
            keys.append(style.key(f"{parameters} parameters", style.PLAIN | fill))
        for rank, count in enumerate(self.threads if self.threads != [1] else ()):
            keys.append(style.key(threads_label(count), style.PLAIN | style.heavier(rank)))
        return keys

    def notes(self) -> list[str]:
        stopped = ", ".join(self.summary.method[self.summary.status == "stopped"].unique())
        counts = [len(repetitions) for repetitions in by_run(self.summary).values()]
        count = " to ".join(map(str, sorted({min(counts), max(counts)})))
        return [
            f"Median of {count} repetitions, with a band for their range." if max(counts) > 1 else "",
            f"{self.parameters[0].capitalize()} parameters." if len(self.parameters) == 1 else "",
            "Slower runs go on past the right edge of their panel." if self.cut_short else "",
            "A curve that ends in mid-air has spent its budget." if (self.summary.status == "budget").any() else "",
            f"Stopped of their own accord: {stopped}." if stopped else "",
            "Each point of LIBLINEAR and NEWTON is a fit of its own." if self.summary.epochs.isna().any() else "",
            "Methods that take no τ are repeated for each."
            if len(self.taus) > 1 and not self.by_method and not self.summary.takes_tau.all()
            else "",
            "A cross at the top marks a diverged run." if (self.summary.status == "diverged").any() else "",
        ]


def _annotate(axes: Axes, remarks: Iterable[str]) -> None:
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
    text = "\n".join(textwrap.fill(remark, 32, subsequent_indent="  ") for remark in remarks)
    axes.text(0.02, 0.03, text, transform=axes.transAxes, size=7, bbox=backing, zorder=1.9, parse_math=False)


def _tidy_ticks(axes: Axes, first_move: float) -> None:
    axes.yaxis.set_major_locator(LogLocator(numticks=7))
    axes.tick_params(which="minor", left=False)
    if axes.get_xscale() == "linear":
        axes.set_xlim(left=0)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(EngFormatter(sep="") if axes.get_xlim()[1] > 1e4 else "{x:g}")
        return
    left, right = axes.get_xlim()
    if first_move < math.inf:  # the flat start of the curves would take half of the panel
        left = max(left, first_move / 3)
    left, right = axes.set_xlim(min(left, right / 20), right)
    if right < 40 * left or math.floor(math.log10(right)) <= math.ceil(math.log10(left)):  # one label gives no scale
        axes.xaxis.set_major_locator(LogLocator(subs=[1, 3]))
        axes.xaxis.set_major_formatter(EngFormatter(sep="") if right > 1e4 else "{x:g}")
    else:
        axes.xaxis.set_major_locator(LogLocator(numticks=8))
    axes.xaxis.set_minor_formatter(NullFormatter())
