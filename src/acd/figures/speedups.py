"""The speed-up in iterations against τ, with its linear limit."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from acd.analysis.intervals import EARLY
from acd.analysis.runs import LIMITS
from acd.figures import page, style
from acd.presentation.names import skipped_note
from acd.words import problem_label

SHOWN = ["AN", "AU", "NN", "NU"]
LIMIT: style.Look = {"color": "0.2", "linewidth": 0.9, "linestyle": ":"}

EARLY_POINT: style.Look = style.HOLLOW | {"linestyle": "none"}
TITLED = ["problem", "dataset", "rescaled", "regularisation", "parameters"]  # A panel's title gives these.


def draw_speedups(
    speedups: pd.DataFrame, paths: Sequence[Path], experiments: Sequence[str], skipped: Sequence[str]
) -> None:
    """Draw the rows of speedups.csv that belong to those experiments, with a panel for each problem."""
    shown = speedups[speedups.method.isin(SHOWN) & speedups.experiment.isin(experiments)]
    looks = style.Looks(shown)
    panels = [points for _, points in shown.groupby([*TITLED, "n", *LIMITS], sort=False)]
    sizes = shown.groupby("dataset").n.nunique()
    titles = [_title(points.iloc[0], sizes) for points in panels]
    most_columns = 5 if len(panels) > 6 else 3
    columns = max(1, min(len(panels), most_columns))
    rows = math.ceil(len(panels) / columns)
    with page.figure(paths, rows=rows, columns=0.85 * columns) as canvas:
        for position, (title, points) in enumerate(zip(titles, panels, strict=True)):
            axes = canvas.add_subplot(rows, columns, position + 1)
            has_twin = titles.count(title) > 1
            axes.set_title(f"{title}, {points.experiment.iloc[0]}" if has_twin else title, parse_math=False)
            _draw_panel(axes, points, looks)
            if position % columns == 0:
                axes.set_ylabel("speed-up in iterations")
            if position + columns >= len(panels):
                axes.set_xlabel("batch size τ")
        keys = [*map(looks.key, looks.methods), style.key("linear limit", LIMIT)]
        page.finish(canvas, "Speed-up against batch size", [*_notes(shown), skipped_note(skipped)], keys)


def _title(row: pd.Series, sizes: pd.Series) -> str:
    size = f", n = {row.n:,}" if row.problem == "quadratic" and sizes[row.dataset] > 1 else ""
    problem = problem_label(row.problem, row.dataset, row.rescaled, row.regularisation)
    return f"{problem}{size}\n{row.parameters} parameters"


def _notes(shown: pd.DataFrame) -> Iterator[str]:
    yield "Against the smallest τ, at the smallest gap that both reach; the band is the 95% interval."
    if (shown.parameters == "estimated").any():
        yield "Estimated parameters keep the step size as τ grows, so they are near linear until they diverge."
    if shown.early.any():
        yield f"A hollow point was taken at a gap above {EARLY:g}."
    if (shown.speedup == 0).any():
        yield "A cross at the bottom marks a diverged run."


def _draw_panel(axes: Axes, points: pd.DataFrame, looks: style.Looks) -> None:
    """Draw each method's speed-up against τ, beside the line of a linear speed-up."""
    limit = points.groupby("tau").linear.max()
    axes.set(xscale="log", yscale="log")
    axes.plot(limit.index, limit, zorder=3, **LIMIT)
    for method, rows in points.groupby("method"):
        look = looks.of(method)
        finished = rows[rows.speedup > 0].sort_values("tau")
        with_interval = finished[finished.low > 0]
        axes.fill_between(
            with_interval.tau, with_interval.low, with_interval.high, color=look["color"], alpha=0.22, linewidth=0
        )
        axes.plot(finished.tau, finished.speedup, **look)
        early = finished[finished.early]
        axes.plot(early.tau, early.speedup, **look | EARLY_POINT)
        for tau in rows.tau[rows.speedup == 0]:
            height = 0.04 + 0.06 * SHOWN.index(method)  # Each method has its own, so that no cross hides another.
            axes.plot(tau, height, transform=axes.get_xaxis_transform(), **style.diverged_mark(look["color"]))
    axes.set_ylim(top=max(axes.get_ylim()[1], 11))  # The axis then has a label at both 1 and 10.
    axes.set_xticks(limit.index, [f"{tau:g}" for tau in limit.index])
    axes.minorticks_off()
