"""Files of other formats than LIBSVM's: what each is, and a loader that reads it."""

import csv
import math
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from acd.datasets import text

LAST_COLUMN = "return table.iloc[:, :-1], table.iloc[:, -1]  # if the labels are in the last column"
ADVICE = """{path} is {kind}, not a LIBSVM file. To use it in a study, save these lines as loader.py:

import {library}

def load():
    {read}
    {split}

Then give the data set as {{python: "loader.py:load", inputs: [{path!r}]}}."""


def explain(source: Any) -> str | None:
    """For a file that the reader has refused."""
    if isinstance(source, Path):
        with suppress(OSError, ValueError, zipfile.BadZipFile, csv.Error, NotImplementedError):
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
            sizes = {
                each.filename[:-4]: each.file_size for each in archive.infolist() if each.filename.endswith(".npy")
            }
        if {"format", "shape", "data"} <= set(sizes):
            read, split = (
                f"A = scipy.sparse.load_npz({name!r}).tocsc()",
                "return A[:, :-1], A[:, -1].toarray()  # if the labels are in the last column",
            )
            return "a sparse matrix of SciPy (.npz)", "scipy.sparse", read, split
        return (
            ("a NumPy archive (.npz)", "numpy", f"arrays = numpy.load({name!r})", _two_largest(sizes))
            if sizes
            else None
        )
    return _table(path, name)


def _two_largest(sizes: dict[str, int]) -> str:
    matrix, labels, *_ = [*sorted(sizes, key=lambda key: -sizes[key]), "A", "b"]
    if len(sizes) == 1:
        return f"return arrays[{matrix!r}][:, :-1], arrays[{matrix!r}][:, -1]  # if the labels are in the last column"
    return f"return arrays[{matrix!r}], arrays[{labels!r}].ravel()  # it holds {', '.join(sizes) or 'others'}"


def _table(path: Path, name: str) -> tuple[str, str, str, str] | None:
    lines = [line for line in next(text.line_blocks(name, path))[1][:20] if line.strip()]
    if len(lines) < 2 or any(
        re.search(r"\s\d+:[^\s:]+(\s|$)", line) and not re.search("[;,]", line.split()[0]) for line in lines
    ):
        return None
    separator = next((each for each in ";\t, " if all(each in line.strip() for line in lines)), None)
    if not separator or lines[0].startswith(("<", "version")):
        return None
    options = {",": "", " ": r', sep=r"\s+"'}.get(separator, f", sep={separator!r}")
    options += ', decimal=","' * bool(separator != "," and re.search(r"\d,\d", lines[-1]))
    options += ", header=None" * bool(re.match(r'[\s"]*[-+.\d]', lines[0]) and not re.match("0.1.2", lines[0]))
    with path.open("rb") as stream:
        options += ', encoding="utf-16"' * text.encoding_of(stream.read(4)).startswith("utf-16")
    return "a CSV table", "pandas", f"table = pandas.read_csv({name!r}{options})", LAST_COLUMN
