"""A matrix and a vector in one file, between jobs."""

from pathlib import Path

import numpy as np
from scipy import sparse

from acd.checks import Vector
from acd.files import atomic


def save(path: Path, A: sparse.csr_array, b: Vector) -> None:
    with atomic(path) as draft:
        np.savez(draft, data=A.data, indices=A.indices, indptr=A.indptr, shape=A.shape, b=b)


def load(path: Path) -> tuple[sparse.csr_array, Vector]:
    with np.load(path) as saved:
        parts = (saved["data"], saved["indices"], saved["indptr"])
        return sparse.csr_array(parts, tuple(saved["shape"])), saved["b"]
