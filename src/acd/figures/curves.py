"""The repetitions of one run as a median, with bars for their spread. Shaded bands would run into each other."""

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

TOP = 10.0  # A rising curve is followed up to this gap.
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


def band(trace: pd.DataFrame, axis: str, floor: float = TINY, metric: str | None = None) -> Band:
    """Combine a run's repetitions. Gaps under `floor` are raised to it.

    They record at different places, so each is interpolated, a gap in its logarithm. One that has ended keeps its last
    value.
    """
    repetitions = by_repetition(trace, [axis, metric or "gap"])
    # Before its first point a repetition is known only as a straight line from the start, so we wait for most of them.
    first_points = [each[axis][np.argmax(each[axis] > 0)] for each in repetitions]
    x = np.unique(trace[axis].to_numpy(float))
    x = x[(x > 0) & (x >= np.median(first_points))]
    curves = []
    for each in repetitions:
        places = np.maximum.accumulate(each[axis])  # A fit at a lower tolerance can take fewer iterations.
        values = pd.Series(each[metric]).ffill() if metric else np.log(each["gap"].clip(floor, HUGE))
        curves.append(np.interp(x, places, values))
    percentiles = [0, 50, 100] if len(curves) < MANY else [25, 50, 75]
    spread = np.percentile(curves, percentiles, axis=0)
    return Band(x, *(spread if metric else np.exp(spread)))


def on_the_axes(trace: pd.DataFrame, frame: Frame, from_the_start: bool, floor: float = TINY) -> Band:
    """Return a run's whole band in the units of the frame's axes. Both the figure and curves.csv come from here."""
    x, *lines = band(trace, frame.axis, floor, frame.metric)
    if from_the_start:
        start = trace.iloc[0]
        x = np.insert(x, 0, start[frame.axis])
        lines = [np.insert(line, 0, start[frame.metric or "gap"]) for line in lines]
    return Band(x, *(frame.scale * line for line in lines))


def draw(axes: Axes, trace: pd.DataFrame, frame: Frame, diverged: list[int], look: Look) -> tuple[Line2D, Band]:
    """Draw a run's median, and a cross for each of the `diverged` repetitions. Return what `mark` needs."""
    spread = _band_in_panel(axes, trace, frame)
    shown = spread.x.size
    if not frame.metric:
        until_the_top = _through_last(spread.median < frame.scale * TOP)
        spread = Band(spread.x, *(line.clip(max=frame.scale * TOP) for line in spread[1:]))
        # The curve ends where it leaves the panel for good, and does not wait on the axis for slower repetitions.
        shown = min(until_the_top, _through_last(spread.median > axes.get_ylim()[0]))
    (line,) = axes.plot(spread.x[:shown], spread.median[:shown], **look)
    for repetition in diverged:
        _mark_divergence(axes, trace[trace.repetition == repetition], frame, look)
    return line, spread


def _band_in_panel(axes: Axes, trace: pd.DataFrame, frame: Frame) -> Band:
    """Return the run's band, from the start of the horizontal axis to the first point past its end."""
    # Gaps are held just under the panel. A last step far below it would make the curve arrive before the run did.
    just_under_the_panel = axes.get_ylim()[0] / frame.scale * (1 - 1e-9)
    is_linear = axes.get_xscale() == "linear"  # Only such an axis has a place for the start.
    spread = on_the_axes(trace, frame, from_the_start=is_linear, floor=max(just_under_the_panel, TINY))
    count = np.searchsorted(spread.x, frame.end) + 1
    return Band(*(values[:count] for values in spread))


def _through_last(inside: NDArray[np.bool_]) -> int:
    """Return how many points a curve needs to include its last one inside the panel, and the next."""
    return int(np.flatnonzero(inside).max(initial=-1)) + 2


def _mark_divergence(axes: Axes, points: pd.DataFrame, frame: Frame, look: Look) -> None:
    """Put a cross at the top of the panel: where a repetition's gap left it, or under a metric where the run ended."""
    has_left = points.gap >= min(TOP, points.gap.max())
    x = min(points[frame.axis].iloc[-1] if frame.metric else points[frame.axis][has_left].iloc[0], frame.end)
    if frame.metric or axes.get_yscale() == "linear":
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
    bars = [[(spread.x[at], spread.low[at]), (spread.x[at], spread.high[at])] for at in marked]
    axes.add_collection(LineCollection(bars, color=line.get_color(), linewidth=0.6), autolim=False)
    return bool(marked.size) or in_unit_square.intersects_bbox(Bbox.unit().padded(rounding), filled=False)


def first_move(line: Line2D, frame: Frame) -> float:
    """Return the first place at which the gap has changed visibly, or infinity if there is none."""
    if frame.metric:
        return np.inf
    x, y = np.asarray(line.get_xydata()).T
    has_moved = np.abs(np.log(y / frame.scale)) > VISIBLE
    return float(x[has_moved].min(initial=np.inf))
