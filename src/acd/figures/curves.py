"""The repetitions of one run as a median, with bars for their spread. Shaded bands would run into each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from acd.analysis.tables import by_repetition
from acd.checks import Vector
from acd.figures.style import CROSS_HEIGHT, Look, diverged_mark

TOP = 10.0  # A cross marks where a diverged run has passed this gap.
CEILING = 40.0  # The axis ends here, which leaves room for a cross at the top.
VISIBLE = 0.25  # A smaller change in the gap's logarithm does not show in a panel.
MANY = 10  # From so many repetitions on, a bar spans their middle half and not their range.
MARKER_SPACING = 0.2  # Markers are this share of a panel's side apart along a curve.
FIRST_MARKER = 0.15  # The first comes after at least this share of that spacing, clear of the common start.
FEW_POINTS = 8  # A curve with no more points than this has a marker on each.
TINY, HUGE = 1e-300, 1e12  # Gaps are clipped to these, so that their logarithms are finite.


class Band(NamedTuple):
    """A run's median and the spread of its repetitions, at each place x along the horizontal axis."""

    x: Vector
    low: Vector
    median: Vector
    high: Vector


class Frame(NamedTuple):
    """What the curves of a panel share."""

    axis: str  # This column of traces.csv runs along the panel.
    end: float = np.inf  # That axis ends here.
    scale: float = 1.0  # A relative gap of 1 is drawn as this.
    metric: str | None = None  # This column is drawn in place of the gap.


def band(trace: pd.DataFrame, axis: str, statuses: Sequence[str], metric: str | None = None) -> Band:
    """Combine a run's repetitions, which have ended with those `statuses`. Every value is one that they had.

    They record at different places, so each is interpolated, a gap in its logarithm. After its end, one that has
    converged ranks below the others, and one that has diverged above them. A percentile that falls on such a
    repetition is NaN. Nothing is known of any other after its end, so the band ends there, as it does with its median.
    """
    repetitions = list(zip(by_repetition(trace, [axis, metric or "gap"]), statuses, strict=True))
    repetitions = [each for each in repetitions if each[0][axis].size > 1] or repetitions
    # Before its first point a repetition is known only as a straight line from the start, so we wait for most of them.
    first_points = [each[axis][np.argmax(each[axis] > 0)] for each, _ in repetitions]
    after_the_end = {"diverged": np.inf} if metric else {"diverged": np.inf, "converged": -np.inf}
    end = min((each[axis].max() for each, status in repetitions if status not in after_the_end), default=np.inf)
    x = np.unique(trace[axis].to_numpy(float))
    x = x[(x > 0) & (x >= min(np.median(first_points), end)) & (x <= end)]
    curves = []
    for each, status in repetitions:
        places = np.maximum.accumulate(each[axis])  # A fit at a lower tolerance can take fewer iterations.
        values = each[metric] if metric else np.log(each["gap"].clip(TINY, HUGE))
        curves.append(np.interp(x, places, values, right=after_the_end.get(status)))
    ranked = np.sort(curves, axis=0)
    shares = [0, 0.5, 1] if len(curves) < MANY else [0.25, 0.5, 0.75]
    spread = np.array([_quantile(ranked, share) for share in shares])
    shown = _through_last(~np.isnan(spread[1])) - 1
    return Band(x[:shown], *(spread if metric else np.exp(spread))[:, :shown])


def _quantile(ranked: Vector, share: float) -> Vector:
    """Return a quantile of each sorted column, or NaN where it rests on a value that is not finite."""
    place = share * (len(ranked) - 1)
    below, above = ranked[math.floor(place)], ranked[math.ceil(place)]
    with np.errstate(invalid="ignore"):
        values = below + place % 1 * (above - below)
    return np.where(np.isfinite(values), values, np.nan)


def on_the_axes(trace: pd.DataFrame, statuses: Sequence[str], frame: Frame, from_the_start: bool) -> Band:
    """Return a run's whole band in the units of the frame's axes. Both the figure and curves.csv come from here."""
    x, *lines = band(trace, frame.axis, statuses, frame.metric)
    if from_the_start:
        start = trace.iloc[0]
        x = np.insert(x, 0, start[frame.axis])
        lines = [np.insert(line, 0, start[frame.metric or "gap"]) for line in lines]
    return Band(x, *(frame.scale * line for line in lines))


