"""Coordinate descent on the dual of logistic or ridge regression, as in LIBLINEAR.

The dual has one variable for each of the m examples, which we call its share s_j. The weights are

    u = Eᵀs/(ridge·m),

and at the optimum each share is minus the loss's slope at its example. A sweep solves for each share in turn, with the
others held fixed (Yu, Huang and Lin, Machine Learning 85, 2011). Sparse rows among many more columns are nearly
orthogonal. The dual is then nearly separable, and a few sweeps solve it, whatever λ is.

The certificate is "The duality gap of a regression" in docs/bounds.md.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse, special

from acd.checks import Vector
from acd.kernels.dual import sweep
from acd.kernels.layout import compressed_arrays
from acd.problems.linear_model import LinearModel
from acd.problems.losses import MarginLoss
from acd.problems.matrices import is_by_rows
from acd.solver.adaptive.costs import FEWEST_PASSES
from acd.solver.adaptive.incumbent import Incumbent, OverBudget, Step
from acd.solver.budget import Work

MOST_SWEEPS = 8  # A certificate costs as much as a sweep, so up to this many sweeps share one.
# A sweep that gains less than this many times the wanted bound usually leaves less than that bound. It was found by
# trial on the benchmark's fingerprints.
LAST_GAIN = 3
ROUNDING = 1e-16  # This share of f(0) is added to the duality gap, as an estimate of its rounding.


def suits(best: Incumbent) -> bool:
    """Tell whether the data are wide and sparse, and too large for Newton's method to be quicker.

    A run that has a start of its own does not qualify, since that gives no shares to start from.
    """
    return is_by_rows(best.problem.K) and not best.y.any() and FEWEST_PASSES * best.costs.product < best.costs.newton


def steps(problem: LinearModel, best: Incumbent, rng: np.random.Generator) -> Iterator[Step]:
    """Yield a step after every few sweeps, starting from 0 and without end."""
    E: sparse.csr_array = problem.K
    m = E.shape[0]
    rows = compressed_arrays(E)
    targets = problem.labels if problem.quadratic else np.empty(0)
    shares = np.zeros(m)
    u = np.zeros(problem.n)
    while True:
        passes = 1  # This one is for the certificate.
        most_sweeps = int(min(MOST_SWEEPS, best.passes_left() - passes))
        if most_sweeps < 1:
            raise OverBudget
        for _ in range(most_sweeps):
            gains = sweep(rows, targets, rng.permutation(m), 1 / (problem.ridge * m), shares, u)
            passes += 1
            if gains <= LAST_GAIN * m * best.wanted():
                break
        loss = problem.primal.loss_at(u)
        yield Step(
            x=u.copy(),
            value=float(problem.primal.value(u, loss)),
            bound=_duality_gap(problem, u, loss, shares),
            cost=2 * passes * best.costs.product,
            work=Work(1, passes * problem.n, passes * E.nnz),
        )


def _duality_gap(problem: LinearModel, u: Vector, loss: MarginLoss, shares: Vector) -> float:
    """Return a bound on f(u) − f*, from how far the shares are from the loss's slopes and u is from the shares."""
    m = shares.size
    if problem.quadratic:
        misfits = (shares + loss.t) ** 2 / 2
    else:
        misfits = special.kl_div([shares, 1 - shares], special.expit([-loss.t, loss.t]))
    drift = u - problem.K.T @ shares / (problem.ridge * m)  # The sweeps update u, so it gathers rounding.
    return float(abs(misfits.sum()) / m + problem.ridge / 2 * (drift @ drift) + ROUNDING * problem.at_zero)
