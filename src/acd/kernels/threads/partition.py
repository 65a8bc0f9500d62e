"""How K is cut into one part for each thread, and the state that a thread starts with."""

import math
import os
from itertools import pairwise
from typing import NamedTuple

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

# Each thread must find so many nonzeros to work on, or the barrier would cost more than it saves. These were found by
# trial on the rows of `benchmarks/threads.py`.
LEAST_PER_ITERATION = 150.0
LEAST_PER_COLUMN = 8.0  # This applies if the rows are split, since each thread then repeats every coordinate's step.
# Threads that must take turns on a core need far more.
LEAST_WITHOUT_A_CORE = 5000.0
LEAST_PER_COLUMN_WITHOUT_A_CORE = 100.0
DENSE_FORM_COST = 0.15  # A nonzero of a dense quadratic costs this share of any other.
SAMPLE = 8192  # The cuts are quantiles of so many samples of the work.


class Partition(NamedTuple):
    split: int  # This is WHOLE, ROWS or COORDINATES.
    first: int  # The part has the rows or the coordinates first:end.
    end: int


def partition_work(problem: Problem, p: Vector, threads: int) -> list[Partition]:
    """Cut K into at most so many parts, with about equal work under the probabilities p."""
    whole = [Partition(WHOLE, 0, 0)]
    if threads == 1:
        return whole
    height, n = problem.K.shape
    work = p * column_counts(problem.by_columns)  # An iteration expects to read so many nonzeros of each column.
    tau = p.sum()
    nonzeros = work.sum()
    is_dense_form = problem.loss == Loss.FORM and isinstance(problem.K, Dense)
    per_iteration = DENSE_FORM_COST * nonzeros if is_dense_form else nonzeros
    per_column = nonzeros / tau
    worth_taking_turns = min(per_iteration / LEAST_WITHOUT_A_CORE, per_column / LEAST_PER_COLUMN_WITHOUT_A_CORE)
    room = max(_usable_cores(), worth_taking_turns)
    threads = int(min(threads, max(height, n), per_iteration / LEAST_PER_ITERATION, room))

    # At each barrier, split rows exchange a number for each coordinate drawn, and split coordinates one for each row.
    # So coordinates are split if the rows are few, and if each thread gets several coordinates of a batch.
    rows_are_few = height < min(4 * tau, nonzeros / 4)
    if problem.loss == Loss.SQUARES and rows_are_few and tau >= 4 * threads:
        split, size = COORDINATES, n
        positions = _in_proportion(work + WIDTH * p)  # A coordinate's fixed cost is about that of one block.
    else:
        split, size = ROWS, height
        threads = int(min(threads, per_column / LEAST_PER_COLUMN))
        positions = _typical_rows(problem.by_columns, work)
    quantiles = [positions[k * positions.size // threads] for k in range(1, threads)]
    cuts = np.unique([0, *quantiles, size]).tolist()
    if len(cuts) <= 2:
        return whole
    return [Partition(split, first, end) for first, end in pairwise(cuts)]


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_proportion(weights: Vector) -> NDArray[np.intp]:
    """Return a sample of indices in rising order, each about as often as its weight asks."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(SAMPLE) + 0.5) / SAMPLE * totals[-1])


def _typical_rows(columns: Matrix, work: Vector) -> NDArray[np.intp]:
    """Return the rows of an even sample of the entries that a run reads, in rising order."""
    if isinstance(columns, Dense):  # Its parts must start at a whole SIMD vector.
        return np.arange(0, columns.shape[0], WIDTH)
    drawn = _in_proportion(work)
    # Multiples of the golden section spread evenly from 0 to 1, without a random number.
    depths = np.arange(drawn.size) * (math.sqrt(5) - 1) / 2 % 1
    starts, ends = columns.indptr[drawn], columns.indptr[drawn + 1]
    return np.sort(columns.indices[starts + (depths * (ends - starts)).astype(np.intp)])


def ranges(problem: Problem, part: Partition) -> tuple[slice, slice]:
    """Return a part's rows and its coordinates."""
    height, n = problem.K.shape
    own = slice(part.first, part.end)
    rows = own if part.split == ROWS else slice(0, height)
    coordinates = own if part.split == COORDINATES else slice(0, n)
    return rows, coordinates


def initial_state(problem: Problem, part: Partition, barrier: Barrier, accelerated: bool) -> State:
    """Return a thread's state at the point 0, with no step sizes yet."""
    columns = problem.by_columns
    own_rows, own = ranges(problem, part)
    height = own_rows.stop - own_rows.start
    n = own.stop - own.start
    coordinates = aligned_zeros(n, layout.COORDINATE)
    # Of split rows' shares in a derivative, only one may hold the linear term.
    if problem.loss == Loss.FORM:
        coordinates["linear"][own_rows] = problem.linear[own_rows]
    elif own_rows.start == 0:
        coordinates["linear"] = problem.linear[own]
    if isinstance(columns, Dense):
        entries = _point_into(columns, coordinates, own_rows, own)
    else:
        entries = _pack(columns, coordinates, own_rows, own)
    dense_form = problem.loss == Loss.FORM and isinstance(columns, Dense)
    padded_height = math.ceil(height / WIDTH) * WIDTH
    return State(
        coordinates=coordinates,
        entries=entries,
        loss=int(problem.loss),
        weight=problem.weight,
        ridge=problem.ridge,
        l1=problem.l1,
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
    """Tell each coordinate where its column lies in K's own memory, and return that memory."""
    height = rows.stop - rows.start
    coordinates["start"] = np.arange(own.start, own.stop) * K.padded.shape[0] + rows.start
    coordinates["dense"] = math.ceil(height / WIDTH) * WIDTH
    coordinates["nonzeros"] = K.counts[own] if height == K.shape[0] else np.count_nonzero(K.array[rows, own], axis=0)
    return stored(K)


def _pack(K: sparse.csc_array, coordinates: layout.Records, rows: slice, own: slice) -> Vector:
    """Copy those rows and columns of K into blocks, tell each coordinate where its column lies, and return the copy."""
    all_starts, indices, values = layout.compressed_arrays(K)
    starts = all_starts[own.start : own.stop + 1]
    firsts = np.empty(coordinates.size, np.int64)
    entries = aligned_zeros(layout.place_columns(coordinates, starts, indices, rows.start, rows.stop, firsts))
    layout.copy_columns(coordinates, firsts, indices, values, rows.start, entries)
    return entries
