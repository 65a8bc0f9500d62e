"""Checkpoints: copies of finished runs, which a job takes over if it would only compute them again.

Snakemake deletes a run's record before it starts that job, and every output of a cluster's submission that fails. So a
record and its receipt are copied here before the first job starts, and in a submission so is each new one. A
checkpoint lasts until its own run is made or forced.
"""

import hashlib
import shutil
from contextlib import suppress
from pathlib import Path

from acd.files import atomic
from acd.orchestration.launch.places import Places
from acd.orchestration.reruns import receipts
from acd.orchestration.reruns.digests import content_digest
from acd.orchestration.reruns.receipts import Receipt

RULE = "solve"
FOLDER = "results/_kept"
RECORD, RECEIPT = "record", "receipt"


def folder_of(places: Places, run: str) -> Path:
    return places.stored(FOLDER) / hashlib.sha256(run.encode()).hexdigest()[:20]


def keep(folder: Path, record: Path, receipt: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    _copy(record, folder / RECORD)
    _copy(receipt, folder / RECEIPT)


def receipt_in(folder: Path) -> Receipt | None:
    """Return a checkpoint's receipt, or None unless the checkpoint is whole."""
    receipt = receipts.read(folder / RECEIPT)
    return receipt if receipt and [*receipt["outputs"].values()] == [content_digest(folder / RECORD)] else None


def restore(folder: Path, record: Path) -> None:
    _copy(folder / RECORD, record)


def discard(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # It holds other runs, or was never made.
        folder.parent.rmdir()


def _copy(source: Path, target: Path) -> None:
    with atomic(target) as draft:
        shutil.copyfile(source, draft)
