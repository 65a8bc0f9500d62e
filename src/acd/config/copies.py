"""Recognising a user's own copy of a catalogued data set.

Some names entered the catalogue after users could have taken them, and `merging` leaves those to the user. But a user
who gives a file under such a name may simply have the LIBSVM site's own. The paper's figures should then use it. As for
a download whose checksum is uncertain, the shape decides.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from acd.config.dataset_entry import Dataset
from acd.datasets import synthetic
from acd.errors import InputError

Keys = dict[str, Any]
# Every Snakemake process reads the file, so one of more bytes than this is not even tried. It is several times the size
# of any set that this concerns.
LARGEST_FILE = 100 * 2**20
SIX_PLACES = 1e-6  # A value under 1 with six digits or six decimals is within this of the exact one.
SHAPE = ["rows", "features", "positive"]
OTHER_DATA = "the configuration gives its name to other data"


def as_copy(name: str, users_entry: Keys, catalogue: Mapping[str, Keys]) -> dict[str, Keys] | None:
    """Return entries that read the catalogued set `name` from the user's source, or None if that has other data."""
    if difference(name, users_entry, catalogue):
        return None
    ours = catalogue[name]
    if users_entry == ours or "unit_rows" not in ours:
        return {name: ours | users_entry}
    # Making the unit rows again restores their digits, so the runs are the published ones.
    return {file_entry(name): users_entry | _shape(name, catalogue), name: {"unit_rows": file_entry(name)}}


def difference(name: str, users_entry: Keys, catalogue: Mapping[str, Keys]) -> str | None:
    """Say why the user's source is not the catalogued set `name`, or return None if it is taken for that set.

    A file that is missing or cannot be read is taken for it, so that it is the same error as under any other name.
    """
    ours = catalogue.get(name)
    if ours is None or ours.get("tfidf"):  # The site has no file of our tf-idf weights.
        return OTHER_DATA
    if users_entry == ours:
        return None
    shape = _shape(name, catalogue)
    for key, value in shape.items():
        if users_entry.get(key) not in (None, value):
            return f"the configuration declares its {key} as {users_entry[key]}, not {value}"
    given = Dataset.model_validate(users_entry | shape)
    if not given.path:
        return None if _is_on_the_site(name, given) else OTHER_DATA
    has_classes = not ours.get("libsvm", "").startswith("regression/")
    fault = _fault_of_file(given, "unit_rows" in ours, has_classes)
    return f"its file {given.path} {fault}" if fault else None


def _shape(name: str, catalogue: Mapping[str, Keys]) -> Keys:
    """Return a catalogued set's shape. A set of unit rows has that of the set that it is made from."""
    declared = catalogue[catalogue[name].get("unit_rows", name)]
    return {key: value for key, value in declared.items() if key in SHAPE}


def file_entry(name: str) -> str:
    """Return the name under which the user's file for a set of unit rows is kept."""
    return f"{name}.as-given"


def _is_on_the_site(name: str, given: Dataset) -> bool:
    """Tell whether the source is the site's file of that name. A download cannot be looked at beforehand."""
    address = given.url if given.url and "/libsvmtools/datasets/" in given.url else given.libsvm
    return address is not None and Path(address).name in (name, f"{name}.bz2", f"{name}.xz")


def _fault_of_file(given: Dataset, unit_rows: bool, has_classes: bool) -> str | None:
    """Say how a file differs from the shape that `given` declares, or return None if it does not or cannot be read."""
    from acd.datasets.libsvm import read_rows  # It is slow to import, and few configurations get here.

    file = Path(str(given.path))
    if file.is_file() and file.stat().st_size > LARGEST_FILE:
        return "is far larger than that set"
    try:
        data = read_rows(file, None, None, given.zero_based)
    except InputError:
        return None
    for unit, found, declared in zip(("rows", "features"), data.A.shape, (given.rows, given.features), strict=True):
        if found != declared:
            return f"has {found:,} {unit}, not {declared:,}"
    try:
        if has_classes:
            data.signs(given.positive)  # type: ignore[arg-type]
    except InputError:
        return "has other labels"
    if unit_rows and not np.allclose(data.A.data, synthetic.unit_rows(data.A).data, rtol=0, atol=SIX_PLACES):
        return "has other values than 1/√(the number of nonzeros in the row), to six decimals"
    return None
