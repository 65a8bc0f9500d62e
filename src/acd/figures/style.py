"""The look that all figures share."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from types import MappingProxyType
from typing import Any

import matplotlib.style
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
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
# For methods of any other name, in the order in which they appear. What a built-in method of the figure has comes last.
SPARE_COLOURS = ["#AA3377", "#44AA99", "#663300", "#6699CC", "#997700", "#EE99AA", "#225555"]
SPARE_COLOURS += ["#FF7700", "#7700FF", "#66CC00", "#EE0000", "#000000", "#000099", "#EE44FF", "#AAAAAA"]
SPARE_MARKERS = "hp<>d^s*PvDo"
NEAR = 0.2  # two colours that are closer in RGB are taken for one
LINES = {"ACD": "-", "CD": (0, (4, 1.6)), "": (0, (5, 1.2, 1, 1.2))}  # by algorithm
PLAIN = {"color": "0.3", "marker": "o"}
HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "linewidth": 0.7}
RING: dict[str, Any] = {"marker": "o", "markersize": 13, "markerfacecolor": "none", "color": "black", "ls": "none"}
# Where a figure has several kinds of parameters, in the order exact, estimated, scaled.
FILLS: list[dict[str, Any]] = [{}, HOLLOW, {"fillstyle": "left", "markerfacecoloralt": "white", "linewidth": 0.7}]
PANEL_WIDTH, PANEL_HEIGHT = 3.0, 2.3
UNDATED: dict[str, Any] = {
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}  # so that equal figures are equal files


class Looks:
    """The look and the label of each method in a table with its `algorithm` and `description`."""

    def __init__(self, table: pd.DataFrame, labels: Mapping[str, str] = MappingProxyType({})) -> None:
        self._facts, self._labels = table.drop_duplicates("method").set_index("method"), labels
        self._pairs = {method: pair for method, pair in LOOKS.items() if method in self._facts.index}
        taken = self._pairs.values()
        colours = sorted(
            SPARE_COLOURS, key=lambda spare: any(math.dist(to_rgb(spare), to_rgb(own)) < NEAR for own, _ in taken)
        )
        markers = sorted(SPARE_MARKERS, key=lambda spare: any(spare == own for _, own in taken))
        others = [method for method in self._facts.index if method not in LOOKS]
        self._pairs |= dict(zip(others, zip(cycle(colours), cycle(markers)), strict=False))
        self.methods = list(self._pairs)

    def of(self, method: str) -> dict[str, Any]:
        colour, marker = self._pairs[method]
        look = {"color": colour, "marker": marker, "linestyle": LINES[self._facts.algorithm[method]]}
        return look | ({"markersize": 6.0} if marker == "*" else {})  # a star looks smaller than it is

    def key(self, method: str, **changes: Any) -> Line2D:
        facts = self._facts.loc[method]
        label = f"{method}: {', '.join(filter(None, [facts.algorithm, facts.description]))}"
        return key(self._labels.get(method, label), self.of(method) | changes)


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
        for path in paths:
            with atomic(path) as draft:
                canvas.savefig(draft, metadata=UNDATED.get(path.suffix))
            canvas.set_layout_engine("none")  # laid out once, which is most of the time to draw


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
