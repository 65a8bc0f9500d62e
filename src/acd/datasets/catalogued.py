"""Checking a file against what its entry under `datasets` declares."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from acd.datasets.libsvm import Rows, read_rows
from acd.datasets.text import ARCHIVE_ERRORS, unpacked
from acd.errors import InputError
from acd.files import file_digest, stream_digest

Entry = dict[str, Any]  # These are the keys of a configured data set.
MISMATCH = "So these are other data, or a copy that was edited or saved with other line ends"
# The site packs these sets. Beside the SHA-256 of each of its files stands that of the text inside it.
UNPACKED = {
    "724d7291efb9a833b8407442a27f70f64beeb86c107d7b3ce98e8c48fe878867": (  # colon-cancer
        "647eb57da9d5df273c8728a19033d80cf09bca70f4d35d1a2de5a281036bf35b"
    ),
    "8c79851f6f5fdc5540a0d04a5ab728353c42d26b84e73f93bda301c06c15ffe9": (  # news20
        "1d6eb77c42e1c78e86f36af834268de933da3607f38e3703aef15f7a9f11e506"
    ),
}


class Checksum(NamedTuple):
    name: str
    seen: str
    declared: str | None
    certain: bool
    differs: bool  # Whether the data are not the declared ones, however they are packed.


def checksums(path: Path, entry: Entry) -> list[Checksum]:
    """Return the file's SHA-256, and its MD5 if one is declared."""
    sums = [_checksum("SHA-256", "sha256", path, entry)]
    if entry["md5"]:
        sums.append(_checksum("MD5", "md5", path, entry))
    return sums


def _checksum(name: str, algorithm: str, path: Path, entry: Entry) -> Checksum:
    seen, declared = file_digest(path, algorithm), entry[algorithm]
    differs = declared not in (None, seen) and _digest_of_text(path, algorithm) != UNPACKED.get(declared, declared)
    return Checksum(name, seen, declared, entry[f"{algorithm}_certain"], differs)


def _digest_of_text(path: Path, algorithm: str) -> str | None:
    """Return the digest of what the file holds once it is unpacked, or None if it is a damaged archive."""
    try:
        with ExitStack() as stack:
            return stream_digest(unpacked(path, stack), algorithm)
    except ARCHIVE_ERRORS:
        return None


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
            raise InputError(f"{path}: its {each.name} is {each.seen}, but {each.declared} is expected. {MISMATCH}")
    return data


@contextmanager
def as_a_copy(name: str | None) -> Iterator[None]:
    """Add what to do to any complaint about a user's file that has the `name` of a catalogued set."""
    try:
        yield
    except InputError as error:
        if not name:
            raise
        advice = f"{name} is a catalogued set, so if these are other data, rename them, as to my-{name}"
        raise InputError(f"{str(error).rstrip('.')}. {advice}") from None
