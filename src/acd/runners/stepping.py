"""Taking a solver's steps one at a time, and counting their work and their seconds.

The solver is a generator, a user's or a peer. Its clock runs only while the generator does.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping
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
    point: Point  # This is its point of the trace, with no gap yet.
    passes: float
    own_epochs: bool = False  # Whether the solver reports epochs. Otherwise its passes stand in for them.
    idle: Mapping[str, int] = {}  # So many iterations have gone by since each of its counts last rose.


def timed_iterates(start: Callable[[], object], max_seconds: float, alarm: Alarm) -> Iterator[Iterate]:
    """Call `start` for a solver's generator, and yield each of its iterates with the work so far.

    The alarm is set to the time that is left whenever the solver runs, and is off while the caller does.
    """
    seconds = 0.0
    counts: dict[str, float] = {}
    idle: dict[str, int] = {}
    alarm(max_seconds)
    resumed = time.perf_counter()
    generator = start()
    if not isinstance(generator, Iterator):
        raise InputError(f"it returned {type(generator).__name__}, but a solver is a generator that yields x")
    for iteration, item in enumerate(generator, 1):
        seconds += time.perf_counter() - resumed
        alarm(math.inf)
        if isinstance(item, Fit):
            yield Iterate(item, Point(item.iterations, item.passes, math.nan, item.seconds, math.nan), item.passes)
            alarm(max_seconds)  # Each fit starts anew, so it has the whole time to itself.
            continue

        result, totals = _result_and_counts(item, counts)
        idle = {unit: idle[unit] + 1 if total == counts.get(unit) else 0 for unit, total in totals.items()}
        counts = totals
        point = Point(iteration, counts.get("epochs", counts["passes"]), math.nan, seconds, math.nan)
        iterate = Iterate(result, point, counts["passes"], "epochs" in counts, idle)
        refuse_standing_still(iterate, IDLE_LIMIT)
        yield iterate
        alarm(max_seconds - seconds)
        resumed = time.perf_counter()
    alarm(math.inf)


def refuse_standing_still(iterate: Iterate, most_idle: float) -> None:
    """Refuse a solver if one of its counts has not risen for more than so many iterations."""
    for unit, idle in iterate.idle.items():
        if idle > most_idle:
            total = iterate.passes if unit == "passes" else iterate.point.epochs
            cause = f"{unit} stayed at {total:g} for {idle + 1:,} iterations"
            raise InputError(f"{cause}. Yield the total so far, not the cost of one step")


def _result_and_counts(item: Any, before: Mapping[str, float]) -> tuple[ArrayLike | Weights, dict[str, float]]:
    """Split what a solver yielded into its point and its totals by unit. A point alone counts as one more pass."""
    # A tuple of numbers is a point.
    if isinstance(item, tuple) and len(item) > 1 and not isinstance(item[0], Real):
        result, *totals = item
    else:
        result, totals = item, [before.get("passes", 0) + 1]
    if len(totals) > 2:
        raise InputError(f"it yielded {len(item)} things, not x, (x, passes) or (x, passes, epochs)")
    if before and len(totals) != len(before):
        raise InputError("it yielded its epochs with some iterates only. Yield them with all or with none")
    counts = {}
    for unit, total in zip(("passes", "epochs"), totals, strict=False):
        counts[unit] = checks.number(unit, total, zero_allowed=True)
        if counts[unit] < before.get(unit, 0):
            raise InputError(f"{unit} fell from {before[unit]:g} to {total:g}, but they are the total so far")
    return result, counts
