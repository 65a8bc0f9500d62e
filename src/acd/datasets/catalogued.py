"""Checking a file against what its entry under `datasets` declares."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from acd.datasets.libsvm import Rows, read_rows
from acd.errors import InputError
from acd.files import file_digest

Entry = dict[str, Any]  # These are the keys of a configured data set.


class Checksum(NamedTuple):
    name: str
    seen: str
    declared: str | None
    certain: bool

    @property
    def differs(self) -> bool:
        return self.declared not in (None, self.seen)


def checksums(path: Path, entry: Entry) -> list[Checksum]:
    """Return the file's SHA-256, and its MD5 if one is declared."""
    sums = [Checksum("SHA-256", file_digest(path), entry["sha256"], entry["sha256_certain"])]
    if entry["md5"]:
        sums.append(Checksum("MD5", file_digest(path, "md5"), entry["md5"], entry["md5_certain"]))
    return sums


def agreement(sums: Sequence[Checksum]) -> str:
    """Return the word for datasets.csv that tells whether the checksums are the declared ones."""
    if any(each.differs for each in sums):
        return "differs"
    return "matches" if any(each.declared for each in sums) else "none declared"


def load(path: Path, entry: Entry) -> Rows:
    """Read a file, and refuse it if its shape or a certain checksum is not as declared."""
    # Read first: "this is a web page" says more than "the checksum differs".
    data = read_rows(path, entry["rows"], entry["features"], entry["zero_based"])
    for each in checksums(path, entry):
        if each.differs and each.certain:
            raise InputError(f"{path}: its {each.name} is {each.seen}, but {each.declared} is expected")
    return data
