"""Measured iterations against those that the theory predicts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from acd.config.method_facts import OWN_STEPS
from acd.figures import page, style
from acd.presentation.names import skipped_note

AS_PREDICTED: style.Look = {"color": "0.2", "linewidth": 0.9}
A_TENTH: style.Look = AS_PREDICTED | {"linestyle": ":"}


def draw_rates(
    rates: pd.DataFrame, paths: Sequence[Path], skipped: Sequence[str], pens: Mapping[str, Sequence[Any]]
) -> None:
    """Draw the rows of rates.csv, in three panels by how far the theory covers them."""
    shown = rates.dropna(subset="measured")
    is_svm = shown.problem == "svm"
    is_trusted = shown.parameters == OWN_STEPS
    is_covered = shown.parameters.isin(["exact", "scaled"])
    groups = {
        "Exact or scaled parameters: the theory applies": shown[is_covered & ~is_svm],
        f"Estimated {'or own ' if is_trusted.any() else ''}parameters: no guarantee": shown[~is_covered & ~is_svm],
        "SVM dual, any parameters: no theory": shown[is_svm],
    }
    iterations = pd.concat([shown.measured, shown.predicted])
    limits = (iterations.min() / 2, iterations.max() * 2) if len(shown) else (1, 10)

    looks = style.Looks(shown, pens)
    # With no line to tell CD from ACD, CD's points are hollow.
    as_points: dict[str, style.Look] = {method: {"linestyle": "none"} for method in looks.methods}
    for method in set(shown.method[shown.algorithm == "CD"]):
        as_points[method] |= style.HOLLOW

    with page.figure(paths, rows=1.7, columns=4) as canvas:
        panels = canvas.subplots(1, len(groups), sharey=True)
        for axes, (title, rows) in zip(panels, groups.items(), strict=True):
            axes.set(title=title, xscale="log", yscale="log", xlim=limits, ylim=limits)
            axes.set_xlabel("predicted iterations")
            axes.axline((1, 1), (10, 10), **AS_PREDICTED)
            axes.axline((10, 1), (100, 10), **A_TENTH)
            for method, changes in as_points.items():
                runs = rows[rows.method == method]
                axes.plot(runs.predicted, runs.measured, **looks.of(method) | changes, alpha=0.8)
        panels[0].set_ylabel("measured iterations (median)")
        keys = [looks.key(method, **changes) for method, changes in as_points.items()]
        keys += [style.key("as predicted", AS_PREDICTED), style.key("a tenth of it", A_TENTH)]
        notes = ["One point for each problem, method and τ, at the smallest gap that it reached."]
        if len(shown) < len(rates):
            notes.append(f"Not shown: {len(rates) - len(shown)} that diverged or made no progress.")
        notes.append(skipped_note(skipped))
        page.finish(canvas, "Measured against predicted iterations", notes, keys)
