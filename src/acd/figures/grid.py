"""An experiment's figure: a grid of panels, each with the gap or a metric against the work done."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from acd.analysis.sweeps import Row, is_estimate
from acd.analysis.tables import by_run, run_columns
from acd.figures import captions, curves, page, ranges, style, ticks
from acd.figures.batch_sizes import batch_size_points, draw_batch_sizes
from acd.figures.panels import Panel, arrange
from acd.presentation.names import threads_label
from acd.presentation.view import View
from acd.words import typeset

X_LABELS = {"nonzeros": "nonzeros touched", "seconds": "seconds spent iterating", "passes": "passes over the data"}
Y_LABELS = {"gap": "relative gap", "absolute": "f − f*"}
# Each curve's markers are shifted by this share of their spacing from the last one's. It is the golden section, which
# keeps the markers of any number of curves apart.
MARKER_SHIFT = 0.382


def draw_experiment(
    summary: pd.DataFrame, traces: pd.DataFrame, omitted: pd.DataFrame, paths: Sequence[Path], view: View
) -> captions.Words:
    """Draw an experiment from its three tables, save it to every path, and return its caption and notes."""
    if summary.empty:
        with page.figure(paths, rows=0, columns=1, style=view.style) as canvas:
            page.finish(canvas, view.title, ["No runs to show.", *view.data_notes], [])
        return captions.words("No runs to show", view.data_notes, view.data_notes, summary, view)
    shown = _shown(summary, view)
    if view.x_axis == "tau":
        return draw_batch_sizes(shown, traces, paths, view)
    return _Grid(shown, traces, view).draw(omitted, paths)


def curve_points(summary: pd.DataFrame, traces: pd.DataFrame, omitted: pd.DataFrame, view: View) -> Iterator[Row]:
    """Yield the rows of curves.csv. A run that stands in several panels has its points once."""
    if summary.empty:
        return
    shown = _shown(summary, view)
    if view.x_axis == "tau":
        yield from batch_size_points(shown, traces)
        return
    trace_of = by_run(traces)
    panels = [panel for row in arrange(shown, omitted, view) for panel in row]
    runs = {key: (rows, ranges.frame_of(panel, view)) for panel in panels for key, rows in panel.runs.items()}
    for key, (rows, frame) in runs.items():
        if rows[view.x_axis].notna().any() and rows.iterations.any():
            run = run_columns(rows)
            spread = curves.on_the_axes(
                trace_of[key], list(rows.status), frame, from_the_start=view.x_scale == "linear"
            )
            yield from (run | dict(zip(spread._fields, point, strict=True)) for point in zip(*spread, strict=True))


def _shown(summary: pd.DataFrame, view: View) -> pd.DataFrame:
    """Return the rows that are drawn, each with the name of its `curve`."""
    rows = view.shown(summary.to_dict("records"))
    return pd.DataFrame(rows).assign(curve=list(map(view.name, rows)))


class _Grid:
    """One grid while it is drawn. It notes what the panels show, since the legend and the notes depend on that."""

    def __init__(self, summary: pd.DataFrame, traces: pd.DataFrame, view: View) -> None:
        self.summary = summary
        self.traces = by_run(traces)
        self.view = view
        self.looks = style.Looks(summary, view.pens)
        self.parameters, self.thread_counts = style.variants(summary)
        self._draws_remarks = view.caption or not view.for_print
        self.cut_short = False  # Whether a curve goes on past its panel.
        self.out_of_budget: list[str] = []  # These methods have a run whose budget ends inside a panel.
        self.shown: list[pd.Series] = []  # These runs have a curve in view.

    def draw(self, omitted: pd.DataFrame, paths: Sequence[Path]) -> captions.Words:
        """Draw and save the grid, and return its caption and notes."""
        view = self.view
        rows = view.fitted(arrange(self.summary, omitted, view))
        columns = max(map(len, rows))
        timed = view.x_axis == "seconds" and self.summary.timed.all()
        x_label = "seconds, set-up included" if timed else X_LABELS.get(view.x_axis, view.x_axis)
        y_label = Y_LABELS.get(view.y_axis) or view.metric_label(view.y_axis)
        # Different problems can share an axis only for the relative gap.
        each_row_is_one_problem = all(panel.problem is row[0].problem for row in rows for panel in row)
        share_y = view.y_axis == "gap" or each_row_is_one_problem
        remarks: list[tuple[Panel, list[str]]] = []
        with page.figure(paths, len(rows), columns, view.width, view.style) as canvas:
            all_axes = canvas.subplots(len(rows), columns, squeeze=False, sharey="row" if share_y else False)
            for row_of_axes, row in zip(all_axes, rows, strict=True):
                row_of_axes[0].set_ylabel(view.wrapped(y_label, columns), parse_math=False)
                for axes in row_of_axes[len(row) :]:
                    axes.set_visible(False)
                for axes, panel in zip(row_of_axes, row, strict=False):
                    ranges.set_y_axis(axes, row if share_y else [panel], self.traces, view)
                    axes.set_xlabel(view.wrapped(x_label, columns) if row is rows[-1] else "")
                    remarks.append((panel, self._draw_panel(axes, panel, columns)))
            page.make_room(canvas, all_axes)
            notes = list(captions.notes(self.summary, view, self.cut_short, self.out_of_budget))
            drawn = captions.drawn(notes, view)
            page.finish(canvas, view.title, drawn, self._keys(), view.for_print)
        quantity = f"gap {y_label}" if view.y_axis == "absolute" else y_label
        shows = f"The {quantity} against the {x_label}"
        on_panels = list(captions.gathered(remarks))
        drawn = [*drawn, *on_panels] if self._draws_remarks else drawn
        return captions.words(shows, [*notes, *on_panels], drawn, self.summary, view)

    def _draw_panel(self, axes: Axes, panel: Panel, columns: int) -> list[str]:
        """Draw one of so many panels in a row, and return the remarks on it. In print only the notes have those."""
        view = self.view
        axes.set_title(view.wrapped(panel.title, columns), parse_math=False)
        remarks = self._draw_curves(axes, panel)
        remarks += captions.remarks(panel, self.summary, view)
        remarks = [typeset(remark) for remark in remarks]
        if self._draws_remarks:
            page.remark(axes, view.wrapped("\n".join(remarks), columns))
        return remarks

    def _draw_curves(self, axes: Axes, panel: Panel) -> list[str]:
        """Draw the panel's curves and tidy its axes. Return a remark for each curve that it does not show."""
        unit = self.view.x_axis
        axes.set_xscale(self.view.x_scale)
        frame = ranges.frame_of(panel, self.view)
        runs = by_run(panel.rows[panel.rows[unit].notna()])
        drawn = []
        for key, repetitions in runs.items():
            look = self._look(repetitions.iloc[0])
            drawn.append(curves.draw(axes, self.traces[key], list(repetitions.status), frame, look))
        if frame.metric:
            ranges.end_as_asked(axes, self.view)

        if frame.end < math.inf:
            axes.set_xlim(min(axes.get_xlim()[0], frame.end / ticks.LEAST_SPAN), frame.end)
        self.cut_short |= bool((panel.rows[unit] > frame.end).any())
        self.out_of_budget += list(panel.rows.method[(panel.rows[unit] < frame.end) & (panel.rows.status == "budget")])
        first_move = min((curves.first_move(line, frame) for line, _ in drawn), default=math.inf)
        ticks.tidy_x(axes, first_move, for_print=self.view.for_print)
        ticks.tidy_y(axes)

        remarks = []
        for position, (repetitions, (line, band)) in enumerate(zip(runs.values(), drawn, strict=True)):
            run = repetitions.iloc[0]
            name = captions.curve_name(run, self.summary, self.view)
            has_begun = repetitions.iterations.any()
            in_view = has_begun and curves.mark(axes, line, band, phase=MARKER_SHIFT * position % 1)
            if in_view or (repetitions.status == "diverged").any():
                self.shown.append(run)
            elif has_begun and frame.metric and not np.isfinite(band.median).any():
                remarks.append(f"{name} has no {self.view.metric_label(frame.metric)} to draw: it is not a number")
            elif has_begun:
                end = f"gap {repetitions.gap.median():.2g} after {repetitions[unit].median():.3g} {unit}"
                remarks.append(f"{name} is outside the panel: {end}")
            else:
                line.set_visible(False)
                remarks.append(f"{name} ended before its first iterate")
        if drawn and frame.metric and not any(np.isfinite(band.median).any() for _, band in drawn):
            axes.text(0.5, 0.5, "Every value is NaN", transform=axes.transAxes, ha="center", va="center", color="0.25")
        return remarks

    def _look(self, run: pd.Series) -> style.Look:
        """Return a run's look. Its colour tells the method or τ, its fill the parameters, and its size the threads."""
        look = self.looks.of_run(run, self.view) | style.of_variant(run, self.parameters, self.thread_counts)
        if self.view.columns == "methods" and run.takes_tau:
            look |= self._tau_look(run.tau)
        return look

    def _tau_look(self, tau: float) -> style.Look:
        return style.ranked(list(self.view.taus).index(tau), len(self.view.taus))

    def _keys(self) -> list[Line2D]:
        """Return the legend's entries: the curves that are in view, and then what fills and sizes mean."""
        if self.view.columns == "methods":
            taus = sorted({run.tau for run in self.shown if run.takes_tau})
            keys = [style.key(f"τ = {tau:g}", self._tau_look(tau)) for tau in taus]
        else:
            run_of = {run.curve: run for run in self.shown}
            keys = [self._method_key(run_of[curve]) for curve in self.summary.curve.unique() if curve in run_of]
        if len(self.parameters) > 1:
            for parameters, fill in zip(self.parameters, style.FILLS, strict=False):
                keys.append(style.key(f"{parameters} step sizes", style.PLAIN | fill))
        if self.thread_counts != [1]:
            for rank, count in enumerate(self.thread_counts):
                keys.append(style.key(threads_label(count), style.PLAIN | style.heavier(rank)))
        return keys

    def _method_key(self, run: pd.Series) -> Line2D:
        view = self.view
        if view.paper and run.origin == "paper" and not (view.for_print or view.labels):
            return self.looks.key(run.method)
        remark = f" ({view.x_axis} estimated)" if is_estimate(run, view.x_axis) else ""
        return style.key(run.curve + remark, self.looks.of_run(run, view))
