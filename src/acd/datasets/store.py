"""A matrix and a vector in one file, between jobs."""

import hashlib
from pathlib import Path

import numpy as np
from scipy import sparse

from acd.checks import Vector
from acd.files import atomic, reading_our_own


def save(path: Path, A: sparse.csr_array, b: Vector, targets: Vector | None = None) -> None:
    """Write a data set. `targets` are what a regression fits, if that is not b. They are empty for text labels."""
    targets = b if targets is None else targets
    with atomic(path) as draft:
        np.savez(draft, data=A.data, indices=A.indices, indptr=A.indptr, shape=A.shape, b=b, targets=targets)


def load(path: Path, regression: bool = False) -> tuple[sparse.csr_array, Vector]:
    with reading_our_own(path), np.load(path) as saved:
        parts = (saved["data"], saved["indices"], saved["indptr"])
        return sparse.csr_array(parts, tuple(saved["shape"])), saved["targets" if regression else "b"]


def content_digest(A: sparse.csr_array, b: Vector) -> str:
    """Return a digest that is the same for the same numbers, whatever form their file had."""
    digest = hashlib.sha256(repr(tuple(map(int, A.shape))).encode())
    for array in A.indptr, A.indices, A.data, b:
        digest.update(np.ascontiguousarray(array, "<f8").data)
    return digest.hexdigest()[:12]
