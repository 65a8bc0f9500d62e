"""The colours, markers and lines by which all figures tell methods apart. `page` has the figure around them."""

from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType, LineStyleType

Look = dict[str, Any]  # These are keyword arguments for one of Matplotlib's lines.


class Pen(NamedTuple):
    colour: str
    marker: str
    line: LineStyleType


DASHED = (0, (4, 1.6))
# These are the authors' markers and hues, in shades that colour-blind readers can tell apart. CD's lines are dashed.
PAPERS_PENS = {
    "AN": Pen("#0047AB", "o", "-"),
    "AN2": Pen("#33BBEE", "s", "-"),
    "AU": Pen("#CC3311", "v", "-"),
    "NN": Pen("#009E73", "P", DASHED),
    "NN2": Pen("#882266", "o", DASHED),
    "NU": Pen("#EEA200", "*", DASHED),
}
# Any other method takes, from each of these, the one that is least like those in its figure so far.
COLOURS = "#000000 #EEA200 #0047AB #33BBEE #CC3311 #CC79A7 #009E73 #999999 #663300 #9977FF #88AA22 #445566 #BB7755"
MARKERS = "D^Xs*v<P>od1"  # Pentagons and hexagons are left out, since they look like circles.
LINES: list[LineStyleType] = [
    "-",
    DASHED,
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (9, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (2, 3)),
]
THIN_MARKERS = {"*": 1.6, "1": 1.6, "P": 1.3, "X": 1.3}  # These are enlarged by so much, or they look like dots.
# These matrices turn a colour into roughly what a reader sees with all cones, without green ones and without red ones.
SIGHTS = [
    np.eye(3),
    np.array([[0.37, 0.86, -0.23], [0.28, 0.67, 0.05], [-0.01, 0.04, 0.97]]),
    np.array([[0.15, 1.05, -0.2], [0.11, 0.79, 0.1], [0, -0.05, 1.05]]),
]

PLAIN: Look = {"color": "0.3", "marker": "o"}
HOLLOW: Look = {"markerfacecolor": "white", "linewidth": 0.7}
RING: Look = {"marker": "o", "markersize": 13, "markerfacecolor": "none", "color": "black", "ls": "none"}
# A figure with several kinds of parameters fills their markers like this, in the order exact, estimated, scaled.
FILLS: list[Look] = [{}, HOLLOW, {"fillstyle": "left", "markerfacecoloralt": "white", "linewidth": 0.7}]


class Looks:
    """The look of each method in a table. `methods` lists the paper's six first."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._facts = table.drop_duplicates("method").set_index("method")
        self._pens = {method: pen for method, pen in PAPERS_PENS.items() if method in self._facts.index}
        for method in self._facts.index:
            if method not in self._pens:
                self._pens[method] = _least_like(list(self._pens.values()))
        self.methods = list(self._pens)

    def of(self, method: str) -> Look:
        pen = self._pens[method]
        return {"color": pen.colour, "linestyle": pen.line} | _marked(pen.marker)

    def key(self, method: str, **changes: object) -> Line2D:
        """Return a legend's entry for one of the paper's methods, which names its algorithm and its sampling."""
        facts = self._facts.loc[method]
        return key(f"{method}: {facts.algorithm}, {facts.description}", self.of(method) | changes)


def _least_like(used: list[Pen]) -> Pen:
    """Choose the colour that is furthest from all those in use, and the marker and the line that are used least."""

    def distance_to_nearest(colour: str) -> float:
        return min((apart(colour, pen.colour) for pen in used), default=0)

    markers = [pen.marker for pen in used]
    lines = [pen.line for pen in used]
    return Pen(
        max(COLOURS.split(), key=distance_to_nearest), min(MARKERS, key=markers.count), min(LINES, key=lines.count)
    )


def _marked(marker: str) -> Look:
    size = THIN_MARKERS.get(marker, 1) * matplotlib.rcParams["lines.markersize"]
    return {"marker": marker, "markersize": size, "markeredgewidth": 0.6}


def apart(first: str, second: str) -> float:
    """Return the distance of two colours, for the reader to whom they are most alike."""
    difference = np.subtract(to_rgb(first), to_rgb(second))
    return min(float(np.linalg.norm(sight @ difference)) for sight in SIGHTS)


def key(label: str, look: Look) -> Line2D:
    """Return an entry for a legend."""
    return Line2D([], [], label=label, **look)


def ranked(rank: int, count: int) -> Look:
    """Return the look for one of `count` ordered values, such as those of τ."""
    darkest_share = 0.85  # The rest of the colour map is a yellow that is too pale for a line.
    colour = matplotlib.colormaps["viridis"](darkest_share * rank / max(count - 1, 1))
    return {"color": colour} | _marked(MARKERS[rank % len(MARKERS)])


def heavier(rank: int) -> Look:
    """Return the change to a look for more threads. Its markers grow, and let the ones beneath them show."""
    return {"markersize": 4.5 + 2.5 * rank, "alpha": 0.6} if rank else {}


def diverged_mark(colour: ColorType) -> Look:
    return {"marker": "X", "color": colour, "markersize": 8, "markeredgecolor": "black", "clip_on": False}
