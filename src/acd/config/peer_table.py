"""The peers: standard solvers that a study can set beside the paper's methods.

The table names their generators in `runners/peers.py` and does not import them, since every Snakemake process reads it,
and SciPy's optimisers and scikit-learn are slow to import.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

PROBLEM_NAMES = {"quadratic": "a quadratic", "ridge": "ridge regression", "logistic": "logistic regression"}
PROBLEM_NAMES["svm"] = "the SVM"
WIDEST_FOR_NEWTON = 4000  # Its Hessian is dense, and this one takes 128 MB.


class Peer(NamedTuple):
    description: str
    # For each kind of problem that the peer solves, these are its forms. Each repetition keeps the best of them.
    forms: Mapping[str, Sequence[str]]
    # If it counts its passes, its best form is the one with the fewest, so that no clock decides an untimed result.
    counts_passes: bool
    most_coordinates: float = math.inf

    def why_not(self, kind: str, n: int) -> str | None:
        """Return the reason why the peer does not suit a problem of that kind and size, or None if it does."""
        if kind not in self.forms:
            return f"not for {PROBLEM_NAMES[kind]}"
        if n > self.most_coordinates:
            return "too many features"
        return None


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
    ),
    "NEWTON": Peer(
        "scikit-learn's newton-cholesky",
        forms={"logistic": ["newton_cholesky"]},
        counts_passes=False,
        most_coordinates=WIDEST_FOR_NEWTON,
    ),
}
