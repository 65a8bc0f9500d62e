"""Checkpoints: copies of finished runs, which a job takes over if it would only compute them again.

Snakemake deletes a run's record before it starts that job, and every output of a cluster's submission that fails. So a
record that may still be right is copied here while the jobs are planned, and in a submission so is each new one.

A copy serves only a job with the same key; see `receipts`. It is deleted once its run has been gathered into a table,
or is forced.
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

RULE = "solve"
FOLDER = Path("results/_kept")


def discard_all() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)


def discard(records: Iterable[Path]) -> None:
    for record in records:
        shutil.rmtree(_folder_of(record), ignore_errors=True)
    with suppress(OSError):  # It holds other runs, or was never made.
        FOLDER.rmdir()


def keep(record: Path, key: str) -> None:
    _copy(record, _folder_of(record) / key)


def once(make: Callable[[], None], key: str, record: Path) -> None:
    """Make a run's record, unless there is a checkpoint of it."""
    record = record.absolute()  # A user's function may change the directory.
    copy = _folder_of(record) / key
    if _is_whole(copy):
        _copy(copy, record)
        print("This run was finished already, and is kept.")
        return
    make()
    if in_a_submission():
        _copy(record, copy)


def _is_whole(copy: Path) -> bool:
    try:
        read_json(copy)
    except (OSError, InputError):
        return False
    return True


def _folder_of(record: Path) -> Path:
    name = Path(os.path.relpath(record)).as_posix()
    return FOLDER.absolute() / hashlib.sha256(name.encode()).hexdigest()[:20]


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with atomic(target) as draft:
        shutil.copyfile(source, draft)
