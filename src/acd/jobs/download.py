"""Fetch one data set."""

from pathlib import Path

from acd.datasets import catalogued
from acd.datasets.address import WITHHELD, shown
from acd.datasets.download import fetch
from acd.errors import InputError


def main(
    *, raw: Path, dataset: str, source: str, entry: catalogued.Entry, wanted: list[str | None], copy_of: str | None
) -> None:
    """Fetch the file from `source`. It was asked for by the address and the checksums in `wanted`."""
    print(f"wanted: {shown(str(wanted[0]))}")

    def matches(path: Path) -> bool:
        return catalogued.agreement(catalogued.checksums(path, entry)) == "matches"

    def verify(path: Path) -> None:
        if not matches(path):  # Without a checksum that vouches for it, the file must read with the declared shape.
            with catalogued.as_a_copy(copy_of):
                catalogued.load(path, entry)

    if raw.exists() and matches(raw):  # Another address has brought it.
        raw.touch()
        return
    if source.endswith(WITHHELD):
        ways = f"Place the file at data/{dataset}, or give --config \"datasets={{{dataset}: {{url: 'ADDRESS'}}}}\""
        raise InputError(f"the address of {dataset} was saved without its password or query. {ways}")
    try:
        fetch(source, raw, verify)
    except InputError as error:
        ways = f"Use a `mirror`, place the file by hand at data/{dataset}, or list {dataset} in `skip_datasets`."
        raise InputError(f"cannot get {dataset}: {error}. {ways}") from None
