"""The laws from which batches are drawn, and what each makes of the smoothness matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.smoothness import Smoothness

Operator = Callable[[Vector], Vector]


class Sampling(ABC):
    p: Vector  # Prob(i in S)
    serial = False  # never two coordinates at once, so P is diagonal

    @property
    def tau(self) -> float:
        return float(self.p.sum())

    @abstractmethod
    def masked(self, M: Smoothness) -> Operator:
        """x ↦ (P∘M)x, where P_ij = Prob(i and j in S)."""


class Nice(Sampling):
    """Every subset of `size` coordinates is equally likely."""

    def __init__(self, n: int, size: int) -> None:
        self.size = size
        self.p = np.full(n, size / n)
        self.serial = size == 1

    def masked(self, M: Smoothness) -> Operator:
        pair = self.p[0] * (self.size - 1) / max(self.p.size - 1, 1)
        rest = (self.p - pair) * M.diagonal
        return lambda x: pair * (M @ x) + rest * x


class Independent(Sampling):
    """Coordinate i is in the batch with probability p[i], whatever the others do."""

    def __init__(self, p: ArrayLike) -> None:
        self.p = _proper(_probabilities("p", p))

    def masked(self, M: Smoothness) -> Operator:
        p = self.p
        rest = p * (1 - p) * M.diagonal
        return lambda x: p * (M @ (p * x)) + rest * x


class Serial(Sampling):
    """The batch is exactly one coordinate: i, with probability p[i]."""

    serial = True

    def __init__(self, p: ArrayLike) -> None:
        self.p = _proper(_distribution("p", p))

    def masked(self, M: Smoothness) -> Operator:
        return lambda x: self.p * M.diagonal * x


class Subsets(Sampling):
    """The batch is subsets[s], with probability probabilities[s]."""

    def __init__(self, subsets: Iterable[Iterable[int]], probabilities: ArrayLike) -> None:
        self.starts, self.members = checks.index_sets("subsets", subsets, None)
        self.probabilities = _distribution("probabilities", probabilities, self.starts.size - 1)
        sizes = np.diff(self.starts)
        # Coordinates past the number of members cannot all be covered; a stray huge one allocates nothing.
        capped = np.minimum(self.members, self.members.size)
        self.p = _proper(np.bincount(capped, np.repeat(self.probabilities, sizes), minlength=1).clip(0, 1))
        self.serial = bool(sizes.max() == 1)

    def masked(self, M: Smoothness) -> Operator:
        subsets = sparse.csr_array((np.ones(self.members.size), self.members.astype(np.int64), self.starts))
        return M.masked(subsets, self.probabilities).__matmul__


def never_drawn(coordinate: int) -> InputError:
    return InputError(f"the sampling can never draw coordinate {coordinate}; each needs a probability above 0")


def _probabilities(name: str, values: ArrayLike, length: int | None = None) -> Vector:
    p = checks.vector(name, values, length)
    if (outside := np.flatnonzero((p < 0) | (p > 1))).size:
        raise InputError(f"{name}[{outside[0]}] is {p[outside[0]]:g}, but a probability is between 0 and 1")
    return p


def _distribution(name: str, values: ArrayLike, length: int | None = None) -> Vector:
    p = _probabilities(name, values, length)
    if abs(p.sum() - 1) > 1e-6:
        raise InputError(f"{name} must add up to 1, not {p.sum():g}")
    return p / p.sum()


def _proper(p: Vector) -> Vector:
    if not p.all():
        raise never_drawn(int(p.argmin()))
    return p
