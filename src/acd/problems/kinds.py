"""The problems by the names that configurations and the command line use."""

from collections.abc import Callable

from acd.problems.base import Problem
from acd.problems.logistic import Logistic
from acd.problems.quadratic import Quadratic
from acd.problems.svm import SvmDual

KINDS: dict[str, Callable[..., Problem]] = {"quadratic": Quadratic, "logistic": Logistic, "svm": SvmDual}
