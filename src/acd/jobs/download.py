"""Fetch one data set."""

from pathlib import Path

from acd.datasets import catalogued
from acd.datasets.download import fetch
from acd.errors import InputError


def main(*, raw: Path, dataset: str, source: str, entry: catalogued.Entry) -> None:
    def matches(path: Path) -> bool:
        return catalogued.agreement(catalogued.checksums(path, entry)) == "matches"

    if raw.exists() and matches(raw):  # from an earlier release, or another address
        return raw.touch()
    try:
        fetch(source, raw, lambda path: matches(path) or catalogued.load(path, entry))
    except InputError as error:
        ways = f"Use a `mirror`, place the file by hand at data/{dataset}, or list {dataset} in `skip_datasets`."
        raise InputError(f"cannot get {dataset}: {error}. {ways}") from None
