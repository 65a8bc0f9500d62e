"""What the workflow knows of a method. A run's rows carry it on to the tables and figures."""

from typing import TypedDict

from acd.solver.methods import ADAPTIVE, METHODS


class MethodFacts(TypedDict):
    method: str
    origin: str  # paper, ours, peer or user
    algorithm: str  # ACD or CD, and empty for any other solver
    description: str
    takes_tau: bool
    function: str | None  # a user's, as FILE.py:NAME


def _facts(
    name: str, origin: str, description: str, algorithm: str = "", takes_tau: bool = False, function: str | None = None
) -> MethodFacts:
    return MethodFacts(
        method=name, origin=origin, algorithm=algorithm, description=description, takes_tau=takes_tau, function=function
    )


PEERS = {"LBFGS": "SciPy's L-BFGS-B", "LIBLINEAR": "primal or dual", "NEWTON": "scikit-learn's newton-cholesky"}
PEERS["CG"] = "SciPy's conjugate gradients"
BUILT_IN = {
    name: _facts(name, "paper", method.description, "ACD" if method.accelerated else "CD", method.takes_tau)
    for name, method in METHODS.items()
}
BUILT_IN[ADAPTIVE] = _facts(ADAPTIVE, "ours", "ours, self-tuning")
BUILT_IN |= {name: _facts(name, "peer", description) for name, description in PEERS.items()}


def users(name: str, function: str, algorithm: str | None = None, takes_tau: bool = True) -> MethodFacts:
    return _facts(name, "user", f"{function.rpartition(':')[2]}()", algorithm or "", takes_tau, function)
