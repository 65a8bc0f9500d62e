"""The paper's five quadratics, and the two ways in which its experiments rescale data.

With a matrix G of independent standard normal entries, the five types of M are

    1   GᵀG + I, where G has n/2 rows
    2   GᵀG + I, where G has 2n rows
    3   diag(1, …, n)
    4   I + blockdiag(a block of ones of size n − 1, the number n)
    5   GᵀWG + I, where G has n/2 rows and W = diag(1, …, n/2)/√n
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # It imports scipy.sparse on first use, which spares every start of Snakemake that time.
from numpy.random import Generator

from acd.checks import Vector


def _gram(G: Vector) -> Vector:
    return G.T @ G + np.eye(G.shape[1])


def _type4(n: int, rng: Generator) -> Vector:
    M = np.eye(n)
    M[:-1, :-1] += 1
    M[-1, -1] += n
    return M


def _type5(n: int, rng: Generator) -> Vector:
    weights = np.arange(1, n // 2 + 1) / np.sqrt(n)
    return _gram(np.sqrt(weights)[:, None] * rng.standard_normal((n // 2, n)))


QUADRATICS: dict[str, Callable[[int, Generator], Any]] = {
    "type1": lambda n, rng: _gram(rng.standard_normal((n // 2, n))),
    "type2": lambda n, rng: _gram(rng.standard_normal((2 * n, n))),
    "type3": lambda n, rng: scipy.sparse.diags_array(np.arange(1.0, n + 1)),
    "type4": _type4,
    "type5": _type5,
}


def quadratic(name: str, n: int, seed: int) -> tuple[scipy.sparse.csr_array, Vector]:
    """Return M of that type, and a standard normal b."""
    rng = np.random.default_rng(seed)
    return scipy.sparse.csr_array(QUADRATICS[name](n, rng)), rng.standard_normal(n)


def rescale(A: scipy.sparse.csr_array, seed: int) -> scipy.sparse.csr_array:
    """Multiply every row and every column by a uniform draw of its own."""
    rng = np.random.default_rng(seed)
    by_row, by_column = (scipy.sparse.diags_array(rng.random(side)) for side in A.shape)
    return by_row @ A @ by_column


def unit_rows(A: scipy.sparse.csr_array) -> scipy.sparse.csr_array:
    """Replace each nonzero by 1/√(the number of nonzeros in its row), which makes news20.scale of news20."""
    counts = np.diff(A.indptr)
    return scipy.sparse.csr_array((1 / np.sqrt(np.repeat(counts, counts)), A.indices, A.indptr), A.shape)
