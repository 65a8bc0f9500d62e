"""Digests of what a job can read: a file, and the user's Python source."""

import hashlib
import io
import os
import tokenize
from contextlib import suppress
from importlib.util import decode_source
from pathlib import Path

from acd.errors import InputError
from acd.files import file_digest, read_json, write_json

NOTES = ".snakemake/acd-digests"
ALWAYS_READ = 2**20  # A file of up to so many bytes is quicker to read than its noted digest is to look up.
LENGTH = 32
MISSING = ""
CHANGED = "changed during the job"  # No file has this digest, so the job is due again.


def content_digest(file: str | Path, notes: str | None = NOTES) -> str:
    """Return a digest of all that a job could learn from the file, or `MISSING` if it cannot be read."""
    path = os.path.expanduser(file)
    if not os.path.isfile(path):  # Reading a pipe would take what the job waits for.
        return MISSING
    try:
        if path.endswith(".py"):
            with suppress(SyntaxError, ValueError, tokenize.TokenError):  # The job that runs it will report this.
                return of_text(without_comments(decode_source(Path(path).read_bytes())))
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


def state(file: str) -> list[int]:
    """Return what the system changes with every write. No program can set the ctime, as it can the mtime."""
    try:
        status = os.stat(file)
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def of_text(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:LENGTH]


def _of_bytes(file: str, notes: str | None) -> str:
    """Read a large file again only when its state has changed. On Windows that does not tell, so it is always read."""
    if os.path.getsize(file) <= ALWAYS_READ:
        with open(file, "rb") as stream:
            return hashlib.sha256(stream.read()).hexdigest()
    if not notes or os.name == "nt":
        return file_digest(Path(file))
    before = state(file)
    note = Path(notes, of_text(os.path.realpath(file)))
    with suppress(OSError, ValueError):
        known_state, digest = read_json(note)
        if known_state == before:
            return str(digest)
    digest = file_digest(Path(file))
    with suppress(OSError, InputError):  # The note only saves time.
        os.makedirs(notes, exist_ok=True)
        write_json(note, [before, digest])
    return digest
