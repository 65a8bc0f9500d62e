"""A panel for each experimental claim, and in it each case's effect with its interval."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from acd.analysis.claims.experimental import CLAIMS
from acd.analysis.claims.markdown import undecided
from acd.analysis.intervals import EARLY
from acd.analysis.names import skipped_note
from acd.figures import style

STANDINGS: dict[str, dict[str, Any]] = {
    "held": {"color": "#0072B2", "marker": "o", "markersize": 3, "linestyle": "none"},
    "undecided": {"color": "#E69F00", "marker": "s", "markersize": 3.5, "linestyle": "none"},
    "against": {"color": "#B2182B", "marker": "D", "markersize": 4, "linestyle": "none", "zorder": 3},
}
NO_EFFECT: dict[str, Any] = {"color": "0.1", "linewidth": 0.9}
CLAIMED: dict[str, Any] = {"color": "#0072B2", "alpha": 0.1, "linewidth": 0}


def draw_effects(verdicts: pd.DataFrame, cases: pd.DataFrame, paths: Sequence[Path], skipped: Sequence[str]) -> None:
    rows = math.ceil(len(CLAIMS) / 2)
    with style.figure(paths, 1.25 * rows, 4) as canvas:
        for axes, claim in zip(canvas.subplots(rows, 2).flat, CLAIMS, strict=False):
            row = verdicts.set_index("claim").loc[claim.number]
            counts = f"{row.held} held, {row.against} against, undecided: {undecided(row)}"
            statement = textwrap.fill(f"{claim.number}. {claim.statement}", 72)
            lines = [statement, f"Verdict: {row.verdict}. {counts}", *textwrap.wrap(row.reason, 80)]
            axes.set_title("\n".join(lines), loc="left")
            axes.set(ylabel=textwrap.fill(claim.effect, 26), yscale="log", xticks=[])
            if row.cases:
                _draw_panel(axes, cases[cases.claim == claim.number])
        keys = [style.key(standing, look) for standing, look in STANDINGS.items()]
        keys.append(style.key(f"taken at a gap above {EARLY:g}", STANDINGS["held"] | style.HOLLOW | {"color": "0.3"}))
        keys.append(style.key("a run diverged", style.diverged_mark("0.6") | {"linestyle": "none"}))
        notes = [
            "A point for each case, sorted within its group; a bar is its 95% interval, often smaller than the point.",
            "A case counts against a claim only if its interval still does when widened for the number of cases.",
            skipped_note(skipped),
        ]
        zones = [style.key("no effect", NO_EFFECT), Patch(label="as claimed", **CLAIMED)]
        style.finish(canvas, "The effects behind the experimental claims", notes, [*keys, *zones])


def _draw_panel(axes: Axes, cases: pd.DataFrame) -> None:
    groups = {part: own.sort_values("effect") for part, own in cases.groupby("part", sort=False)}
    cases = pd.concat(groups.values()).assign(x=np.arange(len(cases)))
    bars = [cases.low.clip(lower=cases.effect / 2), cases.high.clip(upper=cases.effect * 2)]
    marks = np.concatenate([*bars, cases.least, cases.most, cases.no_effect])
    marks = marks[(marks > 0) & (marks < math.inf)]
    margin = max(1.03, (marks.max() / marks.min()) ** 0.05)
    bottom, top = marks.min() / margin, marks.max() * margin
    axes.axhspan(cases.least.iloc[0], min(cases.most.iloc[0], top), **CLAIMED)
    axes.stairs(cases.no_effect, np.arange(len(cases) + 1) - 0.5, baseline=None, **NO_EFFECT)
    for (standing, early), own in cases.groupby(["standing", "early"]):
        look, diverged = STANDINGS[standing], own.effect.isin([0, math.inf])
        axes.vlines(own.x, own.low.clip(bottom, top), own.high.clip(bottom, top), color=look["color"], linewidth=0.8)
        axes.plot(own.x[~diverged], own.effect[~diverged], **look | (style.HOLLOW if early else {}))
        if diverged.any():
            axes.plot(
                own.x[diverged], own.effect[diverged].clip(bottom, top), **look | style.diverged_mark(look["color"])
            )
    ends = np.cumsum([len(own) for own in groups.values()]) - 0.5
    axes.vlines(ends[:-1], bottom, top, color="0.75", linewidth=0.6)
    axes.set_xticks(ends - np.diff(ends, prepend=-0.5) / 2, list(groups), parse_math=False)
    axes.set(xlim=(-0.5 - len(cases) / 100, len(cases) * 1.01 - 0.5), ylim=(bottom, top))
    axes.tick_params(axis="x", length=0)
    axes.grid(False, axis="x")
    steps = [1] if top > 300 * bottom else [1, 2, 5] if top > 6 * bottom else [1, 1.25, 1.5, 2, 3, 5, 6, 8]
    axes.yaxis.set_major_locator(LogLocator(subs=steps))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
