"""Telling Snakemake which of our jobs must run, and making ready for them.

No date decides anything. A job that `freshness` finds due has its outputs forced, and every job that follows from one
that runs is run too. Such a run may well be right as it is, as when its data are merely read again. So its record is
set aside as a checkpoint, which its job then takes over.
"""

import os
import shutil
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from acd.orchestration import internals
from acd.orchestration.launch.calls import Job, Jobs
from acd.orchestration.reruns import checkpoints, manifests, receipts, variables
from acd.orchestration.reruns.edits import for_readers
from acd.orchestration.reruns.freshness import FORCED, ON_FILES, Cause, Judge
from acd.orchestration.reruns.receipts import Receipt
from acd.orchestration.reruns.survey import Survey


class Planner:
    """Takes part in Snakemake's planning. A `node` is one of Snakemake's own jobs."""

    def __init__(self, workflow: Any, jobs: Jobs) -> None:
        self._workflow = workflow
        self.jobs = jobs
        self.ours: dict[Any, Job] = {}  # This has our job for each node of ours.
        self._variables = variables.own()
        self.judge = self._new_judge()
        self.has_started = False  # Whether any job of ours was to run.
        self._due: set[Any] = set()  # These nodes must run for a cause of their own.
        self._forced: set[Any] = set()  # The user has forced these, or one of ours that they follow from.
        self._readied: set[Any] = set()
        self._set_aside: dict[Job, Receipt] = {}  # This has the receipt of each checkpoint that a job may take over.

    def force_what_is_due(self) -> None:
        """Judge the nodes that are new in the plan, before Snakemake decides which will run."""
        workflow = self._workflow
        found = {node: self.jobs.of(node) for node in internals.nodes(workflow) if node not in self.ours}
        new = {node: job for node, job in found.items() if job}
        self.ours |= new
        for node in new:
            internals.ignore_dates(node)
            internals.overlook_dangling_links(workflow, node)
        if internals.inside_submission(workflow):  # It runs the jobs that it was sent, and no others.
            return
        self._forced |= internals.following(workflow, [node for node in new if internals.is_forced(workflow, node)])
        self.judge = self._new_judge()
        for node, job in new.items():
            if self.judge.causes(job):
                self._due.add(node)
                internals.force(workflow, node)

    def _new_judge(self) -> Judge:
        makers = {name: job for job in self.ours.values() for name in job.products if name.startswith(receipts.CACHE)}
        return Judge(Survey(self.jobs.places.prefix, self._variables), makers)

    def check_what_will_run(self) -> None:
        """Stop if Snakemake's plan goes against the receipts."""
        internals.refuse_the_cache(self._workflow, self.ours)
        internals.require_planned(self._workflow, self._due)

    def has_due_jobs(self) -> bool:
        return bool(self._due)

    def current_files(self) -> set[str]:
        """Return the names of the files that are up to date. A flag such as --until keeps jobs from running."""
        done = self.done()
        made = {node for node in done if internals.has_run(self._workflow, node)}
        stale = internals.following(self._workflow, self._due & done.keys()) - made
        return {name for node, job in done.items() if node not in stale for name in job.products}

    def changed_meanwhile(self) -> list[str]:
        """Return the user's files for whose sake jobs that have just been found current, or made, are due again."""
        jobs = [job for job in self.done().values() if job.origin["files"]] if self.has_started else []
        judge = self._new_judge()
        return sorted({cause.name for job in jobs for cause in judge.causes(job) if cause.kind in ON_FILES})

    def starting(self) -> dict[Any, Job]:
        """Return those of our jobs that will run and that no earlier call has returned."""
        new = {node: job for node, job in self.waiting().items() if node not in self._readied}
        self._readied.update(new)
        return new

    def causes(self, starting: dict[Any, Job]) -> Counter[Cause | None]:
        """Count those runs by each cause for which they are due. Those with none are counted under None."""
        counts: Counter[Cause | None] = Counter()
        for node, job in starting.items():
            if job.checkpoint:
                causes = [FORCED] if node in self._forced else self.judge.causes_to_compute(job)
                counts.update(causes or (None,))
        return counts

    def known_shapes(self) -> dict[str, dict[str, Any]]:
        """Return what was found of each data set that has been read, and is not going to be read again."""
        jobs = [job for job in self.done().values() if job.rule == "read" and not self.judge.is_absent(job)]
        found = {job.wildcards.dataset: self.judge.receipt(job) for job in jobs}
        return {dataset: receipt["step"]["facts"] for dataset, receipt in found.items() if receipt}

    def make_ready(self, starting: dict[Any, Job]) -> None:
        """Set aside the runs that those jobs would destroy, and leave them what they need."""
        self.has_started = self.has_started or bool(starting)
        if any(job.rule == "compile" and not any(map(Path.exists, job.products.values())) for job in starting.values()):
            # The folder is new, or --delete-all-output has emptied it.
            shutil.rmtree(self.jobs.places.stored(checkpoints.FOLDER), ignore_errors=True)
        for leftover in self.jobs.places.stored("results/_runs").glob("*/*/problem.pickle"):
            leftover.unlink()  # Releases before 0.4 kept these among the results, and they hold the user's data.
        if any(job.origin["files"] for job in starting.values()):
            variables.publish(self._variables)
        for node, job in starting.items():
            _bring_back_to_now(job.ingredients.values())
            if not job.checkpoint:
                continue
            if node in self._forced:
                checkpoints.discard(job.checkpoint)
            elif self.judge.is_whole(job):
                checkpoints.keep(job.checkpoint, next(iter(job.products.values())), job.receipt)
            if kept := checkpoints.receipt_in(job.checkpoint):
                self._set_aside[job] = kept

    def was_taken_over(self, run: Job, receipt: Receipt | None) -> bool:
        """Tell whether a run that now has that receipt is a checkpoint from before this invocation."""
        kept = self._set_aside.get(run)
        if not (kept and receipt):
            return False
        return kept["outputs"] == receipt["outputs"] and {**kept["step"], "cached": {}} == {
            **receipt["step"],
            "cached": {},
        }

    def tidy_up(self) -> None:
        """Discard the checkpoint of each run that is now made, and all else that only this invocation needed."""
        variables.withdraw()
        if self.jobs.places.stored(checkpoints.FOLDER).exists():
            for job in self.done().values():
                if job.checkpoint:
                    checkpoints.discard(job.checkpoint)
        if self.has_started:
            manifests.discard_unused(self.jobs.places.prefix)

    def waiting(self) -> dict[Any, Job]:
        """Return those of our jobs that are to run, and have not finished."""
        return {node: job for node, job in self.ours.items() if internals.will_run(self._workflow, node)}

    def done(self) -> dict[Any, Job]:
        return {node: job for node, job in self.ours.items() if internals.is_done(self._workflow, node)}

    def out_of_date(self) -> list[list[Path]]:
        """Return the figures and tables of each job that was to make them anew, and has not."""
        stale = internals.following(self._workflow, self._due)
        files = [for_readers(job) for node, job in self.waiting().items() if node in stale]
        return sorted(filter(None, files))


def _bring_back_to_now(files: Iterable[Path]) -> None:
    """Snakemake fails a job whose input is dated after its output, as one from a machine with a fast clock can be."""
    for file in files:
        with suppress(OSError):
            if file.stat().st_mtime > time.time():
                os.utime(file)
