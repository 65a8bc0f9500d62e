"""Coordinate descent on the dual of logistic regression, as in LIBLINEAR.

Sparse rows among many more columns are nearly orthogonal. The dual problem is then nearly separable, and a few sweeps
over the rows solve it, whatever λ is.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse, special

from acd.kernels.dual import sweep
from acd.problems.base import Problem
from acd.problems.losses import LogisticLoss, Loss
from acd.solver.adaptive.incumbent import Incumbent, Step
from acd.solver.budget import Work

WIDE = 5  # columns for each row
SWEEPS = 4  # between two certificates, which each cost as much as a sweep


def suits(problem: Problem) -> bool:
    return problem.loss == Loss.LOGISTIC and sparse.issparse(problem.K) and problem.n >= WIDE * problem.K.shape[0]


def steps(best: Incumbent, rng: np.random.Generator) -> Iterator[Step]:
    """From 0, without end."""
    E, ridge = best.problem.K.tocsr(), best.problem.ridge  # type: ignore[union-attr]
    m, rows = E.shape[0], (E.indptr.astype(np.int64), E.indices.astype(np.int32, copy=False).view(np.uint32), E.data)
    shares, u = np.zeros(m), np.zeros(E.shape[1])
    while True:
        for sweeps in range(1, SWEEPS + 1):  # noqa: B007 - the count is used below
            if sweep(*rows, rng.permutation(m), 1 / (ridge * m), shares, u) <= m * best.wanted():
                break
        loss, drift = LogisticLoss(E @ u), u - E.T @ shares / (ridge * m)
        misfits = special.kl_div([shares, 1 - shares], special.expit([-loss.t, loss.t]))
        duality_gap = abs(misfits.sum()) / m + ridge / 2 * (drift @ drift) + 1e-16
        value, passes = float(loss.mean() + ridge / 2 * (u @ u)), sweeps + 1
        work = Work(1, passes * u.size, passes * E.nnz)
        yield Step(u.copy(), value, float(duality_gap), 2 * passes * best.costs.product, work=work)
