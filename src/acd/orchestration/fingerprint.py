"""Digests of what a job depends on, so that a change reruns the jobs that it can affect and no others.

Snakemake goes by the times of files, which misses a file that is replaced by an older one, and it knows nothing of
imports. So each job has a parameter that holds these digests, and Snakemake reruns a job whose parameter has changed.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from acd import user
from acd.config import sources
from acd.config.schema import Config
from acd.errors import InputError
from acd.files import file_digest, read_json, write_json
from acd.imports import follow_imports

PACKAGE = Path(__file__).parents[1]
LIBRARIES = {"numpy", "scipy", "numba", "matplotlib"}  # An upgrade of these can change a result.
# For a user's code these count too. Each is given by the name that it is imported under, and by its package's.
USERS_LIBRARIES = {name: name for name in (*LIBRARIES, "pandas")} | {"sklearn": "scikit-learn"}
NEUTRAL = {"errors.py", "files.py", "__init__.py"}  # These only word messages, move bytes and list names.
DIGESTS = Path(".snakemake/acd-digests")
ALWAYS_READ = 2**20  # A file of up to so many bytes is quicker to read than its noted digest is to look up.

library_version = cache(version)


@cache
def of_job(job: str) -> str:
    """Return a digest of a job's module, all modules of ours that it imports, their style files and their libraries."""

    def skip(file: Path) -> bool:
        return file.name in NEUTRAL or not file.is_relative_to(PACKAGE)  # Once installed, libraries lie beside us.

    modules, packages = follow_imports(PACKAGE / "jobs" / f"{job}.py", PACKAGE.parent, skip, tidy=True)
    folders = {module.parent for module in modules}
    styles = [style for folder in folders for style in folder.glob("*.mplstyle")]
    digest = hashlib.sha256(repr([library_version(name) for name in sorted(packages & LIBRARIES)]).encode())
    for file in sorted(modules + styles):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


def of_peers() -> list[str]:
    """Return the versions of the libraries that only the peers use."""
    versions = [library_version("scikit-learn")]
    with suppress(PackageNotFoundError):  # Installing it reruns the peers, which then use it.
        versions.append(library_version("liblinear-official"))
    return versions


def of_users(functions: Iterable[str], files: Iterable[str]) -> list[str]:
    """Return digests of those files, of the functions' files and their neighbours, and of their main libraries."""
    digests = [content_digest(Path(file)) for file in files]
    for function in functions:
        modules, packages = user.sources(Path(user.file_of(function)))
        digests += map(content_digest, modules)
        digests += [library_version(USERS_LIBRARIES[name]) for name in sorted(packages & set(USERS_LIBRARIES))]
    return digests


def of_dataset(config: Config, dataset: str) -> list[str]:
    """Return digests of what a data set is read from. A download has none, since its address and checksum serve."""
    entry = sources.entry(config, dataset)
    files = sources.raw_file(config, dataset) + entry["inputs"]
    functions = [entry["python"]] if entry["python"] else []
    digests = of_users(functions, [file for file in files if not file.startswith(sources.DOWNLOADS)])
    if entry["tfidf"] or entry["bundled"]:
        digests.append(library_version("scikit-learn"))
    return digests


def already_read(config: Config, dataset: str) -> dict[str, Any] | None:
    """Return what the `read` job found, if it has read these very files with these settings."""
    try:
        facts = read_json(Path(f"data/prepared/{dataset}.json"))
    except (OSError, ValueError):
        return None
    if facts["entry"] != sources.entry(config, dataset) or facts.get("sources") != of_dataset(config, dataset):
        return None
    return facts


@cache
def content_digest(file: Path) -> str:
    """Return a digest of a file's content.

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
