"""Streams of batches, random or replayed, in the form that the compiled iteration takes."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.kernels import draws
from acd.kernels.draws import AHEAD, CHUNK
from acd.kernels.layout import Bounds, Indices
from acd.solver.samplings import Buckets, Independent, Nice, Sampling, Subsets

LIKELY = 0.3  # From this probability on, a coin of its own is cheaper for a coordinate than Poisson arrivals are.
_SINGLES = np.arange(CHUNK + 1)  # These are the bounds of batches that each hold one coordinate.


class Batches(Protocol):
    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        """Return the next 1 to `count` batches, ending at the latest once they hold `enough` coordinates.

        Batch k is members[bounds[k]:bounds[k + 1]]. The next call may overwrite both arrays.
        """

    def is_spent(self) -> bool:
        """Tell whether no batch is left."""
        return False


class RandomBatches(Batches):
    """Random draws from a sampling. Their sequence depends on the seed alone, however it is cut into calls."""

    def __init__(self, sampling: Sampling, seed: int) -> None:
        self._sampler = _sampler(sampling)
        # A batch uses one lead and any number of further uniforms. With a stream for each kind, neither sequence
        # depends on where a call ends.
        for_leads, for_uniforms = np.random.default_rng(seed).spawn(2)
        self._leads = _Uniforms(for_leads)
        self._uniforms = _Uniforms(for_uniforms)
        self._bounds = np.zeros(CHUNK + 1, np.int64)
        self._members = np.empty(CHUNK + sampling.p.size + 1, np.uint32)

    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        draw, tables, per_batch = self._sampler
        bounds = self._bounds[: count + 1]
        most_used = min(CHUNK, count * per_batch) + per_batch
        leads = self._leads.peek(bounds.size + AHEAD)
        uniforms = self._uniforms.peek(most_used + AHEAD)
        made, used = draw(leads, uniforms, bounds, self._members, min(enough, CHUNK), *tables)
        self._leads.drop(made)
        self._uniforms.drop(used)
        return bounds[: made + 1], self._members[: bounds[made]]


class _Uniforms:
    """A stream of uniform numbers that can be looked at before they are used up."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._unused = np.empty(0)

    def peek(self, count: int) -> Vector:
        """Return at least so many of the next numbers."""
        left = self._unused
        if left.size < count:
            spare = min(4 * count, 2 * CHUNK)  # With these, most calls need no new numbers and no copy.
            self._unused = np.empty(count + spare)
            self._unused[: left.size] = left
            self._rng.random(out=self._unused[left.size :])
        return self._unused

    def drop(self, count: int) -> None:
        self._unused = self._unused[count:]


class ShuffledBatches(Batches):
    """Single coordinates from one shuffled list after another. A list holds each in proportion to p."""

    def __init__(self, p: Vector, size: int, rng: np.random.Generator) -> None:
        self._p = p
        self._rng = rng
        self._order = np.empty(size, np.uint32)
        self._used = size  # So the first call shuffles.

    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        if count and self._used == self._order.size:
            draws.shuffle_in_proportion(self._p, self._rng.random(self._order.size + 1), self._order)
            self._used = 0
        members = self._order[self._used :][: min(count, enough, CHUNK)]
        self._used += members.size
        return _SINGLES[: members.size + 1], members


class ReplayedBatches(Batches):
    """Batches that the caller gives. A list is checked whole before the run, and anything else is read as needed."""

    def __init__(self, batches: Iterable[Iterable[int]], n: int) -> None:
        try:
            self._unread: Iterator[Iterable[int]] = iter(batches)
        except TypeError:
            raise InputError("batches must be a list of lists of coordinates") from None
        self._n = n
        self._read_so_far = 0
        self._bounds: Bounds
        self._members: Indices
        self._read(len(batches) if isinstance(batches, list | tuple | np.ndarray) else 0, enough=math.inf)

    def take(self, count: int, enough: int) -> tuple[Bounds, Indices]:
        if self._bounds.size == 1:
            self._read(min(count, CHUNK), min(enough, CHUNK))
        until_enough = int(np.searchsorted(self._bounds, self._bounds[0] + min(enough, CHUNK)))
        count = min(count, CHUNK, until_enough, self._bounds.size - 1)
        bounds = self._bounds[: count + 1]
        self._bounds = self._bounds[count:]
        return bounds, self._members

    def is_spent(self) -> bool:
        if self._bounds.size == 1:
            self._read(1, enough=1)
        return self._bounds.size == 1

    def _read(self, count: int, enough: float) -> None:
        """Read up to so many batches, and no more once they hold `enough` coordinates."""
        batches = []
        for batch in islice(self._unread, count):
            batches.append(checks.index_set("batches", self._read_so_far, batch, self._n))
            self._read_so_far += 1
            enough -= batches[-1].size
            if enough <= 0:
                break
        self._bounds, self._members = checks.end_to_end(batches)


