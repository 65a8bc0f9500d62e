"""Files of other formats than LIBSVM's: what each is, and a loader that reads it."""

import math
import re
import textwrap
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from acd.datasets import text

ADVICE = """{path} is {kind}. To use it in a study, save these lines as loader.py:

{imports}

def load():
{body}

Then give the data set as {{python: "loader.py:load", inputs: [{path!r}]}}."""
GUESS = "# Check this guess: the labels are in the last column."
RETURN_M = "return M, numpy.ones(M.shape[0])  # Put your own b in place of the ones."
# A line is no row of a table if it has pairs after a label, or starts a web page or a Git LFS pointer, or is binary.
NO_TABLE = re.compile(r"^\s*[^\s,;]*[\d.]\s[^,;]*:|^\d+:|^\s*<|^version |[\0-\x08]")
SAMPLE_LINES = 30  # The form of a table is guessed from so many lines.
SAMPLE_ROWS = 1000  # Its columns are judged by so many rows.
# A column with such a name numbers the rows. pandas calls a column with no heading "Unnamed".
IDENTIFIER = re.compile(r"(?i:^(id|idx|index|row|row ?num(ber)?|unnamed: 0)$|^id[_ .-]|[_ .-]id$)|[a-z](Id|ID)$")
MOST_LISTED = 200  # With more features than this, the loader names only those that it leaves out.


class Loader(NamedTuple):
    kind: str  # This says what the file is.
    library: str
    body: list[str]  # These are the lines of the function that loads it.


def explain(source: object, as_quadratic: bool = False) -> str | None:
    """Say what a file that is not in LIBSVM's format is, and how to load it. Return None if we cannot tell.

    The loader returns examples with their labels, or with `as_quadratic` a matrix M with a vector b.
    """
    if not isinstance(source, Path):
        return None
    with suppress(OSError, ValueError, zipfile.BadZipFile, NotImplementedError):
        loader = _recognise(source, as_quadratic)
        if loader:
            body = textwrap.indent("\n".join(loader.body), "    ")
            libraries = {loader.library, "numpy"} if RETURN_M in body else {loader.library}
            imports = "\n".join(f"import {library}" for library in sorted(libraries))
            kind = loader.kind if as_quadratic else f"{loader.kind}, not a LIBSVM file"
            return ADVICE.format(path=source.as_posix(), kind=kind, imports=imports, body=body)
    return None


def _recognise(path: Path, as_quadratic: bool) -> Loader | None:
    """Tell a file's format by its first bytes, and return a loader for it, or None if it is none that we know."""
    name = repr(path.as_posix())
    with path.open("rb") as stream:
        head = stream.read(16)
    if head.startswith(b"\x93NUMPY"):
        return Loader("a NumPy array (.npy)", "numpy", _one_array(f"numpy.load({name})", as_quadratic))
    if head.startswith(b"PAR1"):
        return _parquet(path, as_quadratic)
    if head.startswith(b"MATLAB"):
        from scipy.io import whosmat

        sizes = {} if b"7.3" in head else {key: math.prod(shape) for key, shape, _ in whosmat(path)}
        read = f"arrays = scipy.io.loadmat({name}, spmatrix=False)  # This reads up to version 7."
        return Loader("a MATLAB file (.mat)", "scipy.io", [read, *_named_arrays(sizes, as_quadratic)])
    if head.startswith(b"PK"):
        return _archive(path, as_quadratic)

    _, lines = next(text.line_blocks(str(path), path))
    if lines and lines[0].lower().startswith("%%matrixmarket"):
        # A symmetric matrix has no column of labels.
        is_symmetric = "symmetric" in lines[0].lower()
        read = f"scipy.sparse.csc_array(scipy.io.mmread({name}, spmatrix=False))"
        body = _one_array(read, as_quadratic or is_symmetric, is_sparse=True)
        return Loader("a Matrix Market file (.mtx)", "scipy.io", body)
    return _csv(path, lines, text.encoding_of(head[:4]), as_quadratic)


def _one_array(read: str, as_quadratic: bool, is_sparse: bool = False) -> list[str]:
    """Return the lines that take the array which that expression reads for M, or for features and then labels."""
    if as_quadratic:
        return [f"M = {read}", RETURN_M]
    labels = "table[:, -1].toarray()" if is_sparse else "table[:, -1]"
    return [f"table = {read}", f"return table[:, :-1], {labels}  {GUESS}"]


def _archive(path: Path, as_quadratic: bool) -> Loader | None:
    """Return a loader for a zip file that NumPy or SciPy has saved, or None for any other."""
    name = repr(path.as_posix())
    with zipfile.ZipFile(path) as archive:
        arrays = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    sizes = {member.filename.removesuffix(".npy"): member.file_size for member in arrays}
    if {"format", "shape", "data"} <= set(sizes):
        body = _one_array(f"scipy.sparse.load_npz({name}).tocsc()", as_quadratic, is_sparse=True)
        return Loader("a sparse matrix (.npz)", "scipy.sparse", body)
    if sizes:
        body = [f"arrays = numpy.load({name})", *_named_arrays(sizes, as_quadratic)]
        return Loader("a NumPy archive (.npz)", "numpy", body)
    return None


