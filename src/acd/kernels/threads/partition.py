"""How K is cut into one part for each thread, and the state that a thread starts with."""

import math
import os
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from acd.checks import Vector
from acd.kernels import deferred, layout
from acd.kernels.iteration import COORDINATES, ROWS, WHOLE, State
from acd.kernels.simd import WIDTH
from acd.kernels.threads.barrier import Barrier
from acd.problems.base import Problem
from acd.problems.losses import Loss
from acd.problems.matrices import Dense, Matrix, aligned_zeros, column_counts, stored

# What one more thread must find to do, or the barrier would cost more than it saves.
LEAST_PER_ITERATION = 150.0  # nonzeros
LEAST_WITHOUT_A_CORE = 5000.0  # nonzeros, if threads must take turns
LEAST_PER_COLUMN = 8.0  # nonzeros, if the rows are split
LEAST_PER_COLUMN_WITHOUT_A_CORE = 100.0  # each thread repeats a coordinate's step, and then in turn
DENSE_FORM_COST = 0.15  # of a nonzero in a dense quadratic, relative to any other


class Partition(NamedTuple):
    split: int  # WHOLE, ROWS or COORDINATES
    first: int  # row or coordinate
    end: int


def partition_work(problem: Problem, p: Vector, threads: int) -> list[Partition]:
    """At most that many parts, with about equal work under the probabilities p."""
    (height, n), whole = problem.K.shape, [Partition(WHOLE, 0, 0)]
    if threads == 1:
        return whole
    work, tau = p * column_counts(problem.by_columns), p.sum()
    cost = DENSE_FORM_COST if problem.loss == Loss.FORM and isinstance(problem.K, Dense) else 1
    nonzeros = work.sum()
    per_iteration, per_column = cost * nonzeros, nonzeros / tau
    in_turns = min(per_iteration / LEAST_WITHOUT_A_CORE, per_column / LEAST_PER_COLUMN_WITHOUT_A_CORE)
    crowd = max(_usable_cores(), in_turns)
    threads = int(min(threads, max(height, n), per_iteration / LEAST_PER_ITERATION, crowd))
    # At each barrier, split rows exchange a number for each coordinate drawn, and split coordinates one for each row.
    if problem.loss == Loss.SQUARES and height < min(4 * tau, nonzeros / 4) and tau >= 4 * threads:
        split, size, positions = COORDINATES, n, _in_proportion(work + WIDTH * p)
    else:
        threads = int(min(threads, per_column / LEAST_PER_COLUMN))
        split, size, positions = ROWS, height, _typical_rows(problem.by_columns, work)
    cuts = np.unique([0, *(positions[k * positions.size // threads] for k in range(1, threads)), size])
    return [Partition(split, *ends) for ends in pairwise(cuts.tolist())] if cuts.size > 2 else whole


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_proportion(weights: Vector, count: int = 8192) -> NDArray[np.intp]:
    """Indices in rising order, each about as often as its weight asks."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])


def _typical_rows(columns: Matrix, work: Vector) -> NDArray[np.intp]:
    """The rows of an even sample of the entries that a run touches, in rising order."""
    if isinstance(columns, Dense):  # whose parts must start at a whole SIMD vector
        return np.arange(0, columns.shape[0], WIDTH)
    drawn = _in_proportion(work)
    depths = np.arange(drawn.size) * (math.sqrt(5) - 1) / 2 % 1
    starts, ends = columns.indptr[drawn], columns.indptr[drawn + 1]
    return np.sort(columns.indices[starts + (depths * (ends - starts)).astype(np.intp)])


def ranges(problem: Problem, part: Partition) -> tuple[slice, slice]:
    """A part's rows and its coordinates."""
    height, n = problem.K.shape
    own = slice(part.first, part.end)
    return own if part.split == ROWS else slice(0, height), own if part.split == COORDINATES else slice(0, n)


def initial_state(problem: Problem, part: Partition, barrier: Barrier, accelerated: bool) -> State:
    """At 0, with no step sizes yet."""
    columns, (own_rows, own) = problem.by_columns, ranges(problem, part)
    height, n = own_rows.stop - own_rows.start, own.stop - own.start
    coordinates = aligned_zeros(n, layout.COORDINATE)
    # Of split rows' shares in a derivative, only one may hold the linear term.
    if problem.loss == Loss.FORM:
        coordinates["linear"][own_rows] = problem.linear[own_rows]
    elif own_rows.start == 0:
        coordinates["linear"] = problem.linear[own]
    lay_out: Any = _point_into if isinstance(columns, Dense) else _pack
    entries = lay_out(columns, coordinates, own_rows, own)
    dense_form = problem.loss == Loss.FORM and isinstance(columns, Dense)
    padded_height = math.ceil(height / WIDTH) * WIDTH
    return State(
        coordinates=coordinates,
        entries=entries,
        loss=int(problem.loss),
        weight=problem.weight,
        ridge=problem.ridge,
        nonnegative=problem.nonnegative,
        theta=0.0,
        products=aligned_zeros(padded_height * (2 if accelerated else 1)),
        pending=np.zeros(deferred.DEPTH if dense_form else 0, deferred.UPDATE),
        by_row=aligned_zeros(padded_height)[:height],
        slopes=np.zeros(n),
        split=part.split,
        offset=part.first,
        barrier=barrier,
    )


def _point_into(K: Dense, coordinates: layout.Records, rows: slice, own: slice) -> Vector:
    """Tell each coordinate where its column lies in K's own memory. Returns that memory."""
    height = rows.stop - rows.start
    coordinates["start"] = np.arange(own.start, own.stop) * K.padded.shape[0] + rows.start
    coordinates["dense"] = math.ceil(height / WIDTH) * WIDTH
    coordinates["nonzeros"] = K.counts[own] if height == K.shape[0] else np.count_nonzero(K.array[rows, own], axis=0)
    return stored(K)


def _pack(K: sparse.csc_array, coordinates: layout.Records, rows: slice, own: slice) -> Vector:
    """The same for a copy of those rows and columns, in blocks."""
    starts = K.indptr[own.start : own.stop + 1].astype(np.int64)
    indices = K.indices.view(np.uint32) if K.indices.dtype == np.int32 else K.indices.astype(np.uint32)
    firsts = np.empty(coordinates.size, np.int64)
    entries = aligned_zeros(layout.place_columns(coordinates, starts, indices, rows.start, rows.stop, firsts))
    layout.copy_columns(coordinates, firsts, indices, K.data, rows.start, entries)
    return entries
