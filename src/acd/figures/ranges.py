"""The ranges of a grid's axes."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes

from acd.figures.curves import CEILING, Frame
from acd.figures.panels import Panel
from acd.presentation.view import View

AUTO_RANGE = 3  # With `x_max: auto`, a panel is this many times as long as its fastest run.
# The bottom of a panel lies between these gaps, so that it spans at least a decade and shows no rounding.
HIGHEST_BOTTOM = 0.1
LOWEST_BOTTOM = 1e-16
MARGIN = 3  # A panel that is fitted to its curves has this factor to spare below them, and above the start.
RISEN = 2  # A curve whose gap passes this needs the panel's whole height.


def frame_of(panel: Panel, view: View) -> Frame:
    problem = panel.problem
    descent = problem.f_zero - problem.f_star
    scale = descent if view.y_axis == "absolute" and descent > 0 else 1
    column = "iteration" if view.x_axis == "iterations" else view.x_axis
    return Frame(column, _end_of(panel, view), scale, view.metric)


def _end_of(panel: Panel, view: View) -> float:
    """Return where the horizontal axis ends, or infinity to end it with the runs."""
    x_max = view.x_max_of(panel.problem)
    if x_max != "auto":
        return float(x_max or math.inf)
    costs = [rows[view.x_axis].median() for rows in panel.runs.values() if (rows.status == "converged").all()]
    end = AUTO_RANGE * min((cost for cost in costs if cost > 0), default=math.inf)
    return float(end) if end < panel.rows[view.x_axis].max() else math.inf


def set_y_axis(axes: Axes, panels: Sequence[Panel], traces: Mapping[tuple, pd.DataFrame], view: View) -> None:
    """Give the axes a scale and a range that suit all those panels. Matplotlib chooses the range for a metric."""
    axes.set_yscale(view.y_scale)
    if view.metric:
        return
    if axes.get_yscale() == "log":
        ranges = [_gap_range(panel, traces, view) for panel in panels]
        axes.set_ylim(min(bottom for bottom, _ in ranges), max(top for _, top in ranges))
    else:
        start = max(frame_of(panel, view).scale for panel in panels)
        axes.set_ylim(0, 1.05 * start)
    end_as_asked(axes, view)


def end_as_asked(axes: Axes, view: View) -> None:
    """Apply `y_min` and `y_max`. Where one alone lies past the axis's other end, that end makes way."""
    if view.y_min is None and view.y_max is None:
        return
    if view.metric:  # An earlier panel of the row has fixed the range that they share.
        axes.autoscale(axis="y")
    low, high = axes.get_ylim()
    is_log = axes.get_yscale() == "log"
    bottom, top = low if view.y_min is None else view.y_min, high if view.y_max is None else view.y_max
    if bottom >= top and view.y_max is None:
        top = 10 * bottom if is_log else bottom + high - low
    elif bottom >= top:
        bottom = top / 10 if is_log else top - high + low
    axes.set_ylim(bottom, top)


def _gap_range(panel: Panel, traces: Mapping[tuple, pd.DataFrame], view: View) -> tuple[float, float]:
    """Return a range that goes down to the tolerance. If the panel cuts its curves short, it is fitted to them."""
    frame = frame_of(panel, view)
    points = pd.concat([traces[key] for key in panel.runs] or [pd.DataFrame(columns=["gap"])])
    bottom = panel.problem.tolerance or max(min(HIGHEST_BOTTOM, points.gap.min()), LOWEST_BOTTOM)
    top = CEILING
    if view.x_max_of(panel.problem) and len(points):
        gaps = points.gap[~(points[frame.axis] > frame.end)]  # This keeps a run with no count in this unit.
        bottom = max(bottom, min(HIGHEST_BOTTOM, gaps.min() / MARGIN))
        if not (gaps.max() > RISEN or (panel.rows.status == "diverged").any()):
            top = MARGIN
    return frame.scale * bottom, frame.scale * top
