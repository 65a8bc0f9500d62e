"""Which of our code and of its libraries a job depends on, so that a change reruns only what it can affect."""

import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from acd.imports import follow_imports

PACKAGE = Path(__file__).parents[2]
LIBRARIES = {"numpy", "scipy", "numba", "matplotlib"}  # An upgrade of these can change a result.
NEUTRAL = {"errors.py", "logs.py", "__init__.py"}  # These only word messages and list names.


class Fingerprint(NamedTuple):
    code: str
    libraries: list[str]


@cache
def of_job(job: str) -> Fingerprint:
    """Return a digest of a job's module, of all of ours that it imports and of their styles, and their libraries."""
    modules, packages = follow_imports(PACKAGE / "jobs" / f"{job}.py", PACKAGE.parent, _is_left_out, tidy=True)
    folders = {module.parent for module in modules}
    styles = [style for folder in folders for style in folder.glob("*.mplstyle")]
    digest = hashlib.sha256()
    for file in sorted(modules + styles):
        digest.update(file.read_bytes())
    return Fingerprint(digest.hexdigest()[:12], sorted(packages & LIBRARIES))


@cache
def _is_left_out(file: Path) -> bool:
    return file.name in NEUTRAL or not file.is_relative_to(PACKAGE)  # Once installed, libraries lie beside us.
