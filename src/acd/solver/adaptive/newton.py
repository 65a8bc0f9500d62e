"""Newton steps, which end a run when the problem has few rows or few columns and the stages have proved slow."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from acd.checks import Vector
from acd.kernels.gram import add_outer_products
from acd.problems.base import Loss, Problem

Matrix = NDArray[np.float64]
LARGEST_SIDE = 2000
# Costs, in the time that the iteration spends on one nonzero.
SPARSE_PRODUCT, DENSE_PRODUCT, PASSES_PER_STEP = 0.3, 0.025, 3
COST_PER_CALL = 5e7  # so that Ctrl-C is heard


def step_cost(problem: Problem) -> float:
    """About what a step costs, in nonzeros. Infinite if both sides of K are too long."""
    K = problem.columns
    if (side := min(K.shape)) > LARGEST_SIDE:
        return math.inf
    gram = 0.0 if problem.loss == Loss.FORM else min(_gram_costs(K.nnz, max(K.shape), side))
    return gram + DENSE_PRODUCT * side**3 / 3 + PASSES_PER_STEP * K.nnz


def _gram_costs(nonzeros: int, lines: int, side: int) -> tuple[float, float]:
    """With sparse lines of equal length, and with dense ones."""
    return SPARSE_PRODUCT * nonzeros**2 / lines / 2, DENSE_PRODUCT * lines * side**2


def proposals(problem: Problem, x: Vector) -> Iterator[tuple[Vector, Vector]]:
    """A point and its weights for each step from x, until the steps stop helping."""
    try:
        if problem.loss == Loss.FORM:
            solve = _inverse(problem.columns.toarray())
            for _ in range(3):  # the later ones refine the first
                x = x - solve(problem.gradient(x))
                yield x, x
        elif problem.loss == Loss.LOGISTIC:
            yield from ((u, u) for u, _ in _descend(problem.columns.tocsr(), _logistic, 0, problem.ridge, x))
        else:  # on the SVM's primal, which has no constraint
            start, ridge = problem.weights(x), 1 / (problem.weight * problem.n**2)
            for weights, excess in _descend(problem.columns.T, _squared_hinge, 1, ridge, start):
                yield 2 * np.maximum(-excess, 0), weights
    except linalg.LinAlgError:
        return


def _logistic(margins: Vector) -> tuple[float, Vector, Vector]:
    small = np.exp(-np.abs(margins))
    inverse = 1 / (1 + small)
    loss = np.mean(np.log1p(small) - np.minimum(margins, 0))
    return loss, -np.where(margins < 0, 1, small) * inverse, small * inverse**2


def _squared_hinge(excess: Vector) -> tuple[float, Vector, Vector]:
    short = np.minimum(excess, 0)
    return np.mean(short**2), 2 * short, np.where(short < 0, 2.0, 0.0)


def _descend(
    E: sparse.csr_array, loss: Callable[[Vector], tuple[float, Vector, Vector]], offset: float, ridge: float, u: Vector
) -> Iterator[tuple[Vector, Vector]]:
    """Minimises mean loss(Eu − offset) + (ridge/2)‖u‖². Yields u and the loss's arguments.

    Those are updated, not recomputed. The SVM's dual point is made of them, so each step also refines its rounding.
    """
    m, direction_for, t = E.shape[0], _directions(E, ridge), E @ u - offset
    value, slopes, curvatures = loss(t)
    if value + ridge / 2 * (u @ u) > loss(np.full(1, -offset, float))[0]:
        u, t = np.zeros_like(u), np.full(m, -offset, float)
        value, slopes, curvatures = loss(t)
    least_gain, idle = math.inf, 0
    while idle < 3:
        gradient = E.T @ slopes / m + ridge * u
        direction = direction_for(curvatures / m, -gradient)
        change, gain, total = E @ direction, -(gradient @ direction), value + ridge / 2 * (u @ u)
        for step in 0.5 ** np.arange(60):
            value, slopes, curvatures = loss(t + step * change)
            moved = u + step * direction
            if value + ridge / 2 * (moved @ moved) <= total * (1 + 1e-14) - 1e-4 * step * gain:
                break
        else:
            return
        u, t = moved, t + step * change
        idle = 0 if step * gain > 1e-13 * total or 0 < gain < least_gain / 2 else idle + 1
        least_gain = min(gain, least_gain)
        yield u, t


def _directions(E: sparse.csr_array, ridge: float) -> Callable[[Vector, Vector], Vector]:
    """(w, g) ↦ (EᵀDiag(w)E + ridge·I)⁻¹g, by way of the shorter side of E."""
    m, d = E.shape
    if d <= m:
        gram = _gram(E)
        return lambda w, g: _inverse(gram(w) + ridge * np.eye(d))(g)
    lower = _gram(E.T.tocsr())(np.ones(d))

    def by_woodbury(w: Vector, g: Vector) -> Vector:
        roots = np.sqrt(w)
        inner = _inverse(roots[:, None] * lower * roots + ridge * np.eye(m))
        return (g - E.T @ (roots * inner(roots * (E @ g)))) / ridge

    return by_woodbury


def _gram(E: sparse.csr_array) -> Callable[[Vector], Matrix]:
    """w ↦ EᵀDiag(w)E, of which only the lower triangle is sure to be filled."""
    (m, d), costs = E.shape, _gram_costs(E.nnz, *E.shape)
    starts, columns = E.indptr.astype(np.int64), E.indices.astype(np.uint32)
    height = math.ceil(min(m * COST_PER_CALL / (min(costs) + 1), 2**22 / d if costs[1] < costs[0] else m))

    def gram(w: Vector) -> Matrix:
        total = np.zeros((d, d))
        for first in range(0, m, height):
            end = first + height
            if costs[0] <= costs[1]:
                add_outer_products(starts[first : end + 1], columns, E.data, w[first:end], total)
            else:
                block = E[first:end].toarray()
                block *= np.sqrt(w[first:end, None])
                total += block.T @ block
        return total

    return gram


def _inverse(lower: Matrix) -> Callable[[Vector], Vector]:
    """If rounding has made the matrix indefinite, a little more on its diagonal still gives a way down."""
    for extra in (0, 1e-14, 1e-11, 1e-8):
        try:
            factors = linalg.cho_factor(lower + np.diag(extra * lower.diagonal()), lower=True, check_finite=False)
        except linalg.LinAlgError:
            continue
        return lambda g: linalg.cho_solve(factors, g, check_finite=False)
    raise linalg.LinAlgError
