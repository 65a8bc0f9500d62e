"""How the figures draw a method's pen, and their other marks. `page` has the figure around them."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_rgb
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType, LineStyleType

from acd.config.method_entry import as_tuples
from acd.presentation.pens import MARKERS, PAPERS_PENS, Pen, choose_pens
from acd.presentation.spelling import latex
from acd.presentation.view import View
from acd.solver.methods import PARAMETERS

Look = dict[str, Any]  # These are keyword arguments for one of Matplotlib's lines.

# A pen's line is a position in this list.
LINES: list[LineStyleType] = [
    "-",
    (0, (4, 1.6)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (9, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (2, 3)),
]
THIN_MARKERS = {"*": 1.6, "1": 1.6, "P": 1.3, "X": 1.3}  # These are enlarged by so much, or they look like dots.
RAMPS = ["plasma", "viridis", "copper"]  # These colour maps show the order of the values of a sweep.

CROSS_HEIGHT = 0.94  # On an axis with no place for a diverged run, its cross is at this share of the panel's height.
PLAIN: Look = {"color": "0.3", "marker": "o"}
HOLLOW: Look = {"markerfacecolor": "white", "linewidth": 0.7}
RING: Look = {"marker": "o", "markersize": 13, "markerfacecolor": "none", "color": "black", "ls": "none"}
# A figure with several kinds of parameters fills their markers like this, in the order exact, estimated, scaled.
FILLS: list[Look] = [{}, HOLLOW, {"fillstyle": "left", "markerfacecoloralt": "white", "linewidth": 0.7}]


class Looks:
    """The look of each method in a table. `methods` lists the paper's six first.

    `pens` are those of a whole configuration. Without them, they are chosen for this table alone.
    """

    def __init__(self, table: pd.DataFrame, pens: Mapping[str, Sequence[Any]] | None = None) -> None:
        self._facts = table.drop_duplicates("method").set_index("method")
        present = list(self._facts.index)
        self.methods = [method for method in dict.fromkeys([*PAPERS_PENS, *present]) if method in present]
        self._pens = pens or choose_pens([present])

    def of(self, method: str) -> Look:
        pen = Pen(*self._pens[method])
        return {"color": pen.colour, "linestyle": LINES[pen.line]} | _marked(pen.marker) | self._chosen(method)

    def _chosen(self, method: str) -> Look:
        return {key: as_tuples(value) for key, value in Pen(*self._pens[method]).chosen.items()}

    def of_run(self, run: pd.Series, view: View) -> Look:
        """Return the look of a run's method. If a whole sweep is shown, its colours run from dark to light."""
        variants = view.variants(run.method)
        if not variants:
            return self.of(run.method)
        position = [method for method in self.methods if view.variants(method)].index(run.method)
        chosen = self._chosen(run.method)
        ramp: Colormap | str = RAMPS[position % len(RAMPS)]
        if "color" in chosen:
            colour = to_rgb(chosen.pop("color"))
            ramp = LinearSegmentedColormap.from_list("shades", [colour, [1 - (1 - each) / 4 for each in colour]])
        return self.of(run.method) | ranked(view.rank(run), len(variants), ramp) | chosen

    def key(self, method: str, **changes: object) -> Line2D:
        """Return a legend's entry for one of the paper's methods, which names its algorithm and its sampling."""
        facts = self._facts.loc[method]
        return key(f"{method}: {facts.algorithm}, {facts.description}", self.of(method) | changes)


def as_set(text: str) -> str:
    """Return plain text as Matplotlib must get it, which under `text.usetex` is in LaTeX's spelling."""
    return "\n".join(map(latex, text.split("\n"))) if matplotlib.rcParams["text.usetex"] else text


def _marked(marker: str) -> Look:
    size = THIN_MARKERS.get(marker, 1) * matplotlib.rcParams["lines.markersize"]
    return {"marker": marker, "markersize": size, "markeredgewidth": 0.6}


def key(label: str, look: Look) -> Line2D:
    """Return an entry for a legend."""
    return Line2D([], [], label=label, **look)


def ranked(rank: int, count: int, ramp: Colormap | str = "viridis") -> Look:
    """Return the look for one of `count` ordered values, such as those of τ."""
    darkest_share = 0.85  # The rest of a colour map is too pale for a line.
    colour = matplotlib.colormaps.get_cmap(ramp)(darkest_share * rank / max(count - 1, 1))
    return {"color": colour} | _marked(MARKERS[rank % len(MARKERS)])


def variants(summary: pd.DataFrame) -> tuple[list[str], list[int]]:
    """Return the kinds of parameters and the numbers of threads that an experiment's runs have."""
    parameters = [kind for kind in PARAMETERS if kind in set(summary.parameters)]
    return parameters, sorted(summary.threads_asked.unique())


def of_variant(run: Any, parameters: list[str], thread_counts: list[int]) -> Look:
    """Return the change to a method's look for one of its runs. The fill tells its parameters, the size its threads."""
    fill = FILLS[parameters.index(run.parameters)] if run.parameters in parameters else {}
    return heavier(thread_counts.index(run.threads_asked)) | fill


def heavier(rank: int) -> Look:
    """Return the change to a look for more threads. Its markers grow, and let the ones beneath them show."""
    return {"markersize": 4.5 + 2.5 * rank, "alpha": 0.6} if rank else {}


def diverged_mark(colour: ColorType) -> Look:
    return {"marker": "X", "color": colour, "markersize": 8, "markeredgecolor": "black", "clip_on": False}
