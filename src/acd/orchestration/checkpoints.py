"""Checkpoints of finished runs on a cluster.

Snakemake removes every output of a submission that fails, and a submission holds many runs. So each run also leaves a
copy of its record, which the next attempt takes over.

A copy serves only a job with the same version and the very input files that it was made from, so a problem that was
set up again starts afresh. It is deleted once its run has been gathered into a table, and before any forced run.
"""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from acd.errors import InputError
from acd.files import atomic, read_json
from acd.orchestration.protocol import in_a_submission

FOLDER = Path("results/_kept")


def discard_all() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)


def discard(records: Iterable[Path]) -> None:
    for record in records:
        shutil.rmtree(_folder_of(record), ignore_errors=True)
    with suppress(OSError):  # It holds other runs, or was never made.
        FOLDER.rmdir()


def once(make: Callable[[], None], version: str, inputs: list[Path], record: Path) -> None:
    """Make a run's record, unless an earlier attempt did."""
    if not in_a_submission():
        return make()
    record = record.absolute()  # A user's function may change the directory.
    input_times = [(str(path), path.stat().st_mtime_ns) for path in inputs]
    copy = _folder_of(record) / _digest([version, *input_times])
    if _is_whole(copy):
        _copy(copy, record)
        print("Kept from an earlier attempt.")
    else:
        make()
        copy.parent.mkdir(parents=True, exist_ok=True)
        _copy(record, copy)


def _is_whole(copy: Path) -> bool:
    try:
        read_json(copy)
    except (OSError, InputError):
        return False
    return True


def _folder_of(record: Path) -> Path:
    return FOLDER.absolute() / _digest(os.path.relpath(record))


def _digest(identity: object) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()


def _copy(source: Path, target: Path) -> None:
    with atomic(target) as draft:
        shutil.copyfile(source, draft)
