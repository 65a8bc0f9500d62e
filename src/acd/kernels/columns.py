"""The passes over one column of K.

`products` holds Ku for CD. For ACD it holds Ku and Ke in pairs, so that a row costs one cache line.
"""

from acd.checks import Vector
from acd.kernels import memory
from acd.kernels.jit import inner
from acd.kernels.layout import BLOCK_SIZE, Coordinate
from acd.kernels.sigmoid import logistic_slope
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
    """The loss's slope at each row of K(u + scale·e). On some processors a plain loop over pairs is twice as slow."""
    in_lanes = slopes.size - slopes.size % WIDTH
    for row in range(0, in_lanes, WIDTH):
        memory.store(slopes, row, logistic_slope(_consecutive_products(products, row, paired, scale)))
    for row in range(in_lanes, slopes.size):
        slopes[row] = logistic_slope(product_at(products, row, paired, scale))


@inner
def dot(column: Coordinate, entries: Vector, products: Vector, paired: bool, scale: float, logistic: bool) -> float:
    """The column times K(u + scale·e), or times the logistic loss's slopes there."""
    total, at = spread(0.0), column.start
    for row in range(column.first_row, column.first_row + column.dense, WIDTH):
        other = _consecutive_products(products, row, paired, scale)
        total += memory.load(entries, at) * (logistic_slope(other) if logistic else other)
        at += WIDTH
    for _ in range(column.blocks):
        other = _block_products(products, entries, at, paired, scale)
        total += memory.load(entries, at) * (logistic_slope(other) if logistic else other)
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
    for k in range(0, column.dense, WIDTH):
        memory.prefetch(entries, next_start + k)
        memory.add(products, len(factors) * (first_row + k), memory.load(entries, at), factors)
        at += WIDTH
    for _ in range(column.blocks):
        memory.scatter(products, entries, at, factors)
        at += BLOCK_SIZE
