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
COLUMNS += ["against", "undecided", "early"]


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
    remark: Callable[[Sequence[Case]], str] | None = None  # on what the verdict needs beyond the cases that held

    def cases_in(self, evidence: Evidence) -> list[Case]:
        runs = [run for run in evidence.runs if run.setting.problem in self.problems]
        return self.cases(evidence._replace(runs=[run for run in runs if run.setting.parameters != "scaled"]))

    def judge(self, evidence: Evidence) -> dict[str, Any]:
        cases = self.cases_in(evidence)
        row: dict[str, Any] = {"claim": self.number, "statement": self.statement, "rule": self.rule}
        row |= {key: sum(getattr(case, key) for case in cases) for key in ("held", "against", "undecided", "early")}
        row |= {"cases": len(cases), "ties": sum(case.tie for case in cases), "effect": median_effect(cases)}
        if not cases:
            return row | {"verdict": NOT_TESTED, "worst": "", "evidence": "No data."}
        worst = max((case for case in cases if case.against), key=lambda case: case.badness, default=None)
        example = "" if worst is None else f"{worst.label}: {_size(worst.effect)}{', alike' * worst.tie}"
        example += ", early" if worst and worst.early else ""
        sentences = [f"{self.effect}: {_spread(cases)}."]
        sentences += [f"Early, and left out of every median: {row['early']}."] if row["early"] else []
        if len(parts := dict.fromkeys(case.part for case in cases)) > 1:
            sentences += [f"{part}: {_count([case for case in cases if case.part == part])}." for part in parts]
        sentences += [self.remark(cases)] if self.remark else []
        sentences += [f"Undecided in all: {row['undecided']}."] if row["undecided"] else []
        sentences.append(f"Worst counter-example: {example}." if worst else "No counter-example.")
        return row | {"verdict": self.verdict(cases), "worst": example, "evidence": " ".join(sentences)}


def _count(cases: Sequence[Case]) -> str:
    undecided, median = sum(case.undecided for case in cases), median_effect(cases)
    words = [f"{sum(case.held for case in cases)} of {len(cases)} held", f"{undecided} undecided" * bool(undecided)]
    return ", ".join(filter(None, [*words, "all early" if math.isnan(median) else f"median {_size(median)}"]))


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
