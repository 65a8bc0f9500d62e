"""From a file's labels to ±1."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from acd import checks
from acd.checks import Vector
from acd.errors import InputError


def signs(source: str, labels: Vector, lines: NDArray[np.int64], positive: Sequence[float] | None) -> Vector:
    """+1 for the `positive` labels, or for the larger of two."""
    classes, first_rows = np.unique(labels, return_index=True)
    found = ", ".join(f"{label:g}" for label in classes[:30]) + (", …" if classes.size > 30 else "")
    everywhere = f"{source}, lines {lines[0]} to {lines[-1]}"
    if classes.size == 1:
        raise InputError(f"{everywhere}: one class only: every label is {found}")
    if positive is None:
        if classes.size > 2:
            raise InputError(
                f"{source}, line {lines[np.sort(first_rows)[2]]}: more than two classes. The labels are "
                f"{found}; list those that count as +1 in `positive`"
            )
        return np.where(labels == classes[1], 1.0, -1.0)
    chosen = checks.vector("positive", np.atleast_1d(positive))
    if (absent := np.setdiff1d(chosen, classes)).size:
        raise InputError(f"{everywhere}: `positive` lists {absent[0]:g}, but the labels are {found}")
    if np.isin(classes, chosen).all():
        raise InputError(f"{everywhere}: one class only: `positive` lists every label ({found})")
    return np.where(np.isin(labels, chosen), 1.0, -1.0)
