"""The problems by the names that configurations and the command line use."""

from typing import Any

from numpy.typing import ArrayLike

from acd import checks
from acd.errors import InputError
from acd.models.logistic import Logistic
from acd.models.ridge import Ridge
from acd.models.svm import SvmDual
from acd.problems.base import Problem
from acd.problems.kind_table import KINDS
from acd.problems.quadratic import Quadratic

CLASSES: dict[str, Any] = {each.kind: each for each in (Quadratic, Logistic, SvmDual, Ridge)}


def make_problem(
    kind: str, A: checks.MatrixLike, b: ArrayLike, lam: float | None = None, C: float | None = None
) -> Problem:
    """Build a problem of that kind. Without `lam` or `C`, the paper's rule chooses the regularisation."""
    if not KINDS[kind].has_examples:
        return CLASSES[kind](A, b)
    if C is None:
        return CLASSES[kind](A, b, lam)
    if not KINDS[kind].has_classes:
        raise InputError(f"C does not apply to {KINDS[kind].words}; give lambda")
    if lam is not None:
        raise InputError("give lambda or C, not both")
    return CLASSES[kind].with_C(A, b, C)
