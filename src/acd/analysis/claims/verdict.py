"""From a claim's cases to a verdict."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

from acd.analysis.runs import Run

HOLDS, IN_PART, FAILS, UNDECIDED, NOT_TESTED = "holds", "holds in part", "fails", "undecided", "not tested"
COLUMNS = ["claim", "statement", "verdict", "cases", "held", "evidence", "ties", "effect", "worst", "rule"]
COLUMNS += ["against", "undecided", "early", "leaning_against", "reason"]


class Evidence(NamedTuple):
    runs: Sequence[Run]
    constants: pd.DataFrame
    potentials: pd.DataFrame
    baselines: Sequence[Run] = ()  # of the experiments that give uniform sampling its best


class Case(NamedTuple):
    label: str
    effect: float
    held: bool
    badness: float  # orders the counter-examples
    tie: bool = False
    part: str = ""  # which statement of the claim, or which group of cases, it belongs to
    undecided: bool = False
    early: bool = False
    details: Mapping[str, Any] = MappingProxyType({})  # its interval and bounds, if it has any

    @property
    def against(self) -> bool:
        return not (self.held or self.undecided)


def by_share(cases: Sequence[Case], holds: float = 1.0, in_part: float = 0.5) -> str:
    """The share that held, of the cases that were decided."""
    decided = [case for case in cases if not case.undecided]
    if len(decided) < len(cases) / 2:
        return UNDECIDED
    share = sum(case.held for case in decided) / len(decided)
    return HOLDS if share >= holds else IN_PART if share >= in_part else FAILS


def by_parts(cases: Sequence[Case]) -> str:
    """One counter-example refutes a mathematical statement; a claim may make several."""
    refuted = {case.part for case in cases if not case.held}
    return HOLDS if not refuted else FAILS if refuted == {case.part for case in cases} else IN_PART


def median_effect(cases: Sequence[Case]) -> float:
    """Early cases describe the start of a run, and are left out."""
    return statistics.median([case.effect for case in cases if not case.early] or [math.nan])


@dataclass(frozen=True)
class Claim:
    number: int
    statement: str
    rule: str
    effect: str  # what a case's effect measures
    cases: Callable[[Evidence], list[Case]]
    verdict: Callable[[Sequence[Case]], str]
    problems: Sequence[str] = ()  # whose runs it is judged on
    shortfall: Callable[[Sequence[Case]], str] | None = None  # why it holds in part at best, whatever its cases say

    def cases_in(self, evidence: Evidence) -> list[Case]:
        runs = [run for run in evidence.runs if run.conditions.problem in self.problems]
        return self.cases(evidence._replace(runs=[run for run in runs if run.conditions.parameters != "scaled"]))

    def judge(self, evidence: Evidence) -> dict[str, Any]:
        cases = self.cases_in(evidence)
        row: dict[str, Any] = {"claim": self.number, "statement": self.statement, "rule": self.rule}
        row |= {key: sum(getattr(case, key) for case in cases) for key in ("held", "against", "undecided", "early")}
        row |= {"cases": len(cases), "ties": sum(case.tie for case in cases), "effect": median_effect(cases)}
        row["leaning_against"] = sum(case.details.get("leans_against", False) for case in cases)
        if not cases:
            return row | {"verdict": NOT_TESTED, "worst": "", "evidence": "No data.", "reason": ""}
        verdict, reason = self.verdict(cases), self.shortfall(cases) if self.shortfall else ""
        row |= {"verdict": IN_PART if verdict == HOLDS and reason else verdict, "reason": reason}
        worst = max((case for case in cases if case.against), key=lambda case: case.badness, default=None)
        example = "" if worst is None else _example(worst)
        sentences = [f"{self.effect}: {_spread(cases)}."]
        if row["early"]:
            sentences.append(
                f"The medians leave out {_cases(row['early'])} in which the slower run ended too far from the optimum."
            )
        if len(parts := dict.fromkeys(case.part for case in cases)) > 1:
            sentences += [f"In the group '{part}', {_count([c for c in cases if c.part == part])}." for part in parts]
        sentences.append(f"The worst counter-example is {example}." if worst else "No single case counts against it.")
        return row | {"worst": example, "evidence": " ".join(filter(None, [*sentences, reason]))}


def _example(case: Case) -> str:
    remarks = [word for word, applies in (("alike", case.tie), ("early", case.early)) if applies]
    return ", ".join([f"{case.label}: {_size(case.effect)}", *remarks])


def _cases(count: int) -> str:
    return "1 case" if count == 1 else f"{count} cases"


def _count(cases: Sequence[Case]) -> str:
    undecided, median = sum(case.undecided for case in cases), median_effect(cases)
    text = f"{sum(case.held for case in cases)} of {_cases(len(cases))} held"
    if undecided:
        text += f" and {undecided} stayed undecided"
    return text if math.isnan(median) else f"{text}, with a median of {_size(median)}"


def _spread(cases: Sequence[Case]) -> str:
    if not (effects := [case.effect for case in cases if not case.early]):
        return "no median"
    finite = [effect for effect in effects if 0 < effect < math.inf] or effects
    diverged = f", and {len(effects) - len(finite)} decided by divergence" if len(finite) < len(effects) else ""
    return f"median {_size(median_effect(cases))}, from {_size(min(finite))} to {_size(max(finite))}{diverged}"


def _size(effect: float) -> str:
    if effect in (0, math.inf):
        return f"{effect:g} (a run diverged)"
    return f"{effect:,.0f}" if effect >= 1000 else f"{effect:.3g}"
