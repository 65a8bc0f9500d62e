"""The look that all figures share."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from acd.files import atomic

# The authors' markers and hues, in shades that colour-blind readers can tell apart. The line tells ACD from CD.
DASHED = (0, (4, 1.6))
LOOKS = {
    "AN": ("#0047AB", "o", "-"),
    "AN2": ("#33BBEE", "s", "-"),
    "AU": ("#CC3311", "v", "-"),
    "NN": ("#009E73", "P", DASHED),
    "NN2": ("#882266", "o", DASHED),
    "NU": ("#EEA200", "*", DASHED),
}
# Any other method takes, of each of these, the one that is least like those in its figure so far.
COLOURS = "#000000 #EEA200 #0047AB #33BBEE #CC3311 #CC79A7 #009E73 #999999 #663300 #9977FF #88AA22 #445566 #BB7755"
MARKERS = "D^Xs*v<P>od1"  # pentagons and hexagons look like circles
LINES = ["-", DASHED, (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (9, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (2, 3))]
# Normal sight, and roughly that without green or red cones.
SIGHTS = [np.eye(3), np.array([[0.37, 0.86, -0.23], [0.28, 0.67, 0.05], [-0.01, 0.04, 0.97]])]
SIGHTS.append(np.array([[0.15, 1.05, -0.2], [0.11, 0.79, 0.1], [0, -0.05, 1.05]]))
PLAIN = {"color": "0.3", "marker": "o"}
HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "linewidth": 0.7}
RING: dict[str, Any] = {"marker": "o", "markersize": 13, "markerfacecolor": "none", "color": "black", "ls": "none"}
# Where a figure has several kinds of parameters, in the order exact, estimated, scaled.
FILLS: list[dict[str, Any]] = [{}, HOLLOW, {"fillstyle": "left", "markerfacecoloralt": "white", "linewidth": 0.7}]
PANEL_WIDTH, PANEL_HEIGHT = 3.0, 2.3
AXES_SHARE = 0.62  # of a print figure's height, at least
UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}  # equal figures are equal files


class Looks:
    """The look of each method in a table."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._facts = table.drop_duplicates("method").set_index("method")
        self._looks: dict[str, Any] = {method: look for method, look in LOOKS.items() if method in self._facts.index}
        for method in self._facts.index.difference(LOOKS, sort=False):
            colours, markers, lines = zip(*self._looks.values(), strict=True) if self._looks else ((), (), ())
            colour = max(COLOURS.split(), key=lambda spare: min((apart(spare, each) for each in colours), default=0))
            self._looks[method] = colour, min(MARKERS, key=markers.count), min(LINES, key=lines.count)
        self.methods = list(self._looks)

    def of(self, method: str) -> dict[str, Any]:
        colour, marker, line = self._looks[method]
        return {"color": colour, "linestyle": line} | _marked(marker)

    def key(self, method: str, **changes: Any) -> Line2D:
        """For one of the paper's methods."""
        facts = self._facts.loc[method]
        return key(f"{method}: {facts.algorithm}, {facts.description}", self.of(method) | changes)


def _marked(marker: str) -> dict[str, Any]:
    larger = {"*": 1.6, "1": 1.6, "P": 1.3, "X": 1.3}.get(marker, 1)  # or they look like dots
    return {"marker": marker, "markersize": larger * matplotlib.rcParams["lines.markersize"], "markeredgewidth": 0.6}


def apart(first: str, second: str) -> float:
    """The distance of two colours, for the reader to whom they are most alike."""
    return min(float(np.linalg.norm(sight @ np.subtract(to_rgb(first), to_rgb(second)))) for sight in SIGHTS)


def key(label: str, look: dict[str, Any]) -> Line2D:
    return Line2D([], [], label=label, **look)


def ranked(rank: int, count: int) -> dict[str, Any]:
    """One of several values of a number."""
    colour = matplotlib.colormaps["viridis"](0.85 * rank / max(count - 1, 1))
    return {"color": colour} | _marked(MARKERS[rank % len(MARKERS)])


def heavier(rank: int) -> dict[str, Any]:
    """For more threads."""
    return {"markersize": 4.5 + 2.5 * rank, "alpha": 0.6} if rank else {}


