"""Reading and writing files and streams, as UTF-8 on every system.

A write leaves a whole file or none, even if the job is killed.
"""

import csv
import hashlib
import io
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from acd.errors import InputError


def users_path(name: str) -> Path:
    """Return the path of a file that the user has named, perhaps from the home folder."""
    return Path(os.path.expanduser(name))  # noqa: PTH111 - Path.expanduser raises on ~draft


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` if the block ends without an error."""
    draft = path.with_name(f".{path.stem}.{os.getpid()}{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()


def discard_drafts(path: Path) -> None:
    """Remove what writers of this file have left who were killed. No other process may be writing it now."""
    draft = re.compile(rf"\.{re.escape(path.stem)}\.\d+{re.escape(path.suffix)}")
    for file in path.parent.glob(".*"):
        if draft.fullmatch(file.name):
            file.unlink(missing_ok=True)


def state_encoding_of_output() -> None:
    """Have this process print UTF-8 to a file or a pipe. The default on Windows is a code page, which has no λ.

    A terminal keeps its own encoding, and gets an escape for a character that it lacks.
    """
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")


def write_text(path: Path, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content))


def read_json(path: Path) -> Any:
    with reading_our_own(path):
        return json.loads(path.read_text(encoding="utf-8"))


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is cut off or damaged, as by an interrupted copy. Delete it, and it will be made again")


@contextmanager
def reading_our_own(path: Path) -> Iterator[None]:
    """Name the file if the block cannot parse it. A job of ours wrote it whole, so it has been damaged since."""
    try:
        yield
    except (OSError, MemoryError):
        raise
    except Exception:  # Each parser has errors of its own, and a damaged pickle can raise anything.
        raise damaged(path) from None


def file_digest(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as stream:
        return stream_digest(stream, algorithm)


def stream_digest(stream: Any, algorithm: str) -> str:
    return hashlib.file_digest(stream, lambda: hashlib.new(algorithm, usedforsecurity=False)).hexdigest()


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with atomic(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(row[column]) for column in columns] for row in rows)


def _cell(value: object) -> object:
    """Return the value as a CSV file should hold it."""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"  # A spreadsheet would run it as a formula.
    is_nan = value != value
    return None if is_nan else value
