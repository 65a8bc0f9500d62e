"""The LIBSVM reader. scikit-learn's names no line in its errors, and refuses indices out of order."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.datasets import foreign, labels, syntax, text
from acd.errors import InputError


class Parsed(NamedTuple):
    """A file's numbers. The first three arrays have an entry for each row, and the last two for each pair."""

    lines: NDArray[np.int64]  # The row stands on this line of the file.
    labels: Vector
    counts: NDArray[np.int64]  # It has so many pairs.
    indices: NDArray[Any]  # These are floats until their range is checked.
    values: Vector

    def line_of(self, entry: np.intp) -> int:
        """Return the line on which the pair with that number stands."""
        return int(self.lines[np.searchsorted(np.cumsum(self.counts), entry, side="right")])


def read_libsvm(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    rows: int | None = None,
    features: int | None = None,
    positive: Sequence[float] | None = None,
    zero_based: bool | None = None,
    regression: bool = False,
) -> tuple[sparse.csr_array, Vector]:
    """Read a data set in LIBSVM's format, in which a line is a label and then pairs such as 3:0.5.

    Parameters
    ----------
    path : str, path or binary file
        The file, plain or compressed with gzip, bzip2 or xz. One that is open already is left open.
    rows : int, optional
        The number of rows that the file must have. It catches a file that was cut off.
    features : int, optional
        The width of the matrix, which the file may not exceed. By default its largest index decides.
    positive : list of float, optional
        The labels that become +1. By default there must be two classes, and it is the larger.
    zero_based : bool, optional
        Whether indices start at 0. By default they do if an index 0 occurs.
    regression : bool, default False
        Whether the labels stay as they are, as the targets of a regression.

    Returns
    -------
    A : scipy.sparse.csr_array
        The examples, one in each row.
    b : ndarray
        Their labels as ±1, or their targets.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the line and the cause.

    Examples
    --------
    >>> import io
    >>> A, b = acd.read_libsvm(io.BytesIO(b"2 1:0.5 3:1"), regression=True)
    >>> A.toarray(), b
    (array([[0.5, 0. , 1. ]]), array([2.]))
    """
    if regression and positive is not None:
        raise InputError("`positive` picks among classes, so it does not go with regression")
    data = read_rows(path, rows, features, zero_based)
    return data.A, data.labels if regression else data.signs(positive)


class Rows(NamedTuple):
    A: sparse.csr_array
    labels: Vector  # These are as the file has them.
    file: str
    lines: NDArray[np.int64]

    def signs(self, positive: Sequence[float] | None) -> Vector:
        return labels.signs(self.file, self.labels, positive, self.lines)


def read_rows(path: object, rows: int | None, features: int | None, zero_based: bool | None) -> Rows:
    """Do all that `read_libsvm` does, except for turning the labels into ±1."""
    file, source = _source(path)
    for name, size, limit in ("rows", rows, syntax.MAX_ROWS), ("features", features, syntax.MAX_FEATURES):
        if size is not None and checks.number(name, size, whole=True) > limit:
            raise InputError(f"{file}: {name} = {size:,} is past the limit of {limit:,}")
    if zero_based not in (None, True, False):
        raise InputError(f"zero_based must be True, False or None, not {zero_based!r}")
    try:
        parsed = _parse_file(file, source)
    except InputError as error:
        raise InputError(foreign.explain(source) or str(error)) from None
    if rows not in (None, parsed.lines.size):
        raise InputError(
            f"{file}, line {parsed.lines[-1]}: the data end after {parsed.lines.size} rows, but {rows} are "
            "declared. Is the file cut off, or another data set?"
        )
    if not parsed.values.any():
        raise InputError(f"{file}, lines {parsed.lines[0]} to {parsed.lines[-1]}: the data are all zero")
    return Rows(_matrix(file, parsed, features, zero_based), parsed.labels, file, parsed.lines)


def _source(path: Any) -> tuple[str, Path | IO[bytes]]:
    """Return the file's name for messages, and the path or the open file to read."""
    if isinstance(path, str | bytes | os.PathLike):
        file = Path(os.path.expanduser(os.fsdecode(path)))  # noqa: PTH111 - Path.expanduser raises on ~draft
        return str(file), file
    try:
        binary = isinstance(path.read(0), bytes)
    except (AttributeError, ValueError, OSError):
        binary = False
    if not binary:
        raise InputError(f"read_libsvm needs a path, or a file that is open in binary mode ('rb'), not {path!r:.80}")
    return str(getattr(path, "name", "") or "the open file"), path


