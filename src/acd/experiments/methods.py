"""What the workflow knows of a method. A run's rows carry it on to the tables and figures."""

from typing import TypedDict

from acd.solver.methods import METHODS


class MethodFacts(TypedDict):
    method: str
    origin: str  # paper, ours, peer or user
    algorithm: str  # ACD or CD, and empty for any other solver
    description: str
    takes_tau: bool
    function: str | None  # a user's, as FILE.py:NAME


BUILT_IN = {
    name: MethodFacts(
        method=name,
        origin="paper",
        algorithm="ACD" if method.accelerated else "CD",
        description=method.description,
        takes_tau=method.takes_tau,
        function=None,
    )
    for name, method in METHODS.items()
}
