"""Deferred updates of a dense quadratic.

Adding a column to the stored products is bound by memory, so four columns wait and then share one pass over them.
A derivative needs a single row of the products, which is cheap to bring up to date on the side.
"""

import numpy as np

from acd.checks import Vector
from acd.kernels import memory
from acd.kernels.jit import inner
from acd.kernels.layout import Records
from acd.kernels.simd import WIDTH

DEPTH = 4
AHEAD = 160  # So many floats are fetched ahead, or the processor stalls at every page of a column.
UPDATE = np.dtype([("start", np.int64), ("du", np.float64), ("de", np.float64)])  # A free one has du = de = 0.


@inner
def product_at(pending: Records, entries: Vector, products: Vector, row: int, paired: bool, scale: float) -> float:
    """Return one entry of K(u + scale·e), with the waiting updates included."""
    of_u, of_e = (products[2 * row], products[2 * row + 1]) if paired else (products[row], 0.0)
    for k in range(DEPTH):
        value = entries[pending[k].start + row]
        of_u += value * pending[k].du
        of_e += value * pending[k].de
    return of_u + scale * of_e if paired else of_u


@inner
def add(
    pending: Records, entries: Vector, products: Vector, paired: bool, count: int, start: int, du: float, de: float
) -> None:
    """Queue multiples of the column at `start`. `count` rises by one from each update to the next."""
    slot = count % np.uint64(DEPTH)
    pending[slot].start = start
    pending[slot].du = du
    pending[slot].de = de
    if slot == DEPTH - 1:
        settle(pending, entries, products, paired)


@inner
def settle(pending: Records, entries: Vector, products: Vector, paired: bool) -> None:
    """Add the waiting updates to the products, and empty the queue."""
    a, b, c, d = pending[0], pending[1], pending[2], pending[3]
    if paired:
        _add_columns(pending, entries, products, ((a.du, a.de), (b.du, b.de), (c.du, c.de), (d.du, d.de)))
    else:
        _add_columns(pending, entries, products, ((a.du,), (b.du,), (c.du,), (d.du,)))
    for k in range(DEPTH):
        pending[k].du = pending[k].de = 0.0


@inner
def _add_columns(pending: Records, entries: Vector, products: Vector, factors: tuple) -> None:
    """Add multiples of the four pending columns to the products, in one pass over those."""
    a, b, c, d = pending[0].start, pending[1].start, pending[2].start, pending[3].start
    span = len(factors[0])
    height = products.size // span
    for row in range(0, height, WIDTH):
        for start in (a, b, c, d):
            memory.prefetch(entries, start + min(row + AHEAD, height - 1))
        # With every load first, the compiler merges the four additions into one store.
        first, second = memory.load(entries, a + row), memory.load(entries, b + row)
        third, fourth = memory.load(entries, c + row), memory.load(entries, d + row)
        memory.add(products, span * row, first, factors[0])
        memory.add(products, span * row, second, factors[1])
        memory.add(products, span * row, third, factors[2])
        memory.add(products, span * row, fourth, factors[3])
