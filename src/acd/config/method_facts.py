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
BUILT_IN[ADAPTIVE] = MethodFacts(
    method=ADAPTIVE, origin="ours", algorithm="", description="ours, self-tuning", takes_tau=False, function=None
)
BUILT_IN |= {
    name: MethodFacts(method=name, origin="peer", algorithm="", description=description, takes_tau=False, function=None)
    for name, description in {
        "LBFGS": "SciPy's L-BFGS-B",
        "LIBLINEAR": "primal or dual",
        "NEWTON": "scikit-learn's newton-cholesky",
    }.items()
}


def users(name: str, algorithm: str | None, sampling: str | None, solver: str | None) -> MethodFacts:
    function = str(sampling or solver)
    description = f"{function.rpartition(':')[2]}()"
    return MethodFacts(
        method=name,
        origin="user",
        algorithm=algorithm or "",
        description=description,
        takes_tau=True,
        function=function,
    )
