"""From the matrix to a gap of 1e-8, against scikit-learn."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

import acd
from benchmarks.data import real
from benchmarks.measure import Row, medians, seconds

GAP = 1e-8
CANDIDATES = [*product(("AN", "AU", "NN", "NN3"), (1, 8, 64)), ("NUACDM", 1), ("RCDM", 1), ("AGD", 1)]


def ours(A: Any, b: Any) -> dict[str, Callable[[], object]]:
    def solve(method: str, tau: int) -> str:
        return acd.solve(acd.Logistic(A, b), method, tau, tolerance=GAP, max_epochs=150).status

    calls = {
        f"{method}{f' at τ = {tau}' * (len(method) < 4 and method != 'AGD')}": partial(solve, method, tau)
        for method, tau in CANDIDATES
    }
    return {name: call for name, call in calls.items() if call() == "converged"}


def theirs(A: Any, b: Any) -> dict[str, Callable[[], object]]:
    """Each solver gets the loosest tolerance that reaches the gap: knowledge that a real user lacks."""
    problem = acd.Logistic(A, b)
    best, start = problem.optimum().value, problem.value(np.zeros(problem.n))
    calls: dict[str, Callable[[], object]] = {}
    for solver in ("liblinear", "lbfgs", "newton-cg"):
        for tolerance in np.logspace(-2, -10, 25):
            model = LogisticRegression(C=problem.weight / problem.ridge, fit_intercept=False, solver=solver)
            x = model.set_params(tol=tolerance, max_iter=10_000).fit(A, b).coef_[0]
            if problem.value(x) - best <= GAP * (start - best):
                calls[solver] = partial(model.fit, A, b)
                break
    return calls


def fastest(calls: dict[str, Callable[[], object]]) -> tuple[str, Callable[[], float]]:
    timers = {name: partial(seconds, call) for name, call in calls.items()}
    name = min(zip(medians(*timers.values(), rounds=3), timers, strict=True))[1]
    return name, timers[name]


def rows() -> Iterator[Row]:
    for name, limit, aim in ("news20", 1, 1 / 3), ("w8a", 2, 1), ("a9a", 2, 1):
        A, b = real(name)
        (method, our_timer), (solver, their_timer) = fastest(ours(A, b)), fastest(theirs(A, b))
        own, other = medians(our_timer, their_timer, rounds=15)
        detail = f"{method}: {own * 1e3:.0f} ms; {solver}: {other * 1e3:.0f} ms"
        yield Row(f"To a certified 1e-8: {name}", own / other, limit, aim, detail)
