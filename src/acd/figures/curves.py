"""The repetitions of one run as a median with a band."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from acd.analysis.tables import by_repetition
from acd.checks import Vector
from acd.figures.style import diverged_mark

TOP = 10.0  # a rising curve is followed up to this gap
CEILING = 40.0
VISIBLE = 0.25  # in the logarithm of the gap
TINY, HUGE = 1e-300, 1e12


class Band(NamedTuple):
    x: Vector
    low: Vector
    median: Vector
    high: Vector


def band(trace: pd.DataFrame, axis: str, floor: float = TINY) -> Band:
    """Repetitions record at different places, so each is interpolated; one that has ended keeps its last gap."""
    repetitions = by_repetition(trace, [axis, "gap"])
    x = np.unique(trace[axis].to_numpy(float))
    # Before its first point a repetition is known only as a straight line from the start.
    x = x[x >= max(points[axis][:2][-1] for points in repetitions)]
    gaps = [
        np.interp(x, np.maximum.accumulate(each[axis]), np.log(each["gap"].clip(floor, HUGE))) for each in repetitions
    ]
    return Band(x[x > 0], *np.exp(np.percentile(gaps, [0, 50, 100], axis=0))[:, x > 0])


class Frame(NamedTuple):
    """What the curves of a panel share."""

    axis: str  # the column of traces.csv that runs along it
    end: float = np.inf  # of that axis
    scale: float = 1.0  # what a relative gap of 1 is drawn as


def draw(
    axes: Axes, trace: pd.DataFrame, frame: Frame, diverged: list[int], phase: float, look: dict[str, Any]
) -> float:
    """Returns where the curve first moves visibly. `phase` in [0, 1) shifts the markers, so that twins both show."""
    axis, end, scale = frame
    # A last step far below the panel must not make the curve arrive before the run did.
    x, low, median, high = band(trace, axis, 0.7 * axes.get_ylim()[0] / scale)
    if axes.get_xscale() == "linear":  # which has room for the start
        x = np.insert(x, 0, trace[axis].iloc[0])
        low, median, high = (np.insert(gaps, 0, trace.gap.iloc[0]) for gaps in (low, median, high))
    edges = (scale * gaps.clip(max=TOP) for gaps in (low, high))
    axes.fill_between(x, *edges, color=look["color"], alpha=0.22, linewidth=0)
    shown = min(np.flatnonzero(median < TOP).max(initial=-1) + 2, np.searchsorted(x, end) + 1)
    marked = (0.02 + 0.16 * phase, 0.16) if x.size > 2 else None
    axes.plot(x[:shown], scale * median[:shown].clip(max=TOP), markevery=marked, **look)
    for repetition in diverged:
        points = trace[trace.repetition == repetition]
        exit_at = points[axis][points.gap >= min(TOP, points.gap.max())].iloc[0]
        axes.plot(min(exit_at, end), scale * TOP, **diverged_mark(look["color"]))
    return float(x[np.abs(np.log(median)) > VISIBLE].min(initial=np.inf))
