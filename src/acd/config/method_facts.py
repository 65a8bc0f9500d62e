"""What the workflow knows of a method. A run's rows carry it on to the tables and figures."""

from typing import Literal, TypedDict

from acd.config.peer_table import PEERS
from acd.solver.methods import ADAPTIVE, METHODS, PAPERS_METHODS

# A method is the paper's, a named sampling that was added, a peer, a user's, or "ours", which stands for ADAPTIVE.
Origin = Literal["paper", "added", "ours", "peer", "user"]
OWN_STEPS = "own"  # The tables give these as the `parameters` of a run whose step sizes are a user's.


class MethodFacts(TypedDict):
    method: str
    origin: Origin
    algorithm: str  # It is "ACD" or "CD", and empty for any other solver.
    description: str
    takes_tau: bool
    function: str | None  # A user's method has one, as FILE.py:NAME.


def runs_in_our_loop(method: MethodFacts) -> bool:
    """Tell whether `acd.solver` runs the method: one of the paper's, ADAPTIVE, or a user's sampling or step sizes."""
    return bool(method["algorithm"]) or method["origin"] == "ours"


def users(name: str, function: str, algorithm: str | None = None, takes_tau: bool = True) -> MethodFacts:
    """Describe a user's method. It has an `algorithm` unless its function is a whole solver."""
    description = f"{function.rpartition(':')[2]}()"
    return _facts(name, "user", description, algorithm or "", takes_tau, function)


def _facts(
    name: str,
    origin: Origin,
    description: str,
    algorithm: str = "",
    takes_tau: bool = False,
    function: str | None = None,
) -> MethodFacts:
    return MethodFacts(
        method=name, origin=origin, algorithm=algorithm, description=description, takes_tau=takes_tau, function=function
    )


def _named(name: str) -> MethodFacts:
    method = METHODS[name]
    origin: Origin = "paper" if name in PAPERS_METHODS else "added"
    return _facts(name, origin, method.description, "ACD" if method.accelerated else "CD", method.takes_tau)


BUILT_IN = {name: _named(name) for name in METHODS}
BUILT_IN[ADAPTIVE] = _facts(ADAPTIVE, "ours", "ours, self-tuning")
BUILT_IN |= {name: _facts(name, "peer", peer.description) for name, peer in PEERS.items()}
