"""The speed-up in iterations against τ, with its linear limit."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from acd.analysis.intervals import EARLY
from acd.analysis.names import problem_label, skipped_note
from acd.analysis.runs import LIMITS
from acd.figures import style

SHOWN = ["AN", "AU", "NN", "NU"]
LIMIT = {"color": "0.2", "linewidth": 0.9, "linestyle": ":"}


def draw_speedups(
    speedups: pd.DataFrame, paths: Sequence[Path], experiments: Sequence[str], skipped: Sequence[str]
) -> None:
    shown = speedups[speedups.method.isin(SHOWN) & speedups.experiment.isin(experiments)]
    looks = style.Looks(shown)
    problems = shown.groupby(
        ["problem", "dataset", "rescaled", "regularisation", "parameters", "n", *LIMITS], sort=False
    )
    columns = max(1, min(len(problems), 5 if len(problems) > 6 else 3))
    rows = math.ceil(len(problems) / columns)
    with style.figure(paths, rows, 0.85 * columns) as canvas:
        for position, (key, points) in enumerate(problems):
            problem, parameters = key[:4], key[4]
            has_twin = sum(other[:5] == key[:5] for other in problems.groups) > 1
            experiment = f", {points.experiment.iloc[0]}" if has_twin else ""
            axes = canvas.add_subplot(rows, columns, position + 1)
            axes.set_title(f"{problem_label(*problem)}\n{parameters} parameters{experiment}", parse_math=False)
            _draw_panel(axes, points, looks)
            if position % columns == 0:
                axes.set_ylabel("speed-up in iterations")
            if position + columns >= len(problems):
                axes.set_xlabel("batch size τ")
        keys = [*map(looks.key, looks.methods), style.key("linear limit", LIMIT)]
        notes = [
            "Against the smallest τ, at the smallest gap that both reach; the band is the 95% interval.",
            "Estimated parameters keep the step size as τ grows, so they are near linear until they diverge."
            if (shown.parameters == "estimated").any()
            else "",
            f"A hollow point was taken at a gap above {EARLY:g}." if shown.early.any() else "",
            "A cross at the bottom marks a diverged run." if (shown.speedup == 0).any() else "",
            skipped_note(skipped),
        ]
        style.finish(canvas, "Speed-up against batch size", notes, keys)


def _draw_panel(axes: Axes, points: pd.DataFrame, looks: style.Looks) -> None:
    limit = points.groupby("tau").linear.max()
    axes.set(xscale="log", yscale="log")
    axes.plot(limit.index, limit, zorder=3, **LIMIT)  # type: ignore[arg-type]
    for method, own in points.groupby("method"):
        look, finished = looks.of(method), own[own.speedup > 0].sort_values("tau")
        known, early = finished[finished.low > 0], finished[finished.early]
        axes.fill_between(known.tau, known.low, known.high, color=look["color"], alpha=0.22, linewidth=0)
        axes.plot(finished.tau, finished.speedup, **look)
        axes.plot(early.tau, early.speedup, **look | style.HOLLOW)[0].set_linestyle("none")
        for tau in own.tau[own.speedup == 0]:
            height = 0.04 + 0.06 * SHOWN.index(method)
            axes.plot(tau, height, transform=axes.get_xaxis_transform(), **style.diverged_mark(look["color"]))
    axes.set_ylim(top=max(axes.get_ylim()[1], 11))  # at least one labelled decade
    axes.set_xticks(limit.index, [f"{tau:g}" for tau in limit.index])
    axes.minorticks_off()
