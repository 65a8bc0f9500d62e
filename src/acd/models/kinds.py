"""The problems by the names that configurations and the command line use."""

from numpy.typing import ArrayLike

from acd import checks
from acd.errors import InputError
from acd.models.fitted import Classification
from acd.models.logistic import Logistic
from acd.models.ridge import Ridge
from acd.models.svm import SvmDual
from acd.problems.base import Problem
from acd.problems.quadratic import Quadratic

CLASSIFICATIONS: dict[str, type[Classification]] = {"logistic": Logistic, "svm": SvmDual}


def make_problem(
    kind: str, A: checks.MatrixLike, b: ArrayLike, lam: float | None = None, C: float | None = None
) -> Problem:
    """Build a problem of that kind. Without `lam` or `C`, the paper's rule chooses the regularisation."""
    if kind == "quadratic":
        return Quadratic(A, b)
    if kind == "ridge":
        if C is not None:
            raise InputError("C does not apply to ridge regression; give lambda")
        return Ridge(A, b, lam)
    if lam is not None and C is not None:
        raise InputError("give lambda or C, not both")
    if C is not None:
        return CLASSIFICATIONS[kind].with_C(A, b, C)
    return CLASSIFICATIONS[kind](A, b, lam)
