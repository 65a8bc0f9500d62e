"""Receipts, which say what each of the workflow's files was made from. They lie with the results, and travel with them.

A job's key is a digest of its version and of the content of all that it reads. When the job has finished, each of its
outputs gets a receipt with that key and with a digest of the output itself. `freshness` reads them back. No receipt
holds a time or an absolute path.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypedDict

from acd.errors import InputError
from acd.files import file_digest, read_json, write_json
from acd.orchestration.protocol import Origin

DIGESTS = Path(".snakemake/acd-digests")
ALWAYS_READ = 2**20  # A file of up to so many bytes is quicker to read than its noted digest is to look up.


class Receipt(TypedDict):
    file: str
    digest: str
    rule: str
    wildcards: dict[str, str]
    version: str
    inputs: list[str]  # Other jobs have made these.
    key: str


class Receipts:
    """The receipts of a workflow whose `data` and `results` are in the folder `root`. They name files from there."""

    def __init__(self, root: Path) -> None:
        self._root = root.absolute()

    def name_of(self, path: str | Path) -> str:
        return os.path.relpath(path, self._root).replace(os.sep, "/")

    def path_of(self, name: str) -> Path:
        return self._root / name

    def of(self, name: str) -> Receipt | None:
        """Return a file's receipt, or None unless both are there and the file is still as its job left it."""
        try:
            receipt = read_json(self._place(name))
        except (OSError, InputError):
            return None
        is_whole = isinstance(receipt, dict) and receipt.keys() == Receipt.__required_keys__
        return receipt if is_whole and receipt["digest"] == content_digest(self.path_of(name)) else None

    def key(self, version: str, inputs: Iterable[str], sources: Iterable[str]) -> str:
        """Return the key of a job that reads those `inputs` of other jobs, and those `sources` that no job makes."""
        digests = [*map(self._content, inputs), *(content_digest(Path(source)) for source in sources)]
        return hashlib.sha256(" ".join([version, *digests]).encode()).hexdigest()[:32]

    def write(self, outputs: Iterable[str], origin: Origin, version: str, inputs: list[str], key: str) -> None:
        for name in outputs:
            receipt = Receipt(
                file=name,
                digest=content_digest(self.path_of(name)),
                rule=origin["rule"],
                wildcards=origin["wildcards"],
                version=version,
                inputs=inputs,
                key=key,
            )
            self._place(name).parent.mkdir(parents=True, exist_ok=True)
            write_json(self._place(name), receipt)

    def _content(self, name: str) -> str:
        """Return what stands for an input in a key.

        The pickle of one problem differs from one processor to the next, so what it was made from stands for it.
        """
        receipt = self.of(name) if name.endswith(".pickle") else None
        return receipt["key"] if receipt else content_digest(self.path_of(name))

    def _place(self, name: str) -> Path:
        """Return where a file's receipt is. Data have their own folder, so that they outlast `results`."""
        folder = "data" if name.startswith("data/") else "results"
        return self._root / f"{folder}/_receipts/{hashlib.sha256(name.encode()).hexdigest()[:20]}.json"


@cache
def content_digest(file: Path) -> str:
    """Return a digest of a file's content, or "" if it cannot be read.

    A large file is read again only when the system says that it has changed. Its ctime tells that, and unlike its mtime
    cannot be set by a program. On Windows the ctime is when the file was made, so there it is always read.
    """
    if not os.access(file, os.R_OK):  # The job that needs the file will report this.
        return ""
    status = file.stat()
    if status.st_size <= ALWAYS_READ or os.name == "nt":
        return file_digest(file)
    state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    note = DIGESTS / hashlib.sha256(bytes(file.resolve())).hexdigest()
    with suppress(OSError, ValueError):
        known_state, digest = read_json(note)
        if known_state == state:
            return str(digest)
    digest = file_digest(file)
    with suppress(OSError, InputError):  # The note only saves time.
        DIGESTS.mkdir(parents=True, exist_ok=True)
        write_json(note, [state, digest])
    return digest
