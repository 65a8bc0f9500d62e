"""The peers: standard solvers that a study can set beside the paper's methods.

The table names their generators in `runners/peers.py` and does not import them, since every Snakemake process reads it,
and SciPy's optimisers and scikit-learn are slow to import.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from acd.problems.kind_table import KINDS

WIDEST_FOR_NEWTON = 4000  # Its Hessian is dense, and this one takes 128 MB.
NEEDS_LIBLINEAR = "needs liblinear-official"


def installed_release(package: str) -> tuple[int, int] | None:
    """Return the first two numbers of a package's version, or None if it is not installed."""
    from importlib.metadata import PackageNotFoundError, version  # It is slow to import, and few jobs get here.

    try:
        major, minor = version(package).split(".")[:2]
    except PackageNotFoundError:
        return None
    return int(major), int(re.sub(r"\D.*", "", minor))


def _lacks_liblinear(kind: str) -> str | None:
    """Return a reason if no installed library has LIBLINEAR for that kind of problem.

    Its makers' own package has no wheel for Linux, so it is optional. scikit-learn has a copy for the SVM, and before
    version 1.10 also for logistic regression.
    """
    if kind == "svm" or installed_release("liblinear-official"):
        return None
    scikit_learn = installed_release("scikit-learn")
    return None if scikit_learn and scikit_learn < (1, 10) else NEEDS_LIBLINEAR


class Peer(NamedTuple):
    description: str
    # For each kind of problem that the peer solves, these are its forms. Each repetition keeps the best of them.
    forms: Mapping[str, Sequence[str]]
    # If it counts its passes, its best form is the one with the fewest, so that no clock decides an untimed result.
    counts_passes: bool
    most_coordinates: float = math.inf
    # For a kind of problem, this gives the reason why the peer cannot run in this installation, if there is one.
    obstacle: Callable[[str], str | None] = lambda kind: None

    def why_not(self, kind: str, n: int) -> str | None:
        """Return the reason why the peer does not suit a problem of that kind and size, or None if it does."""
        if kind not in self.forms:
            return f"not for {KINDS[kind].words}"
        if n > self.most_coordinates:
            return "too many features"
        return self.obstacle(kind)


PEERS = {
    "LBFGS": Peer(
        "SciPy's L-BFGS-B",
        forms={"quadratic": ["lbfgs"], "ridge": ["lbfgs"], "logistic": ["lbfgs"], "svm": ["primal_lbfgs", "lbfgs"]},
        counts_passes=True,
    ),
    "CG": Peer(
        "SciPy's conjugate gradients",
        forms={"quadratic": ["preconditioned_cg", "plain_cg"], "ridge": ["preconditioned_cg", "plain_cg"]},
        counts_passes=True,
    ),
    "LIBLINEAR": Peer(
        "primal or dual",
        forms={"logistic": ["primal_liblinear", "dual_liblinear"], "svm": ["primal_liblinear", "dual_liblinear"]},
        counts_passes=False,
        obstacle=_lacks_liblinear,
    ),
    "NEWTON": Peer(
        "scikit-learn's newton-cholesky",
        forms={"logistic": ["newton_cholesky"]},
        counts_passes=False,
        most_coordinates=WIDEST_FOR_NEWTON,
    ),
    "SAGA": Peer("scikit-learn's SAGA", forms={"ridge": ["saga"], "logistic": ["saga"]}, counts_passes=True),
}
