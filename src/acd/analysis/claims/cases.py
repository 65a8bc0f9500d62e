"""From measured gains to cases that held, count against a claim, or stay undecided."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from acd.analysis.claims.verdict import Case
from acd.analysis.intervals import Gain

COLUMNS = "claim case part effect low high least most no_effect outcome standing gap early leans_against"


class Trial(NamedTuple):
    """A comparison that a claim speaks of, before it is judged."""

    label: str
    gain: Gain
    part: str = ""
    unit: float = 1.0  # The effect is the gain divided by this.


def judged(trials: Iterable[Trial], least: float, most: float = math.inf) -> list[Case]:
    """Judge the claim that the effect of every trial lies between `least` and `most`."""
    trials = list(trials)
    return [_case(trial, least, most, among=len(trials)) for trial in trials]


def _case(trial: Trial, least: float, most: float, among: int) -> Case:
    """Judge one trial among so many.

    It holds if its interval lies where the claim says. It counts against the claim only if its interval lies outside
    when widened for the number of trials, or if the claim is of some gain and the two runs prove alike.
    """
    gain = trial.gain
    effect = gain.ratio / trial.unit
    low, high = (end / trial.unit for end in gain.interval())
    wide_low, wide_high = (end / trial.unit for end in gain.interval(among))

    held = least < low and high <= most
    surely_outside = not held and (wide_high < least or wide_low > most)
    claims_a_gain = least == 1
    surely_no_gain = claims_a_gain and gain.tie and gain.outcome(among) == "alike"
    undecided = not (held or surely_outside or surely_no_gain)

    details = {
        "low": low,
        "high": high,
        "wide_high": wide_high,
        "least": least,
        "most": most,
        "no_effect": 1 / trial.unit,
        "outcome": gain.outcome(),
        "gap": gain.gap,
        "leans_against": undecided and (high < least or low > most),
    }
    badness = max(least / effect, effect / most) if effect else math.inf
    return Case(
        label=trial.label,
        effect=effect,
        held=held,
        badness=badness,
        tie=gain.tie,
        part=trial.part,
        undecided=undecided,
        early=gain.early,
        details=details,
    )


def comparison_rows(number: int, cases: Iterable[Case]) -> Iterable[dict[str, Any]]:
    """Yield the rows of comparisons.csv for the claim with that number."""
    for case in cases:
        if case.undecided:
            standing = "undecided"
        else:
            standing = "held" if case.held else "against"
        yield {**case._asdict(), **case.details, "claim": number, "case": case.label, "standing": standing}
