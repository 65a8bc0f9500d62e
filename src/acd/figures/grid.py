"""An experiment's figure: a grid of panels, each with the gap or a metric against the work done."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from acd.analysis.medians import is_estimate
from acd.analysis.names import skipped_note, threads_label, typeset
from acd.analysis.tables import by_run
from acd.analysis.view import View
from acd.figures import captions, curves, style, ticks
from acd.figures.batch_sizes import draw_batch_sizes
from acd.figures.panels import Panel, arrange

X_LABELS = {"nonzeros": "nonzeros touched", "seconds": "seconds spent iterating", "passes": "passes over the data"}
Y_LABELS = {"gap": "relative gap", "absolute": "f − f*"}
AUTO_RANGE = 3  # with `x_max: auto`, a panel is this many times as long as its fastest run


def draw_experiment(
    summary: pd.DataFrame, traces: pd.DataFrame, omitted: pd.DataFrame, paths: Sequence[Path], view: View
) -> str:
    """Returns its caption."""
    if summary.empty:
        with style.figure(paths, 0, 1) as canvas:
            style.finish(canvas, view.title, notes := ["No runs to show.", skipped_note(view.skipped)], [])
    elif view.x_axis == "tau":
        notes = draw_batch_sizes(summary[summary.best], traces, paths, view)
    else:
        notes = _Grid(summary[summary.best], traces, view).draw(omitted, paths)
    return " ".join(filter(None, [view.title and f"{view.title.rstrip('.')}.", *notes]))


class _Grid:
    def __init__(self, summary: pd.DataFrame, traces: pd.DataFrame, view: View) -> None:
        self.summary, self.traces, self.view = summary, by_run(traces), view
        self.axis = "iteration" if view.x_axis == "iterations" else view.x_axis
        self.looks = style.Looks(summary)
        self.parameters = sorted(set(summary.parameters) - {""}, key=lambda kind: (kind != "exact", kind))
        self.threads = sorted(summary.threads_asked.unique())
        self.cut_short = self.ends_in_view = False  # as `captions.notes` takes them
        self.shown: list[pd.Series] = []  # the runs that have a curve in view

    def draw(self, omitted: pd.DataFrame, paths: Sequence[Path]) -> list[str]:
        """Returns the sentences of the caption. A figure for print leaves the remarks on its panels to that."""
        view, remarks = self.view, defaultdict(list)
        rows = view.fitted(arrange(self.summary, omitted, view))
        columns, count = max(map(len, rows)), sum(map(len, rows))
        shared = view.y_axis == "gap" or view.columns in ("taus", "methods")  # or the problems' scales differ
        timed = view.x_axis == "seconds" and self.summary.timed.all()
        x_label = "seconds, set-up included" if timed else X_LABELS.get(view.x_axis, view.x_axis)
        y_label = Y_LABELS.get(view.y_axis, view.y_axis)
        with style.figure(paths, len(rows), columns, view.width) as canvas:
            frames = canvas.subplots(len(rows), columns, squeeze=False, sharey="row" if shared else False)
            for frame_row, row in zip(frames, rows, strict=True):
                frame_row[0].set_ylabel(view.wrapped(y_label, columns), parse_math=False)
                for axes in frame_row[len(row) :]:
                    axes.set_visible(False)
                for axes, panel in zip(frame_row, row, strict=False):
                    self._set_y_axis(axes, row if shared else [panel])
                    axes.set_title(view.wrapped(panel.title, columns), parse_math=False)
                    axes.set_xlabel(view.wrapped(x_label, columns) if row is rows[-1] else "")
                    own = [*self._draw_curves(axes, panel), *captions.remarks(panel, self.summary, view)]
                    if view.caption or not view.width:
                        style.remark(axes, view.wrapped(typeset("\n".join(own)), columns))
                    for remark in own:
                        remarks[typeset(remark)].append(panel.title.replace("\n", ", "))
            style.make_room(canvas, frames)
            notes = list(captions.notes(self.summary, view, self.cut_short, self.ends_in_view))
            style.finish(canvas, view.title, notes if view.caption else [], self._keys())
        placed = [text if len(where) == count else f"{text} ({'; '.join(where)})" for text, where in remarks.items()]
        return [f"The curves show the {y_label} against the {x_label}.", *notes, *(f"{text}." for text in placed)]

    def _set_y_axis(self, axes: Axes, panels: Sequence[Panel]) -> None:
        axes.set_yscale(self.view.y_scale or ("linear" if self.view.metric else "log"))
        if not self.view.metric:
            bottom, top = self._y_range(panels)
            start = max(self._frame(panel).scale for panel in panels)
            axes.set_ylim((bottom, top) if axes.get_yscale() == "log" else (0, 1.05 * start))

    def _frame(self, panel: Panel) -> curves.Frame:
        run, unit = panel.problem, self.view.x_axis
        end = self.view.x_max.get(run.dataset) or math.inf
        if end == "auto":
            costs = [rows[unit].median() for rows in panel.runs.values() if (rows.status == "converged").all()]
            end = AUTO_RANGE * min((cost for cost in costs if cost > 0), default=math.inf)
            end = end if end < panel.rows[unit].max() else math.inf
        scale = run.f_zero - run.f_star if self.view.y_axis == "absolute" else 1
        return curves.Frame(self.axis, float(end), scale if scale > 0 else 1, self.view.metric)

    def _y_range(self, panels: Sequence[Panel]) -> tuple[float, float]:
        """Down to the tolerance. Panels with a chosen range end where their curves do."""
        ends = []
        for panel in panels:
            frame = self._frame(panel)
            points = pd.concat([self.traces[key] for key in panel.runs] or [pd.DataFrame(columns=["gap"])])
            bottom, top = panel.problem.tolerance or max(min(0.1, points.gap.min()), 1e-16), curves.CEILING
            if self.view.x_max.get(panel.problem.dataset) and len(points):
                gaps = points.gap[~(points[self.axis] > frame.end)]
                bottom = max(bottom, min(0.1, gaps.min() / 3))
                top = top if gaps.max() > 2 or (panel.rows.status == "diverged").any() else 3
            ends.append((frame.scale * bottom, frame.scale * top))
        return min(bottom for bottom, _ in ends), max(top for _, top in ends)

    def _draw_curves(self, axes: Axes, panel: Panel) -> Iterator[str]:
        """Yields a remark for each curve that the panel does not show."""
        unit = self.view.x_axis
        axes.set(xscale=self.view.x_scale)
        frame, runs, drawn = self._frame(panel), by_run(panel.rows[panel.rows[unit].notna()]), []
        for key, repetitions in runs.items():
            diverged = repetitions.repetition[repetitions.status == "diverged"].tolist()
            drawn.append(curves.draw(axes, self.traces[key], frame, diverged, self._look(repetitions.iloc[0])))
        if frame.end < math.inf:
            axes.set_xlim(min(axes.get_xlim()[0], frame.end / 20), frame.end)
        self.cut_short |= bool((panel.rows[unit] > frame.end).any())
        self.ends_in_view |= bool(((panel.rows[unit] < frame.end) & (panel.rows.status == "budget")).any())
        first_move = min((curves.first_move(line, frame) for line, _ in drawn), default=math.inf)
        ticks.tidy_x(axes, first_move, bool(self.view.width))
        ticks.tidy_y(axes)
        for position, (rows, curve) in enumerate(zip(runs.values(), drawn, strict=True)):
            name, began = captions.curve_name(rows.iloc[0], self.summary, self.view), rows.iterations.any()
            if (began and curves.mark(axes, *curve, 0.382 * position % 1)) or (rows.status == "diverged").any():
                self.shown.append(rows.iloc[0])
            elif began:
                yield f"{name} is outside the panel: gap {rows.gap.median():.2g} after {rows[unit].median():.3g} {unit}"
            else:
                curve[0].set_visible(False)
                yield f"{name} ended before its first iterate"

    def _look(self, run: pd.Series) -> dict[str, Any]:
        look = self.looks.of(run.method) | style.heavier(self.threads.index(run.threads_asked))
        look |= style.FILLS[self.parameters.index(run.parameters)] if run.parameters else {}
        return look | self._tau_look(run.tau) if self.view.columns == "methods" and run.takes_tau else look

    def _tau_look(self, tau: float) -> dict[str, Any]:
        return style.ranked(list(self.view.taus).index(tau), len(self.view.taus))

    def _key(self, run: pd.Series) -> Line2D:
        view = self.view
        if view.paper and run.origin == "paper" and not (view.width or view.labels):
            return self.looks.key(run.method)
        remark = f" ({view.x_axis} estimated)" if is_estimate(run, view.x_axis) else ""
        return style.key(view.label(run.method) + remark, self.looks.of(run.method))

    def _keys(self) -> list[Line2D]:
        view, shown = self.view, {run.method: run for run in self.shown}
        if view.columns == "methods":
            taus = sorted({run.tau for run in self.shown if run.takes_tau})
            keys = [style.key(f"τ = {tau:g}", self._tau_look(tau)) for tau in taus]
        else:
            keys = [self._key(shown[method]) for method in self.summary.method.unique() if method in shown]
        for parameters, fill in zip(self.parameters if self.parameters[1:] else (), style.FILLS, strict=False):
            keys.append(style.key(f"{parameters} parameters", style.PLAIN | fill))
        for rank, count in enumerate(self.threads if self.threads != [1] else ()):
            keys.append(style.key(threads_label(count), style.PLAIN | style.heavier(rank)))
        return keys
