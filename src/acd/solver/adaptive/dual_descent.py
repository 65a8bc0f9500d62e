"""Coordinate descent on the dual of logistic or ridge regression, as in LIBLINEAR.

Sparse rows among many more columns are nearly orthogonal. The dual problem is then nearly separable, and a few sweeps
over the rows solve it, whatever λ is.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from acd.kernels.dual import sweep
from acd.problems.matrices import is_by_rows
from acd.solver.adaptive.costs import FEWEST_PASSES
from acd.solver.adaptive.incumbent import Incumbent, Step
from acd.solver.budget import Work

SWEEPS = 8  # at most, between two certificates, which each cost as much as a sweep
FALL = 3  # a sweep that gains less than this times the wanted bound usually leaves less than that bound


def suits(best: Incumbent) -> bool:
    return is_by_rows(best.problem.K) and not best.y.any() and FEWEST_PASSES * best.costs.product < best.costs.newton


def steps(best: Incumbent, rng: np.random.Generator) -> Iterator[Step]:
    """From 0, without end."""
    problem: Any = best.problem
    E, ridge, m = problem.K, problem.ridge, problem.K.shape[0]
    rows = E.indptr.astype(np.int64), E.indices.astype(np.int32, copy=False).view(np.uint32), E.data
    primal, targets = problem.primal, problem.labels if problem.quadratic else np.empty(0)
    shares, u = np.zeros(m), np.zeros(problem.n)
    while True:
        for sweeps in range(1, SWEEPS + 1):  # noqa: B007 - the count is used below
            if sweep(rows, targets, rng.permutation(m), 1 / (ridge * m), shares, u) <= FALL * m * best.wanted():
                break
        loss, drift = primal.loss_at(u), u - E.T @ shares / (ridge * m)
        if problem.quadratic:
            misfits = (shares + loss.t) ** 2 / 2
        else:
            misfits = special.kl_div([shares, 1 - shares], special.expit([-loss.t, loss.t]))
        duality_gap = abs(misfits.sum()) / m + ridge / 2 * (drift @ drift) + 1e-16 * problem.at_zero
        work = Work(1, (sweeps + 1) * u.size, (sweeps + 1) * E.nnz)
        cost = 2 * (sweeps + 1) * best.costs.product
        yield Step(u.copy(), float(primal.value(u, loss)), float(duality_gap), cost, work=work)
