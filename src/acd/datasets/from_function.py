"""A data set that a user's function returns."""

from pathlib import Path

from scipy import sparse

from acd import checks, user
from acd.checks import Vector
from acd.datasets.catalogued import Entry
from acd.errors import InputError


def load(function: str, file: Path, entry: Entry) -> tuple[sparse.csr_array, Vector]:
    """Call the function, and return its matrix and its vector, which holds numbers or text."""
    result = user.Function(function, file, entry["options"])()
    with user.checking(function):
        if not (isinstance(result, tuple | list) and len(result) == 2):
            raise InputError(f"it is {type(result).__name__}, not a pair (A, labels) or (M, b)")
        A = checks.matrix("the matrix", result[0]).tocsr()
        for name, size in ("rows", A.shape[0]), ("features", A.shape[1]):
            if entry[name] not in (None, size):
                raise InputError(f"the matrix has {size} {name}, but {entry[name]} are declared")
        return A, checks.labels(result[1], A.shape[0])
