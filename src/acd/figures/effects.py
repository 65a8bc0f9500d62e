"""A panel for each experimental claim, and in it each case's effect with its interval."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from acd.analysis.claims.experimental import CLAIMS
from acd.analysis.intervals import EARLY
from acd.figures import page, style
from acd.presentation.names import skipped_note
from acd.presentation.verdicts import TRIAL, VARIANT, undecided, verdict_of

STANDINGS: dict[str, style.Look] = {
    "held": {"color": "#0072B2", "marker": "o", "markersize": 3, "linestyle": "none"},
    "undecided": {"color": "#E69F00", "marker": "s", "markersize": 3.5, "linestyle": "none"},
    "against": {"color": "#B2182B", "marker": "D", "markersize": 4, "linestyle": "none", "zorder": 3},
}
NO_EFFECT: style.Look = {"color": "0.1", "linewidth": 0.9}
CLAIMED: style.Look = {"color": "#0072B2", "alpha": 0.1, "linewidth": 0}


LONGEST_BAR = 2  # An interval widens a panel by at most this factor beyond its point.
MARGIN_SHARE = 0.05  # A panel has this share of its height to spare at either end, and at least the factor below.
LEAST_MARGIN = 1.03


def draw_effects(
    verdicts: pd.DataFrame,
    cases: pd.DataFrame,
    paths: Sequence[Path],
    skipped: Sequence[str],
    is_trial: bool,
    departures: Sequence[str] = (),
) -> None:
    """Draw the figure from the rows of claims.csv and of comparisons.csv."""
    rows = math.ceil(len(CLAIMS) / 2)
    with page.figure(paths, rows=1.25 * rows, columns=4) as canvas:
        for axes, claim in zip(canvas.subplots(rows, 2).flat, CLAIMS, strict=False):
            row = verdicts.set_index("claim").loc[claim.number]
            counts = f"{row.held} held, {row.against} against, undecided: {undecided(row)}"
            statement = textwrap.fill(f"{claim.number}. {claim.statement}", 72)
            lines = [
                statement,
                f"{'In this trial' if is_trial else 'Verdict'}: {verdict_of(row)}. {counts}",
                *textwrap.wrap(row.reason, 80),
            ]
            axes.set_title("\n".join(lines), loc="left")
            axes.set(ylabel=textwrap.fill(claim.effect, 26), yscale="log", xticks=[])
            if row.cases:
                _draw_panel(axes, cases[cases.claim == claim.number])
        keys = [
            *(style.key(standing, look) for standing, look in STANDINGS.items()),
            style.key(f"taken at a gap above {EARLY:g}", STANDINGS["held"] | style.HOLLOW | {"color": "0.3"}),
            style.key("a run diverged", style.diverged_mark("0.6") | {"linestyle": "none"}),
            style.key("no effect", NO_EFFECT),
            Patch(label="as claimed", **CLAIMED),
        ]
        notes = [
            *([VARIANT, *departures] if departures else []),
            "A point for each case, sorted within its group; a bar is its 95% interval, often smaller than the point.",
            "A case counts against a claim only if its interval still does when widened for the number of cases.",
            skipped_note(skipped),
        ]
        if is_trial:
            page.finish(canvas, "Small trial runs, not the verdicts on the paper", [TRIAL, *notes], keys)
        elif departures:
            page.finish(canvas, "The effects in a variant of the paper's experiments", notes, keys)
        else:
            page.finish(canvas, "The effects behind the experimental claims", notes, keys)


def _draw_panel(axes: Axes, cases: pd.DataFrame) -> None:
    """Draw one claim's cases in order of their effect, over a band that shows where the claim puts them."""
    groups = {part: rows.sort_values("effect") for part, rows in cases.groupby("part", sort=False)}
    cases = pd.concat(groups.values()).assign(x=np.arange(len(cases)))
    bottom, top = _range_of(cases)
    axes.axhspan(cases.least.iloc[0], min(cases.most.iloc[0], top), **CLAIMED)
    axes.stairs(cases.no_effect, np.arange(len(cases) + 1) - 0.5, baseline=None, **NO_EFFECT)
    for (standing, early), rows in cases.groupby(["standing", "early"]):
        _draw_cases(axes, rows, STANDINGS[standing], early, bottom, top)

    # A line stands between two groups, and a group's name stands under its middle.
    sizes = np.array([len(rows) for rows in groups.values()])
    ends = np.cumsum(sizes) - 0.5
    axes.vlines(ends[:-1], bottom, top, color="0.75", linewidth=0.6)
    axes.set_xticks(ends - sizes / 2, list(groups), parse_math=False)
    padding = len(cases) / 100
    axes.set(xlim=(-0.5 - padding, ends[-1] + padding), ylim=(bottom, top))
    axes.tick_params(axis="x", length=0)
    axes.grid(False, axis="x")
    axes.yaxis.set_major_locator(LogLocator(subs=_ticks_in_a_decade(top / bottom)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())


def _range_of(cases: pd.DataFrame) -> tuple[float, float]:
    """Return a range that holds every finite effect with its bar, the claim's bounds, and the line of no effect."""
    low = cases.low.clip(lower=cases.effect / LONGEST_BAR)
    high = cases.high.clip(upper=cases.effect * LONGEST_BAR)
    marks = np.concatenate([low, high, cases.least, cases.most, cases.no_effect])
    marks = marks[(marks > 0) & (marks < math.inf)]
    margin = max(LEAST_MARGIN, (marks.max() / marks.min()) ** MARGIN_SHARE)
    return marks.min() / margin, marks.max() * margin


def _draw_cases(axes: Axes, cases: pd.DataFrame, look: style.Look, early: bool, bottom: float, top: float) -> None:
    colour = look["color"]
    axes.vlines(cases.x, cases.low.clip(bottom, top), cases.high.clip(bottom, top), color=colour, linewidth=0.8)
    diverged = cases.effect.isin([0, math.inf])
    axes.plot(cases.x[~diverged], cases.effect[~diverged], **(look | style.HOLLOW if early else look))
    if diverged.any():
        axes.plot(cases.x[diverged], cases.effect[diverged].clip(bottom, top), **look | style.diverged_mark(colour))


def _ticks_in_a_decade(span: float) -> list[float]:
    """Return the ticks that give an axis which spans that factor three labels or more."""
    if span > 300:
        return [1]
    if span > 6:
        return [1, 2, 5]
    return [1, 1.25, 1.5, 2, 3, 5, 6, 8]
