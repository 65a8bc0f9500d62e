"""How many runs were computed and how many kept."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from acd.config.plan import Plan
from acd.config.specs import RunSpec
from acd.orchestration import internals
from acd.orchestration.console.causes import counted
from acd.orchestration.reruns import receipts
from acd.orchestration.reruns.planning import Planner

RANKS = ["kept", "computed", "waiting"]  # Of several jobs that count as one run, the last of these decides.


class Tally:
    """Counts the runs of a plan as runs.csv does: each distinct one once, and none that its experiment leaves out."""

    def __init__(self, workflow: Any, plan: Plan, planner: Planner) -> None:
        self._plan = plan
        self._experiments = [job.wildcards.experiment for job in planner.ours.values() if job.rule == "gather"]
        self._is_dry_run = internals.is_dry_run(workflow)
        self._outcomes: dict[str, tuple[str, dict[str, Any]]] = {}
        for node, job in planner.done().items():
            if job.checkpoint:
                has_run = internals.has_run(workflow, node)
                receipt = receipts.read(job.receipt) if has_run else planner.judge.receipt(job)
                outcome = "computed" if has_run and not planner.was_taken_over(job, receipt) else "kept"
                self._outcomes[job.wildcards.run] = outcome, receipt["step"]["facts"] if receipt else {}
        for job in planner.waiting().values():
            if job.checkpoint:
                self._outcomes[job.wildcards.run] = "waiting", {}

    def counts(self, experiments: Iterable[str]) -> Counter[str]:
        """Return how many of those experiments' runs are "computed", "kept" and "waiting"."""
        runs = [
            run
            for name in experiments
            for run in self._plan.runs_of[name]
            if run.name in self._outcomes
            and not (self._plan.experiments[name].skip_clipped and self._outcomes[run.name][1].get("clipped"))
        ]
        return self._count(runs)

    def lines(self) -> list[str]:
        if not self._outcomes:
            return []
        is_gathered = bool(self._experiments)
        counts = (
            self.counts(self._experiments) if is_gathered else self._count(map(self._plan.runs.get, self._outcomes))
        )
        lines = [f"Runs: {counts['computed']} computed, {counts['kept']} kept."]
        if counts["waiting"]:
            lines.append(f"{'Left to do' if self._is_dry_run else 'Not finished'}: {counted(counts['waiting'])}.")
        return lines

    def _count(self, runs: Iterable[Any]) -> Counter[str]:
        distinct: dict[RunSpec, str] = {}
        for run in runs:
            outcome, facts = self._outcomes[run.name]
            if not facts.get("reason"):
                same = replace(run, timed=False, metrics=(), inputs=())
                distinct[same] = max(outcome, distinct.get(same, outcome), key=RANKS.index)
        return Counter(distinct.values())
