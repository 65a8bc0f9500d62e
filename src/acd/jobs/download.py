"""Fetch one data set."""

from pathlib import Path

from acd.datasets import catalogued
from acd.datasets.download import fetch
from acd.errors import InputError


def main(*, raw: Path, dataset: str, source: str, entry: catalogued.Entry) -> None:
    def verify(path: Path) -> None:
        if catalogued.sha256(path) != entry["sha256"]:
            catalogued.load(path, entry)

    try:
        fetch(source, raw, verify)
    except InputError as error:
        ways = f"Use a `mirror`, place the file by hand at data/{dataset}, or list {dataset} in `skip_datasets`."
        raise InputError(f"cannot get {dataset}: {error}. {ways}") from None
