"""Digests of what a job can read: a file, the user's Python source, and the list of a folder."""

import hashlib
import io
import os
import tokenize
from contextlib import suppress
from importlib.util import decode_source
from pathlib import Path

from acd.errors import InputError
from acd.files import file_digest, read_json, write_json

NOTES = Path(".snakemake/acd-digests")
ALWAYS_READ = 2**20  # A file of up to so many bytes is quicker to read than its noted digest is to look up.
LENGTH = 32
MISSING = ""
# The workflow and Python make these, so they come and go in a folder that the user's code lists.
NOT_LISTED = {"data", "results", "figures", "logs", "__pycache__"}


def content_digest(path: Path, notes: Path = NOTES) -> str:
    """Return a digest of all that a job could learn from the path, or `MISSING` if it cannot be read."""
    try:
        if path.is_dir():
            names = (each.name for each in path.iterdir())
            return _of_text("/".join(sorted(name for name in names if name not in NOT_LISTED and name[0] != ".")))
        if path.suffix == ".py":
            with suppress(SyntaxError, ValueError, tokenize.TokenError):  # The job that runs it will report this.
                return _of_text(without_comments(decode_source(path.read_bytes())))
        return _of_bytes(path, notes)[:LENGTH]
    except OSError:  # The job that needs the file will report this.
        return MISSING


def without_comments(source: str) -> str:
    """Return Python source less its comments and blank lines. Unlike a syntax tree, that is the same in any Python."""
    lines: list[str | None] = [*source.split("\n"), ""]
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type in (tokenize.COMMENT, tokenize.NL, tokenize.NEWLINE):
            row, column = token.start
            lines[row - 1] = (lines[row - 1] or "")[:column].rstrip() or None
    return "\n".join(line for line in lines if line is not None).rstrip()


def state(file: Path) -> list[int]:
    """Return what the system changes with every write. No program can set the ctime, as it can the mtime."""
    try:
        status = file.stat()
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def _of_text(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:LENGTH]


def _of_bytes(file: Path, notes: Path) -> str:
    """Read a large file again only when its state has changed. On Windows that does not tell, so it is always read."""
    if file.stat().st_size <= ALWAYS_READ or os.name == "nt":
        return file_digest(file)
    before = state(file)
    note = notes / hashlib.sha256(bytes(file.resolve())).hexdigest()
    with suppress(OSError, ValueError):
        known_state, digest = read_json(note)
        if known_state == before:
            return str(digest)
    digest = file_digest(file)
    with suppress(OSError, InputError):  # The note only saves time.
        notes.mkdir(parents=True, exist_ok=True)
        write_json(note, [before, digest])
    return digest
