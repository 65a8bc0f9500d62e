"""Streams of batches, random or replayed, in the form that the compiled iteration takes."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from acd import checks
from acd.checks import Vector
from acd.kernels import draws
from acd.kernels.draws import AHEAD, CHUNK
from acd.kernels.layout import Bounds, Indices
from acd.solver.samplings import Independent, Nice, Sampling, Subsets

LIKELY = 0.3  # from here on a coin is cheaper than Poisson arrivals
_SINGLES = np.arange(CHUNK + 1)


class Batches(Protocol):
    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        """The next 1 to `count` batches, ending at the latest once they hold `enough` coordinates."""


class RandomBatches:
    """The sequence depends on the seed alone, however it is cut into calls."""

    def __init__(self, sampling: Sampling, seed: int) -> None:
        self._draw, self._tables, per_batch = _sampler(sampling)
        first, second = np.random.default_rng(seed).spawn(2)
        self._leads, self._uniforms = _Uniforms(first), _Uniforms(second)
        self._per_batch = per_batch
        self._bounds = np.zeros(CHUNK + 1, np.int64)
        self._members = np.empty(CHUNK + sampling.p.size + 1, np.uint32)

    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        bounds = self._bounds[: count + 1]
        most_used = min(CHUNK, count * self._per_batch) + self._per_batch
        numbers = self._leads.peek(bounds.size + AHEAD), self._uniforms.peek(most_used + AHEAD)
        made, used = self._draw(*numbers, bounds, self._members, min(enough, CHUNK), *self._tables)
        self._leads.drop(made)
        self._uniforms.drop(used)
        return bounds[: made + 1], self._members[: bounds[made]]


class _Uniforms:
    """A stream of uniform numbers that can be looked at before they are used up."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._unused = rng, np.empty(0)

    def peek(self, count: int) -> Vector:
        if (left := self._unused.size) < count:
            unused, self._unused = self._unused, np.empty(count + min(4 * count, 2 * CHUNK))
            self._unused[:left] = unused
            self._rng.random(out=self._unused[left:])
        return self._unused

    def drop(self, count: int) -> None:
        self._unused = self._unused[count:]


class ShuffledBatches:
    """Single coordinates from one shuffled list after another. A list holds each in proportion to p."""

    def __init__(self, p: Vector, size: int, rng: np.random.Generator) -> None:
        self._p, self._rng = p, rng
        self._order, self._used = np.empty(size, np.uint32), size

    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        if count and self._used == self._order.size:
            draws.shuffle_in_proportion(self._p, self._rng.random(self._order.size + 1), self._order)
            self._used = 0
        members = self._order[self._used :][: min(count, enough, CHUNK)]
        self._used += members.size
        return _SINGLES[: members.size + 1], members


class ReplayedBatches:
    def __init__(self, batches: Iterable[Iterable[int]], n: int) -> None:
        self._bounds, self._members = checks.index_sets("batches", batches, n)
        self.length = self._bounds.size - 1

    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        count = min(count, CHUNK, int(np.searchsorted(self._bounds, self._bounds[0] + min(enough, CHUNK))))
        bounds, self._bounds = self._bounds[: count + 1], self._bounds[count:]
        return bounds, self._members


def _sampler(sampling: Sampling) -> tuple[Any, tuple[Any, ...], int]:
    """The kernel that draws from a sampling, its tables, and the most uniforms that one batch can use."""
    p = sampling.p
    everyone = np.arange(p.size, dtype=np.uint32)
    if isinstance(sampling, Nice):
        return draws.draw_nice, (everyone, sampling.size), sampling.size
    if isinstance(sampling, Independent):
        likely = p >= LIKELY
        rates = -np.log1p(-p[~likely])  # at least one arrival has probability p
        arrivals, table = _poisson_table(float(rates.sum())), _alias_table(everyone[~likely], rates)
        per_batch = int(likely.sum()) + arrivals.size
        scratch = np.empty(CHUNK + per_batch, np.uint32), np.empty(8 << arrivals.size.bit_length(), np.uint64)
        return draws.draw_independent, (everyone[likely], p[likely], arrivals, table, *scratch), per_batch
    if isinstance(sampling, Subsets):
        table = _alias_table(np.arange(sampling.probabilities.size, dtype=np.uint32), sampling.probabilities)
        return draws.draw_listed, (table, sampling.starts, sampling.members), 0
    return draws.draw_serial, (_alias_table(everyone, p),), 0


def _alias_table(outcomes: Indices, weights: Vector) -> Any:
    table = np.empty(weights.size, draws.SLOT)
    draws.fill_alias_table(table, outcomes, weights)
    return table


def _poisson_table(mean: float) -> Any:
    """The Poisson law up to where its tail is under 1e-20."""
    counts = np.arange(int(mean + 10 * mean**0.5 + 30) if mean else 1, dtype=np.uint32)
    log_weights = np.concatenate([[0], np.cumsum(np.log(mean / counts[1:]))])
    return _alias_table(counts, np.exp(log_weights - log_weights.max()))
