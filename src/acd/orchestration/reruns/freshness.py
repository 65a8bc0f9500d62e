"""Why a job is due, judged by its receipt and never by the times of files or by Snakemake's own metadata."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from acd.orchestration.launch.calls import Job
from acd.orchestration.reruns import checkpoints, mentions, receipts
from acd.orchestration.reruns.digests import content_digest
from acd.orchestration.reruns.receipts import Receipt, Step

NEW = "new"


class Judge:
    """Judges the jobs of one plan. `makers` has the job that makes each file of the cache, by the file's name."""

    def __init__(self, makers: Mapping[str, Job]) -> None:
        self._makers = makers
        self._digest = cache(content_digest)
        self._read = cache(receipts.read)

    def causes(self, job: Job) -> list[str]:
        """Return the causes for which a job must run, whatever becomes of the jobs before it.

        A file of the cache that is not there is no cause. Snakemake has it made once another job needs it.
        """
        if self.is_absent(job):
            return []
        receipt = self.receipt(job)
        if not receipt:
            is_there = any(path.exists() for path in job.products.values())
            return ["no receipt says what they were made from" if is_there else NEW]
        if self.altered(job):
            return ["their files were changed or deleted"]
        return list(dict.fromkeys(self._changes(job, receipt["step"])))

    def causes_to_compute(self, run: Job) -> list[str]:
        """Return the causes for which a run must be computed. There is none if a checkpoint will stand in for it."""
        kept = checkpoints.receipt_in(run.checkpoint) if run.checkpoint and not self.is_whole(run) else None
        return list(dict.fromkeys(self._changes(run, kept["step"]))) if kept else self.causes(run)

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
        return [path for name, path in job.products.items() if name in left and left[name] != self._digest(path)]

    def _changes(self, job: Job, step: Step) -> Iterator[str]:
        """Yield the changes since a step of that job, and since the steps that prepared its data."""
        origin = job.origin
        makers = {name: self._makers[name] for name in step["cached"] if name in self._makers}
        is_unprepared = self.is_absent(job) or (job.checkpoint and any(map(self.is_absent, makers.values())))

        def digest_of(file: str) -> str:
            # An archive may go without its private data. Where they were never read, their absence is no change.
            is_data = file.startswith(receipts.CACHE) or (file in origin["files"] and file not in origin["functions"])
            if is_unprepared and is_data and not Path(file).exists():
                return step["files"].get(file, "")
            return self._digest(Path(file))

        yield from receipts.changes(step, origin, mentions.known_files(origin), digest_of)
        if step["settings"] != origin["settings"]:
            return
        for name, before in step["inputs"].items():
            if name in makers:
                yield from self._changes_of_data(name, makers[name], step["cached"][name], before)
            elif name not in step["cached"] and before != self._digest(job.ingredients[name]):
                yield f"{name} has changed"

    def _changes_of_data(self, name: str, maker: Job, step: Step, identity: str) -> list[str]:
        """Return the changes since that step made a file of the cache, which had that identity."""
        changes = list(self._changes(maker, step))
        now = None if self.is_absent(maker) else self.receipt(maker)
        if not changes and now and name in now["outputs"] and receipts.identity(name, now) != identity:
            return [f"{name} has changed"]
        return changes
