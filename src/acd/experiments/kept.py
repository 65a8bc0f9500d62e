"""Copies of finished jobs' outputs, because Snakemake removes every output of a submission that fails."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from acd.files import atomic, file_digest

FOLDER = Path("results/_kept")
SWITCH = "ACD_KEEP_FINISHED_JOBS"


def switch_on() -> None:
    """For the jobs that this process starts."""
    os.environ[SWITCH] = "1"


def discard() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)


def once(make: Callable[[], None], version: str, inputs: list[Path], outputs: list[Path]) -> None:
    """Make the outputs, unless an earlier attempt did so with the same version and the same bytes as input."""
    if not os.environ.get(SWITCH):
        return make()
    identity = [version, *map(str, inputs), *map(file_digest, inputs), *map(str, outputs)]
    key = hashlib.sha256(repr(identity).encode()).hexdigest()
    copies = [FOLDER / f"{key}.{number}" for number in range(len(outputs))]
    if all(copy.exists() for copy in copies):
        _copy(copies, outputs)
        print("Kept from an earlier attempt.")
    else:
        make()
        FOLDER.mkdir(parents=True, exist_ok=True)
        _copy(outputs, copies)


def _copy(sources: list[Path], targets: list[Path]) -> None:
    for source, target in zip(sources, targets, strict=True):
        with atomic(target) as draft:
            shutil.copyfile(source, draft)
