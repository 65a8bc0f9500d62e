"""Digests of what a job depends on, so that a change reruns the jobs that it can affect and no others.

Snakemake goes by the times of files, which misses a file that is replaced by an older one, and it knows nothing of
imports. So each job has a parameter that holds these digests, and Snakemake reruns a job whose parameter has changed.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from acd import user
from acd.config.plan import DOWNLOADS, Plan
from acd.errors import InputError
from acd.files import file_digest, read_json, write_json
from acd.imports import follow_imports

PACKAGE = Path(__file__).parents[1]
LIBRARIES = {"numpy", "scipy", "numba", "matplotlib"}  # an upgrade of these can change a result
USERS_LIBRARIES = {name: name for name in (*LIBRARIES, "pandas")} | {"sklearn": "scikit-learn"}
NEUTRAL = {"errors.py", "files.py", "__init__.py"}  # they word messages, move bytes and list names
DIGESTS = Path(".snakemake/acd-digests")
ALWAYS_READ = 2**20  # bytes

library_version = cache(version)


@cache
def of_job(job: str) -> str:
    """Covers acd/jobs/JOB.py, every module of ours that it imports in any way, and style files beside them."""

    def skip(file: Path) -> bool:
        return file.name in NEUTRAL or not file.is_relative_to(PACKAGE)  # once installed, libraries lie beside us

    sources, names = follow_imports(PACKAGE / "jobs" / f"{job}.py", PACKAGE.parent, skip)
    styles = {style for folder in {source.parent for source in sources} for style in folder.glob("*.mplstyle")}
    digest = hashlib.sha256(repr([library_version(name) for name in sorted(names & LIBRARIES)]).encode())
    for source in sorted([*sources, *styles]):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


def of_users(functions: Iterable[str], files: Iterable[str]) -> list[str]:
    """Covers those files, the files of the functions, the neighbours that they import, and their main libraries."""
    digests = [content_digest(Path(file)) for file in files]
    for function in functions:
        sources, names = user.sources(Path(user.file_of(function)))
        digests += map(content_digest, sources)
        digests += [library_version(USERS_LIBRARIES[name]) for name in sorted(names & set(USERS_LIBRARIES))]
    return digests


def of_dataset(plan: Plan, dataset: str) -> list[str]:
    """Covers what a data set is read from, other than a download, which its address and checksum stand for."""
    entry = plan.entry(dataset)
    files = [path for path in plan.raw_file(dataset) + entry["inputs"] if not path.startswith(DOWNLOADS)]
    digests = of_users(filter(None, [entry["python"]]), files)
    return digests + ([library_version("scikit-learn")] if entry["tfidf"] or entry["bundled"] else [])


def already_read(plan: Plan, dataset: str) -> dict[str, Any] | None:
    """What the `read` job found, if it has read these very files with these settings."""
    try:
        facts = read_json(Path(f"data/prepared/{dataset}.json"))
    except (OSError, ValueError):
        return None
    return facts if (facts["entry"], facts.get("sources")) == (plan.entry(dataset), of_dataset(plan, dataset)) else None


@cache
def content_digest(file: Path) -> str:
    """A large file is read again only when the system says that it has changed, which no program can hide."""
    if not os.access(file, os.R_OK):  # the job that needs it will say so
        return ""
    status = file.stat()
    if status.st_size <= ALWAYS_READ:
        return file_digest(file)
    state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    note = DIGESTS / hashlib.sha256(bytes(file.resolve())).hexdigest()
    with suppress(OSError, ValueError):
        known_state, digest = read_json(note)
        if known_state == state:
            return str(digest)
    digest = file_digest(file)
    with suppress(OSError, InputError):  # the note only saves time
        DIGESTS.mkdir(parents=True, exist_ok=True)
        write_json(note, [state, digest])
    return digest
