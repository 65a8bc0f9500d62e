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
    kind: str, A: checks.MatrixLike, b: ArrayLike, lam: float | None = None, C: float | None = None, l1_share: float = 0
) -> Problem:
    """Build a problem of that kind. Without `lam` or `C`, the paper's rule chooses the regularisation."""
    words = KINDS[kind].words
    if not 0 <= l1_share < 1:
        raise InputError(f"l1_share must be at least 0 and under 1, not {l1_share:g}")
    if l1_share and not KINDS[kind].with_l1:
        raise InputError(f"l1_share does not apply to {words}")
    if not KINDS[kind].has_examples:
        return CLASSES[kind](A, b)
    if C is not None and not KINDS[kind].has_classes:
        raise InputError(f"C does not apply to {words}; give lambda")
    if C is not None and lam is not None:
        raise InputError("give lambda or C, not both")
    # Only the problem knows its `l1_max`, so the share stands in for the weight until then.
    l1 = {"l1": l1_share} if l1_share else {}
    problem = CLASSES[kind](A, b, lam, **l1) if C is None else CLASSES[kind].with_C(A, b, C)
    if l1_share:
        if not problem.l1_max:
            raise InputError("0 is optimal with no ℓ1 term, so there is nothing for l1_share to be a share of")
        problem.l1 = l1_share * problem.l1_max
    return problem