class _Sampler(NamedTuple):
    draw: Callable[..., tuple[int, int]]  # This is one of the `draw_` kernels.
    tables: tuple[object, ...]  # These are its last arguments.
    per_batch: int  # One batch uses at most so many uniforms besides its lead.


def _sampler(sampling: Sampling) -> _Sampler:
    """Return the compiled function that draws from this kind of sampling, with the tables that it needs."""
    everyone = np.arange(sampling.p.size, dtype=np.uint32)
    if isinstance(sampling, Nice):
        return _Sampler(draws.draw_nice, (everyone, sampling.size), sampling.size)
    if isinstance(sampling, Independent):
        return _independent_sampler(everyone, sampling.p)
    if isinstance(sampling, Buckets):
        return _bucket_sampler(sampling)
    if isinstance(sampling, Subsets):
        table = _alias_table(np.arange(sampling.probabilities.size, dtype=np.uint32), sampling.probabilities)
        return _Sampler(draws.draw_listed, (table, sampling.starts, sampling.members), 0)
    return _Sampler(draws.draw_serial, (_alias_table(everyone, sampling.p),), 0)


def _independent_sampler(everyone: Indices, p: Vector) -> _Sampler:
    """Prepare draws that cost O(τ) and not O(n); see "An iteration in O(|S|)" in docs/method.md."""
    likely = p >= LIKELY
    rates = -np.log1p(-p[~likely])  # At this rate, a Poisson process has an arrival with probability p.
    how_many = _poisson_table(float(rates.sum()))
    which = _alias_table(everyone[~likely], rates)
    per_batch = int(likely.sum()) + how_many.size
    marks = np.empty(CHUNK + per_batch, np.uint32)
    seen = np.empty(8 * 2 ** how_many.size.bit_length(), np.uint64)  # This hash set is never over an eighth full.
    return _Sampler(draws.draw_independent, (everyone[likely], p[likely], how_many, which, marks, seen), per_batch)


def _bucket_sampler(sampling: Buckets) -> _Sampler:
    by_bucket = np.argsort(sampling.group, kind="stable").astype(np.uint32)
    starts = np.concatenate([[0], np.cumsum(np.bincount(sampling.group))]).astype(np.int64)
    tables = np.empty(by_bucket.size, draws.SLOT)
    draws.fill_alias_tables(tables, starts, by_bucket, sampling.p[by_bucket])
    return _Sampler(draws.draw_buckets, (tables, starts), sampling.size)


def _alias_table(outcomes: Indices, weights: Vector) -> draws.Table:
    """Return a table from which one uniform number picks an outcome, in proportion to its weight."""
    table = np.empty(weights.size, draws.SLOT)
    draws.fill_alias_table(table, outcomes, weights)
    return table


def _poisson_table(mean: float) -> draws.Table:
    """Return an alias table of the Poisson law with that mean."""
    size = int(mean + 10 * mean**0.5 + 30) if mean else 1  # The tail beyond this is under 1e-20.
    counts = np.arange(size, dtype=np.uint32)
    # The probability of k is that of k − 1 times mean/k. Logarithms keep the product from overflowing.
    log_weights = np.concatenate([[0], np.cumsum(np.log(mean / counts[1:]))])
    return _alias_table(counts, np.exp(log_weights - log_weights.max()))
