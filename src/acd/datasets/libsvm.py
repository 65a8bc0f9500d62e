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
    lines: NDArray[np.int64]  # each row's line in the file
    labels: Vector
    counts: NDArray[np.int64]
    indices: NDArray[Any]  # floats until their range is checked
    values: Vector

    def line_of(self, entry: np.intp) -> int:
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
    """A sparse matrix and labels ±1 from a LIBSVM file, plain or compressed with gzip, bzip2 or xz.

    `path` may also be a file that is open in binary mode, which is left open.
    `rows` must match the file. `features` sets the width, which the file may not exceed. `positive`
    lists the labels that become +1; by default it is the larger of two. Indices start at 0 if an
    index 0 occurs, unless `zero_based` says otherwise. With `regression` the labels stay as they are.
    """
    if regression and positive is not None:
        raise InputError("`positive` picks among classes, so it does not go with regression")
    data = read_rows(path, rows, features, zero_based)
    return data.A, data.labels if regression else data.signs(positive)


class Rows(NamedTuple):
    A: sparse.csr_array
    labels: Vector  # as in the file
    file: str
    lines: NDArray[np.int64]

    def signs(self, positive: Sequence[float] | None) -> Vector:
        return labels.signs(self.file, self.labels, positive, self.lines)


def read_rows(path: Any, rows: int | None, features: int | None, zero_based: bool | None) -> Rows:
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
    """Its name in messages, and what to read."""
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
    blocks, rows, nonzeros = [], 0, 0
    for first, lines in text.line_blocks(file, source):
        block = _parse_lines(file, first, lines)
        blocks.append(block)
        rows, nonzeros = rows + block.lines.size, nonzeros + block.values.size
        if rows > syntax.MAX_ROWS or nonzeros > syntax.MAX_NONZEROS:
            limits = f"{syntax.MAX_ROWS:,} rows or {syntax.MAX_NONZEROS:,} entries"
            raise InputError(f"{file}, line {block.lines[-1]}: past the limit of {limits}")
    if rows == 0:
        raise InputError(f"{file}, line 1: the file is empty, or all comments; {syntax.EXPECTED}")
    return Parsed(*map(np.concatenate, zip(*blocks, strict=True)))


def _parse_lines(file: str, first: int, lines: list[str]) -> Parsed:
    numbers, kept, counts = [], [], []
    for number, raw in enumerate(lines, first):
        line = raw.partition("#")[0].strip("\ufeff \t\x1a")  # joined files repeat the byte-order mark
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
    label_at = np.cumsum(2 * pairs + 1) - (2 * pairs + 1)
    if (overflowed := np.flatnonzero(~np.isfinite(fields))).size:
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
    indices = parsed.indices
    lowest, highest = indices.argmin(), indices.argmax()
    base = int(indices[lowest] > 0 if zero_based is None else not zero_based)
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
    if (twins := twins[~np.isin(twins, starts)]).size:
        raise InputError(f"{file}, line {parsed.line_of(twins[0])}: index {A.indices[twins[0]] + base} occurs twice")
    A.eliminate_zeros()
    return A
