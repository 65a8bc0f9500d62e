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
NO_L1 = "takes no ℓ1 term"
# These are the variants of a kind of problem that have an ℓ1 term, with λ above 0 and with λ = 0.
ELASTIC_NET, LASSO, LOGISTIC_NET, LOGISTIC_L1 = "ridge+net", "ridge+l1", "logistic+net", "logistic+l1"


def variant(kind: str, lam: float | None, l1: float) -> str:
    """Return the key under which a peer has its forms for a problem."""
    return f"{kind}+{'net' if lam else 'l1'}" if l1 else kind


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
    # For each `variant` of problem that the peer solves, these are its forms. Each repetition keeps the best of them.
    forms: Mapping[str, Sequence[str]]
    # If it counts its passes, its best form is the one with the fewest, so that no clock decides an untimed result.
    counts_passes: bool
    most_coordinates: float = math.inf
    # For a kind of problem, this gives the reason why the peer cannot run in this installation, if there is one.
    obstacle: Callable[[str], str | None] = lambda kind: None
    timed_forms: Sequence[str] = ()  # If it has these, a timed run takes them instead.

    def forms_for(self, problem: str, timed: bool) -> Sequence[str]:
        return (timed and self.timed_forms) or self.forms.get(problem, [])

    def why_not(self, problem: str, n: int) -> str | None:
        """Return the reason why the peer does not suit that `variant` of problem at that size, or None if it does."""
        kind, _, penalty = problem.partition("+")
        if problem not in self.forms:
            return f"not for {KINDS[kind].called(lam=float(penalty != 'l1'), l1=bool(penalty))}"
        if n > self.most_coordinates:
            return "too many features"
        return self.obstacle(kind)


PEERS = {
    "LBFGS": Peer(
        "SciPy's L-BFGS-B",
        forms={"quadratic": ["lbfgs"], "ridge": ["lbfgs"], "logistic": ["lbfgs"], "svm": ["primal_lbfgs", "lbfgs"]}
        | {each: ["split_lbfgs"] for each in (ELASTIC_NET, LASSO, LOGISTIC_NET, LOGISTIC_L1)},
        counts_passes=True,
    ),
    "CG": Peer(
        "SciPy's conjugate gradients",
        forms={"quadratic": ["preconditioned_cg", "plain_cg"], "ridge": ["preconditioned_cg", "plain_cg"]},
        counts_passes=True,
    ),
    "LIBLINEAR": Peer(
        "primal or dual",
        forms={
            "logistic": ["primal_liblinear", "dual_liblinear"],
            "svm": ["primal_liblinear", "dual_liblinear"],
            LOGISTIC_L1: ["primal_liblinear"],
        },
        counts_passes=False,
        obstacle=_lacks_liblinear,
    ),
    "NEWTON": Peer(
        "scikit-learn's newton-cholesky",
        forms={"logistic": ["newton_cholesky"]},
        counts_passes=False,
        most_coordinates=WIDEST_FOR_NEWTON,
    ),
    "SAGA": Peer(
        "scikit-learn's SAGA",
        forms={each: ["saga"] for each in ("ridge", "logistic", LOGISTIC_NET, LOGISTIC_L1)},
        counts_passes=True,
    ),
    "CYCLIC": Peer(
        "scikit-learn's coordinate descent",
        forms={ELASTIC_NET: ["cyclic"], LASSO: ["cyclic"]},
        counts_passes=True,
        timed_forms=["refitted_cyclic"],
    ),
}
