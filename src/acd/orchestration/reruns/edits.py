"""Keeping a figure or a table that the workflow has not left as it is, before its job makes it anew."""

import filecmp
import shutil
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path

from acd.orchestration.launch.calls import Job
from acd.orchestration.reruns import receipts
from acd.orchestration.reruns.digests import content_digest

INTERNAL = (receipts.CACHE, "results/_")


def for_readers(job: Job) -> list[Path]:
    """Return those of a job's outputs that are there, and are figures or tables."""
    own = [name for name in job.products if name.startswith(INTERNAL) or name.endswith("/sources.json")]
    return [path for name, path in job.products.items() if name not in own and path.is_file()]


class Keeper:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._copies: set[Path] = set()  # These have been spoken of.

    def keep(self, jobs: Iterable[Job]) -> None:
        """Copy each file of those jobs that is not as its receipt says, or that has no receipt."""
        in_doubt = []
        for job in jobs:
            files = for_readers(job)
            receipt = receipts.read(job.receipt) if files else None
            left = {job.products.get(name): digest for name, digest in receipt["outputs"].items()} if receipt else {}
            for file in files:
                if left.get(file) == content_digest(file) or (copy := _copy_beside(file)) in self._copies:
                    continue
                self._copies.add(copy)
                if file in left:
                    self._say(f"{file} was edited, and is made again. Your version is kept as {copy}")
                else:
                    in_doubt.append(copy)
        if in_doubt:
            self._say(
                f"No receipt tells whether some files were edited, so each is kept under a name like {in_doubt[0]}"
            )


def _copy_beside(file: Path) -> Path:
    """Copy a file to a name beside it that holds nothing else, and return that."""
    names = (file.with_stem(f"{file.stem}.edited{f'-{number}' if number > 1 else ''}") for number in count(1))
    copy = next(name for name in names if not name.exists() or filecmp.cmp(name, file, shallow=False))
    shutil.copyfile(file, copy)
    return copy
