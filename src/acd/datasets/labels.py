"""From a file's labels to ±1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acd import checks
from acd.checks import Vector
from acd.errors import InputError

RIDGE = ". If they are real-valued targets, give `--problem ridge`, or in a study `problem: ridge`"


def signs(source: str, labels: NDArray[Any], positive: Sequence[Any] | None, lines: Any = None) -> Vector:
    """+1 for the `positive` labels, or for the later of two. A file's rows have their `lines`."""
    classes, first_rows = np.unique(labels, return_index=True)
    found = ", ".join(map(_shown, classes[:30])) + (", …" if classes.size > 30 else "")
    everywhere = source if lines is None else f"{source}, lines {lines[0]} to {lines[-1]}"
    if classes.size == 1:
        raise InputError(f"{everywhere}: one class only: every label is {found}")
    if positive is None:
        if classes.size > 2:
            where = source if lines is None else f"{source}, line {lines[np.sort(first_rows)[2]]}"
            hint = "" if labels.dtype.kind == "U" else RIDGE
            raise InputError(
                f"{where}: more than two classes. The labels are {found}; "
                f"list those that count as +1 in `positive`{hint}"
            )
        return np.where(labels == classes[1], 1.0, -1.0)
    text = labels.dtype.kind == "U" or any(isinstance(label, str) for label in np.array(positive, object).flat)
    chosen = list(map(_shown, positive)) if text else checks.vector("positive", np.atleast_1d(positive)).tolist()
    known = list(map(_shown, classes)) if text else classes.tolist()
    if absent := [label for label in chosen if label not in known]:
        raise InputError(f"{everywhere}: `positive` lists {_shown(absent[0])}, but the labels are {found}")
    if set(known) <= set(chosen):
        raise InputError(f"{everywhere}: one class only: `positive` lists every label ({found})")
    return np.where(np.isin(labels, classes[np.isin(known, chosen)]), 1.0, -1.0)


def _shown(label: Any) -> str:
    return str(label) if isinstance(label, str) else f"{label:.10g}"