def draw(axes: Axes, trace: pd.DataFrame, statuses: Sequence[str], frame: Frame, look: Look) -> tuple[Line2D, Band]:
    """Draw a run's median, and a cross for each repetition that has diverged. Return what `mark` needs.

    The line goes on to its first point outside the panel, and the axes clip it, so that it keeps its slope.
    """
    is_linear = axes.get_xscale() == "linear"  # Only such an axis has a place for the start.
    whole = on_the_axes(trace, statuses, frame, from_the_start=is_linear)
    shown = int(np.searchsorted(whole.x, frame.end)) + 1
    bottom, top = axes.get_ylim()
    if not frame.metric:
        shown = min(shown, _through_last(whole.median < top), _through_last(whole.median > bottom))
    spread = Band(*(values[:shown] for values in whole))
    if not frame.metric and spread.x.size == 1:  # A direct solver's one point would have no line to show for it.
        spread = Band(spread.x, *(line.clip(min=bottom) for line in spread[1:]))
    (line,) = axes.plot(spread.x, spread.median, **look)
    for (_, points), status in (
        zip(trace.groupby("repetition"), statuses, strict=True) if "diverged" in statuses else ()
    ):
        if status == "diverged":
            _mark_divergence(axes, points, frame, look)
    return line, spread


def _through_last(inside: NDArray[np.bool_]) -> int:
    """Return how many points a curve needs to include its last one inside the panel, and the next."""
    return int(np.flatnonzero(inside).max(initial=-1)) + 2


def _mark_divergence(axes: Axes, points: pd.DataFrame, frame: Frame, look: Look) -> None:
    """Put a cross at the top of the panel: where a repetition's gap left it, or under a metric where the run ended."""
    x = points[frame.axis].iloc[-1]
    if not frame.metric:
        last = int(np.argmax(points.gap >= min(TOP, points.gap.max())))
        around = points.iloc[max(last - 1, 0) : last + 1]
        x = np.interp(np.log(TOP), np.log(around.gap.clip(TINY, HUGE)), around[frame.axis])
    x = min(x, frame.end)
    if frame.metric or axes.get_yscale() == "linear" or axes.get_ylim()[1] < frame.scale * TOP:
        axes.plot(x, CROSS_HEIGHT, transform=axes.get_xaxis_transform(), **diverged_mark(look["color"]))
    else:
        axes.plot(x, frame.scale * TOP, **diverged_mark(look["color"]))


def mark(axes: Axes, line: Line2D, spread: Band, phase: float) -> bool:
    """Put evenly spaced markers with their bars on a line, and tell whether the panel shows any of that line.

    The panel's ranges must be set by now. `phase`, from 0 to 1, shifts the markers, so that equal curves all show.
    """
    # In these coordinates the panel is the unit square. A point that is not a number is put outside it.
    in_unit_square = (axes.transData - axes.transAxes).transform_path(line.get_path())
    points = np.nan_to_num(np.asarray(in_unit_square.vertices), nan=-1)
    rounding = 1e-6
    is_in_panel = (np.abs(points - 0.5) <= 0.5 + rounding).all(axis=1)
    marked = np.flatnonzero(is_in_panel)
    if marked.size > FEW_POINTS:
        steps = np.diff(points[marked], axis=0, prepend=points[marked[:1]])
        distances = np.cumsum(np.hypot(steps[:, 0], steps[:, 1]))
        wanted = np.arange(MARKER_SPACING * (phase + FIRST_MARKER), distances[-1], MARKER_SPACING)
        marked = marked[np.searchsorted(distances, wanted)]
    # A direct solver's few points end on the axis, where clipping would cut its marker in half.
    all_marked = 0 < marked.size == len(points)
    line.set(markevery=marked.tolist(), clip_on=not all_marked)
    low, high = np.fmin(spread.low, spread.median), np.fmax(spread.high, spread.median)
    bars = [[(spread.x[at], low[at]), (spread.x[at], high[at])] for at in marked]
    axes.add_collection(LineCollection(bars, color=line.get_color(), linewidth=0.6), autolim=False)
    return bool(marked.size) or in_unit_square.intersects_bbox(Bbox.unit().padded(rounding), filled=False)


def first_move(line: Line2D, frame: Frame) -> float:
    """Return the first place at which the gap has changed visibly, or infinity if there is none."""
    if frame.metric:
        return np.inf
    x, y = np.asarray(line.get_xydata()).T
    has_moved = np.abs(np.log(y / frame.scale)) > VISIBLE
    return float(x[has_moved].min(initial=np.inf))
