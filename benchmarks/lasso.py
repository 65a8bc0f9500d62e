"""AN and the restarted example against scikit-learn and skglm, on the elastic net and the lasso.

Every solver starts from the matrix, and stops with hindsight: ours at the first epoch with a true gap of 1e-8, and a
rival at the loosest tolerance that reaches it. A Gram matrix is on the clock of whoever uses it. Ours are timed
on the data as they are, and again with that choice.
"""

import math
import runpy
import statistics
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import product
from typing import Any

import numpy as np
from scipy import linalg, sparse
from sklearn.linear_model import enet_path

import acd
from acd.checks import Vector
from acd.models.kinds import make_problem
from acd.problems.matrices import as_dense
from acd.runners.peers import cyclic
from benchmarks import tiny
from benchmarks.data import ROOT, real, text_like
from benchmarks.measure import Row, medians, seconds

TOLERANCES = 10.0 ** np.arange(-1, -14, -0.5)
HARD = 1000  # Cyclic CD needs so many epochs or more on a hard problem.
WIDEST_GRAM = 5000
PATIENCE = 10  # A solver that has not converged after so many seconds is given up.
restarted = runpy.run_path(str(ROOT / "examples/restart.py"))["restarted"]
Fit = Callable[[Any, Vector, float, float, float], Vector]  # It takes A, b, λ, μ and a tolerance.


def scikit_learn(A: Any, b: Vector, lam: float, l1: float, tolerance: float, **settings: Any) -> Vector:
    settings = {"precompute": False} | settings
    path = enet_path(A, b, l1_ratio=l1 / (lam + l1), alphas=[lam + l1], tol=tolerance, max_iter=10**5, **settings)
    return path[1][:, 0]


def gram_of(A: Any) -> Any:
    return np.ascontiguousarray(as_dense(A.T @ A))


def reduced(A: Any, b: Vector, lam: float, l1: float) -> acd.Ridge:
    """Return the problem with a Cholesky factor of AᵀA for its data. Its objective differs by a constant.

    AᵀA loses twice the digits that A does, so the result is judged on the problem as it was given.
    """
    factor, pivots, rank, _ = linalg.lapack.dpstrf(gram_of(A))
    factor, order = np.triu(factor)[:rank], pivots - 1
    targets = linalg.solve_triangular(factor[:, :rank], (A.T @ b)[order[:rank]], trans="T")
    scale = math.sqrt(rank / len(b))  # The loss is a mean over the rows.
    return acd.Ridge(scale * factor[:, np.argsort(order)], scale * targets, lam, l1)


def scikit_learn_gram(A: Any, b: Vector, lam: float, l1: float, tolerance: float) -> Vector:
    shape_alone = np.empty(A.shape, order="F")  # It takes a Gram matrix only beside dense data, and never reads those.
    return scikit_learn(shape_alone, b, lam, l1, tolerance, precompute=gram_of(A), Xy=A.T @ b, check_input=False)


def skglm(A: Any, b: Vector, lam: float, l1: float, tolerance: float, with_gram: bool = False) -> Vector:
    from skglm import GeneralizedLinearEstimator, penalties, solvers

    penalty = penalties.L1_plus_L2(lam + l1, l1 / (lam + l1))
    A = sparse.csc_matrix(A) if sparse.issparse(A) else A
    if with_gram:
        solver = solvers.GramCD(10**5, use_acc=True, greedy_cd=False, tol=tolerance, fit_intercept=False)
        return solver.solve(A, b, None, penalty)[0]
    solver = solvers.AndersonCD(max_iter=200, tol=tolerance, fit_intercept=False)
    return GeneralizedLinearEstimator(penalty=penalty, solver=solver).fit(A, b).coef_


def best_rival(A: Any, b: Vector, lam: float, l1: float, is_solved: Callable[[Vector], bool]) -> tuple[str, float]:
    """Return the name of the fastest rival, and its seconds. One that falls behind another is given up."""
    rivals: dict[str, Fit] = {"scikit-learn, Gram": scikit_learn_gram} if A.shape[1] <= WIDEST_GRAM else {}
    if find_spec("skglm"):
        rivals |= {"skglm, Gram": partial(skglm, with_gram=True)} if rivals else {}
        rivals["skglm"] = skglm
    rivals["scikit-learn"] = scikit_learn
    least, best = math.inf, ""
    for name, fit in rivals.items():
        fit(A, b, lam, l1, 1)  # This compiles.
        for tolerance in TOLERANCES:
            found: list[Vector] = []
            call = partial(fit, A, b, lam, l1, tolerance)
            spent = seconds(lambda: found.append(call()))  # noqa: B023
            if is_solved(found[0]) and spent < least:
                least, best = steady(partial(seconds, call), spent), name
            if is_solved(found[0]) or spent > min(least, PATIENCE):
                break
    return (best, least) if least < math.inf else ("each rival, until it is given up,", PATIENCE)


