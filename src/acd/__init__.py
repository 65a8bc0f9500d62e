"""Accelerated coordinate descent with arbitrary sampling.

These names are the whole public interface, and `help()` on each says more:

Logistic, SvmDual, Ridge, Quadratic
    The problems.
solve, stepsizes
    Run a method on a problem, or only compute its probabilities and step sizes.
Iteration
    A run that you advance, restart and tune yourself.
Independent, Serial, Buckets, Subsets
    Samplings of your own.
ACDClassifier
    A scikit-learn estimator.
read_libsvm
    Read a data file.
load_problem
    Get the problem behind rows of a finished experiment.
InputError
    The error for bad input.

Examples
--------
>>> import acd
>>> problem = acd.Quadratic([[2, 1], [1, 2]], [3, 0])
>>> acd.solve(problem, method="AN").status
'converged'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from acd.classifier import ACDClassifier
    from acd.datasets.libsvm import read_libsvm
    from acd.errors import InputError
    from acd.finished import load_problem
    from acd.models.logistic import Logistic
    from acd.models.ridge import Ridge
    from acd.models.svm import SvmDual
    from acd.problems.quadratic import Quadratic
    from acd.solver.driven import Iteration
    from acd.solver.samplings import Buckets, Independent, Serial, Subsets
    from acd.solver.solve import solve
    from acd.solver.stepsizes import stepsizes

__version__ = "0.5.0"
# Each name is loaded on first use, so that `acd --help` and each job pay only for what they need.
_MODULES = {
    "ACDClassifier": "classifier",
    "Buckets": "solver.samplings",
    "Independent": "solver.samplings",
    "InputError": "errors",
    "Iteration": "solver.driven",
    "Logistic": "models.logistic",
    "Quadratic": "problems.quadratic",
    "Ridge": "models.ridge",
    "Serial": "solver.samplings",
    "Subsets": "solver.samplings",
    "SvmDual": "models.svm",
    "load_problem": "finished",
    "read_libsvm": "datasets.libsvm",
    "solve": "solver.solve",
    "stepsizes": "solver.stepsizes",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'acd' has no attribute {name!r}")
    return getattr(import_module(f"acd.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
