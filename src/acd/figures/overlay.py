"""Our curves through the points of the authors' Figure 1."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from acd.analysis.authors import AGREES, DISAGREES, FACTOR, NOT_COMPARED, Curve, Curves
from acd.figures import curves, page, style
from acd.presentation.names import skipped_note

TITLE = "Figure 1 of the paper: our curves through the authors' points"

OUR_LINE: style.Look = {"marker": "none"}

THEIR_POINTS: style.Look = {"linestyle": "none", "markeredgewidth": 0.4, "markeredgecolor": "white", "zorder": 3}


def draw_authors(points: pd.DataFrame, runs: Curves, paths: Sequence[Path], skipped: Sequence[str]) -> None:
    """Draw a panel for each data set and τ in which a point was compared. `points` are the rows of authors.csv."""
    compared = points[points.agreement != NOT_COMPARED]
    if compared.empty:
        with page.figure(paths, rows=0, columns=1) as canvas:
            page.finish(canvas, TITLE, ["No run has the authors' data and settings.", skipped_note(skipped)], [])
        return
    datasets, taus = compared.dataset.unique(), sorted(compared.tau.unique())
    looks = style.Looks(pd.concat(curve.repetitions for curve in runs.values()))
    methods = [method for method in looks.methods if method in set(points.method)]
    with page.figure(paths, rows=1.3 * len(datasets), columns=1.15 * len(taus)) as canvas:
        frames = canvas.subplots(len(datasets), len(taus), squeeze=False, sharey="row")
        for frame_row, dataset in zip(frames, datasets, strict=True):
            own = points[points.dataset == dataset]
            frame_row[0].set(ylabel="f − f*", yscale="log", ylim=(own.authors.min() / 3, 1.5))
            for axes, tau in zip(frame_row, taus, strict=True):
                axes.set(title=f"{dataset}, τ = {tau:g}", xlabel="epochs", xlim=(0, 1.03 * own.epochs.max()))
                ours = {method: runs[dataset, tau, method] for method in methods if (dataset, tau, method) in runs}
                _draw_panel(axes, own[own.tau == tau], ours, looks)
        notes = [
            "Lines are the medians of our runs. Markers were read from the authors' poster, where no other hides them.",
            f"{(compared.agreement == AGREES).sum()} of {len(compared)} agree within a factor of {FACTOR:g}.",
            "Those that do not are ringed." if (compared.agreement == DISAGREES).any() else "",
            skipped_note(skipped),
        ]
        page.finish(canvas, TITLE, notes, list(map(looks.key, methods)))


def _draw_panel(axes: Axes, points: pd.DataFrame, runs: dict[str, Curve], looks: style.Looks) -> None:
    """Draw our curves as lines and the authors' as points, and ring the points that disagree."""
    for method, (repetitions, trace) in runs.items():
        look = looks.of(method)
        ours = curves.band(trace, "epochs", list(repetitions.status))
        axes.plot([0, *ours.x], [trace.gap.iloc[0], *ours.median], **look | OUR_LINE)
        theirs = points[points.method == method]
        axes.plot(theirs.epochs, theirs.authors, **look | THEIR_POINTS | {"markersize": 1.4 * look["markersize"]})
    wrong = points[points.agreement == DISAGREES]
    axes.plot(wrong.epochs, wrong.authors, **style.RING)
    axes.tick_params(which="minor", left=False)
