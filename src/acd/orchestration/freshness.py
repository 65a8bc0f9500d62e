"""Which jobs must run, judged by their receipts and never by the times of files or by Snakemake's own metadata.

Snakemake learns of it through the inputs. A job that is current has them all marked `ancient`, so that their times
start nothing. Every job also has the input `MARK`, which is dated far ahead, and which only a stale job does not mark
so. Snakemake then runs that job and all that follows from it.

A run that only follows from a stale job may well be right as it is, as when its data are merely read again. Snakemake
deletes its record before it starts the job, so the record is first set aside as a checkpoint.
"""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from snakemake.io import ancient, local

from acd.orchestration import checkpoints, internals
from acd.orchestration.calls import Job, Recipe, interpreter, is_given
from acd.orchestration.receipts import Receipt, Receipts

# It is a folder, since Snakemake forgives a newer file whose checksum it knows.
MARK = ".snakemake/out-of-date"
FAR_AHEAD = 50 * 365 * 86_400  # This is in seconds.


class Standing(IntEnum):
    CURRENT = 0
    IN_DOUBT = 1  # Its receipts are right, but an input may be made again.
    STALE = 2
    FORCED = 3  # The user has forced it, or a job that it follows from.


class Jobs:
    """The jobs of one copy of the workflow. Each rule takes its `inputs` and its `params` from here."""

    def __init__(self, workflow: Any, rules: Any) -> None:
        self._workflow = workflow
        self._rules = rules
        self._is_module = internals.is_module(workflow)
        self._recipes: dict[str, Recipe] = {}
        self._jobs: dict[tuple, Job] = {}
        self._standings: dict[Job, Standing] = {}
        self._executing = False

    def inputs(self, rule: str, /, **inputs: Any) -> dict[str, Callable[[Any], list[str]]]:
        """Return a rule's named inputs, as functions that mark them for Snakemake."""
        self._recipes[rule] = Recipe(rule, inputs)
        return {name: partial(self._marked, rule, name) for name in inputs} | {"mark": partial(self._mark, rule)}

    def params(self, rule: str, /, **keys: Any) -> dict[str, Callable[..., str]]:
        """Return the params that `calls.JOB` needs. Those of the `keys` that are no field of `Recipe` are settings."""
        fields = {key: keys.pop(key) for key in list(keys) if key in Recipe.__dataclass_fields__}
        self._recipes[rule] = replace(self._recipes[rule], settings=keys, **fields)

        def call(wildcards: Any, input: Any, output: Any, threads: int) -> str:
            return self._job(rule, wildcards).call_file(input, output, threads, self._root)

        return {"python": interpreter, "call": call}

    def begin_executing(self) -> None:
        """Let the planning that follows set checkpoints aside and discard them, which a dry run must not."""
        self._executing = True
        if not self._compiled.exists():  # The folder is new, or --delete-all-output has emptied it.
            checkpoints.discard_all()

    @cached_property
    def _compiled(self) -> Path:
        return Path(self._rules.compile.output.compiled)

    @cached_property
    def _root(self) -> Path:
        """The folder that holds `results`, which is the prefix that an importing workflow gives ours."""
        return self._compiled.parent.parent.parent

    @cached_property
    def _receipts(self) -> Receipts:
        return Receipts(self._root)

    @cached_property
    def _dated_mark(self) -> str:
        Path(MARK).mkdir(parents=True, exist_ok=True)
        if Path(MARK).stat().st_mtime < time.time() + FAR_AHEAD / 2:
            os.utime(MARK, (time.time() + FAR_AHEAD,) * 2)
        return MARK

    def _job(self, rule: str, wildcards: Any) -> Job:
        values = dict(sorted(wildcards.items()))
        identity = rule, *values.values()
        if identity not in self._jobs:
            self._jobs[identity] = Job(rule, self._recipes[rule], values)
        return self._jobs[identity]

    def _marked(self, rule: str, name: str, wildcards: Any) -> list[str]:
        job = self._job(rule, wildcards)
        is_current = self._standing(job) == Standing.CURRENT
        marked = []
        for path in job.inputs[name]:
            if is_given(path):
                marked.append(path if self._importer_makes(path) else ancient(local(str(path))))
            else:
                marked.append(ancient(path) if is_current else path)
        return marked

    def _mark(self, rule: str, wildcards: Any) -> list[str]:
        is_stale = self._standing(self._job(rule, wildcards)) >= Standing.STALE
        return [local(self._dated_mark) if is_stale else ancient(local(self._dated_mark))]

    def _importer_makes(self, path: str) -> bool:
        """Tell whether a rule of a workflow that imports ours may be about to rewrite one of the user's files."""
        return self._is_module and internals.is_made(self._workflow, path)

    def _standing(self, job: Job) -> Standing:
        if internals.inside_submission(self._workflow):  # It runs the jobs that it was sent, and no others.
            return Standing.CURRENT
        if job not in self._standings:
            outputs = [str(pattern).format(**job.wildcards) for pattern in getattr(self._rules, job.rule).output]
            receipts = [self._receipts.of(self._receipts.name_of(output)) for output in outputs]
            standing = self._standings[job] = self._judge(job, outputs, receipts)
            if standing != Standing.CURRENT:
                self._prepare_to_run(job, standing, outputs, receipts[0])
        return self._standings[job]

    def _judge(self, job: Job, outputs: list[str], receipts: list[Receipt | None]) -> Standing:
        if any(internals.is_forced(self._workflow, output) for output in outputs):
            return Standing.FORCED
        first = receipts[0]
        if not first or first["version"] != job.version:
            return Standing.STALE
        # The version covers the names of the inputs, so those in the receipt are still the job's own.
        before = max(map(self._standing_of_file, first["inputs"]), default=Standing.CURRENT)
        if before == Standing.FORCED:
            return Standing.FORCED
        key = self._receipts.key(job.version, first["inputs"], job.sources)
        if not all(receipt and receipt["key"] == key for receipt in receipts):
            return Standing.STALE
        if before != Standing.CURRENT or any(map(self._importer_makes, job.sources)):
            return Standing.IN_DOUBT
        return Standing.CURRENT

    def _standing_of_file(self, name: str) -> Standing:
        receipt = self._receipts.of(name)
        if not receipt or receipt["rule"] not in self._recipes:
            return Standing.STALE
        return self._standing(self._job(receipt["rule"], receipt["wildcards"]))

    def _prepare_to_run(self, job: Job, standing: Standing, outputs: list[str], receipt: Receipt | None) -> None:
        for output in map(Path, outputs):
            if output.exists() and output.stat().st_mtime == 0:  # Snakemake compares no input with such a date.
                os.utime(output, (1, 1))
        if job.rule != checkpoints.RULE or not self._executing:
            return
        if standing == Standing.FORCED:
            checkpoints.discard([Path(outputs[0])])
        elif receipt and receipt["version"] == job.version:
            checkpoints.keep(Path(outputs[0]), receipt["key"])
