"""Streams of batches, random or replayed, in the form that the compiled iteration takes."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from acd import checks
from acd.checks import Vector
from acd.kernels import draws
from acd.kernels.draws import Bounds, Indices
from acd.solver.samplings import Independent, Nice, Sampling, Subsets

BLOCK = 1 << 15  # batches, or coordinates, drawn at a time; the block stays in the cache
LIKELY = 0.3  # from here on a coin is cheaper than Poisson arrivals


class Batches(Protocol):
    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        """The next 1 to `count` batches, ending early once they hold `enough` coordinates."""


class RandomBatches:
    """The sequence depends on the seed alone, however it is cut into calls."""

    def __init__(self, sampling: Sampling, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._draw, self._tables = _sampler(sampling)
        self._bounds = np.zeros(BLOCK + 1, np.int64)
        self._members = np.empty(BLOCK + sampling.p.size + 1, np.uint32)

    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        bounds = self._bounds[: count + 1]
        made = self._draw(self._rng, bounds, self._members, min(enough, BLOCK), *self._tables)
        return bounds[: made + 1], self._members[: bounds[made]]


class ReplayedBatches:
    def __init__(self, batches: Iterable[Iterable[int]], n: int) -> None:
        self._bounds, self._members = checks.index_sets("batches", batches, n)
        self.length = self._bounds.size - 1

    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        count = min(count, int(np.searchsorted(self._bounds, self._bounds[0] + min(enough, BLOCK))))
        bounds, self._bounds = self._bounds[: count + 1], self._bounds[count:]
        return bounds, self._members


def _sampler(sampling: Sampling) -> tuple[Any, tuple[Any, ...]]:
    """The kernel that draws from a sampling, and the tables that it needs."""
    p = sampling.p
    everyone = np.arange(p.size, dtype=np.uint32)
    if isinstance(sampling, Nice):
        return draws.draw_nice, (everyone, sampling.size)
    if isinstance(sampling, Independent):
        likely = p >= LIKELY
        rates = -np.log1p(-p[~likely])  # at least one arrival has probability p
        table = _alias_table(everyone[~likely], rates)
        arrivals = _poisson_table(float(rates.sum()))
        return draws.draw_independent, (everyone[likely], p[likely], arrivals, table, np.zeros_like(likely))
    if isinstance(sampling, Subsets):
        subsets = np.arange(sampling.probabilities.size, dtype=np.uint32)
        return draws.draw_listed, (
            _alias_table(subsets, sampling.probabilities),
            sampling.starts,
            sampling.members,
        )
    return draws.draw_listed, (_alias_table(everyone, p), np.arange(p.size + 1), everyone)


def _alias_table(outcomes: Indices, weights: Vector) -> Any:
    table = np.empty(weights.size, draws.SLOT)
    draws.fill_alias_table(table, outcomes, weights)
    return table


def _poisson_table(mean: float) -> Any:
    """The Poisson law up to where its tail is under 1e-20. A look-up is thrice as fast as NumPy's draw."""
    counts = np.arange(int(mean + 10 * mean**0.5 + 30) if mean else 1, dtype=np.uint32)
    log_weights = np.concatenate([[0], np.cumsum(np.log(mean / counts[1:]))])
    return _alias_table(counts, np.exp(log_weights - log_weights.max()))
