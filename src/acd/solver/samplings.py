"""The laws from which batches are drawn, and what each makes of the smoothness matrix.

A sampling draws a random set S of coordinates. The paper describes it by the matrix P_ij = Prob(i and j in S), whose
diagonal is p. Step sizes depend on the sampling only through P∘M, the product of P and M entry by entry:

    τ-nice        P_ij = τ(τ − 1)/(n(n − 1)) off the diagonal
    independent   P_ij = p_i·p_j off the diagonal
    serial        P_ij = 0 off the diagonal
    buckets       P_ij = p_i·p_j across two buckets, and 0 off the diagonal within one

Each `masked` takes a product with M as if P were like that everywhere, and then corrects the diagonal.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import scipy  # It imports scipy.sparse on first use, which spares every start of Snakemake that time.
from numpy.typing import ArrayLike, NDArray

from acd import checks
from acd.checks import Vector
from acd.errors import InputError

if TYPE_CHECKING:
    from acd.problems.smoothness import Operator, Smoothness

SUM_TOLERANCE = 1e-6  # Probabilities may miss a sum of 1 by the rounding of float32.
OWN_KINDS = "an acd.Independent, acd.Serial, acd.Buckets or acd.Subsets"


class Sampling(ABC):
    p: Vector  # p[i] is the probability that a batch holds coordinate i.
    serial = False  # Whether a batch never holds two coordinates, so that P is diagonal.

    @property
    def tau(self) -> float:
        """The mean size of a batch."""
        return float(self.p.sum())

    @abstractmethod
    def masked(self, M: Smoothness) -> Operator:
        """Return the function x ↦ (P∘M)x."""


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
    """A sampling that tosses a coin for each coordinate, whatever the others do.

    Parameters
    ----------
    p : array_like of shape (n,)
        The probability that a batch holds each coordinate, above 0 and at most 1. Their sum is the mean batch size.

    Attributes
    ----------
    p : ndarray
        Those probabilities.
    tau : float
        The mean batch size.

    Examples
    --------
    >>> problem = acd.Quadratic([[4, 1], [1, 1]], [1, 1])
    >>> acd.solve(problem, "ACD", sampling=acd.Independent([0.8, 0.4])).status
    'converged'
    """

    def __init__(self, p: ArrayLike) -> None:
        self.p = _proper(_probabilities("p", p))

    def masked(self, M: Smoothness) -> Operator:
        p = self.p
        rest = p * (1 - p) * M.diagonal
        return lambda x: p * (M @ (p * x)) + rest * x


class Serial(Sampling):
    """A sampling whose batch is exactly one coordinate.

    Parameters
    ----------
    p : array_like of shape (n,)
        The probability of each coordinate. All must be above 0, and they must add up to 1.

    Attributes
    ----------
    p : ndarray
        Those probabilities.
    tau : float
        The batch size, 1.

    Examples
    --------
    >>> problem = acd.Quadratic([[4, 1], [1, 1]], [1, 1])
    >>> acd.stepsizes(problem, "CD", sampling=acd.Serial([0.8, 0.2])).v
    array([4., 1.])
    """

    serial = True

    def __init__(self, p: ArrayLike) -> None:
        self.p = _proper(_distribution("p", p))

    def masked(self, M: Smoothness) -> Operator:
        return lambda x: self.p * M.diagonal * x


class Buckets(Sampling):
    """A sampling whose batch is exactly one coordinate from each bucket, drawn independently of the other buckets.

    It is from Csiba and Richtárik, Importance Sampling for Minibatches, JMLR 19, 2018.

    Parameters
    ----------
    bucket : array_like of shape (n,)
        The number of each coordinate's bucket, a whole number of at least 0. Numbers may be left unused.
    p : array_like of shape (n,)
        The probability of each coordinate. All must be above 0, and within each bucket they must add up to 1.

    Attributes
    ----------
    p : ndarray
        Those probabilities.
    tau : float
        The batch size, which is the number of buckets.

    Examples
    --------
    >>> problem = acd.Quadratic([[4, 1, 0], [1, 1, 0], [0, 0, 2]], [1, 1, 1])
    >>> sampling = acd.Buckets([0, 1, 1], [1, 0.4, 0.6])
    >>> sampling.tau, acd.solve(problem, "ACD", sampling=sampling).status
    (2.0, 'converged')
    """

    def __init__(self, bucket: ArrayLike, p: ArrayLike) -> None:
        numbers = _bucket_numbers(bucket)
        p = checks.point(p, numbers.size, "p")
        outside = np.flatnonzero(~((p >= 0) & (p <= 1 + SUM_TOLERANCE)))
        if outside.size:
            i = outside[0]
            raise InputError(f"p[{i}], in bucket {numbers[i]}, is {p[i]:g}, but a probability is between 0 and 1")
        if not p.all():
            raise InputError(f"in bucket {numbers[p.argmin()]}, {never_drawn(int(p.argmin()))}")

        used, self.group = np.unique(numbers, return_inverse=True)  # The groups are the buckets, numbered from 0.
        sums = np.bincount(self.group, weights=p)
        wrong = np.flatnonzero(np.abs(sums - 1) > SUM_TOLERANCE)
        if wrong.size:
            raise InputError(f"in bucket {used[wrong[0]]}, p must add up to 1, not {sums[wrong[0]]:.8g}")
        self.p = p / sums[self.group]
        self.size = used.size
        self.serial = self.size == 1

    @property
    def tau(self) -> float:
        return float(self.size)

    def masked(self, M: Smoothness) -> Operator:
        p = self.p
        across = M.across(self.group)
        diagonal = p * M.diagonal
        return lambda x: p * across(p * x) + diagonal * x


class Subsets(Sampling):
    """A sampling whose batch is one of the listed sets of coordinates.

    Parameters
    ----------
    subsets : list of lists of int
        The possible batches, with coordinates counted from 0. Every coordinate must be in at least one.
    probabilities : array_like
        The probability of each subset. They must add up to 1.

    Attributes
    ----------
    p : ndarray
        The probability that a batch holds each coordinate.
    tau : float
        The mean batch size.

    Examples
    --------
    >>> acd.Subsets([[0, 1], [1, 2]], [0.25, 0.75]).p
    array([0.25, 1.  , 0.75])
    """

    def __init__(self, subsets: Iterable[Iterable[int]], probabilities: ArrayLike) -> None:
        self.starts, self.members = checks.index_sets("subsets", subsets, None)
        self.probabilities = _distribution("probabilities", probabilities, self.starts.size - 1)
        sizes = np.diff(self.starts)
        # With a coordinate past the number of members, some lower one is never drawn. Capping it leads to that same
        # error, without first allocating an array as long as a stray huge index.
        capped = np.minimum(self.members, self.members.size)
        p = np.bincount(capped, weights=np.repeat(self.probabilities, sizes), minlength=1)
        self.p = _proper(p.clip(0, 1))
        self.serial = bool(sizes.max() == 1)

    def masked(self, M: Smoothness) -> Operator:
        subsets = scipy.sparse.csr_array((np.ones(self.members.size), self.members.astype(np.int64), self.starts))
        return M.masked(subsets, self.probabilities).__matmul__


def never_drawn(coordinate: int) -> InputError:
    return InputError(f"the sampling can never draw coordinate {coordinate}; each needs a probability above 0")


def _bucket_numbers(bucket: ArrayLike) -> NDArray[np.int64]:
    numbers = checks.vector("bucket", bucket)
    wrong = np.flatnonzero((numbers < 0) | (numbers > 2**53) | (numbers != np.floor(numbers)))
    if wrong.size:
        i = wrong[0]
        raise InputError(f"bucket[{i}] is {numbers[i]:g}, but a bucket's number is a whole number of at least 0")
    return numbers.astype(np.int64)


def _probabilities(name: str, values: ArrayLike, length: int | None = None) -> Vector:
    p = checks.vector(name, values, length)
    outside = np.flatnonzero((p < 0) | (p > 1))
    if outside.size:
        raise InputError(f"{name}[{outside[0]}] is {p[outside[0]]:g}, but a probability is between 0 and 1")
    return p


def _distribution(name: str, values: ArrayLike, length: int | None = None) -> Vector:
    p = _probabilities(name, values, length)
    if abs(p.sum() - 1) > SUM_TOLERANCE:
        raise InputError(f"{name} must add up to 1, not {p.sum():g}")
    return p / p.sum()


def _proper(p: Vector) -> Vector:
    """Refuse a sampling that is not proper, which is the paper's word for one that can draw every coordinate."""
    if not p.all():
        raise never_drawn(int(p.argmin()))
    return p
