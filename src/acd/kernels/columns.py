"""Loops over one column of K.

`products` holds Ku for CD. For ACD it holds Ku and Ke interleaved, so a row costs one cache line.
A column whose rows are consecutive, as in dense data, is walked without its indices and vectorises.
Counters are unsigned where the compiler could not otherwise rule out a negative index.
"""

import numpy as np
from numpy.typing import NDArray

from acd.checks import Vector
from acd.kernels.intrinsics import add_eight, add_eight_pairs, add_pair, prefetch
from acd.kernels.jit import inner, ordered

Bounds = NDArray[np.int64]
Rows = NDArray[np.uint32]


@inner
def is_dense(rows: Rows) -> bool:
    return rows.size >= 16 and np.int64(rows[rows.size - 1]) - np.int64(rows[0]) == rows.size - 1


@ordered
def product_at(products: Vector, row: int, accelerated: bool, scale: float) -> float:
    """One entry of K(u + scale·e)."""
    return products[2 * row] + scale * products[2 * row + 1] if accelerated else products[row]


@inner
def gather_all(products: Vector, accelerated: bool, scale: float, out: Vector) -> None:
    for j in range(out.size):
        out[j] = product_at(products, j, accelerated, scale)


@inner
def gather(rows: Rows, products: Vector, accelerated: bool, scale: float, out: Vector) -> None:
    for k in range(rows.size):
        out[k] = product_at(products, rows[k], accelerated, scale)


@inner
def dot(values: Vector, other: Vector) -> float:
    total = 0.0
    for k in range(values.size):
        total += values[k] * other[k]
    return total


@ordered
def sparse_dot(rows: Rows, values: Vector, vector: Vector, accelerated: bool, scale: float) -> float:
    """Four running sums hide the adder's latency; gather instructions would be slower."""
    a = b = c = d = 0.0
    for quad in range(rows.size >> 2):
        k = np.uint32(4 * quad)
        a += values[k] * product_at(vector, rows[k], accelerated, scale)
        b += values[k + 1] * product_at(vector, rows[k + 1], accelerated, scale)
        c += values[k + 2] * product_at(vector, rows[k + 2], accelerated, scale)
        d += values[k + 3] * product_at(vector, rows[k + 3], accelerated, scale)
    for j in range(np.uint64(rows.size & ~3), np.uint64(rows.size)):
        a += values[j] * product_at(vector, rows[j], accelerated, scale)
    return (a + b) + (c + d)


@inner
def scatter(rows: Rows, values: Vector, products: Vector, du: float, next_values: Vector) -> None:
    done = 0
    if is_dense(rows):
        done, first = values.size & ~7, rows[0]
        for k in range(0, done, 8):
            prefetch(next_values, k)
            add_eight(products, first + k, values, k, (du,))
    for k in range(np.uint64(done), np.uint64(values.size)):
        products[rows[k]] += du * values[k]


@inner
def scatter_pairs(rows: Rows, values: Vector, products: Vector, du: float, de: float, next_values: Vector) -> None:
    done = 0
    if is_dense(rows):
        done, first = values.size & ~7, rows[0]
        for k in range(0, done, 8):
            prefetch(next_values, k)
            add_eight_pairs(products, 2 * (first + k), values, k, (du, de))
    for k in range(np.uint64(done), np.uint64(values.size)):
        add_pair(products, 2 * rows[k], values, k, (du, de))