def accelerated(problem: Any, tau: int, rng: int) -> Iterator[tuple[Vector]]:
    iteration = acd.Iteration(problem, "AN", tau, "scaled", rng)
    while True:
        iteration.advance(epochs=1)
        yield (iteration.x,)


def with_hindsight(solver: Callable, make: Callable[[], Any], is_solved: Callable[[Vector], bool]) -> float:
    """Return the seconds that a solver of ours takes to its first point within the tolerance, without our checks."""
    spent, start = 0.0, time.perf_counter()
    for x, *_ in solver(make(), 1, 0):
        spent += time.perf_counter() - start
        if is_solved(x):
            return spent
        if spent > PATIENCE:
            break
        start = time.perf_counter()
    return math.inf


def steady(measure: Callable[[], float], first: float | None = None) -> float:
    """Return the median of several measurements, or the first alone if it is long enough to be steady."""
    first = first or measure()
    return first if first > 1 else medians(measure, rounds=3)[0]


def compared(A: Any, b: Vector, lam: float, share: float) -> tuple[bool, dict[str, float], str]:
    """Return whether the problem is hard, each of our times over the rival's, and the details."""
    A = A[:, abs(A).sum(axis=0) > 0]  # With its Gram matrix, skglm divides by an empty column's norm.
    A = sparse.csc_array(A) if A.nnz < math.prod(A.shape) / 3 else A.toarray(order="F")
    problem: Any = make_problem("ridge", A, b, lam, l1_share=share)
    optimum = problem.optimum()

    def is_solved(x: Vector) -> bool:
        return problem.value(x) - optimum.value <= 1e-8 * optimum.descent

    is_hard = not any(is_solved(fit.weights) for fit in cyclic(problem, np.random.default_rng(0), HARD - 1))
    rival, theirs = best_rival(A, b, lam, problem.l1, is_solved)
    solvers = {"restarted": restarted} | ({"AN": accelerated} if lam else {})
    is_tall = A.shape[0] > A.shape[1]
    forms = [partial(form, A, b, lam, problem.l1) for form in ([acd.Ridge, reduced] if is_tall else [acd.Ridge])]
    for make in forms:
        next(restarted(make(), 1, 0))  # This compiles.
    ratios: dict[str, float] = {}
    for name, solver in solvers.items():
        ours = [steady(partial(with_hindsight, solver, make, is_solved)) for make in forms]
        ratios |= {name: ours[0] / theirs, f"{name}, free to use a Gram matrix,": min(ours) / theirs}
    detail = f"{rival} takes {theirs:.3g} s; {np.count_nonzero(optimum.x):,} weights are not 0"
    return is_hard, ratios, detail


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    sets = {name: partial(real, name) for name in ("a9a", "w8a", "mushrooms", "colon-cancer")}
    sets |= {"text, 1,000 × 20,000": partial(text_like, 1000, 20_000, 60_000)}
    sets |= {"text, 3,000 × 50,000": partial(text_like, 3000, 50_000, 200_000)}
    on_hard: dict[str, list[float]] = defaultdict(list)
    for name, lam, share in product(tiny.cases(sets), (1e-4, 1e-6, 0), tiny.cases([0.1, 1e-2, 1e-4])):
        is_hard, ratios, detail = compared(*sets[name](), lam, share)
        for solver, ratio in ratios.items():
            on_hard[solver] += [ratio] * is_hard
            measure = f"{solver} over the best rival: {name}, λ = {lam:g}, share {share:g}"
            yield Row(measure, ratio, None, None, f"{'hard' if is_hard else 'easy'}; {detail}")
    for solver, found in on_hard.items():
        if found:
            yield Row(f"{solver} in the median over {len(found)} hard problems", statistics.median(found), 1, 0.5)
