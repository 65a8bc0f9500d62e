"""How coordinates and their columns lie in memory. A random coordinate should cost few cache lines and no odd ends.

Each coordinate has one record, the size of a cache line. Its column is one stretch of `entries`:

- If over a third of the rows that it spans are filled, it is those rows' values, zeros included.
- Otherwise it is blocks of WIDTH values followed by their WIDTH rows. Spare lanes of the last block hold the value 0
  and repeat its last row, which `memory.scatter` allows.

A dense matrix is not copied: its own columns are the stretches, with their zeros and no blocks.

Rows are stored doubled: x86 scales an index by 8 bytes at most, and a pair of floats has 16.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from acd.checks import Vector
from acd.kernels.jit import inner, kernel
from acd.kernels.simd import WIDTH

Bounds = NDArray[np.int64]
Indices = NDArray[np.uint32]
Coordinate = Any  # This is a COORDINATE, whose fields are attributes in compiled code.
Records = Any  # This is an array of them.

BLOCK_SIZE = WIDTH + WIDTH // 2  # This is in floats, each of which has room for two row numbers.
FILLED = 0.35  # From this share of filled rows on, reading zeros is quicker than reading row numbers.
COORDINATE = np.dtype(
    [
        ("u", np.float64),
        ("e", np.float64),
        ("step", np.float64),  # This is 1/v.
        ("boost", np.float64),  # A step moves z this many times as far as y.
        ("linear", np.float64),
        ("start", np.int64),  # The column starts here in `entries`.
        ("nonzeros", np.uint32),
        ("first_row", np.uint32),
        ("dense", np.uint32),  # So many values come without their rows.
        ("blocks", np.uint32),
    ]
)


def compressed_arrays(matrix: sparse.csr_array | sparse.csc_array) -> tuple[Bounds, Indices, Vector]:
    """Return a sparse matrix's starts, indices and values in the types that the kernels are compiled for."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False).view(np.uint32), matrix.data


@inner
def rounded_down(count: int) -> int:
    """Round down to a multiple of WIDTH, which is a power of two."""
    return count & -WIDTH


@kernel
def place_columns(coordinates: Records, starts: Bounds, rows: Indices, top: int, bottom: int, firsts: Bounds) -> int:
    """Give a stretch to the rows top:bottom of each column of a CSC matrix, and return the size that `entries` needs.

    `firsts` gets the place in the matrix at which each of those parts of a column starts.
    """
    size = 0
    for i in range(coordinates.size):
        first, end = starts[i], starts[i + 1]
        if first < end and (rows[first] < top or rows[end - 1] >= bottom):
            first, end = _first_from(rows, first, end, top), _first_from(rows, first, end, bottom)
        own_rows = rows[first:end]
        firsts[i] = first
        column = coordinates[i]
        column.start = size
        column.nonzeros = own_rows.size
        if own_rows.size >= 2 * WIDTH and own_rows[-1] - own_rows[0] < own_rows.size / FILLED:
            column.first_row = rounded_down(own_rows[0] - top)
            column.dense = rounded_down(own_rows[-1] - top - column.first_row + WIDTH)
        else:
            column.blocks = (own_rows.size + WIDTH - 1) // WIDTH
        size += column.dense + BLOCK_SIZE * column.blocks
    return size


@inner
def _first_from(rows: Indices, first: int, end: int, row: int) -> int:
    """Return the first place in the sorted rows[first:end] that holds that row or a later one, by bisection."""
    while first < end:
        middle = (first + end) // 2
        if rows[middle] < row:
            first = middle + 1
        else:
            end = middle
    return first


@kernel
def copy_columns(
    coordinates: Records, firsts: Bounds, rows: Indices, values: Vector, top: int, entries: Vector
) -> None:
    """Fill the stretches that `place_columns` has laid out. `entries` must hold zeros."""
    entries_as_rows = entries.view(np.uint32)
    for i in range(coordinates.size):
        column = coordinates[i]
        last = firsts[i] + column.nonzeros - 1
        at = column.start
        if column.dense:
            for k in range(firsts[i], last + 1):
                entries[np.uint64(at + rows[k] - top - column.first_row)] = values[k]
            continue
        for k in range(firsts[i], last + 1, WIDTH):
            for lane in range(WIDTH):
                source = np.uint64(min(k + lane, last))
                entries[np.uint64(at + lane)] = values[source] * (k + lane <= last)  # A spare lane gets 0.
                entries_as_rows[np.uint64(2 * (at + WIDTH) + lane)] = 2 * (rows[source] - top)
            at += BLOCK_SIZE