def _parse_file(file: str, source: Path | IO[bytes]) -> Parsed:
    """Parse a file block by block, so that its whole text is never in memory."""
    blocks = []
    rows = nonzeros = 0
    for first, lines in text.line_blocks(file, source):
        block = _parse_lines(file, first, lines)
        blocks.append(block)
        rows += block.lines.size
        nonzeros += block.values.size
        if rows > syntax.MAX_ROWS or nonzeros > syntax.MAX_NONZEROS:
            limits = f"{syntax.MAX_ROWS:,} rows or {syntax.MAX_NONZEROS:,} entries"
            raise InputError(f"{file}, line {block.lines[-1]}: past the limit of {limits}")
    if rows == 0:
        raise InputError(f"{file}, line 1: the file is empty, or all comments; {syntax.EXPECTED}")
    return Parsed(*map(np.concatenate, zip(*blocks, strict=True)))


def _parse_lines(file: str, first: int, lines: list[str]) -> Parsed:
    """Parse a block of lines, of which the first has that number.

    A regular expression checks each line. NumPy then converts all their numbers at once, which is far quicker.
    """
    numbers, kept, counts = [], [], []
    for number, raw in enumerate(lines, first):
        line = raw.partition("#")[0].strip("\ufeff \t\x1a")  # Joined files repeat the byte-order mark.
        if not line:
            continue
        if "q" in line:
            line = syntax.QUERY_ID.sub("", line, count=1)
        if not syntax.LINE.fullmatch(line):
            raise InputError(f"{file}, line {number}: {syntax.fault(line)}")
        numbers.append(number)
        kept.append(line)
        counts.append(line.count(":"))
    fields = np.fromstring(" ".join(kept).replace(":", " "), sep=" ")
    pairs = np.array(counts, np.int64)
    fields_in_row = 1 + 2 * pairs
    label_at = np.cumsum(fields_in_row) - fields_in_row
    overflowed = np.flatnonzero(~np.isfinite(fields))
    if overflowed.size:
        number = numbers[np.searchsorted(label_at, overflowed[0], side="right") - 1]
        raise InputError(f"{file}, line {number}: a number is too large to be finite")
    indices, values = np.delete(fields, label_at).reshape(-1, 2).T
    block = Parsed(np.array(numbers, np.int64), fields[label_at], pairs, indices, values.copy())
    if indices.size and indices.max() > syntax.MAX_FEATURES:
        raise InputError(
            f"{file}, line {block.line_of(indices.argmax())}: index {indices.max():.0f} is past the limit "
            f"of {syntax.MAX_FEATURES:,} features"
        )
    return block._replace(indices=indices.astype(np.int32))


def _matrix(file: str, parsed: Parsed, features: int | None, zero_based: bool | None) -> sparse.csr_array:
    """Build the matrix from the parsed pairs, and refuse an index that is out of range or comes twice in a row."""
    indices = parsed.indices
    lowest, highest = indices.argmin(), indices.argmax()
    if zero_based is None:
        zero_based = indices[lowest] == 0
    base = 0 if zero_based else 1
    if indices[lowest] < base:
        raise InputError(f"{file}, line {parsed.line_of(lowest)}: index 0, but zero_based is false")
    width = int(indices[highest]) + 1 - base
    if features is not None and width > features:
        raise InputError(
            f"{file}, line {parsed.line_of(highest)}: index {indices[highest]}, counted from {base}, needs "
            f"{width} features, but {features} are declared"
        )
    indices -= base
    starts = np.concatenate([[0], np.cumsum(parsed.counts)]).astype(np.int32)
    A = sparse.csr_array((parsed.values, indices, starts), (parsed.lines.size, int(features or width)))
    A.sort_indices()
    twins = np.flatnonzero(A.indices[1:] == A.indices[:-1]) + 1
    twins = twins[~np.isin(twins, starts)]  # A row may start with the index that ended the last one.
    if twins.size:
        raise InputError(f"{file}, line {parsed.line_of(twins[0])}: index {A.indices[twins[0]] + base} occurs twice")
    A.eliminate_zeros()
    return A
