"""The passes over one column of K.

`products` holds Ku for CD. For ACD it holds Ku and Ke in pairs, so that a row costs one cache line.
"""

from acd.checks import Vector
from acd.kernels import memory
from acd.kernels.jit import inner
from acd.kernels.layout import BLOCK_SIZE, Coordinate
from acd.kernels.sigmoid import logistic_slope, reduced
from acd.kernels.simd import WIDTH, Lanes, lane_sum, spread


@inner
def product_at(products: Vector, row: int, paired: bool, scale: float) -> float:
    """One entry of K(u + scale·e)."""
    return products[2 * row] + scale * products[2 * row + 1] if paired else products[row]


@inner
def _consecutive_products(products: Vector, row: int, paired: bool, scale: float) -> Lanes:
    if paired:
        of_u, of_e = memory.load_pairs(products, 2 * row)
        return of_u + scale * of_e
    return memory.load(products, row)


@inner
def _block_products(products: Vector, entries: Vector, at: int, paired: bool, scale: float) -> Lanes:
    if paired:
        of_u, of_e = memory.gather_pairs(products, entries, at)
        return of_u + scale * of_e
    return memory.gather(products, entries, at)


@inner
def fill_logistic_slopes(slopes: Vector, products: Vector, paired: bool, scale: float) -> None:
    """The loss's slope at each row of K(u + scale·e)."""
    ahead = reduced(_consecutive_products(products, 0, paired, scale))
    for row in range(WIDTH, slopes.size, WIDTH):
        parts, ahead = ahead, reduced(_consecutive_products(products, row, paired, scale))
        memory.store(slopes, row - WIDTH, logistic_slope(parts))
    memory.store(slopes, (slopes.size - 1) & -WIDTH, logistic_slope(ahead))  # both arrays are padded


@inner
def dot(column: Coordinate, entries: Vector, products: Vector, paired: bool, scale: float, logistic: bool) -> float:
    """The column times K(u + scale·e), or times the logistic loss's slopes there."""
    total, at = spread(0.0), column.start
    if column.dense:
        for row in range(column.first_row, column.first_row + column.dense, WIDTH):
            other = _consecutive_products(products, row, paired, scale)
            total += memory.load(entries, at) * (logistic_slope(reduced(other)) if logistic else other)
            at += WIDTH
    elif logistic and column.blocks:
        ahead = reduced(_block_products(products, entries, at, paired, scale))
        for _ in range(1, column.blocks):
            parts, ahead = ahead, reduced(_block_products(products, entries, at + BLOCK_SIZE, paired, scale))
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
    """The column times the pairs' first floats, and its squares times their second ones."""
    plain, squared, at = spread(0.0), spread(0.0), column.start
    for row in range(column.first_row, column.first_row + column.dense, WIDTH):
        values, (first, second) = memory.load(entries, at), memory.load_pairs(pairs, 2 * row)
        plain, squared, at = plain + values * first, squared + values * values * second, at + WIDTH
    for _ in range(column.blocks):
        values, (first, second) = memory.load(entries, at), memory.gather_pairs(pairs, entries, at)
        plain, squared, at = plain + values * first, squared + values * values * second, at + BLOCK_SIZE
    return lane_sum(plain), lane_sum(squared)


@inner
def add_multiples(column: Coordinate, entries: Vector, products: Vector, factors: tuple, next_start: int) -> None:
    """Add the column times each factor: one for Ku, and one for Ke if `products` holds pairs."""
    at, first_row = column.start, column.first_row
    if column.dense:
        for k in range(0, column.dense, WIDTH):
            memory.prefetch(entries, next_start + k)
            memory.add(products, len(factors) * (first_row + k), memory.load(entries, at + k), factors)
    else:
        for _ in range(column.blocks):
            memory.scatter(products, entries, at, factors)
            at += BLOCK_SIZE
