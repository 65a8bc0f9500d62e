"""A digest of the code that a job runs, so that an edit reruns the jobs that it can affect and no others."""

import ast
import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
LIBRARIES = {"numpy", "scipy", "numba", "matplotlib"}  # an upgrade of these can change a result
NEUTRAL = {"errors.py", "files.py"}  # they word messages and move bytes


@cache
def fingerprint(job: str) -> str:
    """Covers acd/jobs/JOB.py, every module of ours that it imports in any way, and style files beside them."""
    sources, libraries, pending = set(), set(), [PACKAGE / "jobs" / f"{job}.py"]
    while pending:
        source = pending.pop()
        if source in sources or source.name in NEUTRAL or not source.is_file():
            continue
        sources.add(source)
        for top, *rest in _imports(source):
            if top == "acd" and rest:
                pending.append(PACKAGE.joinpath(*rest).with_suffix(".py"))
            libraries.add(top)
    styles = {style for folder in {source.parent for source in sources} for style in folder.glob("*.mplstyle")}
    digest = hashlib.sha256(repr([_version(name) for name in sorted(libraries & LIBRARIES)]).encode())
    for source in sorted(sources | styles):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


_version = cache(version)


@cache
def _imports(source: Path) -> list[list[str]]:
    names = []
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return [name.split(".") for name in names]
