"""From a file's labels to ±1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acd import checks
from acd.checks import Vector
from acd.errors import InputError

RIDGE = ". If they are real-valued targets, give `--problem ridge`, or in a study `problem: ridge`"


MOST_SHOWN = 30  # A message lists at most so many classes.


def signs(
    source: str, labels: NDArray[Any], positive: Sequence[Any] | None, lines: NDArray[np.int64] | None = None
) -> Vector:
    """Return +1 for the `positive` labels, or for the later of two, and −1 for the others.

    Messages name the `source`, and for a file also the `lines` that its rows stand on.
    """
    classes, first_rows = np.unique(labels, return_index=True)
    found = ", ".join(map(_shown, classes[:MOST_SHOWN])) + (", …" if classes.size > MOST_SHOWN else "")
    everywhere = source if lines is None else f"{source}, lines {lines[0]} to {lines[-1]}"
    if classes.size == 1:
        raise InputError(f"{everywhere}: one class only: every label is {found}")

    if positive is None:
        if classes.size > 2:
            first_row_of_third_class = np.sort(first_rows)[2]
            where = source if lines is None else f"{source}, line {lines[first_row_of_third_class]}"
            hint = "" if labels.dtype.kind == "U" else RIDGE
            raise InputError(
                f"{where}: more than two classes. The labels are {found}; "
                f"list those that count as +1 in `positive`{hint}"
            )
        return np.where(labels == classes[1], 1.0, -1.0)

    # If either side has text, both are compared as text.
    if labels.dtype.kind == "U" or any(isinstance(label, str) for label in np.array(positive, object).flat):
        chosen = [_shown(label) for label in positive]
        known = [_shown(label) for label in classes]
    else:
        chosen = checks.vector("positive", np.atleast_1d(positive)).tolist()
        known = classes.tolist()
    for label in chosen:
        if label not in known:
            raise InputError(f"{everywhere}: `positive` lists {_shown(label)}, but the labels are {found}")
    if set(known) <= set(chosen):
        raise InputError(f"{everywhere}: one class only: `positive` lists every label ({found})")
    positive_classes = classes[np.isin(known, chosen)]
    return np.where(np.isin(labels, positive_classes), 1.0, -1.0)


def _shown(label: Any) -> str:
    return str(label) if isinstance(label, str) else f"{label:.10g}"
