"""Taking a solver's steps one at a time, and counting their work and their seconds.

The solver is a generator, a user's or a peer. Its clock runs only while the generator does.
"""

import math
import time
from collections.abc import Callable, Iterator
from numbers import Real
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.runners.watchdog import Alarm
from acd.solver.trace import Point

# A solver whose count stays the same for so many iterations is taken to report the cost of one step, not the total.
IDLE_LIMIT = 100_000


class Weights(NamedTuple):
    """What a solver of the primal problem yields in place of x."""

    weights: Vector


class Fit(NamedTuple):
    """What a solver with no callback yields: the weights from a whole run, with that run's own count and time."""

    weights: Vector
    iterations: int
    seconds: float
    passes: float = math.nan  # Most such solvers do not tell.


class Iterate(NamedTuple):
    result: ArrayLike | Weights | Fit  # This is what the solver yielded, not yet checked.
    point: Point  # This is its point of the trace, with no gap yet. The solver's passes stand as its epochs.
    idle: int  # So many iterations have gone by since the passes last rose.


def timed_iterates(start: Callable[[], object], max_seconds: float, alarm: Alarm) -> Iterator[Iterate]:
    """Call `start` for a solver's generator, and yield each of its iterates with the work so far.

    The alarm is set to the time that is left whenever the solver runs, and is off while the caller does.
    """
    seconds = 0.0
    passes = 0.0
    idle = 0
    alarm(max_seconds)
    resumed = time.perf_counter()
    generator = start()
    if not isinstance(generator, Iterator):
        raise InputError(f"it returned {type(generator).__name__}, but a solver is a generator that yields x")
    for iteration, item in enumerate(generator, 1):
        seconds += time.perf_counter() - resumed
        alarm(math.inf)
        if isinstance(item, Fit):
            yield Iterate(item, Point(item.iterations, item.passes, math.nan, item.seconds, math.nan), idle=0)
            alarm(max_seconds)  # Each fit starts anew, so it has the whole time to itself.
            continue

        result, total = _result_and_passes(item, passes)
        if total == passes and iteration > 1:
            idle += 1
        else:
            idle = 0
        if idle > IDLE_LIMIT:
            raise standing_still(total, IDLE_LIMIT)
        passes = total
        yield Iterate(result, Point(iteration, passes, math.nan, seconds, math.nan), idle)
        alarm(max_seconds - seconds)
        resumed = time.perf_counter()
    alarm(math.inf)


def standing_still(passes: float, iterations: int) -> InputError:
    return InputError(
        f"passes stayed at {passes:g} for {iterations:,} iterations. Yield the total so far, not the cost of one step"
    )


def _result_and_passes(item: Any, passes_before: float) -> tuple[ArrayLike | Weights, float]:
    """Split what a solver yielded into its point and its total passes. A point alone counts as one more pass."""
    # A tuple of two numbers is a point with two coordinates.
    is_pair = isinstance(item, tuple) and len(item) == 2 and not isinstance(item[0], Real)
    if not is_pair:
        return item, passes_before + 1
    passes = checks.number("passes", item[1], zero_allowed=True)
    if passes < passes_before:
        raise InputError(f"passes fell from {passes_before:g} to {passes:g}, but they are the total so far")
    return item[0], passes
