"""Measured iterations against those that the theory predicts."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.lines import Line2D

from acd.analysis.names import skipped_note
from acd.figures import style


def draw_rates(rates: pd.DataFrame, paths: Sequence[Path], skipped: Sequence[str]) -> None:
    shown = rates.dropna(subset="measured")
    svm, exact = shown.problem == "svm", shown.parameters != "estimated"
    groups = {
        "Exact or scaled parameters: the theory applies": shown[exact & ~svm],
        "Estimated parameters: no guarantee": shown[~exact & ~svm],
        "SVM dual, any parameters: no theory": shown[svm],
    }
    both = pd.concat([shown.measured, shown.predicted])
    limits = (both.min() / 2, both.max() * 2) if len(shown) else (1, 10)
    looks, plain = style.Looks(shown), set(shown.method[shown.algorithm == "CD"])
    # With no line to tell CD from ACD, CD is hollow.
    points = {method: {"linestyle": "none"} | (style.HOLLOW if method in plain else {}) for method in looks.methods}
    with style.figure(paths, 1.7, 4) as canvas:
        panels = canvas.subplots(1, len(groups), sharey=True)
        for axes, (title, rows) in zip(panels, groups.items(), strict=True):
            axes.set(title=title, xscale="log", yscale="log", xlim=limits, ylim=limits)
            axes.set_xlabel("predicted iterations")
            axes.axline((1, 1), (10, 10), color="0.2", linewidth=0.9)
            axes.axline((10, 1), (100, 10), color="0.2", linewidth=0.9, linestyle=":")
            for method, changes in points.items():
                own = rows[rows.method == method]
                axes.plot(own.predicted, own.measured, **looks.of(method) | changes, alpha=0.8)
        panels[0].set_ylabel("measured iterations (median)")
        keys = [looks.key(method, **changes) for method, changes in points.items()]
        keys.append(Line2D([], [], color="0.2", linewidth=0.9, label="as predicted"))
        keys.append(Line2D([], [], color="0.2", linewidth=0.9, linestyle=":", label="a tenth of it"))
        notes = [
            "One point for each problem, method and τ, at the smallest gap that it reached.",
            f"Not shown: {lost} that diverged or made no progress." if (lost := len(rates) - len(shown)) else "",
            skipped_note(skipped),
        ]
        style.finish(canvas, "Measured against predicted iterations", notes, keys)
