"""An experiment's figure: a grid of panels, each with the gap or a metric against the work done."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from acd.analysis.names import skipped_note, threads_label
from acd.analysis.tables import by_run
from acd.figures import captions, curves, style, ticks
from acd.figures.batch_sizes import draw_batch_sizes
from acd.figures.panels import Panel, arrange
from acd.figures.view import View

X_LABELS = {"nonzeros": "nonzeros touched", "seconds": "seconds spent iterating", "passes": "passes over the data"}
Y_LABELS = {"gap": "relative gap", "absolute": "f − f*"}
AUTO_RANGE = 3  # with `x_max: auto`, a panel is this many times as long as its fastest run


def draw_experiment(
    summary: pd.DataFrame, traces: pd.DataFrame, omitted: pd.DataFrame, paths: Sequence[Path], view: View
) -> None:
    if summary.empty:
        with style.figure(paths, 0, 1) as canvas:
            style.finish(canvas, view.title, ["No runs to show.", skipped_note(view.skipped)], [])
    elif view.x_axis == "tau":
        draw_batch_sizes(summary[summary.best], traces, paths, view)
    else:
        _Grid(summary[summary.best], traces, view).draw(omitted, paths)


class _Grid:
    def __init__(self, summary: pd.DataFrame, traces: pd.DataFrame, view: View) -> None:
        self.summary, self.traces, self.view = summary, by_run(traces), view
        self.axis = "iteration" if view.x_axis == "iterations" else view.x_axis
        self.looks = style.Looks(summary, view.labels)
        self.parameters = sorted(set(summary.parameters) - {""}, key=lambda kind: (kind != "exact", kind))
        self.threads = sorted(summary.threads_asked.unique())
        self.cut_short = self.ends_in_view = False  # as `captions.notes` takes them

    def draw(self, omitted: pd.DataFrame, paths: Sequence[Path]) -> None:
        view = self.view
        rows = view.fitted(arrange(self.summary, omitted, view))
        columns = max(map(len, rows))
        shared = view.y_axis == "gap" or view.columns in ("taus", "methods")  # or the problems' scales differ
        timed = view.x_axis == "seconds" and self.summary.timed.all()
        x_label = "seconds, set-up included" if timed else X_LABELS.get(view.x_axis, view.x_axis)
        with style.figure(paths, len(rows), columns, view.width) as canvas:
            frames = canvas.subplots(len(rows), columns, squeeze=False, sharey="row" if shared else False)
            for frame_row, row in zip(frames, rows, strict=True):
                frame_row[0].set_ylabel(view.wrapped(Y_LABELS.get(view.y_axis, view.y_axis), columns), parse_math=False)
                for axes in frame_row[len(row) :]:
                    axes.set_visible(False)
                for axes, panel in zip(frame_row, row, strict=False):
                    if not view.metric:
                        axes.set(yscale="log", ylim=self._y_range(row if shared else [panel]))
                    axes.set_title(view.wrapped(panel.title, columns), parse_math=False)
                    axes.set_xlabel(view.wrapped(x_label, columns) if row is rows[-1] else "")
                    remarks = [*self._draw_curves(axes, panel), *captions.remarks(panel, self.summary, view)]
                    style.remark(axes, view.wrapped("\n".join(remarks), columns))
            style.make_room(canvas, frames)
            notes = list(captions.notes(self.summary, view, self.cut_short, self.ends_in_view))
            style.finish(canvas, view.title, notes if view.caption else [], self._keys())

    def _frame(self, panel: Panel) -> curves.Frame:
        run, unit = panel.problem, self.view.x_axis
        end = self.view.x_max.get(run.dataset) or math.inf
        if end == "auto":
            costs = [rows[unit].median() for rows in by_run(panel.rows).values() if (rows.status == "converged").all()]
            end = AUTO_RANGE * min((cost for cost in costs if cost > 0), default=math.inf)
            end = end if end < panel.rows[unit].max() else math.inf
        scale = run.f_zero - run.f_star if self.view.y_axis == "absolute" else 1
        return curves.Frame(self.axis, float(end), scale if scale > 0 else 1, self.view.metric)

    def _y_range(self, panels: Sequence[Panel]) -> tuple[float, float]:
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

    def _draw_curves(self, axes: Axes, panel: Panel) -> list[str]:
        """Returns a remark for each curve that the panel does not show."""
        unit, for_print = self.view.x_axis, bool(self.view.width)
        axes.set(xscale=self.view.x_scale)
        frame, runs, lines = self._frame(panel), by_run(panel.rows[panel.rows[unit].notna()]), []
        for position, (key, repetitions) in enumerate(runs.items()):
            diverged = repetitions.repetition[repetitions.status == "diverged"].tolist()
            look = self._look(repetitions.iloc[0])
            lines.append(curves.draw(axes, self.traces[key], frame, diverged, position / len(runs), look))
        if frame.end < math.inf:
            axes.set_xlim(min(axes.get_xlim()[0], frame.end / 20), frame.end)
        self.cut_short |= bool((panel.rows[unit] > frame.end).any())
        self.ends_in_view |= bool(((panel.rows[unit] < frame.end) & (panel.rows.status == "budget")).any())
        ticks.tidy_x(axes, min((curves.first_move(line, frame) for line in lines), default=math.inf), for_print)
        ticks.tidy_y(axes, for_print)
        axes.get_ylim()  # settles a range that is still to be chosen
        hidden = [rows for rows, line in zip(runs.values(), lines, strict=True) if not curves.is_visible(axes, line)]
        return [
            f"{captions.curve_name(rows.iloc[0], self.summary, self.view)} is outside the panel: "
            f"gap {rows.gap.median():.2g} after {rows[unit].median():.3g} {unit}"
            for rows in hidden
        ]

    def _look(self, run: pd.Series) -> dict[str, Any]:
        look = self.looks.of(run.method) | style.heavier(self.threads.index(run.threads_asked))
        look |= style.FILLS[self.parameters.index(run.parameters)] if run.parameters else {}
        return look | self._tau_look(run.tau) if self.view.columns == "methods" and run.takes_tau else look

    def _tau_look(self, tau: float) -> dict[str, Any]:
        return style.ranked(list(self.view.taus).index(tau), len(self.view.taus))

    def _keys(self) -> list[Line2D]:
        if self.view.columns == "methods":
            keys = [style.key(f"τ = {tau:g}", self._tau_look(tau)) for tau in self.view.taus]
        else:
            keys = [self.looks.key(method) for method in self.summary.method.unique()]
        for parameters, fill in zip(self.parameters if self.parameters[1:] else (), style.FILLS, strict=False):
            keys.append(style.key(f"{parameters} parameters", style.PLAIN | fill))
        for rank, count in enumerate(self.threads if self.threads != [1] else ()):
            keys.append(style.key(threads_label(count), style.PLAIN | style.heavier(rank)))
        return keys
