"""An experiment's sources.json, which sums up the receipts of its runs: their data sets, libraries and files.

The jobs after `gather` take what they say of the data from here, so they need nothing from `data/`.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypedDict

from acd.errors import InputError
from acd.files import damaged, read_json
from acd.orchestration.reruns import libraries, receipts
from acd.orchestration.reruns.digests import CHANGED
from acd.orchestration.reruns.folders import matcher
from acd.orchestration.reruns.receipts import Step


class Sources(TypedDict):
    datasets: list[dict[str, Any]]  # These are what the `read` jobs found. A synthetic matrix has no such entry.
    libraries: dict[str, str]
    files: dict[str, str]  # This has a digest of each of the user's files that the configuration names or imports.


def merged(paths: Iterable[Path], untracked: Iterable[str] = ()) -> Sources:
    """Sum up those receipts of runs. Refuse runs that were made from two versions of the code or of a problem.

    The jobs themselves may change any other file, so the workflow's closing lines report that instead.
    """
    steps = [step for path in paths for step in receipts.steps(_step_in(path))]
    is_untracked = matcher(tuple(untracked))
    files = {file: digest for step in steps for file, digest in step["files"].items()}
    versions: dict[str, str] = {}
    for step in steps:
        used = {file: digest for file, digest in step["files"].items() if file.endswith(".py")} | step["inputs"]
        used |= {libraries.title(library): version for library, version in step["libraries"].items()}
        for name, version in used.items():
            if (versions.setdefault(name, version) != version or version == CHANGED) and not is_untracked(name):
                cause = f"{name} changed while the runs were made, and no table is gathered from two versions"
                raise InputError(f"{cause}. Give the command again, which computes the earlier runs anew")
    datasets = {step["facts"]["dataset"]: step["facts"] for step in steps if step["rule"] == "read"}
    return Sources(
        datasets=list(datasets.values()),
        libraries=dict(
            sorted((name, version) for step in steps for name, version in step["libraries"].items() if version)
        ),
        files=dict(sorted(files.items())),
    )


def datasets_in(files: Iterable[Path]) -> list[dict[str, Any]]:
    """Return the data sets of those experiments' sources, each once."""
    return list({facts["dataset"]: facts for file in files for facts in read_json(file)["datasets"]}.values())


def libraries_in(files: Iterable[Path]) -> dict[str, str]:
    return {name: version for file in files for name, version in read_json(file)["libraries"].items()}


def _step_in(path: Path) -> Step:
    receipt = receipts.read(path)
    if not receipt:
        raise damaged(path)
    return receipt["step"]
