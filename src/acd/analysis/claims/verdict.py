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
COLUMNS += ["against", "undecided", "early", "leaning_against", "reason", "source", "departures"]


class Evidence(NamedTuple):
    runs: Sequence[Run]
    constants: pd.DataFrame
    potentials: pd.DataFrame
    baselines: Sequence[Run] = ()  # These come from the experiments that give uniform sampling its best.


class Case(NamedTuple):
    label: str
    effect: float
    held: bool
    badness: float  # The counter-example with the largest one is the worst.
    tie: bool = False
    part: str = ""  # This is the statement of the claim, or the group of cases, that it belongs to.
    undecided: bool = False
    early: bool = False
    details: Mapping[str, Any] = MappingProxyType({})  # A measured case has its interval and the claim's bounds here.

    @property
    def against(self) -> bool:
        return not (self.held or self.undecided)


def by_part(cases: Sequence[Case]) -> dict[str, list[Case]]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(case.part, []).append(case)
    return groups


def by_share(cases: Sequence[Case], holds: float = 1.0, in_part: float = 0.5) -> str:
    """Give the verdict on an experimental claim, by the share of its decided cases that held."""
    decided = [case for case in cases if not case.undecided]
    if len(decided) < len(cases) / 2:
        return UNDECIDED
    share = sum(case.held for case in decided) / len(decided)
    if share >= holds:
        return HOLDS
    return IN_PART if share >= in_part else FAILS


def by_statements(cases: Sequence[Case]) -> str:
    """Give the verdict on a mathematical claim. It may make several statements, and one case refutes a statement."""
    stands = [all(case.held for case in group) for group in by_part(cases).values()]
    if all(stands):
        return HOLDS
    return IN_PART if any(stands) else FAILS


def median_effect(cases: Sequence[Case]) -> float:
    """Return the median effect of the cases. Early ones describe only the start of a run, and are left out."""
    return statistics.median([case.effect for case in cases if not case.early] or [math.nan])


@dataclass(frozen=True)
class Claim:
    number: int
    statement: str
    source: str  # This says where the paper makes the claim.
    rule: str
    effect: str  # This says what a case's effect measures.
    cases: Callable[[Evidence], list[Case]]
    verdict: Callable[[Sequence[Case]], str]
    problems: Sequence[str] = ()  # It is judged on the runs of these kinds of problem.
    # This may give a reason why the claim holds in part at best, whatever its single cases say.
    shortfall: Callable[[Sequence[Case]], str] | None = None

    def cases_in(self, evidence: Evidence) -> list[Case]:
        """Return the claim's cases. Runs with scaled parameters do not count, since the paper has none."""
        runs = [
            run
            for run in evidence.runs
            if run.conditions.problem in self.problems and run.conditions.parameters != "scaled"
        ]
        return self.cases(evidence._replace(runs=runs))

    def judge(self, evidence: Evidence) -> dict[str, Any]:
        """Return the claim's row of claims.csv."""
        return self.judge_cases(self.cases_in(evidence))

    def judge_cases(self, cases: Sequence[Case]) -> dict[str, Any]:
        row = {
            "claim": self.number,
            "statement": self.statement,
            "source": self.source,
            "rule": self.rule,
            "departures": "",
            "cases": len(cases),
            "held": sum(case.held for case in cases),
            "against": sum(case.against for case in cases),
            "undecided": sum(case.undecided for case in cases),
            "leaning_against": sum(case.details.get("leans_against", False) for case in cases),
            "early": sum(case.early for case in cases),
            "ties": sum(case.tie for case in cases),
            "effect": median_effect(cases),
        }
        if not cases:
            return row | {"verdict": NOT_TESTED, "worst": "", "evidence": "No data.", "reason": ""}
        verdict = self.verdict(cases)
        reason = self.shortfall(cases) if self.shortfall else ""
        if verdict == HOLDS and reason:
            verdict = IN_PART
        worst = _worst_counter_example(cases)
        words = f"{self._evidence(cases, worst)} {reason}".strip()
        return row | {"verdict": verdict, "worst": worst, "evidence": words, "reason": reason}

    def _evidence(self, cases: Sequence[Case], worst: str) -> str:
        """Sum the cases up in words: the size of the effect, the counts in each group, and the worst exception."""
        sentences = [f"{self.effect}: {_spread(cases)}."]
        early = sum(case.early for case in cases)
        if early:
            sentences.append(
                f"The medians leave out {_cases(early)} in which the slower run ended too far from the optimum."
            )
        groups = by_part(cases)
        if len(groups) > 1:
            sentences += [f"In the group '{part}', {_count(group)}." for part, group in groups.items()]
        sentences.append(f"The worst counter-example is {worst}." if worst else "No single case counts against it.")
        return " ".join(sentences)


def _worst_counter_example(cases: Sequence[Case]) -> str:
    """Describe the case that is most against the claim, or return "" if none is."""
    worst = max((case for case in cases if case.against), key=lambda case: case.badness, default=None)
    if worst is None:
        return ""
    text = f"{worst.label}: {_size(worst.effect)}"
    if worst.tie:
        text += ", alike"
    if worst.early:
        text += ", early"
    return text


def _cases(count: int) -> str:
    return "1 case" if count == 1 else f"{count} cases"


def _count(cases: Sequence[Case]) -> str:
    undecided = sum(case.undecided for case in cases)
    median = median_effect(cases)
    text = f"{sum(case.held for case in cases)} of {_cases(len(cases))} held"
    if undecided:
        text += f" and {undecided} stayed undecided"
    return text if math.isnan(median) else f"{text}, with a median of {_size(median)}"


def _spread(cases: Sequence[Case]) -> str:
    """Give the median and the range of the effects."""
    effects = [case.effect for case in cases if not case.early]
    if not effects:
        return "no median"
    finite = [effect for effect in effects if 0 < effect < math.inf] or effects
    diverged = f", and {len(effects) - len(finite)} decided by divergence" if len(finite) < len(effects) else ""
    return f"median {_size(median_effect(cases))}, from {_size(min(finite))} to {_size(max(finite))}{diverged}"


def _size(effect: float) -> str:
    if effect in (0, math.inf):
        return f"{effect:g} (a run diverged)"
    return f"{effect:,.0f}" if effect >= 1000 else f"{effect:.3g}"
