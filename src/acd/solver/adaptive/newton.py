"""Newton steps, which end a run when the problem has few rows or few columns and the stages have proved slow."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from acd.checks import Vector
from acd.kernels.gram import add_outer_products
from acd.problems.base import Problem
from acd.problems.linear_model import LinearModel
from acd.problems.losses import Loss, Primal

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
        if isinstance(problem, LinearModel):
            for weights, slopes in _descend(problem.primal, problem.weights(x)):
                yield np.abs(slopes) if problem.dual else weights, weights
        else:
            solve = _inverse(problem.columns.toarray())
            for _ in range(3):  # the later ones refine the first
                x = x - solve(problem.gradient(x))
                yield x, x
    except linalg.LinAlgError:
        return


def _descend(primal: Primal, u: Vector) -> Iterator[tuple[Vector, Vector]]:
    """Yields the weights after each step, and the loss's slopes there.

    The margins are updated, not recomputed. The slopes are the SVM's dual point, so each step refines its rounding.
    """
    primal = primal._replace(examples=primal.examples.tocsr())
    E, origin = primal.examples, np.zeros_like(u)
    m, direction_for = E.shape[0], _directions(E, primal.ridge)
    t, t_at_origin = E @ u - primal.offsets, np.zeros(m) - primal.offsets
    if primal.value(u, primal.loss(t)) > primal.loss(t_at_origin).mean():
        u, t = origin, t_at_origin
    here = primal.loss(t)
    total, least_gain, idle = primal.value(u, here), math.inf, 0
    while idle < 3:
        gradient = primal.gradient(u, here)
        direction = direction_for(here.curvatures() / m, -gradient)
        change, gain = E @ direction, -float(gradient @ direction)
        for step in 0.5 ** np.arange(60):
            here, moved = primal.loss(t + step * change), u + step * direction
            if (value := primal.value(moved, here)) <= total * (1 + 1e-14) - 1e-4 * step * gain:
                break
        else:
            return
        u, t = moved, t + step * change
        idle = 0 if step * gain > 1e-13 * total or 0 < gain < least_gain / 2 else idle + 1
        least_gain, total = min(gain, least_gain), value
        yield u, here.slopes()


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
