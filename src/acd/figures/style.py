"""The look that all figures share."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from acd.files import atomic

# The first six have the authors' markers and hues, in shades that colour-blind readers can tell apart. In grey, no two
# methods share both the marker and the line, which tells the algorithm.
LOOKS = {
    "AN": ("#0047AB", "o"),
    "AN2": ("#33BBEE", "s"),
    "AU": ("#CC3311", "v"),
    "NN": ("#009E73", "P"),
    "NN2": ("#882266", "o"),
    "NU": ("#EEA200", "*"),
    "NN3": ("#117733", "s"),
    "NNA": ("#CC79A7", "H"),
    "NNA2": ("#AA7744", "x"),
    "NU2": ("#999933", "v"),
    "NUACDM": ("#6644BB", "D"),
    "RCDM": ("#661100", "D"),
    "AGD": ("#000000", "^"),
    "GD": ("#777777", "^"),
    "ADAPTIVE": ("#CC0033", "H"),
    "LBFGS": ("#333333", "x"),
    "LIBLINEAR": ("#44BB99", "d"),
    "NEWTON": ("#8C6D31", "v"),
}
# For methods of any other name, in the order in which they appear.
SPARE_COLOURS = ["#AA3377", "#44AA99", "#663300", "#6699CC", "#997700", "#EE99AA", "#225555"]
SPARE_MARKERS = "hp<>d8"
LINES = {"ACD": "-", "CD": (0, (4, 1.6)), "": (0, (5, 1.2, 1, 1.2))}  # by algorithm
PLAIN = {"color": "0.3", "marker": "o"}
HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "linewidth": 0.7}
RING: dict[str, Any] = {"marker": "o", "markersize": 13, "markerfacecolor": "none", "color": "black", "ls": "none"}
# Where a figure has several kinds of parameters, in the order exact, estimated, scaled.
FILLS: list[dict[str, Any]] = [{}, HOLLOW, {"fillstyle": "left", "markerfacecoloralt": "white", "linewidth": 0.7}]
PANEL_WIDTH, PANEL_HEIGHT = 3.0, 2.3


class Looks:
    """The look and the label of each method in a table with its `algorithm` and `description`."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._facts = table.drop_duplicates("method").set_index("method")
        self._others = [method for method in self._facts.index if method not in LOOKS]
        self.methods = [method for method in LOOKS if method in self._facts.index] + self._others

    def of(self, method: str) -> dict[str, Any]:
        if method in LOOKS:
            colour, marker = LOOKS[method]
        else:
            rank = self._others.index(method)
            colour, marker = SPARE_COLOURS[rank % len(SPARE_COLOURS)], SPARE_MARKERS[rank % len(SPARE_MARKERS)]
        look = {"color": colour, "marker": marker, "linestyle": LINES[self._facts.algorithm[method]]}
        return look | ({"markersize": 6.0} if marker == "*" else {})  # a star looks smaller than it is

    def key(self, method: str, **changes: Any) -> Line2D:
        facts = self._facts.loc[method]
        label = f"{method}: {', '.join(filter(None, [facts.algorithm, facts.description]))}"
        return key(label, self.of(method) | changes)


def key(label: str, look: dict[str, Any]) -> Line2D:
    return Line2D([], [], label=label, **look)


def ranked(rank: int, count: int) -> dict[str, Any]:
    """One of several values of a number."""
    return {"color": matplotlib.colormaps["viridis"](0.85 * rank / max(count - 1, 1)), "marker": "dv<>ph"[rank % 6]}


def heavier(rank: int) -> dict[str, Any]:
    """For more threads."""
    return {"markersize": 4.5 + 2.5 * rank, "alpha": 0.6} if rank else {}


def diverged_mark(colour: Any) -> dict[str, Any]:
    return {"marker": "X", "color": colour, "markersize": 8, "markeredgecolor": "black", "clip_on": False}


@contextmanager
def figure(paths: Sequence[Path], rows: float, columns: float) -> Iterator[Figure]:
    """A figure with room for so many panels, saved to every path when the block ends."""
    with matplotlib.style.context(["default", Path(__file__).with_name("paper.mplstyle")]):
        canvas = Figure(figsize=(max(PANEL_WIDTH * columns, 7), PANEL_HEIGHT * rows + 1.2))
        yield canvas
        for path in paths:
            with atomic(path) as draft:
                canvas.savefig(draft, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)
            canvas.set_layout_engine("none")  # laid out once, which is most of the time to draw


def finish(canvas: Figure, title: str, notes: Sequence[str], keys: Sequence[Artist]) -> None:
    """The title with its notes above the panels, and the one legend below them."""
    width = canvas.get_figwidth()
    heading = "\n".join(textwrap.wrap(title, int(10 * width)))
    small_print = textwrap.wrap(" ".join(filter(None, notes)), int(14.5 * width), break_on_hyphens=False)
    # Blank lines make the layout keep room for the small print. Users' text is never read as a formula.
    top = canvas.suptitle(heading + "\n" * len(small_print), parse_math=False)
    place = {"xy": (0.5, 0), "xycoords": top, "ha": "center", "va": "bottom"}
    note = Annotation("\n".join(small_print), **place, color="0.3", size=8.5, parse_math=False)  # type: ignore[arg-type]
    canvas.add_artist(note).set_in_layout(False)
    for lines in range(1, len(keys) + 1):  # as few as fit
        with matplotlib.rc_context({"text.parse_math": False}):
            legend = canvas.legend(handles=keys, loc="outside lower center", ncols=math.ceil(len(keys) / lines))
        if legend.get_window_extent().width <= canvas.bbox.width or lines == len(keys):
            break
        legend.remove()
