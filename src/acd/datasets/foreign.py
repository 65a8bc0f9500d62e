"""Files of other formats than LIBSVM's: what each is, and a loader that reads it."""

import math
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from acd.datasets import text

LAST_COLUMN = "return table.iloc[:, :-1], table.iloc[:, -1]  # if the labels are in the last column"
# Pairs after a label, a web page, a Git LFS pointer, or binary data.
NO_TABLE = re.compile(r"^\s*[^\s,;]*[\d.]\s[^,;]*:|^\d+:|^\s*<|^version |[\0-\x08]")
ADVICE = """{path} is {kind}, not a LIBSVM file. To use it in a study, save these lines as loader.py:

import {library}

def load():
    {read}
    {split}

Then give the data set as {{python: "loader.py:load", inputs: [{path!r}]}}."""


def explain(source: Any) -> str | None:
    """For a file that the reader has refused."""
    if isinstance(source, Path):
        with suppress(OSError, ValueError, zipfile.BadZipFile, NotImplementedError):
            if found := _recognise(source, str(source)):
                kind, library, read, split = found
                return ADVICE.format(path=str(source), kind=kind, library=library, read=read, split=split)
    return None


def _recognise(path: Path, name: str) -> tuple[str, str, str, str] | None:
    with path.open("rb") as stream:
        head = stream.read(16)
    if head.startswith(b"\x93NUMPY"):
        return "a NumPy array (.npy)", "numpy", f"table = numpy.load({name!r})", LAST_COLUMN.replace(".iloc", "")
    if head.startswith(b"PAR1"):
        return "a Parquet table", "pandas", f"table = pandas.read_parquet({name!r})  # needs pyarrow", LAST_COLUMN
    if head.startswith(b"MATLAB"):
        from scipy.io import whosmat

        sizes = {} if b"7.3" in head else {key: math.prod(shape) for key, shape, _ in whosmat(path)}
        read = f"arrays = scipy.io.loadmat({name!r})  # of version 7 or earlier"
        return "a MATLAB file (.mat)", "scipy.io", read, _two_largest(sizes)
    if head.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            arrays = [each for each in archive.infolist() if each.filename.endswith(".npy")]
        sizes = {each.filename.removesuffix(".npy"): each.file_size for each in arrays}
        if {"format", "shape", "data"} <= set(sizes):
            split = LAST_COLUMN.replace(".iloc", "").replace("-1]  #", "-1].toarray()  #")
            return "a sparse matrix (.npz)", "scipy.sparse", f"table = scipy.sparse.load_npz({name!r}).tocsc()", split
        if sizes:
            return "a NumPy archive (.npz)", "numpy", f"arrays = numpy.load({name!r})", _two_largest(sizes)
    return _table(path, name)


def _two_largest(sizes: dict[str, int]) -> str:
    matrix, labels, *_ = [*sorted(sizes, key=lambda key: -sizes[key]), "A", "b"]
    if len(sizes) == 1:
        return f"return arrays[{matrix!r}][:, :-1], arrays[{matrix!r}][:, -1]  # if the labels are in the last column"
    return f"return arrays[{matrix!r}], arrays[{labels!r}].ravel()  # it holds {', '.join(sizes) or 'others'}"


def _table(path: Path, name: str) -> tuple[str, str, str, str] | None:
    lines = "\n".join(next(text.line_blocks(name, path))[1][:30]).rstrip().split("\n")
    separator = next((each for each in ";\t, " if each in lines[-1].strip()), None)
    if len(lines) < 2 or not separator or any(map(NO_TABLE.search, lines[-10:])) or lines[0].lstrip().startswith("<"):
        return None
    widths = [len(line.split(separator.strip(" ") or None)) for line in lines]
    lines = lines[(skipped := widths.index(widths[-1])) :]  # a title may stand above the table
    options = {",": "", " ": r', sep=r"\s+"'}.get(separator, f", sep={separator!r}")
    options += f", skiprows={skipped}" * bool(skipped)
    options += ', decimal=","' * bool(separator != "," and re.search(r"\d,\d", lines[-1]))
    options += ", header=None" * bool(re.match(r'[\s"]*[-+.\d]', lines[0]) and not re.match("0.1.2", lines[0]))
    with path.open("rb") as stream:
        options += ', encoding="utf-16"' * text.encoding_of(stream.read(4)).startswith("utf-16")
    read = f'table = pandas.read_csv({name!r}{options}).dropna(how="all").dropna(axis=1, how="all")'
    return "a CSV table", "pandas", read, LAST_COLUMN
