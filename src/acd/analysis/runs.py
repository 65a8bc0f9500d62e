"""Runs as the tables record them, and the one way in which two of them are compared."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from acd.analysis.intervals import Gain
from acd.analysis.sweeps import PROBLEM_KEY, problem_key
from acd.analysis.tables import by_repetition, by_run, read_table
from acd.checks import Vector
from acd.config.method_facts import OWN_STEPS
from acd.solver.methods import PARAMETERS
from acd.words import problem_label

# A row of rates.csv, speedups.csv or gains.csv has these columns to name its run, to describe it, and to tell it from
# a run of the same name.
RUN = ["experiment", "problem", "dataset", "rescaled", "parameters", "method", "tau"]
ABOUT = ["algorithm", "description", "lambda", "regularisation"]
VARIANT = ["max_epochs", "tolerance", "repetitions", "threads_asked", "n", "options", "max_passes"]
# Comparable runs of two experiments may differ in these.
LIMITS = ["max_epochs", "tolerance", "repetitions", "threads_asked", "max_passes"]
FINEST_GAP = 1e-14  # Under this, a trace shows rounding and not a rate.
IMPORTANCE_AND_UNIFORM = [("AN", "AU"), ("AN2", "AU"), ("NN", "NU"), ("NN2", "NU")]


class Conditions(NamedTuple):
    """What runs must share to be comparable."""

    problem: str
    dataset: str
    rescaled: bool
    n: int
    regularisation: str
    parameters: str


@dataclass(frozen=True, eq=False)
class Run:
    conditions: Conditions
    method: str
    tau: float
    facts: dict[str, Any]  # These are its columns of summary.csv and problems.csv, and its experiment's name.
    diverged: bool  # Whether any repetition did.
    traces: list[dict[str, Vector]]  # Each repetition has the columns `iteration`, `nonzeros` and `gap`.

    @property
    def limits(self) -> tuple[float, ...]:
        return tuple(self.facts[key] for key in LIMITS)

    @property
    def place(self) -> str:
        """Its problem in words, with the size only if its experiment has several."""
        problem, dataset, rescaled, n, regularisation, _ = self.conditions
        label = problem_label(problem, dataset, rescaled, regularisation)
        return f"{label}, n = {n:,}" if self.facts.get("sizes", 1) > 1 else label

    def down_to(self, gap: float) -> Self:
        """Return the run as it would be judged had that been its tolerance."""
        return replace(self, facts=self.facts | {"tolerance": max(gap, self.facts["tolerance"])})

    @cached_property
    def gap_reached(self) -> float:
        """The smallest gap that every repetition reached, down to the tolerance."""
        return float(max(self.facts["tolerance"], FINEST_GAP, *(trace["gap"].min() for trace in self.traces)))

    def cost(self, gap: float, unit: str = "iteration") -> Vector:
        """Return when each repetition first reached `gap`, interpolating the gap's logarithm."""
        costs = []
        for trace in self.traces:
            reached = int(np.argmax(trace["gap"] <= gap))
            around = [reached, max(reached - 1, 0)]  # np.interp needs the smaller gap first.
            log_gaps = np.log(trace["gap"][around].clip(1e-300))
            costs.append(np.interp(math.log(gap), log_gaps, trace[unit][around]))
        return np.array(costs)

    def row(self) -> dict[str, Any]:
        return {key: self.facts[key] for key in (*RUN, *ABOUT, *VARIANT)}


def load_runs(summaries: Sequence[Path], all_traces: Sequence[Path], all_problems: Sequence[Path]) -> list[Run]:
    """Read the runs of ACD and CD from the tables of several experiments. One that they share counts once.

    Other solvers are left out, since the theory says nothing of them and their iterations are not like ours.
    """
    runs: dict[tuple, Run] = {}
    for summary, traces, problems in zip(summaries, all_traces, all_problems, strict=True):
        for run in _runs_of(summary.parent.name, read_table(summary), read_table(traces), read_table(problems)):
            runs.setdefault((_curve_of(run), run.tau), run)
    return list(runs.values())


def _runs_of(experiment: str, summary: pd.DataFrame, traces: pd.DataFrame, problems: pd.DataFrame) -> Iterator[Run]:
    """Join an experiment's three tables into a `Run` for each run of ACD or CD. No other method has a theory here."""
    summary = summary.fillna({"max_epochs": math.inf, "max_passes": math.inf})
    trace_of = by_run(traces)
    constants_of = problems.set_index(PROBLEM_KEY).to_dict("index")
    sizes = problems.groupby("dataset").n.nunique()
    for key, repetitions in by_run(summary[summary.algorithm != ""]).items():
        first = repetitions.iloc[0].to_dict()
        facts = constants_of[problem_key(first)] | first
        facts |= {"experiment": experiment, "repetitions": len(repetitions), "sizes": sizes[first["dataset"]]}
        yield Run(
            conditions=Conditions(*(facts[field] for field in Conditions._fields)),
            method=facts["method"],
            tau=facts["tau"],
            facts=facts,
            diverged=bool((repetitions.status == "diverged").any()),
            traces=by_repetition(trace_of[key], ["iteration", "nonzeros", "gap"]),
        )


def _curve_of(run: Run) -> tuple:
    """Return a key that is equal for runs that differ in τ alone."""
    return run.conditions, run.method, run.limits, run.facts["options"]


def gain(run: Run, other: Run, unit: str = "iteration") -> Gain | None:
    """Return the gain of `run` over `other` at the smallest gap that both reach, or None if nothing can be said.

    To diverge is to lose.
    """
    if run.diverged and other.diverged:
        return None
    if run.diverged or other.diverged:
        return Gain(0.0 if run.diverged else math.inf)
    gap = max(run.gap_reached, other.gap_reached)
    own_costs, other_costs = run.cost(gap, unit), other.cost(gap, unit)
    if not (own_costs.all() and other_costs.all()):  # A cost of 0 means that a run never got below its start.
        return None
    return Gain.between(own_costs, other_costs, gap)


def partner(run: Run, runs: Sequence[Run], method: str, **changes: Any) -> Run | None:
    """Return that method's run at the same τ and, but for `changes`, in the same conditions.

    Of several, it is the one with the same limits, or else the one that got furthest. A user's own step sizes meet
    the first kind that the other method has.
    """
    if run.conditions.parameters == OWN_STEPS and not changes:
        return next(filter(None, (partner(run, runs, method, parameters=kind) for kind in PARAMETERS)), None)
    conditions = run.conditions._replace(**changes)
    others = [
        other for other in runs if other.method == method and other.tau == run.tau and other.conditions == conditions
    ]
    return min(others, key=lambda other: (other.limits != run.limits, other.gap_reached), default=None)


def pairs(runs: Sequence[Run], methods: Iterable[tuple[str, str]]) -> Iterator[tuple[Run, Run, Gain]]:
    """For each pair of methods, yield each run of the first, its partner among the second's, and its gain."""
    for first, second in methods:
        for run in runs:
            other = partner(run, runs, second) if run.method == first else None
            measured = gain(run, other) if other else None
            if other and measured:
                yield run, other, measured


def speedups(runs: Sequence[Run]) -> Iterator[tuple[Run, Run, Gain]]:
    """Yield each run, the run that differs from it only in having the smallest τ, and its gain over that one."""
    bases: dict[tuple, Run] = {}
    for run in sorted(runs, key=lambda run: run.tau):
        bases.setdefault(_curve_of(run), run)
    for run in runs:
        base = bases[_curve_of(run)]
        measured = None if base.diverged else gain(run, base)
        if measured:
            yield run, base, measured
