"""From measured gains to cases that held, count against a claim, or stay undecided."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from acd.analysis.claims.verdict import Case
from acd.analysis.intervals import Gain

COLUMNS = "claim case part effect low high least most no_effect outcome standing gap early leans_against"


class Trial(NamedTuple):
    label: str
    gain: Gain
    part: str = ""
    unit: float = 1.0  # the effect is the gain over this


def judged(trials: Iterable[Trial], least: float, most: float = math.inf) -> list[Case]:
    """The claim is that every effect lies between `least` and `most`.

    A case holds if its interval lies there. It counts against the claim only if its interval lies outside
    when widened for the number of cases, or if the claim is of some gain and the two runs prove alike.
    """
    trials, cases = list(trials), []
    for label, gain, part, unit in trials:
        effect, (low, high) = gain.ratio / unit, (end / unit for end in gain.interval())
        wide_low, wide_high = (end / unit for end in gain.interval(len(trials)))
        held = least < low and high <= most
        against = not held and (wide_high < least or wide_low > most)
        against |= least == 1 and gain.tie and gain.outcome(len(trials)) == "alike"
        row: dict[str, Any] = {"low": low, "high": high, "least": least, "most": most, "no_effect": 1 / unit}
        row |= {"wide_high": wide_high, "outcome": gain.outcome(), "gap": gain.gap}
        row["leans_against"] = not (held or against) and (high < least or low > most)
        badness = max(least / effect, effect / most) if effect else math.inf
        cases.append(Case(label, effect, held, badness, gain.tie, part, not (held or against), gain.early, row))
    return cases


def comparison_rows(number: int, cases: Iterable[Case]) -> Iterable[dict[str, Any]]:
    for case in cases:
        standing = "held" if case.held else "against" if case.against else "undecided"
        yield case._asdict() | dict(case.details) | {"claim": number, "case": case.label, "standing": standing}
