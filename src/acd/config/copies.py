"""Recognising a user's own copy of phishing or news20.scale, which the paper's figures should then use.

These two names entered the paper's figures after users could have taken them for other data, and released
configurations have them in both senses. So the file itself decides. No other name ever needs that: a complete entry
under any later name is the user's, and a copy of such a set is placed by hand in `data/` or reached through a `mirror`.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from acd.config.dataset_entry import Dataset
from acd.config.specs import digest
from acd.datasets import synthetic
from acd.errors import InputError
from acd.files import read_json, write_json

Keys = dict[str, Any]
IN_BOTH_SENSES = {"phishing": "binary", "news20.scale": "multiclass"}  # Each has its folder on the LIBSVM site.
NOTES = Path(".snakemake/acd-copies")
LARGEST_FILE = 100 * 2**20  # This is several times the size of either set.
SIX_PLACES = 1e-6  # A value under 1 with six digits or six decimals is within this of the exact one.
OTHER_DATA = "the configuration gives its name to other data"


def as_copy(name: str, users_entry: Keys, catalogue: Mapping[str, Keys], in_own_study: bool) -> dict[str, Keys] | None:
    """Return entries that read the catalogued set `name` from the user's source, or None if that has other data."""
    ours, given = catalogue[name], Dataset.model_validate(users_entry)
    if given == Dataset.model_validate(ours):
        return {name: ours}
    if difference(name, given, catalogue):
        return None
    # A download cannot be looked at beforehand. Only a study of the user's own could want other data from it.
    sites_path = rf"{IN_BOTH_SENSES[name]}/{re.escape(name)}(\.bz2|\.xz)?$"
    is_vouched_for = re.search(sites_path, given.url or given.libsvm or "") or given.sha256 == ours.get("sha256", "")
    if in_own_study and not (given.path or is_vouched_for):
        return None
    if "unit_rows" not in ours:
        return {name: ours | users_entry}
    # Making the unit rows again restores their digits, so the runs are the published ones.
    return {file_entry(name): users_entry | _shape(name, catalogue), name: {"unit_rows": file_entry(name)}}


def file_entry(name: str) -> str:
    """Return the name under which the user's file for a set of unit rows is kept."""
    return f"{name}.as-given"


def difference(name: str, given: Dataset, catalogue: Mapping[str, Keys]) -> str | None:
    """Say why the user's source is not the catalogued set `name`, or return None if nothing shows that."""
    if name not in IN_BOTH_SENSES or not (given.path or given.url or given.libsvm):
        return OTHER_DATA
    shape = _shape(name, catalogue)
    for key, value in shape.items():
        if getattr(given, key) not in (None, value):
            return f"the configuration declares its {key} as {getattr(given, key)}, not {value}"
    if not (given.path and Path(given.path).is_file()):  # A missing file gets the same error as under any other name.
        return None

    # Every Snakemake process gets here, so the file is parsed once and the outcome is noted.
    status = Path(given.path).stat()
    note = NOTES / digest(name, given.path, given.zero_based, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    try:
        fault = read_json(note)
    except (OSError, InputError):
        fault = _fault_of_file(Path(given.path), given.zero_based, shape, "unit_rows" in catalogue[name])
        with suppress(OSError, InputError):
            NOTES.mkdir(exist_ok=True)
            write_json(note, fault)
    return fault and f"its file {given.path} {fault}"


def _shape(name: str, catalogue: Mapping[str, Keys]) -> Keys:
    """Return a catalogued set's shape. A set of unit rows has that of the set that it is made from."""
    declared = catalogue[catalogue[name].get("unit_rows", name)]
    return {key: value for key, value in declared.items() if key in ("rows", "features", "positive")}


def _fault_of_file(file: Path, zero_based: bool | None, shape: Keys, unit_rows: bool) -> str | None:
    """Say how a file differs from that shape, or return None if it does not or cannot be read."""
    from acd.datasets.libsvm import read_rows  # It is slow to import, and few configurations get here.

    if file.stat().st_size > LARGEST_FILE:
        return "is far larger than that set"
    try:
        data = read_rows(file, None, None, zero_based)
    except InputError:
        return None
    for unit, found in zip(("rows", "features"), data.A.shape, strict=True):
        if found != shape[unit]:
            return f"has {found:,} {unit}, not {shape[unit]:,}"
    try:
        data.signs(shape.get("positive"))
    except InputError:
        return "has other labels"
    if unit_rows and not np.allclose(data.A.data, synthetic.unit_rows(data.A).data, rtol=0, atol=SIX_PLACES):
        return "has other values than 1/√(the number of nonzeros in the row), to six decimals"
    return None
