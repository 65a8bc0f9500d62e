"""Holding a file to what its entry under `datasets` declares."""

import hashlib
from pathlib import Path
from typing import TypedDict

from scipy import sparse

from acd.checks import Vector
from acd.datasets.libsvm import read_libsvm
from acd.errors import InputError


class Entry(TypedDict):
    """The keys of a configured data set that jobs read."""

    bundled: str | None
    sha256: str | None
    sha256_certain: bool
    rows: int | None
    features: int | None
    positive: list[float] | None
    zero_based: bool | None


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def load(path: Path, entry: Entry) -> tuple[sparse.csr_array, Vector]:
    # Read first: "this is a web page" says more than "the checksum differs".
    data = read_libsvm(
        path, rows=entry["rows"], features=entry["features"], positive=entry["positive"], zero_based=entry["zero_based"]
    )
    if entry["sha256"] and entry["sha256_certain"] and (seen := sha256(path)) != entry["sha256"]:
        raise InputError(f"{path}: its SHA-256 is {seen}, but {entry['sha256']} is expected")
    return data