def _named_arrays(sizes: dict[str, int], as_quadratic: bool) -> list[str]:
    """Return the lines that take the largest of a file's arrays for the matrix, and the next for the vector."""
    by_size = sorted(sizes, key=lambda key: -sizes[key]) or ["A", "b"]
    matrix = f"arrays[{by_size[0]!r}]"
    if len(by_size) == 1:
        return _one_array(matrix, as_quadratic)
    return [f"return {matrix}, arrays[{by_size[1]!r}].ravel()  # It holds {', '.join(sizes) or 'others'}."]


def _parquet(path: Path, as_quadratic: bool) -> Loader:
    """Return a loader that names the table's columns, or one that prints them if we cannot read the table here."""
    import pandas

    read = f"table = pandas.read_parquet({path.as_posix()!r})  # This needs pyarrow."
    if as_quadratic:
        return Loader("a Parquet table", "pandas", [read, *_one_array("table.to_numpy()", as_quadratic)])
    try:
        choice = _choose_columns(pandas.read_parquet(path).head(SAMPLE_ROWS))
    except (ImportError, ValueError, OSError):
        choice = ["print(list(table.columns))", f"return table.iloc[:, :-1], table.iloc[:, -1]  {GUESS}"]
    return Loader("a Parquet table", "pandas", [read, *choice])


def _csv(path: Path, first_block: Sequence[str], encoding: str, as_quadratic: bool) -> Loader | None:
    """Return a loader with the separator, decimal mark and encoding of this file, or None if it is no table."""
    import pandas

    options = _csv_options("\n".join(first_block[:SAMPLE_LINES]).rstrip().split("\n"))
    if options is None:
        return None
    if encoding.startswith("utf-16"):
        options["encoding"] = "utf-16"
    try:
        sample = pandas.read_csv(path, nrows=SAMPLE_ROWS, **options)
    except UnicodeDecodeError:  # Spreadsheets on Windows save in this encoding.
        options["encoding"] = "cp1252"
        sample = pandas.read_csv(path, nrows=SAMPLE_ROWS, **options)
    arguments = ", ".join([repr(path.as_posix()), *(f"{name}={value!r}" for name, value in options.items())])
    read = f'table = pandas.read_csv({arguments}).dropna(how="all")'
    rest = _one_array("table.to_numpy()", as_quadratic) if as_quadratic else _choose_columns(sample.dropna(how="all"))
    return Loader("a CSV table", "pandas", [read, *rest])


def _csv_options(lines: Sequence[str]) -> dict[str, Any] | None:
    """Guess the arguments that pandas needs for a table with these first lines, or return None if it is no table."""
    last = lines[-1]  # A title may stand above the table, so its last line tells its form.
    separator = next((each for each in ";\t, " if each in last.strip()), None)
    if len(lines) < 2 or not separator or lines[0].lstrip().startswith("<"):
        return None
    if any(NO_TABLE.search(line) for line in lines[-10:]):
        return None

    options: dict[str, Any] = {}
    if separator != ",":
        options["sep"] = r"\s+" if separator == " " else separator
        if re.search(r"\d,\d", last):
            options["decimal"] = ","
    widths = [len(line.split(None if separator == " " else separator)) for line in lines]
    title_lines = widths.index(widths[-1])
    if title_lines:
        options["skiprows"] = title_lines
    first = lines[title_lines]
    starts_with_a_number = re.match(r'[\s"]*[-+.\d]', first)
    numbers_the_columns = re.match("0.1.2", first)  # pandas writes such a heading for columns with no names.
    if starts_with_a_number and not numbers_the_columns:
        options["header"] = None
    return options


def _choose_columns(sample: Any) -> list[str]:
    """Return the lines that split a table like this DataFrame into features and labels, and that name each column."""
    *candidates, label = (name for name in sample.columns.tolist() if sample[name].notna().any())
    identifiers = [name for name in candidates if IDENTIFIER.search(str(name)) or _counts_rows(sample[name])]
    features = [name for name in candidates if name not in identifiers]
    lines = ["# Check these guesses at the features and the label."]
    if identifiers:
        lines.append(f"# Left out, as they seem to identify the rows: {', '.join(map(repr, identifiers))}")
    if len(features) <= MOST_LISTED:
        lines.append(f"features = {features!r}")
    else:
        others = [name for name in sample.columns.tolist() if name not in features]
        lines.append(f"features = table.columns.drop({others!r})  # These are {features[0]!r} to {features[-1]!r}.")
    return [*lines, f"label = {label!r}", "return table[features], table[label]"]


def _counts_rows(column: Any) -> bool:
    """Tell whether a column rises by 1 from each row to the next, over too many rows for that to be chance."""
    return column.dtype.kind in "iuf" and len(column) >= 10 and bool((column.diff().iloc[1:] == 1).all())
