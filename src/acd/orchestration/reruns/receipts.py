"""Receipts, which say what a job's outputs were made from. They lie with the results, and travel with them.

Each job has a receipt among its outputs. It holds a digest of each thing that the job depended on, under that thing's
name. No receipt holds a time. `data/` is a cache that an archive leaves out, so a receipt also repeats those of its
inputs from there.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypedDict

from acd.config.specs import digest
from acd.errors import InputError
from acd.files import read_json
from acd.orchestration.launch.protocol import Origin
from acd.orchestration.reruns import libraries
from acd.orchestration.reruns.digests import MISSING
from acd.orchestration.reruns.mentions import is_among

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
    files: dict[str, str]  # These are the user's.
    volatile: list[str]  # The user's code may change these files itself. One may be a pattern.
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
        is_whole = receipt.keys() == Receipt.__required_keys__ and receipt["step"].keys() == Step.__required_keys__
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


def changes(step: Step, origin: Origin, files: list[str], digest_of: Callable[[str], str]) -> Iterator[str]:
    """Yield a phrase for each way in which a job would now differ from that step, its inputs aside.

    `files` are the user's files that the job is known beforehand to read.
    """
    if step["settings"] != origin["settings"]:
        dataset = origin["wildcards"].get("dataset")
        yield f"the entry of {dataset} has changed" if dataset else "their settings have changed"
        return  # The files that it read may have nothing to do with the job any more.
    if step["code"] != origin["code"]:
        yield "the code of minibatch-acd has changed"
    for library, before in step["libraries"].items():
        now = libraries.version(library)
        if now != before:
            yield f"{libraries.title(library)} was {before or 'not installed'} and is {now or 'not installed'}"
    for file in step["files"] | dict.fromkeys(file for file in files if not is_among(file, step["volatile"])):
        before, now = step["files"].get(file, MISSING), digest_of(file)
        if now != before:
            yield f"{file} {'is missing' if now == MISSING else 'is new' if before == MISSING else 'has changed'}"
