"""The repetitions of one run as a median, with bars for their spread. Shaded bands would run into each other."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from acd.analysis.tables import by_repetition
from acd.checks import Vector
from acd.figures.style import diverged_mark

TOP = 10.0  # a rising curve is followed up to this gap
CEILING = 40.0
VISIBLE = 0.25  # in the logarithm of the gap
MANY = 10  # from so many repetitions on, a bar spans their middle half and not their range
MARKER_SPACING = 0.2  # of a panel's side
TINY, HUGE = 1e-300, 1e12


class Band(NamedTuple):
    x: Vector
    low: Vector
    median: Vector
    high: Vector


class Frame(NamedTuple):
    """What the curves of a panel share."""

    axis: str  # the column of traces.csv that runs along it
    end: float = np.inf  # of that axis
    scale: float = 1.0  # what a relative gap of 1 is drawn as
    metric: str | None = None  # the column that is drawn in place of the gap


def band(trace: pd.DataFrame, axis: str, floor: float = TINY, metric: str | None = None) -> Band:
    """Repetitions record at different places, so each is interpolated; one that has ended keeps its last value."""
    repetitions = by_repetition(trace, [axis, metric or "gap"])
    x = np.unique(trace[axis].to_numpy(float))
    # Before its first point a repetition is known only as a straight line from the start, so we wait for most of them.
    x = x[(x > 0) & (x >= np.median([each[axis][np.argmax(each[axis] > 0)] for each in repetitions]))]
    values = []
    for each in repetitions:
        own = pd.Series(each[metric]).ffill() if metric else np.log(each["gap"].clip(floor, HUGE))
        values.append(np.interp(x, np.maximum.accumulate(each[axis]), own))
    spread = np.percentile(values, [0, 50, 100] if len(values) < MANY else [25, 50, 75], axis=0)
    return Band(x, *(spread if metric else np.exp(spread)))


def draw(
    axes: Axes, trace: pd.DataFrame, frame: Frame, diverged: list[int], look: dict[str, Any]
) -> tuple[Line2D, Band]:
    """The median's line and its band, for `mark`."""
    axis, end, scale, metric = frame
    # A last step far below the panel must not make the curve arrive before the run did.
    x, *lines = band(trace, axis, TINY if metric else max(axes.get_ylim()[0] / scale * (1 - 1e-9), TINY), metric)
    if axes.get_xscale() == "linear":  # which has room for the start
        x = np.insert(x, 0, trace[axis].iloc[0])
        lines = [np.insert(line, 0, trace[metric or "gap"].iloc[0]) for line in lines]
    within = np.searchsorted(x, end) + 1
    x, low, median, high = x[:within], *(line[:within] for line in lines)
    shown = x.size
    if not metric:
        shown = np.flatnonzero(median < TOP).max(initial=-1) + 2
        low, median, high = (scale * line.clip(max=TOP) for line in (low, median, high))
        # It ends where it leaves the panel for good, and does not wait on the axis for slower repetitions.
        shown = min(shown, np.flatnonzero(median > axes.get_ylim()[0]).max(initial=-1) + 2)
    (line,) = axes.plot(x[:shown], median[:shown], **look)
    for repetition in diverged:
        points = trace[trace.repetition == repetition]
        exit_at = min(points[axis][points.gap >= min(TOP, points.gap.max())].iloc[0], end)
        height, transform = (1, axes.get_xaxis_transform()) if metric else (scale * TOP, axes.transData)
        axes.plot(exit_at, height, transform=transform, **diverged_mark(look["color"]))
    return line, Band(x, low, median, high)


def mark(axes: Axes, line: Line2D, spread: Band, phase: float) -> bool:
    """Once the panel's ranges are set. `phase` in [0, 1) shifts the markers, so that twins all show.

    Returns whether the panel shows any of the line.
    """
    path = (axes.transData - axes.transAxes).transform_path(line.get_path())
    points = np.nan_to_num(np.asarray(path.vertices), nan=-1)
    inside = np.flatnonzero((np.abs(points - 0.5) <= 0.5 + 1e-6).all(axis=1))
    if inside.size > 8:
        lengths = np.cumsum(np.hypot(*np.diff(points[inside], axis=0, prepend=points[inside[:1]]).T))
        inside = inside[
            np.searchsorted(lengths, np.arange(MARKER_SPACING * (phase + 0.15), lengths[-1], MARKER_SPACING))
        ]
    line.set(markevery=inside.tolist(), clip_on=not 0 < inside.size == len(points))  # a direct solver ends on the axis
    bars = [[(spread.x[at], spread.low[at]), (spread.x[at], spread.high[at])] for at in inside]
    axes.add_collection(LineCollection(bars, color=line.get_color(), linewidth=0.6), autolim=False)
    return bool(inside.size) or path.intersects_bbox(Bbox.unit().padded(1e-6), filled=False)


def first_move(line: Line2D, frame: Frame) -> float:
    """Where the gap has first changed visibly."""
    x, y = np.asarray(line.get_xydata()).T
    return np.inf if frame.metric else float(x[np.abs(np.log(y / frame.scale)) > VISIBLE].min(initial=np.inf))
