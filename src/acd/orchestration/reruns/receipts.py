"""Receipts, which say what a job's outputs were made from. They lie with the results, and travel with them.

Each job has a receipt among its outputs. It holds a digest of each thing that the job depended on, under that thing's
name. No receipt holds a time. `data/` is a cache that an archive leaves out, so a receipt also repeats those of its
inputs from there.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from acd.config.specs import digest
from acd.errors import InputError
from acd.files import read_json

CACHE = "data/"
# The bytes of these differ from one processor to the next, so what they were made from stands for them.
KNOWN_BY_ORIGIN = ("data/problems/", "data/synthetic/")


class Step(TypedDict):
    """What one job depended on."""

    rule: str
    wildcards: dict[str, str]
    code: str
    settings: str
    libraries: dict[str, str]
    files: dict[str, str]  # These are the user's files that the configuration names, and the modules that they import.
    manifest: NotRequired[list[str]]  # It has the names of the two copies of the `manifests.Manifest` of all the rest.
    patterns: NotRequired[list[str]]  # Python has opened a match of each of these strings in the user's code.
    inputs: dict[str, str]
    cached: dict[str, "Step"]  # These steps made those of the inputs that are in the cache.
    facts: dict[str, Any]  # The job's `main` has returned these.


class Receipt(TypedDict):
    outputs: dict[str, str]
    step: Step


def receipt_of(name: str) -> str:
    """Return the name of the receipt of a run's record, or of a file in the cache."""
    folder, _, rest = name.partition("/")
    return f"{folder}/_receipts/{rest.removesuffix('.json')}.json"


def read(path: Path) -> Receipt | None:
    """Return a receipt, or None if it is missing or damaged."""
    try:
        receipt = read_json(path)
        is_whole = receipt.keys() == Receipt.__required_keys__ and receipt["step"].keys() >= Step.__required_keys__
    except (OSError, InputError, AttributeError):
        return None
    return receipt if is_whole else None


def identity(name: str, receipt: Receipt) -> str:
    """Return what stands for a file of the cache in the receipts of the jobs that read it."""
    if not name.startswith(KNOWN_BY_ORIGIN):
        return receipt["outputs"][name]
    step = receipt["step"]
    return digest(step["code"], step["settings"], step["libraries"], step["inputs"], length=32)


def steps(step: Step) -> Iterator[Step]:
    """Yield a step, and then those that prepared its data."""
    yield step
    for earlier in step["cached"].values():
        yield from steps(earlier)
