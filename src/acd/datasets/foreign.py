"""Files of other formats than LIBSVM's: what each is and what it holds. Only the user knows which part is what."""

import csv
import re
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from acd.datasets import syntax, text

ADVICE = "To use it, write a function that reads it. The manual has examples, in docs/data.md#other-formats."
# A line is no row of a table if it has pairs after a label, or starts a web page or a Git LFS pointer, or is binary.
NO_TABLE = re.compile(r"^\s*[^\s,;]*[\d.]\s[^,;]*:|^[-+.\d]+:|^\s*<|^version |[\0-\x08]")
SAMPLE_LINES = 30
MOST_LISTED = 30


def explain(source: object) -> str | None:
    """Say what a file that is not in LIBSVM's format is and holds, or return None if we cannot tell."""
    if isinstance(source, Path):
        with suppress(Exception):  # Each format's reader has errors of its own for a damaged file.
            if kind := _kind(source):
                return f"{source.as_posix()} is not a LIBSVM file, but {kind}.\n{ADVICE}"
    return None


def _kind(path: Path) -> str | None:
    """Tell a file's format by its first bytes, and describe it."""
    with ExitStack() as stack:
        head = text.unpacked(path, stack).read(512)
    if head.startswith(b"\x93NUMPY"):
        with path.open("rb") as stream:
            return f"a NumPy array (.npy) of shape {_shape_in(stream)}"
    if head.startswith(b"PK"):
        return _zip_archive(path)
    if head.startswith(b"MATLAB 7.3"):
        return "a MATLAB file (.mat) of version 7.3, which SciPy reads only once it is saved again with -v7"
    if head.startswith(b"MATLAB"):
        from scipy.io import loadmat

        return f"a MATLAB file (.mat), with the arrays {_listed(_variables(loadmat(path, spmatrix=False)))}"
    if head.lower().startswith(b"%%matrixmarket"):
        sizes = next(line for line in _lines(path) if line.strip() and not line.startswith("%")).split()
        return f"a Matrix Market file (.mtx), with a matrix of shape ({sizes[0]}, {sizes[1]})"
    if head[257:].startswith(b"ustar"):  # SuiteSparse packs its Matrix Market files like this.
        with tarfile.open(path) as archive:
            return f"a tar archive, with the files {_listed(each.name for each in archive if each.isfile())}"
    if head.startswith(b"PAR1"):
        return _parquet(path)
    return _csv(path)


def _listed(items: Iterable[str]) -> str:
    items = list(items)
    rest = [f"and {len(items) - MOST_LISTED:,} more"] if len(items) > MOST_LISTED else []
    return ", ".join(items[:MOST_LISTED] + rest)


def _lines(path: Path) -> Iterator[str]:
    return chain.from_iterable(lines for _, lines in text.line_blocks(str(path), path))


def _shape_in(stream: IO[bytes]) -> tuple[int, ...]:
    """Return the shape of a saved array from its header, which runs no pickled code."""
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    return read_header(stream)[0]


def _zip_archive(path: Path) -> str | None:
    with zipfile.ZipFile(path) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        if {"format", "shape", "data"} <= set(names):
            shape = tuple(np.load(archive.open("shape.npy")).tolist())
            return f"a sparse matrix that SciPy has saved (.npz), of shape {shape}"
        arrays = [f"{name} {_shape_in(archive.open(f'{name}.npy'))}" for name in names]
    return f"a NumPy archive (.npz), with the arrays {_listed(arrays)}" if arrays else None


def _variables(variables: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Yield the name and the shape of each array in a MATLAB file, and of each field of a struct."""
    for name, value in variables.items():
        if name.startswith("__"):
            continue
        if value.dtype.names and value.size == 1:
            yield from _variables({field: value.flat[0][field] for field in value.dtype.names}, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name} {'(text)' if value.dtype.kind == 'U' else value.shape}"


def _parquet(path: Path) -> str:
    import pandas

    try:
        table = pandas.read_parquet(path)
    except ImportError:
        return "a Parquet table, which pandas reads once pyarrow is installed"
    return f"a Parquet table of shape {table.shape}, with the columns {_listed(map(repr, table.columns))}"


def _csv(path: Path) -> str | None:
    lines = filter(str.strip, _lines(path))
    sample = list(islice(lines, SAMPLE_LINES))
    separator = next((each for each in ";\t, " if each in sample[-1].strip()), None)
    if len(sample) < 2 or not separator or sample[0].lstrip().startswith("<"):
        return None
    if any(NO_TABLE.search(line) for line in sample[-10:]) or all(map(syntax.has_bare_indices, sample)):
        return None
    first = next(csv.reader([sample[0].strip()], delimiter=separator, skipinitialspace=True))
    count = len(sample) + sum(1 for _ in lines)
    return f"a CSV table of {count:,} lines. The first has {len(first):,} columns: {_listed(map(repr, first))}"
