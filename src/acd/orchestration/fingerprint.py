"""Digests of the code and the libraries that a job depends on, so that a change reruns only what it can affect."""

import hashlib
import platform
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import acd
from acd import user
from acd.config import sources
from acd.config.schema import Config
from acd.files import read_json
from acd.imports import follow_imports
from acd.orchestration.receipts import content_digest

PACKAGE = Path(__file__).parents[1]
LIBRARIES = {"numpy", "scipy", "numba", "matplotlib"}  # An upgrade of these can change a result.
# For a user's code these count too. Each is given by the name that it is imported under, and by its package's.
USERS_LIBRARIES = {name: name for name in (*LIBRARIES, "pandas")} | {"sklearn": "scikit-learn"}
NEUTRAL = {"errors.py", "files.py", "__init__.py"}  # These only word messages, move bytes and list names.
RECORDED = ["snakemake", "numpy", "scipy", "numba", "llvmlite", "pandas", "matplotlib", "scikit-learn", "requests"]
WORKFLOW = ["Snakefile", "config/config.yaml", "profiles/*/config.yaml", "workflow/*/*.smk", "workflow/*/*.rst"]

library_version = cache(version)


@cache
def of_job(job: str) -> str:
    """Return a digest of a job's module, all modules of ours that it imports, their style files and their libraries."""
    modules, packages = follow_imports(PACKAGE / "jobs" / f"{job}.py", PACKAGE.parent, _is_left_out, tidy=True)
    folders = {module.parent for module in modules}
    styles = [style for folder in folders for style in folder.glob("*.mplstyle")]
    digest = hashlib.sha256(repr([library_version(name) for name in sorted(packages & LIBRARIES)]).encode())
    for file in sorted(modules + styles):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _is_left_out(file: Path) -> bool:
    return file.name in NEUTRAL or not file.is_relative_to(PACKAGE)  # Once installed, libraries lie beside us.


def of_peers() -> list[str]:
    """Return the versions of the libraries that only the peers use."""
    versions = [library_version("scikit-learn")]
    with suppress(PackageNotFoundError):  # Installing it reruns the peers, which then use it.
        versions.append(library_version("liblinear-official"))
    return versions


def users_modules(functions: Iterable[str]) -> list[Path]:
    """Return the files of the user's functions, and the neighbours that those import."""
    return [module for function in functions for module in user.sources(Path(user.file_of(function))).files]


def of_users_libraries(functions: Iterable[str]) -> list[str]:
    """Return the versions of the main libraries that the user's functions import."""
    imported = {name for function in functions for name in user.sources(Path(user.file_of(function))).packages}
    return [library_version(package) for name, package in sorted(USERS_LIBRARIES.items()) if name in imported]


def files_of_dataset(config: Config, dataset: str) -> list[Path]:
    """Return the user's files that a data set is read from."""
    entry = sources.entry(config, dataset)
    raw = [file for file in sources.raw_file(config, dataset) if not file.startswith(sources.DOWNLOADS)]
    return [*map(Path, raw + entry["inputs"]), *users_modules(filter(None, [entry["python"]]))]


def of_dataset(config: Config, dataset: str) -> list[str]:
    """Return digests of what a data set is read from. A download has none, since its address and checksum serve."""
    entry = sources.entry(config, dataset)
    digests = [*map(content_digest, files_of_dataset(config, dataset))]
    digests += of_users_libraries(filter(None, [entry["python"]]))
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
def installed_versions(root: Path) -> dict[str, str]:
    """Return the rows of versions.csv. `root` is the folder of the Snakefile."""
    ours = {"python": platform.python_version(), "minibatch-acd": acd.__version__, "minibatch-acd code": of_code(root)}
    return ours | {package: library_version(package) for package in RECORDED}


def of_code(root: Path) -> str:
    """Return a digest of the package and the workflow, which is the same in a wheel as in the clone that it is from."""
    in_package = [file for kind in ("py", "mplstyle") for file in PACKAGE.rglob(f"*.{kind}")]
    files = {
        file.relative_to(PACKAGE).as_posix(): file
        for file in in_package
        if not file.is_relative_to(PACKAGE / "_workflow")
    }
    files |= {file.relative_to(root).as_posix(): file for pattern in WORKFLOW for file in root.glob(pattern)}
    listing = "".join(f"{content_digest(file)} {name}\n" for name, file in sorted(files.items()))
    return f"sha256:{hashlib.sha256(listing.encode()).hexdigest()[:16]}"
