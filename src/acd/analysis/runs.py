"""Runs as the tables record them, and the one way in which two of them are compared."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acd.analysis.intervals import Gain
from acd.analysis.names import problem_label
from acd.analysis.tables import PROBLEM_KEY, by_repetition, by_run, read_table
from acd.checks import Vector

RUN = ["experiment", "problem", "dataset", "rescaled", "parameters", "method", "tau"]
ABOUT = ["algorithm", "description", "lambda", "regularisation"]
LIMITS = [
    "max_epochs",
    "tolerance",
    "repetitions",
    "threads_asked",
    "max_passes",
]  # experiments may differ in nothing else
VARIANT = [*LIMITS[:-1], "n", "options", "max_passes"]  # what else tells two rows apart
IMPORTANCE_AND_UNIFORM = [("AN", "AU"), ("AN2", "AU"), ("NN", "NU"), ("NN2", "NU")]


class Conditions(NamedTuple):
    """What runs must share to be comparable."""

    problem: str
    dataset: str
    rescaled: bool
    n: int
    regularisation: str
    parameters: str

    def __str__(self) -> str:
        return problem_label(self.problem, self.dataset, self.rescaled, self.regularisation)


@dataclass(frozen=True, eq=False)
class Run:
    conditions: Conditions
    method: str
    tau: float
    facts: dict[str, Any]  # the columns of summary.csv and problems.csv, and the experiment's name
    diverged: bool  # in any repetition
    traces: list[dict[str, Vector]]  # for each repetition, the columns `iteration`, `nonzeros` and `gap`

    @property
    def limits(self) -> tuple[float, ...]:
        return tuple(self.facts[key] for key in LIMITS)

    @cached_property
    def gap_reached(self) -> float:
        """The smallest gap that every repetition reached, down to the tolerance."""
        return float(max(self.facts["tolerance"], 1e-14, *(trace["gap"].min() for trace in self.traces)))

    def cost(self, gap: float, unit: str = "iteration") -> Vector:
        """When each repetition first reached `gap`, interpolating the gap's logarithm."""
        costs = []
        for trace in self.traces:
            at = int(np.argmax(trace["gap"] <= gap))
            around = [at, max(at - 1, 0)]
            costs.append(np.interp(math.log(gap), np.log(trace["gap"][around].clip(1e-300)), trace[unit][around]))
        return np.array(costs)

    def row(self) -> dict[str, Any]:
        return {key: self.facts[key] for key in (*RUN, *ABOUT, *VARIANT)}


def load_runs(summaries: Sequence[Path], all_traces: Sequence[Path], all_problems: Sequence[Path]) -> list[Run]:
    """From the summary, traces and problems of each experiment. A run that several share counts once.

    Solvers other than ACD and CD are left out: the theory says nothing of them, and their iterations are not ours.
    """
    runs: dict[tuple, Run] = {}
    for paths in zip(summaries, all_traces, all_problems, strict=True):
        summary, traces, problems = map(read_table, paths)
        summary = summary.fillna({"max_epochs": math.inf, "max_passes": math.inf})
        points, constants = by_run(traces), problems.set_index(PROBLEM_KEY).to_dict("index")
        for key, rows in by_run(summary[summary.algorithm != ""]).items():
            facts = (
                constants[key[:2]]
                | rows.iloc[0].to_dict()
                | {"experiment": paths[0].parent.name, "repetitions": len(rows)}
            )
            conditions = Conditions(*(facts[field] for field in Conditions._fields))
            repetitions = by_repetition(points[key], ["iteration", "nonzeros", "gap"])
            diverged = bool((rows.status == "diverged").any())
            run = Run(conditions, facts["method"], facts["tau"], facts, diverged, repetitions)
            runs.setdefault((conditions, run.method, run.tau, run.limits, facts["options"]), run)
    return list(runs.values())


def gain(run: Run, other: Run, unit: str = "iteration") -> Gain | None:
    """Compared at the smallest gap that both reach. To diverge is to lose; None if nothing can be said."""
    if run.diverged or other.diverged:
        return None if run.diverged and other.diverged else Gain(0.0 if run.diverged else math.inf)
    gap = max(run.gap_reached, other.gap_reached)
    own, others = run.cost(gap, unit), other.cost(gap, unit)
    return Gain.between(own, others, gap) if own.all() and others.all() else None  # one never left the start


def partner(run: Run, runs: Sequence[Run], method: str, **changes: Any) -> Run | None:
    """That method's run at the same τ and, but for `changes`, in the same conditions.

    Of several, it is the one with the same limits, or else the one that got furthest.
    """
    conditions = run.conditions._replace(**changes)
    others = [
        other for other in runs if other.method == method and other.tau == run.tau and other.conditions == conditions
    ]
    return min(others, key=lambda other: (other.limits != run.limits, other.gap_reached), default=None)


def pairs(runs: Sequence[Run], methods: Iterable[tuple[str, str]]) -> Iterator[tuple[Run, Run, Gain]]:
    """For each pair of methods, the first's gain over the second wherever they share a conditions and τ."""
    for first, second in methods:
        for run in runs:
            other = partner(run, runs, second) if run.method == first else None
            if other and (measured := gain(run, other)):
                yield run, other, measured


def speedups(runs: Sequence[Run]) -> Iterator[tuple[Run, Run, Gain]]:
    """Each run's gain over the same method with the same limits at its smallest τ, which comes second."""
    base: dict[tuple, Run] = {}
    for run in sorted(runs, key=lambda run: run.tau):
        base.setdefault((run.conditions, run.method, run.limits, run.facts["options"]), run)
    for run in runs:
        smallest = base[run.conditions, run.method, run.limits, run.facts["options"]]
        if not smallest.diverged and (measured := gain(run, smallest)):
            yield run, smallest, measured
