"""Why a job is due, judged by its receipt and never by the times of files or by Snakemake's own metadata."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from acd.orchestration.launch.calls import Job
from acd.orchestration.launch.protocol import Origin
from acd.orchestration.reruns import checkpoints, libraries, manifests, mentions, receipts
from acd.orchestration.reruns.digests import MISSING
from acd.orchestration.reruns.folders import matcher, names_in
from acd.orchestration.reruns.manifests import UNKNOWN, Manifest
from acd.orchestration.reruns.receipts import Receipt, Step
from acd.orchestration.reruns.survey import Survey, modules

THERE = "there"  # This stands for the digest of something whose content does not count.


class Cause(NamedTuple):
    """Something that makes a job due. `console/causes.py` words each kind."""

    kind: str
    name: str = ""
    before: str = ""  # Only a library has these two, which are its versions.
    now: str = ""


NEW, FORCED = Cause("new"), Cause("forced")
ON_FILES = ("changed", "missing", "appeared")  # These kinds of cause name a file or a variable.


class Judge:
    """Judges jobs by one `survey`. `makers` has the job that makes each file of the cache, by the file's name."""

    def __init__(self, survey: Survey, makers: Mapping[str, Job] | None = None) -> None:
        self._survey = survey
        self._makers = makers or {}
        self._read = cache(receipts.read)
        # Most runs of a study have the same manifest, which is then compared only once.
        self._manifest = cache(self._load_manifest)
        self._changes_of_manifest = cache(self._compare_manifest)

    def causes(self, job: Job) -> list[Cause]:
        """Return the causes for which a job must run, whatever becomes of the jobs before it.

        A file of the cache that is not there is no cause. Snakemake has it made once another job needs it.
        """
        if self.is_absent(job):
            return []
        receipt = self.receipt(job)
        if not receipt:
            return [Cause("no receipt") if any(path.exists() for path in job.products.values()) else NEW]
        if self.altered(job):
            return [Cause("altered")]
        return list(dict.fromkeys(self._changes_with_inputs(job, receipt["step"])))

    def causes_to_compute(self, run: Job) -> list[Cause]:
        """Return the causes for which a run must be computed. There is none if a checkpoint will stand in for it."""
        kept = checkpoints.receipt_in(run.checkpoint) if run.checkpoint and not self.is_whole(run) else None
        return list(dict.fromkeys(self._changes_with_inputs(run, kept["step"]))) if kept else self.causes(run)

    def changes(self, step: Step, origin: Origin, is_unprepared: bool = False) -> Iterator[Cause]:
        """Yield each way in which a job would now differ from that step, its inputs aside.

        An archive may go without its private data. So where the data `is_unprepared`, their absence is no change.
        """
        if step["settings"] != origin["settings"]:
            yield Cause("settings", origin["wildcards"].get("dataset", ""))
            return  # The files that it read may have nothing to do with the job any more.
        if step["code"] != origin["code"]:
            yield Cause("code")
        for library, before in step["libraries"].items():
            if libraries.version(library) != before:
                yield Cause("library", library, before, libraries.version(library))
        if not origin["files"]:
            return
        now = {name: self._survey.digest(name) for name in step["files"]}
        if is_unprepared:
            now |= {name: step["files"][name] for name in now if not now[name] and name not in modules(origin)}
        names, untracked = tuple(step.get("manifest", ())), tuple(origin["untracked"])
        yield from _differences(step["files"], now, untracked)
        manifest, is_whole = self._manifest(names)
        if manifest is None:
            yield Cause("no receipt")
            return
        found = mentions.of([*modules(origin), *manifest.get("code", {})], origin["texts"])
        variables = self._survey.variables_among(found)
        recorded = {name: was for name, was in manifest.get("variables", {}).items() if is_whole or name in variables}
        yield from _differences(recorded, variables, untracked)
        named = self._survey.named(origin, found, step.get("patterns", ()))
        yield from self._changes_of_manifest(names, named, tuple(step["files"]), untracked)

    def receipt(self, job: Job) -> Receipt | None:
        return self._read(job.receipt)

    def is_whole(self, job: Job) -> bool:
        """Tell whether a job's outputs are all there as it left them."""
        return self.receipt(job) is not None and not self.altered(job)

    def is_absent(self, job: Job) -> bool:
        return all(name.startswith(receipts.CACHE) and not path.exists() for name, path in job.products.items())

    def altered(self, job: Job) -> list[Path]:
        """Return those of a job's outputs that are not as its receipt says."""
        receipt = self.receipt(job)
        left = receipt["outputs"] if receipt else {}
        return [path for name, path in job.products.items() if name in left and left[name] != self._survey.digest(path)]

    def _load_manifest(self, names: tuple[str, ...]) -> tuple[Manifest | None, bool]:
        """Return the manifest with those names, and whether it is whole. That of a clone lacks what stayed behind."""
        whole = manifests.load_private(names, self._survey.prefix) if names else {}
        if whole is not None:
            return whole, True
        return manifests.load_shared(names, self._survey.prefix, self._survey.digest), False

    def _compare_manifest(
        self, names: tuple[str, ...], named: tuple[str, ...], elsewhere: tuple[str, ...], untracked: tuple[str, ...]
    ) -> list[Cause]:
        """Compare a manifest with the files that are `named` now. Those `elsewhere` are in the receipt itself."""
        manifest, folders = self._manifest(names)[0] or {}, self._survey.folders
        before = manifest.get("files", {}) | manifest.get("code", {})
        tracked = (name for name in named if not matcher(untracked)(name))
        now = {file: THERE for name in tracked for file in folders.files(name) if file not in elsewhere}
        now |= {name: self._survey.digest(name) for name in before if not matcher(untracked)(name)}
        listed = dict.fromkeys(manifest.get("entries", {}), THERE)
        entries = (entry for each in manifest.get("folders", {}) for entry in folders.entries(each, names_in(each)))
        return [*_differences(before, now, untracked), *_differences(listed, dict.fromkeys(entries, THERE), untracked)]

    def _changes_with_inputs(self, job: Job, step: Step) -> Iterator[Cause]:
        """Yield the changes since a step of that job, and since the steps that prepared its data."""
        makers = {name: self._makers[name] for name in step["cached"] if name in self._makers}
        is_unprepared = self.is_absent(job) or bool(job.checkpoint and any(map(self.is_absent, makers.values())))
        yield from self.changes(step, job.origin, is_unprepared)
        if step["settings"] != job.origin["settings"]:
            return
        for name, before in step["inputs"].items():
            if name in makers:
                yield from self._changes_of_data(name, makers[name], step["cached"][name], before)
            elif name not in step["cached"] and before != self._survey.digest(job.ingredients[name]):
                yield Cause("input", name)

    def _changes_of_data(self, name: str, maker: Job, step: Step, identity: str) -> list[Cause]:
        """Return the changes since that step made a file of the cache, which had that identity."""
        changes = list(self._changes_with_inputs(maker, step))
        now = None if self.is_absent(maker) else self.receipt(maker)
        if not changes and now and name in now["outputs"] and receipts.identity(name, now) != identity:
            return [Cause("input", name)]
        return changes


def _differences(before: Mapping[str, str], now: Mapping[str, str], untracked: tuple[str, ...]) -> Iterator[Cause]:
    for name in {**before, **now}:
        old, new = before.get(name, MISSING), now.get(name, MISSING)
        if old != new and not matcher(untracked)(name):
            kind = "unknown" if old == UNKNOWN else "missing" if not new else "changed" if old else "appeared"
            yield Cause(kind, name)
