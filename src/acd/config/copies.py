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
SIX_DIGITS = 1e-5  # The site's files have six digits, so their values are within this share of the exact ones.
SHAPE = ["rows", "features", "positive"]


def as_copy(name: str, users_entry: Keys, catalogue: Mapping[str, Keys]) -> dict[str, Keys] | None:
    """Return entries that read the catalogued set `name` from the user's source, or None if that has other data."""
    ours = catalogue.get(name)
    if ours is None or ours.get("tfidf"):  # The site has no file of our tf-idf weights.
        return None
    if users_entry == ours:
        return {name: ours}
    # A set of unit rows declares no shape, and has that of the set that it is made from.
    declared = catalogue[ours.get("unit_rows", name)]
    shape = {key: value for key, value in declared.items() if key in SHAPE}
    declares_another_shape = any(users_entry.get(key) not in (None, value) for key, value in shape.items())
    if declares_another_shape:
        return None
    given = Dataset.model_validate(users_entry | shape)
    if not (_is_on_the_site(name, given) or _has_the_shape(given, unit_rows="unit_rows" in ours)):
        return None
    if "unit_rows" not in ours:
        return {name: ours | users_entry}
    # Making the unit rows again restores their digits, so the runs are the published ones.
    return {file_entry(name): users_entry | shape, name: {"unit_rows": file_entry(name)}}


def file_entry(name: str) -> str:
    """Return the name under which the user's file for a set of unit rows is kept."""
    return f"{name}.as-given"


def _is_on_the_site(name: str, given: Dataset) -> bool:
    """Tell whether the source is the site's file of that name. A download cannot be looked at beforehand."""
    address = given.url if given.url and "/libsvmtools/datasets/" in given.url else given.libsvm
    return not given.path and address is not None and Path(address).name in (name, f"{name}.bz2", f"{name}.xz")


def _has_the_shape(given: Dataset, unit_rows: bool) -> bool:
    """Tell whether the source is a file with the declared rows and classes that reaches the declared width."""
    from acd.datasets.libsvm import read_rows

    if not (given.path and Path(given.path).is_file() and Path(given.path).stat().st_size <= LARGEST_FILE):
        return False
    try:
        data = read_rows(given.path, given.rows, None, given.zero_based)
        data.signs(given.positive)  # type: ignore[arg-type]
    except InputError:
        return False
    if data.A.shape[1] != given.features:
        return False
    return not unit_rows or np.allclose(data.A.data, synthetic.unit_rows(data.A).data, rtol=SIX_DIGITS, atol=0)
