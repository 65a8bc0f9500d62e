"""Fetch one data set."""

from pathlib import Path

from acd.datasets import catalogued
from acd.datasets.download import fetch
from acd.errors import InputError
from acd.jobs import Spec


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    def verify(path: Path) -> None:
        if catalogued.sha256(path) != spec["sha256"]:
            catalogued.load(path, spec["entry"])

    try:
        fetch(spec["source"], outputs[0], verify)
    except InputError as error:
        name = spec["dataset"]
        ways = f"Use a `mirror`, place the file by hand at data/{name}, or list {name} in `skip_datasets`."
        raise InputError(f"cannot get {name}: {error}. {ways}") from None
