"""From a claim's cases to a verdict."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from acd.analysis.runs import Run

HOLDS, IN_PART, FAILS, NOT_TESTED = "holds", "holds in part", "fails", "not tested"
COLUMNS = ["claim", "statement", "verdict", "cases", "held", "evidence", "ties", "effect", "worst", "rule"]


class Evidence(NamedTuple):
    runs: Sequence[Run]
    constants: pd.DataFrame
    potentials: pd.DataFrame


class Case(NamedTuple):
    label: str
    effect: float
    held: bool
    badness: float  # orders the counter-examples
    tie: bool = False
    part: str = ""  # which statement of the claim, or which group of cases, it belongs to


def by_share(cases: Sequence[Case], holds: float = 1.0, in_part: float = 0.5) -> str:
    share = sum(case.held for case in cases) / len(cases)
    return HOLDS if share >= holds else IN_PART if share >= in_part else FAILS


def by_parts(cases: Sequence[Case]) -> str:
    """One counter-example refutes a mathematical statement; a claim may make several."""
    refuted = {case.part for case in cases if not case.held}
    return HOLDS if not refuted else FAILS if refuted == {case.part for case in cases} else IN_PART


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

    def judge(self, evidence: Evidence) -> dict[str, Any]:
        runs = [run for run in evidence.runs if run.setting.problem in self.problems]
        cases = self.cases(evidence._replace(runs=runs))
        row = {"claim": self.number, "statement": self.statement, "rule": self.rule, "cases": len(cases)}
        row |= {"held": sum(case.held for case in cases), "ties": sum(case.tie for case in cases)}
        if not cases:
            return row | {"verdict": NOT_TESTED, "effect": math.nan, "worst": "", "evidence": "No data."}
        worst = max((case for case in cases if not case.held), key=lambda case: case.badness, default=None)
        example = "" if worst is None else f"{worst.label}: {_size(worst.effect)}{', a tie' if worst.tie else ''}"
        sentences = [f"{self.effect}: {_spread(cases)}."]
        if len(parts := dict.fromkeys(case.part for case in cases)) > 1:
            for part in parts:
                own = [case for case in cases if case.part == part]
                median = statistics.median(case.effect for case in own)
                held = sum(case.held for case in own)
                sentences.append(f"{part}: {held} of {len(own)} held, median {_size(median)}.")
        sentences += [self.remark(cases)] if self.remark else []
        sentences += [f"Ties: {row['ties']}."] if row["ties"] else []
        sentences.append(f"Worst counter-example: {example}." if worst else "No counter-example.")
        effect = statistics.median(case.effect for case in cases)
        return row | {
            "verdict": self.verdict(cases),
            "effect": effect,
            "worst": example,
            "evidence": " ".join(sentences),
        }


def _spread(cases: Sequence[Case]) -> str:
    effects = [case.effect for case in cases]
    finite = [effect for effect in effects if 0 < effect < math.inf] or effects
    diverged = f", and {len(effects) - len(finite)} decided by divergence" if len(finite) < len(effects) else ""
    return f"median {_size(statistics.median(effects))}, from {_size(min(finite))} to {_size(max(finite))}{diverged}"


def _size(effect: float) -> str:
    if effect in (0, math.inf):
        return f"{effect:g} (a run diverged)"
    return f"{effect:,.0f}" if effect >= 1000 else f"{effect:.3g}"
