"""The passes over one column of K.

`products` holds Ku for CD. For ACD it holds Ku and Ke in pairs, so that a row costs one cache line.
"""

from acd.checks import Vector
from acd.kernels import memory
from acd.kernels.jit import inner
from acd.kernels.layout import BLOCK_SIZE, Coordinate, rounded_down
from acd.kernels.sigmoid import logistic_slope, reduced
from acd.kernels.simd import WIDTH, Lanes, lane_sum, spread


@inner
def product_at(products: Vector, row: int, paired: bool, scale: float) -> float:
    """Return one entry of K(u + scale·e)."""
    return products[2 * row] + scale * products[2 * row + 1] if paired else products[row]


@inner
def _consecutive_products(products: Vector, row: int, paired: bool, scale: float) -> Lanes:
    """Return WIDTH entries of K(u + scale·e), from that row on."""
    if paired:
        of_u, of_e = memory.load_pairs(products, 2 * row)
        return of_u + scale * of_e
    return memory.load(products, row)


@inner
def _block_products(products: Vector, entries: Vector, at: int, paired: bool, scale: float) -> Lanes:
    """Return the entries of K(u + scale·e) at the rows that the block at `at` names."""
    if paired:
        of_u, of_e = memory.gather_pairs(products, entries, at)
        return of_u + scale * of_e
    return memory.gather(products, entries, at)


@inner
def fill_logistic_slopes(slopes: Vector, products: Vector, paired: bool, scale: float) -> None:
    """Fill `slopes` with the loss's slope at each row of K(u + scale·e). `logistic_slope` says why it looks ahead."""
    ahead = reduced(_consecutive_products(products, 0, paired, scale))
    for row in range(WIDTH, slopes.size, WIDTH):
        parts = ahead
        ahead = reduced(_consecutive_products(products, row, paired, scale))
        memory.store(slopes, row - WIDTH, logistic_slope(parts))
    last_start = rounded_down(slopes.size - 1)
    memory.store(slopes, last_start, logistic_slope(ahead))  # Both arrays are padded, so this may pass their ends.


@inner
def dot(column: Coordinate, entries: Vector, products: Vector, paired: bool, scale: float, logistic: bool) -> float:
    """Return the column times K(u + scale·e), or with `logistic` the column times the loss's slopes there."""
    total, at = spread(0.0), column.start
    if column.dense:
        for row in range(column.first_row, column.first_row + column.dense, WIDTH):
            other = _consecutive_products(products, row, paired, scale)
            total += memory.load(entries, at) * (logistic_slope(reduced(other)) if logistic else other)
            at += WIDTH
    elif logistic and column.blocks:
        ahead = reduced(_block_products(products, entries, at, paired, scale))
        for _ in range(1, column.blocks):
            parts = ahead
            ahead = reduced(_block_products(products, entries, at + BLOCK_SIZE, paired, scale))
            total += memory.load(entries, at) * logistic_slope(parts)
            at += BLOCK_SIZE
        total += memory.load(entries, at) * logistic_slope(ahead)
    else:
        for _ in range(column.blocks):
            total += memory.load(entries, at) * _block_products(products, entries, at, paired, scale)
            at += BLOCK_SIZE
    return lane_sum(total)


@inner
def dot_and_squares(column: Coordinate, entries: Vector, pairs: Vector) -> tuple[float, float]:
    """Return the column times the pairs' first floats, and its squares times their second ones."""
    plain = squared = spread(0.0)
    at = column.start
    for row in range(column.first_row, column.first_row + column.dense, WIDTH):
        values = memory.load(entries, at)
        first, second = memory.load_pairs(pairs, 2 * row)
        plain += values * first
        squared += values * values * second
        at += WIDTH
    for _ in range(column.blocks):
        values = memory.load(entries, at)
        first, second = memory.gather_pairs(pairs, entries, at)
        plain += values * first
        squared += values * values * second
        at += BLOCK_SIZE
    return lane_sum(plain), lane_sum(squared)


@inner
def add_multiples(column: Coordinate, entries: Vector, products: Vector, factors: tuple, next_start: int) -> None:
    """Add the column times each factor to the products: one factor for Ku, and a second for Ke if they are pairs.

    Meanwhile the next dense column, which starts at `next_start`, is fetched.
    """
    at, first_row = column.start, column.first_row
    if column.dense:
        for k in range(0, column.dense, WIDTH):
            memory.prefetch(entries, next_start + k)
            memory.add(products, len(factors) * (first_row + k), memory.load(entries, at + k), factors)
    else:
        for _ in range(column.blocks):
            memory.scatter(products, entries, at, factors)
            at += BLOCK_SIZE