def diverged_mark(colour: Any) -> dict[str, Any]:
    return {"marker": "X", "color": colour, "markersize": 8, "markeredgecolor": "black", "clip_on": False}


@contextmanager
def figure(paths: Sequence[Path], rows: float, columns: float, width: float | None = None) -> Iterator[Figure]:
    """Has room for so many panels, and is saved to every path when the block ends. A `width` makes it one for print."""
    sheets = ["default", Path(__file__).with_name("paper.mplstyle")]
    size = max(PANEL_WIDTH * columns, 7), PANEL_HEIGHT * rows + 1.2
    if width:
        sheets.append(Path(__file__).with_name("print.mplstyle"))
        size = width, rows * min(0.6 * width / columns + 0.65, PANEL_HEIGHT) + 0.15
    with matplotlib.style.context(sheets):  # type: ignore[arg-type]
        canvas = Figure(figsize=size)
        yield canvas
        if width and canvas.axes:
            _stretch(canvas)
        for path in paths:
            with atomic(path) as draft:
                canvas.savefig(draft, metadata=UNDATED.get(path.suffix))
            canvas.set_layout_engine("none")  # laid out once, which is most of the time to draw


def _stretch(canvas: Figure) -> None:
    """The words keep their height, so the axes get all that is added."""
    canvas.draw_without_rendering()
    shares = {
        round(axes.get_position().y0, 3): axes.get_position().height for axes in canvas.axes if axes.get_visible()
    }
    _heighten(canvas, canvas.get_figheight() * max((1 - sum(shares.values())) / (1 - AXES_SHARE) - 1, 0))


def remark(axes: Axes, text: str) -> None:
    """Under the panel, where no curve can cross it."""
    place: dict[str, Any] = {"xy": (0.5, 0), "xycoords": ("axes fraction", axes.xaxis.label), "ha": "center"}
    if text:
        axes.annotate(text, **place, va="top", size=7, color="0.25", parse_math=False, annotation_clip=False)


def make_room(canvas: Figure, frames: Any) -> None:
    """For the remarks, and for titles of more than two lines."""
    for row in frames:
        remarks = max((len(text.get_text().splitlines()) for axes in row for text in axes.texts), default=0)
        titles = max(len(axes.get_title().splitlines()) for axes in row)
        _heighten(canvas, 9 / 72 * (remarks + max(titles - 2, 0)))


def finish(canvas: Figure, title: str, notes: Sequence[str], keys: Sequence[Artist]) -> None:
    """The title with its notes above the panels, and the one legend below them."""
    width, settings = canvas.get_figwidth(), matplotlib.rcParams
    for_print, title_size = settings["font.size"] <= 7, settings["figure.titlesize"]
    note_size = min(settings["font.size"], 8.5)
    heading = textwrap.wrap(title, int(115 * width / title_size))
    small_print = textwrap.wrap(" ".join(filter(None, notes)), int(122 * width / note_size), break_on_hyphens=False)
    if heading or small_print:
        # Blank lines make the layout keep room for the small print. Users' text is never read as a formula.
        top = canvas.suptitle("\n".join(heading + [" "] * len(small_print)), parse_math=False)
        place = {"xy": (0.5, 0), "xycoords": top, "ha": "center", "va": "bottom"}
        note = Annotation("\n".join(small_print), **place, color="0.3", size=note_size, parse_math=False)  # type: ignore[arg-type]
        canvas.add_artist(note).set_in_layout(False)
    for each in keys:
        each.set_label(textwrap.fill(str(each.get_label()), int(105 * (width - 0.6) / settings["font.size"])))
    below = 0.0
    for lines in range(1, len(keys) + 1):  # as few as fit
        with matplotlib.rc_context({"text.parse_math": False}):
            legend = canvas.legend(handles=keys, loc="outside lower center", ncols=math.ceil(len(keys) / lines))
        below = legend.get_window_extent().height / canvas.dpi
        if legend.get_window_extent().width <= canvas.bbox.width or lines == len(keys):
            break
        legend.remove()
    words = below + 1.2 * title_size / 72 * (len(heading) + len(small_print))
    _heighten(canvas, words if for_print else max(words - 1.2, 0))


def _heighten(canvas: Figure, inches: float) -> None:
    canvas.set_figheight(canvas.get_figheight() + inches)
